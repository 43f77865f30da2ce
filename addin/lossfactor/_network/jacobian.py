"""First and second derivatives of the power-flow equations at a solved point, per unit."""

import numpy as np

from lossfactor._model import Complexes, Floats, Integers
from lossfactor._network.flow import Flow
from lossfactor._network.linearisation import Linearisation
from lossfactor._network.sparse import Sparse, dense_blocks, entries, sparse_matrix


class Jacobian:
    """The factorised J = ∂(P, Q)/∂(θ, ln|V|) of a flow.

    Real and reactive parts travel together as complex numbers, with the buses down the rows.
    """

    def __init__(self, flow: Flow) -> None:
        self.flow = flow
        self._linear = Linearisation(flow.grid, flow.voltage[:, None], flow.regulated[:, None])

    def response(self, power: Complexes) -> Complexes:
        """dV/V = d ln|V| + j·dθ for a change dP + j·dQ in the injections."""
        angle, magnitude = self._linear.response(power)
        return np.asarray(magnitude + 1j * angle)

    def adjoint(self, gradient: Complexes) -> Complexes:
        """∂f/∂P + j·∂f/∂Q from ∂f/∂ln|V| + j·∂f/∂θ, by one transposed solve."""
        return self._linear.adjoint(gradient)

    def loss_sensitivity(self) -> Complexes:
        """∂L/∂P + j·∂L/∂Q by bus, with each island's slack bus taking up the change."""
        return self._linear.loss_sensitivity()[:, 0]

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
        for block in dense_blocks(len(buses), grid.size):
            power = np.zeros((grid.size, len(buses[block])), dtype=np.complex128)
            power[buses[block], np.arange(power.shape[1])] = 1
            moved = self.response(power)
            bent = lagrangian @ moved + row_sums * moved.conj()
            curvature[:, block] = self.adjoint(bent).real[buses]
        return (curvature + curvature.T) / (2 * grid.network.base_mva)
