"""The dispatch of one demand on the network, and the true cost of a schedule."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import (
    LossFactorError,
    Network,
    NoSolutionError,
    Periods,
    Schedule,
    Unit,
)
from lossfactor._model.wording import listed
from lossfactor._network.demand import with_demand
from lossfactor._network.dispatch.periods import EXACT, dispatch_periods
from lossfactor._network.flow import Flow, power_flow
from lossfactor._network.rules import Rules

LOSSLESS = "lossless"


def dispatch_on_network(
    network: Network,
    units: Sequence[Unit],
    demand_mw: float | None = None,
    *,
    method: str = "exact",
    reference: str = "load",
    q_limits: bool = False,
) -> Schedule:
    """`dispatch_periods` for the units in service and one demand. Raises NoSolutionError.

    The method `lossless` gives equal incremental costs, and reports the exact factors.
    """
    schedule = dispatch_periods(
        network if demand_mw is None else with_demand(network, demand_mw),
        units,
        Periods(("",), np.ones(1), is_base_case=True),
        Rules(EXACT if method == LOSSLESS else method, reference, q_limits),
        available_mw=np.where([[unit.in_service for unit in units]], np.inf, 0.0),
        lossless=method == LOSSLESS,
        prove=True,
    )
    if schedule.failures:
        raise NoSolutionError(schedule.failures[0], units[0].where)
    return schedule


def price_schedule(
    network: Network, units: Sequence[Unit], output_mw: ArrayLike, *, q_limits: bool = False
) -> tuple[Flow, float]:
    """The power flow with the slack unit closing the balance, and its cost per hour."""
    flow = power_flow(network, units, output_mw, q_limits=q_limits)
    pairs = zip(units, flow.output_mw.tolist(), strict=True)
    running = [(unit, mw) for unit, mw in pairs if unit.in_service or mw]
    if lacking := [unit for unit, _ in running if unit.cost is None]:
        raise LossFactorError(
            f"There is no cost curve for {listed([unit.name for unit in lacking])}, so the "
            "schedule cannot be priced. Give the costs.",
            lacking[0].where,
        )
    return flow, sum(float(unit.cost.cost(mw)) for unit, mw in running if unit.cost)
