"""The power-flow equations to first order, at many operating points of one grid, per unit.

Arrays here are buses × points. Real and reactive parts travel together as complex numbers.
"""

from functools import lru_cache

import numpy as np

from lossfactor._model import Booleans, Complexes
from lossfactor._network.grid import Grid, Topology
from lossfactor._network.sparse import entries, factorise, sparse_matrix
from lossfactor._network.stacked_lu import LEAST_STACKED, Elimination, Stack

_MOST_REFINEMENTS = 6
# What may be left of the equations for ∂L/∂P, as a multiple of the power flow's tolerance.
_LOOSER = 100


class _Layout:
    """Where each unknown and each entry of J stands, when these buses have an unknown |V|.

    `source` gives each unknown's row in the real parts by bus followed by the imaginary parts, and
    `assembly` turns the parts of T and S into the entries.
    """

    def __init__(self, grid: Grid, has_magnitude: Booleans, is_stacked: bool) -> None:
        self.magnitude_buses = np.flatnonzero(has_magnitude)
        self.source = np.concatenate([grid.angle_buses, grid.size + self.magnitude_buses])
        unknown = np.full(2 * grid.size, -1)
        unknown[self.source] = np.arange(len(self.source))
        rows, columns, _ = entries(grid.admittance)
        # The quarters of J are ∂P/∂θ, ∂P/∂ln|V|, ∂Q/∂θ and ∂Q/∂ln|V|.
        down = unknown[np.add.outer([0, 0, grid.size, grid.size], rows)]
        across = unknown[np.add.outer([0, grid.size, 0, grid.size], columns)]
        quarter, entry = np.nonzero((down >= 0) & (across >= 0))
        self.rows, self.columns = down[quarter, entry], across[quarter, entry]
        slot, slot_count = np.arange(len(entry)), len(entry)
        self.elimination = None
        if is_stacked:
            self.elimination = plan = Elimination(len(self.source), self.rows, self.columns)
            slot, slot_count = plan.slot, plan.slot_count
            self.source = self.source[np.argsort(plan.position)]
        is_own, is_imaginary = rows[entry] == columns[entry], np.array([1, 0, 0, 1])[quarter]
        self.magnitude_pivots = slot[is_own & (quarter == 3)]
        signs = np.array([1, 1, -1, 1])[quarter], np.array([-1, 1, 1, 1])[quarter[is_own]]
        own = 2 * len(rows) + (is_imaginary * grid.size + rows[entry])[is_own]
        self.assembly = sparse_matrix(
            np.concatenate(signs, dtype=np.float32),
            np.concatenate([slot, slot[is_own]]),
            np.concatenate([is_imaginary * len(rows) + entry, own]),
            (slot_count, 2 * (len(rows) + grid.size)),
        ).tocsr()


@lru_cache(maxsize=4)
def _layout(topology: Topology, has_magnitude: bytes, is_stacked: bool) -> _Layout:
    return _Layout(topology.grid, np.frombuffer(has_magnitude, np.bool_), is_stacked)


