"""Meters compared with the loss model: the balance of outputs and loads, and metered losses."""

from collections.abc import Iterator

import numpy as np

from lossfactor._audit.loss_model import FormulaModel
from lossfactor._audit.settlement import Settlement
from lossfactor._audit.solving import SolvedPeriods, held_mw
from lossfactor._model import Finding, Floats, Integers
from lossfactor._model.as_run import bus_loads, given_demand
from lossfactor._model.wording import counted
from lossfactor._network.sparse import dense_blocks

# Metered losses are a small difference of large readings, so one period may stray further.
_STALE_OVERALL = 0.05
_STALE_IN_A_PERIOD = 0.15
_UNBALANCED = 0.01
_SLACK_DIFFERS = 0.002


def at_price(settled: Settlement, mw: Floats) -> float | None:
    """Σ |hours × MW × price|, from MW by period."""
    price = settled.ledger.mean_price
    return None if price is None else float(abs(settled.solved.periods.hours * mw * price).sum())


def unmetered_units(settled: Settlement) -> Iterator[Finding]:
    whole = settled.source.whole
    for position, mw in held_mw(whole.model, whole.periods).items():
        name = settled.study.units[position].name
        message = f"{name} has no meter readings, so it is held at its {mw:g} MW."
        yield Finding("unit-not-metered", "info", message, whole.periods.table_of("output"), name)


def unbalanced_outputs(settled: Settlement) -> Iterator[Finding]:
    solved, periods = settled.solved, settled.solved.periods
    over_mw, has_slack = solved.mismatch_mw, bool(solved.model.closing_units)
    if not solved.is_metered:
        return
    if has_slack:
        effect = "The slack unit takes up the difference in the power flow"
        if given_demand(settled.study.network, periods) is None:
            effect += ", in which every period has the base case's loads"
    elif settled.choice.on_network:
        effect = "The loads are scaled to take up the difference"
        # Published loads are often measured at the generators, and then hold the losses already.
        over_mw = over_mw - over_mw.clip(-abs(solved.points.loss_mw), 0.0)
    else:
        effect = "The factors follow the outputs"
    allowed_mw = _UNBALANCED * abs(solved.points.demand_mw)
    over_mw = np.where(abs(over_mw) > allowed_mw, solved.mismatch_mw, 0.0)
    if settled.choice.on_network and len(solved.model.slack_units) > 1:
        opposed_mw = (_in_all_islands(solved) - abs(solved.mismatch_mw)) / 2
        over_mw = np.where((opposed_mw > allowed_mw) & (over_mw == 0), opposed_mw, over_mw)
    if (is_off := over_mw != 0).any():
        worst = int(abs(over_mw).argmax())
        message = (
            "The outputs do not balance the demand and its losses in "
            f"{counted(int(is_off.sum()), 'period')}. The worst is {periods.labels[worst]}, "
            f"{abs(over_mw[worst]):,.2f} MW {'over' if over_mw[worst] > 0 else 'short'}. {effect}. "
            "Check the outputs and the demand."
        )
        money = at_price(settled, over_mw)
        yield Finding(
            "outputs-unbalanced", "warning", message, periods.place(worst, "output"), None, money
        )


def _in_all_islands(solved: SolvedPeriods) -> Floats:
    """Σ |mismatch| over the islands, for one's surplus cannot make up for another's lack."""
    network, detail, periods = solved.study.network, solved.points.network, solved.periods
    total_mw = abs(solved.billed_mw - solved.points.output_mw).sum(axis=1)
    served_mw = None if detail is None else detail.bus_load_mw
    if network and served_mw is not None and given_demand(network, periods) is not None:
        for block in dense_blocks(*served_mw.shape):
            total_mw[block] += abs(served_mw[block] - bus_loads(network, periods, block).real).sum(
                1
            )
    return np.asarray(total_mw)


def slack_meters(settled: Settlement) -> Iterator[Finding]:
    """A small imbalance of the system can be a large part of the slack unit's own output."""
    solved, hours = settled.solved, settled.solved.periods.hours
    for position in solved.model.closing_units:
        metered = hours @ solved.billed_mw[:, position]
        closing = hours @ solved.points.output_mw[:, position]
        if abs(closing - metered) > _SLACK_DIFFERS * max(abs(metered), hours.sum()):
            name = settled.study.units[position].name
            message = (
                f"{name} is the slack unit, and gives {closing:,.1f} MWh in the power flows. It is "
                f"billed for the {metered:,.1f} MWh on its meter."
            )
            yield Finding(
                "slack-meter-differs", "info", message, solved.periods.table_of("output"), name
            )


def stale_model(settled: Settlement) -> Iterator[Finding]:
    model, periods = settled.solved.model, settled.solved.periods
    if periods.metered_loss_mw is None:
        return
    parts = {"the network model": np.arange(len(periods))}
    if isinstance(model, FormulaModel):
        sets = model.sets_in(periods).items()
        parts = {"B" if name == "B" else f"the B set {name}": kept for name, kept in sets}
    for name, kept in parts.items():
        if (metered := kept[np.isfinite(periods.metered_loss_mw[kept])]).size:
            yield from _stale(settled, periods.metered_loss_mw, metered, name)


def _stale(
    settled: Settlement, metered_mw: Floats, kept: Integers, model: str
) -> Iterator[Finding]:
    periods, loss_mw = settled.solved.periods, settled.solved.points.loss_mw
    hours, gap = periods.hours, np.zeros(len(periods))
    gap[kept] = (metered_mw - loss_mw)[kept]
    is_off = abs(gap) > _STALE_IN_A_PERIOD * np.maximum(abs(loss_mw), abs(loss_mw[kept]).mean())
    month = (
        np.zeros(len(kept))
        if periods.start is None
        else periods.start[kept].astype("datetime64[M]")
    )
    for inside in (kept[month == each] for each in np.unique(month)):
        if abs(hours[inside] @ gap[inside]) > _STALE_OVERALL * abs(hours * loss_mw)[inside].sum():
            is_off[inside] = True
    if not is_off.any():
        return
    worst = int((abs(gap) * is_off).argmax())
    message = (
        f"Metered losses disagree with {model} in {counted(int(is_off.sum()), 'period')}: "
        f"{(hours * metered_mw)[is_off].sum():,.1f} MWh metered against "
        f"{(hours * loss_mw)[is_off].sum():,.1f} MWh modelled. The worst is "
        f"{periods.labels[worst]}, {metered_mw[worst]:,.3f} against {loss_mw[worst]:,.3f} MW. So "
        f"{model} looks stale: check for an outage or a change that it lacks, and derive it again "
        "if there is one."
    )
    money = at_price(settled, gap * is_off)
    yield Finding(
        "metered-losses-differ", "warning", message, periods.place(worst, "losses"), None, money
    )
