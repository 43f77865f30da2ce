"""First and second derivatives of the power-flow equations at a solved point, per unit."""

import numpy as np

from lossfactor._model import Complexes, Floats, Integers
from lossfactor._network.flow import Flow
from lossfactor._network.sparse import (
    Sparse,
    blocks,
    entries,
    factorise,
    sparse_matrix,
)


class Jacobian:
    """The factorised J = ∂(P, Q)/∂(θ, ln|V|) of a flow.

    P and θ are those of `angle_buses`; Q and |V| those of `magnitude_buses`, which are the buses
    that do not hold their voltage, or none with `hold_voltages`. Real and reactive parts travel
    together as complex numbers by bus.
    """

    def __init__(self, flow: Flow, *, hold_voltages: bool = False) -> None:
        grid = flow.grid
        self.flow, self.angle_buses = flow, grid.angle_buses
        self.magnitude_buses = np.flatnonzero(grid.live & ~flow.regulated & (not hold_voltages))
        self._size = len(self.angle_buses) + len(self.magnitude_buses)
        self._factors = factorise(self._matrix(), "Jacobian") if self._size else None

    def response(self, power: Complexes) -> Complexes:
        """dV/V = d ln|V| + j·dθ for a change dP + j·dQ in the injections; buses down the rows."""
        angle, magnitude = self._solve(power.real, power.imag, "N")
        return magnitude + 1j * angle

    def adjoint(self, gradient: Complexes) -> Complexes:
        """∂f/∂P + j·∂f/∂Q from ∂f/∂ln|V| + j·∂f/∂θ, by one transposed solve."""
        real, reactive = self._solve(gradient.imag, gradient.real, "T")
        return real + 1j * reactive

    def loss_sensitivity(self) -> Complexes:
        """∂L/∂P + j·∂L/∂Q by bus, with each island's slack bus taking up the change.

        L = Re(VᴴYV), so its gradient is conj(V)·(Y + Yᴴ)V.
        """
        voltage, admittance = self.flow.voltage, self.flow.grid.admittance
        conjugate = voltage.conj()
        return self.adjoint(conjugate * (admittance @ voltage + (conjugate @ admittance).conj()))

    def lagrangian(self) -> Sparse:
        """The Hermitian M whose entries add up to L − Σ(P·∂L/∂P + Q·∂L/∂Q), with the slopes fixed.

        When each V moves to V·e^z, that sum becomes ΣΣ M_ik·e^(conj(z_i) + z_k).
        """
        voltage = self.flow.voltage
        weight = 1 - self.loss_sensitivity()
        rows, columns, values = entries(self.flow.grid.admittance)
        terms = (weight * voltage.conj())[rows] * values * voltage[columns] / 2
        both = np.concatenate([rows, columns]), np.concatenate([columns, rows])
        return sparse_matrix(np.concatenate([terms, terms.conj()]), *both, (len(voltage),) * 2)

    def loss_curvature(self, buses: Integers) -> Floats:
        """½·∂²L/∂P_i∂P_k in 1/MW for injections at these buses, taken up by the slack buses."""
        grid, lagrangian = self.flow.grid, self.lagrangian()
        row_sums = np.asarray(lagrangian.sum(axis=1))
        curvature = np.empty((len(buses), len(buses)))
        for block in blocks(len(buses), grid.size):
            power = np.zeros((grid.size, len(buses[block])), dtype=np.complex128)
            power[buses[block], np.arange(power.shape[1])] = 1
            moved = self.response(power)
            bent = lagrangian @ moved + row_sums * moved.conj()
            curvature[:, block] = self.adjoint(bent).real[buses]
        return (curvature + curvature.T) / (2 * grid.network.base_mva)

    def _solve(self, first: Floats, second: Floats, trans: str) -> tuple[Floats, Floats]:
        by_angle, by_magnitude = np.zeros((2, *first.shape))
        if self._factors is not None:
            known = np.concatenate([first[self.angle_buses], second[self.magnitude_buses]])
            solved = self._factors.solve(known, trans)
            by_angle[self.angle_buses] = solved[: len(self.angle_buses)]
            by_magnitude[self.magnitude_buses] = solved[len(self.angle_buses) :]
        return by_angle, by_magnitude

    def _matrix(self) -> Sparse:
        """With T_ik = V_i·conj(Y_ik·V_k): ∂S/∂θ = j(diag S − T) and ∂S/∂ln|V| = diag S + T."""
        voltage, admittance = self.flow.voltage, self.flow.grid.admittance
        rows, columns, values = entries(admittance)
        terms = voltage[rows] * (values * voltage[columns]).conj()
        own = (rows == columns) * (voltage * (admittance @ voltage).conj())[rows]
        by_angle, by_magnitude = 1j * (own - terms), own + terms
        first, second = np.full((2, len(voltage)), -1)
        first[self.angle_buses] = np.arange(len(self.angle_buses))
        second[self.magnitude_buses] = np.arange(len(self.angle_buses), self._size)
        down = np.concatenate([first[rows], first[rows], second[rows], second[rows]])
        across = np.concatenate([first[columns], second[columns]] * 2)
        slopes = np.concatenate(
            [by_angle.real, by_magnitude.real, by_angle.imag, by_magnitude.imag]
        )
        kept = (down >= 0) & (across >= 0)
        return sparse_matrix(slopes[kept], down[kept], across[kept], (self._size, self._size))