class Linearisation:
    """The factorised J = ∂(P, Q)/∂(θ, ln|V|) at each point.

    With T_ik = V_i·conj(Y_ik·V_k): ∂S/∂θ = j(diag S − T) and ∂S/∂ln|V| = diag S + T. The slack
    buses have no P or θ in it, and a bus has no Q or |V| at the points where it is `regulated`.

    Many points are factorised as one stack, in single precision, which is enough for steps that
    are repeated until a residual in double precision is small. A few go to SuperLU. The J of one
    point may serve any number of columns, and is a stack too if it `is_shared` among many.
    """

    @np.errstate(all="ignore")
    def __init__(
        self, grid: Grid, voltage: Complexes, regulated: Booleans, *, is_shared: bool = False
    ) -> None:
        self._grid, self._voltage, self._power = grid, voltage, injected(grid, voltage)
        is_many = is_shared or voltage.shape[1] >= LEAST_STACKED
        self.is_stacked = is_many and len(grid.angle_buses) > 0
        has_magnitude = grid.live & ~regulated.all(1)
        if self.is_stacked and (has_magnitude & grid.regulated).any():
            # One plan then serves every pattern of regulated buses.
            has_magnitude = grid.live
        self._layout = layout = _layout(grid.topology, has_magnitude.tobytes(), self.is_stacked)
        self._is_free = grid.live[:, None] & ~regulated
        values = layout.assembly @ self._parts()
        is_held = regulated[layout.magnitude_buses]
        if is_held.any():
            # An endless pivot takes the bus's Q and |V| out of the equations.
            endless = np.inf if self.is_stacked else 1e100
            values[layout.magnitude_pivots] += np.where(is_held, endless, 0.0)
        if layout.elimination is not None:
            layout.elimination.factorise(values)
            self._stack = values
        elif len(layout.source):
            starts = len(layout.source) * np.arange(voltage.shape[1])
            rows, columns = (np.add.outer(at, starts) for at in (layout.rows, layout.columns))
            shape = (len(layout.source) * len(starts),) * 2
            matrix = sparse_matrix(values.ravel(), rows.ravel(), columns.ravel(), shape)
            self._superlu = factorise(matrix, "Jacobian")

    def response(self, power: Complexes) -> tuple[Stack, Stack]:
        """dθ and d ln|V| for a change dP + j·dQ in the injections."""
        return self._solve(power.real, power.imag, "N")

    def adjoint(self, gradient: Complexes) -> Complexes:
        """∂f/∂P + j·∂f/∂Q from ∂f/∂ln|V| + j·∂f/∂θ, by one transposed solve."""
        result = np.empty(gradient.shape, dtype=np.complex128)
        result.real, result.imag = self._solve(gradient.imag, gradient.real, "T")
        return result

    def rough_loss_sensitivity(self) -> Complexes:
        """`loss_sensitivity` in the precision of the factors.

        L = Re(VᴴYV), so its gradient is conj(V)·(Y + Yᴴ)V.
        """
        gradient = self._grid.adjoint_admittance @ self._voltage
        gradient *= self._voltage.conj()
        gradient += self._power.conj()
        return self.adjoint(gradient)

    @np.errstate(all="ignore")
    def loss_sensitivity(self) -> Complexes:
        """μ = ∂L/∂P + j·∂L/∂Q, with each island's slack bus taking up the change.

        A stack's μ is refined until the gradient of L − Σ(P·∂L/∂P + Q·∂L/∂Q) vanishes, and is NaN
        at a point where it does not.
        """
        grid, sensitivity = self._grid, self.rough_loss_sensitivity()
        if not self.is_stacked:
            return sensitivity
        conjugate, own = self._voltage.conj(), self._power.conj()
        for _ in range(_MOST_REFINEMENTS):
            weight = 1 - sensitivity
            gradient = grid.adjoint_admittance @ (weight.conj() * self._voltage)
            gradient *= conjugate
            weight *= own
            gradient += weight
            gradient.real *= self._is_free
            is_rough = ~(largest_part(gradient) <= _LOOSER * grid.tolerance)
            if not is_rough.any():
                return sensitivity
            sensitivity += self.adjoint(gradient)
        sensitivity[:, is_rough] = np.nan
        return sensitivity

    def _parts(self) -> Stack:
        """The real and imaginary parts of T, and then of S."""
        rows, columns, values = entries(self._grid.admittance)
        kind = np.complex64 if self.is_stacked else np.complex128
        voltage: Stack = self._voltage.astype(kind)
        terms = voltage.conj().take(columns, 0)
        terms *= values.conj().astype(kind)[:, None]
        terms *= voltage.take(rows, 0)
        parts = [terms.real, terms.imag, self._power.real, self._power.imag]
        return np.concatenate(parts, dtype=terms.real.dtype)

    def _solve(self, first: Stack, second: Stack, trans: str) -> tuple[Stack, Stack]:
        layout = self._layout
        both: Stack = np.concatenate(
            [first, second], dtype=np.float32 if self.is_stacked else np.float64
        )
        vectors = both.take(layout.source, 0)
        if layout.elimination is not None:
            layout.elimination.solve(self._stack, vectors, trans)
        elif len(vectors):
            in_line = vectors.reshape(len(vectors) * self._voltage.shape[1], -1, order="F")
            vectors = self._superlu.solve(in_line, trans).reshape(vectors.shape, order="F")
        both[:] = 0
        both[layout.source] = vectors
        return both[: len(first)], both[len(first) :]


def injected(grid: Grid, voltage: Complexes) -> Complexes:
    """S = V·conj(YV), per unit."""
    power: Complexes = grid.admittance @ voltage
    np.conjugate(power, out=power)
    power *= voltage
    return power


def largest_part(values: Complexes) -> Stack:
    """The size of the largest real or imaginary part at each point, and NaN if there is one."""
    parts = values.view(np.float64)
    largest = np.maximum(parts.max(0), -parts.min(0))
    return np.asarray(np.maximum(largest[::2], largest[1::2]))
