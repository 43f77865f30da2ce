"""The AC losses to second order in the outputs, with the loads following.

Every load moves by one factor α, at constant power factor, to keep ΣP = α·D + L. Let g and 2C be
the gradient and Hessian of the losses by injection, with the slack taking up the change, and S
the loads. Then dα/dP_j = (1 − g_j)/(D − gᵀS), the injections move by u_j = e_j − S·dα/dP_j, and

    s_j = 1 − D·dα/dP_j        B_jk = D/(D − gᵀS) · u_jᵀ·C·u_k
"""

import numpy as np

from lossfactor._model import Complexes, Floats
from lossfactor._model.findings import refusal
from lossfactor._network.derive.columns import connected_pairs, load_columns, unit_islands
from lossfactor._network.derive.result import Derived, about
from lossfactor._network.flow import Flow
from lossfactor._network.jacobian import Jacobian


def taylor(flow: Flow) -> Derived:
    """The quadratic with the AC losses' value, gradient and Hessian at this flow."""
    grid, jacobian = flow.grid, Jacobian(flow)
    demand, supplied, following = _following(jacobian)
    lagrangian, moved = jacobian.lagrangian(), jacobian.response(flow.load_mva)
    bent = lagrangian @ moved + (lagrangian @ np.ones(grid.size)) * moved.conj()
    curved = np.asarray(jacobian.adjoint(bent) / grid.network.base_mva)
    cross = curved.real[grid.unit_bus] - following * _along_loads(flow, curved) / 2
    b = jacobian.loss_curvature(grid.unit_bus)
    b -= np.outer(cross, following) + np.outer(following, cross)
    b *= connected_pairs(grid) * demand / supplied
    return Derived("taylor", about(flow.output_mw, flow.loss_mw, 1 - demand * following, b))


def true_factors(flow: Flow) -> Floats:
    """s by unit: what a loss formula's incremental losses should be at this flow."""
    demand, _, following = _following(Jacobian(flow))
    return 1 - demand * following


def _following(jacobian: Jacobian) -> tuple[Floats, Floats, Floats]:
    """D, D − gᵀS and dα/dP, each by unit and for its own island."""
    flow, slope = jacobian.flow, jacobian.loss_sensitivity()
    demand = _along_loads(flow, np.ones(flow.grid.size, dtype=np.complex128))
    supplied = demand - _along_loads(flow, slope)
    if not (supplied * demand > 0).all():
        raise refusal(
            "derive-no-load",
            "More generation would serve no more load here, so the losses are no function of the "
            "outputs. Check the loads, which may nearly cancel, or derive B at another base case.",
        )
    return demand, supplied, (1 - slope.real[flow.grid.unit_bus]) / supplied


def _along_loads(flow: Flow, gradient: Complexes) -> Floats:
    """Σ(Pd·∂/∂P + Qd·∂/∂Q) over each unit's island."""
    by_island = load_columns(flow.grid, flow.load_mva.conj()).T @ gradient
    return np.asarray(by_island.real[unit_islands(flow.grid)])
