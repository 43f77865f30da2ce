"""Why a demand was not served, in words."""

import math
from collections.abc import Mapping

import numpy as np

from lossfactor._model import Finding, NoSolutionError
from lossfactor._solver.balance import Balance
from lossfactor._solver.feasible_range import FeasibleRange
from lossfactor._solver.fleet import Limits
from lossfactor._solver.unit_curve import UNLIMITED_MW

NO_DEMAND = "The demand is blank or not a finite number. Give it in MW."
_MOST_LISTED = 5
_ABSURD_LOSS = 0.5


def stated_range(limits: Limits, feasible: FeasibleRange) -> tuple[float, float]:
    """The range in MW, with an infinite end where a unit without a limit makes it so."""
    return (
        -math.inf if limits.lower.min() <= -UNLIMITED_MW else feasible.least_mw,
        math.inf if feasible.top.max() >= UNLIMITED_MW else feasible.most_mw,
    )


def out_of_range(
    limits: Limits, balance: Balance, feasible: FeasibleRange, demand_mw: float
) -> str:
    least, most = stated_range(limits, feasible)
    if math.isinf(most if demand_mw > feasible.most_mw else least):
        return f"A demand of {demand_mw:g} MW is beyond any power system. Give it in MW."
    if math.isinf(most) or math.isinf(least):
        span = f"{least:.2f} MW or more" if math.isinf(most) else f"up to {most:.2f} MW"
    else:
        span = f"from {least:.2f} MW to {most:.2f} MW"
    has_losses = balance.coupling is not None or balance.constant_mw or (balance.share != 1).any()
    span += " after losses" if has_losses else ""
    reason = f"A demand of {demand_mw:.10g} MW cannot be served: the units can deliver {span}."
    if demand_mw > feasible.most_mw and _has_absurd_losses(limits, balance, feasible):
        return (
            f"{reason} The losses are implausibly large. If B, B0 and B00 are per unit, give "
            "base_mva (often 100); otherwise check their scale."
        )
    return f"{reason} Change the demand, or the units and their limits."


def in_gap(demand_mw: float, below_mw: float, above_mw: float) -> str:
    nearest = " and ".join(f"{mw:.2f} MW" for mw in (below_mw, above_mw) if math.isfinite(mw))
    return (
        f"A demand of {demand_mw:.10g} MW cannot be served: it falls in a gap that the prohibited "
        f"zones leave. The nearest that can be served: {nearest}. Change the demand or the zones."
    )


def unbounded(name: str) -> str:
    return (
        f"There is no cheapest dispatch: the cost keeps falling as {name} moves without limit. "
        "Give it a Pmin and a Pmax."
    )


def unsolved(demand_mw: float) -> str:
    return (
        f"No dispatch for {demand_mw:.10g} MW was found that meets the balance and the optimality "
        "conditions. Check the scale of B and of the costs, and any prohibited zones."
    )


def refusal(failures: Mapping[int, str], periods: int) -> NoSolutionError:
    """One error for a call's failed periods."""
    if periods == 1:
        return NoSolutionError(failures[0])
    messages = [
        f"Demand {period + 1} of {periods}: {failures[period]}"
        for period in sorted(failures)[:_MOST_LISTED]
    ]
    if len(failures) > _MOST_LISTED:
        messages.append(f"{len(failures) - _MOST_LISTED} more of the demands cannot be served.")
    return NoSolutionError(
        Finding(NoSolutionError.default_code, "error", message) for message in messages
    )


def _has_absurd_losses(limits: Limits, balance: Balance, feasible: FeasibleRange) -> bool:
    """Whether the losses would take half of the output with every unit at its limit or its peak."""
    full = np.where(limits.upper[:, 0] < UNLIMITED_MW, limits.upper[:, 0], feasible.top)
    generated = float(full.sum())
    lost = generated - balance.at(full)[0]
    return balance.coupling is not None and lost >= 0.98 * _ABSURD_LOSS * np.abs(full).sum() > 0
