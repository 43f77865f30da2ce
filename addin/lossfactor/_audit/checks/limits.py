"""Meters compared with the units' limits, and flows with the branches' ratings."""

from collections.abc import Iterator

import numpy as np

from lossfactor._audit.settlement import Settlement
from lossfactor._audit.solving import SolvedPeriods
from lossfactor._model import Finding, Floats, Severity, Unit
from lossfactor._model.as_run import OFF_MW, on_outage, outside_service
from lossfactor._model.spans import in_words
from lossfactor._model.wording import counted, listed

# Revenue meters are good to about this fraction.
_METER_ACCURACY = 0.002
# A schedule that keeps MW within the ratings leaves the AC flow's MVA a little above them.
_NEAR_RATING = 0.1
_MOST_BRANCHES_NAMED = 5


def outputs_outside_limits(settled: Settlement) -> Iterator[Finding]:
    solved, periods = settled.solved, settled.solved.periods
    if not solved.is_metered:
        return
    is_out = on_outage(settled.study.units, periods)
    for position, unit in enumerate(settled.study.units):
        mw = np.ascontiguousarray(solved.billed_mw[:, position])
        available = None if periods.available_mw is None else periods.available_mw[:, position]
        is_running = ~is_out[:, position] & (abs(mw) > OFF_MW)
        breaches = {words: beyond * is_running for words, beyond in _breaches(unit, mw, available)}
        breaches["while Outage has it out of service"] = abs(mw) * is_out[:, position]
        negligible = np.maximum(OFF_MW, _METER_ACCURACY * abs(mw))
        for words, beyond in breaches.items():
            if (is_breach := beyond > negligible).any():
                yield _breach(settled, position, words, beyond * is_breach)


def outputs_outside_service(settled: Settlement) -> Iterator[Finding]:
    """Such energy is real and is billed, so it is the dates or the meter that should change."""
    solved, periods, units = settled.solved, settled.solved.periods, settled.study.units
    if periods.start is None or not solved.is_metered:
        return
    has_run = outside_service(units, periods.start) & (abs(solved.billed_mw) > OFF_MW)
    for position in np.flatnonzero(has_run.any(axis=0)).tolist():
        unit, is_stray = units[position], has_run[:, position]
        dates = [] if unit.retired is None else [f"ends at {in_words(unit.retired)}"]
        if unit.commissioned is not None:
            dates.insert(0, f"begins at {in_words(unit.commissioned)}")
            # A unit may well run in the period within which it is commissioned.
            hours_early = (unit.commissioned - periods.start) / np.timedelta64(1, "h")
            is_stray &= ~((hours_early > 0) & (hours_early < periods.hours - 1e-9))
        if is_stray.any():
            advice = (
                f"Its service {' and '.join(dates)}. It is taken as running, and that energy is "
                "billed. Check the meter, and its Commissioned and Retired dates."
            )
            beyond = abs(solved.billed_mw[:, position]) * is_stray
            yield _breach(settled, position, "outside its dates of service", beyond, advice)


def _breaches(unit: Unit, mw: Floats, available: Floats | None) -> Iterator[tuple[str, Floats]]:
    """Each limit in words, with how far the outputs lie beyond it."""
    low, high = unit.window
    least: Floats | float = low
    if available is not None and not np.isnan(available).all():
        yield "above what Available gives it", np.nan_to_num(mw - available)
        least = np.fmin(low, available)
    elif np.isfinite(high):
        yield f"above its {'Pmax' if high == unit.pmax else 'ramp limit'} of {high:g} MW", mw - high
    if np.isfinite(low):
        yield f"below its {'Pmin' if low == unit.pmin else 'ramp limit'} of {low:g} MW", least - mw
    for start, end in unit.zones:
        yield f"in its prohibited zone of {start:g} to {end:g} MW", np.minimum(mw - start, end - mw)


def _breach(
    settled: Settlement,
    position: int,
    words: str,
    beyond: Floats,
    advice: str = "Check the output and the limits.",
) -> Finding:
    periods, worst = settled.solved.periods, int(beyond.argmax())
    unit, mw = settled.study.units[position], settled.solved.billed_mw[worst, position]
    energy, price = periods.hours * beyond, settled.ledger.billing.price
    if len(periods) == 1:
        message = f"{unit.name} runs at {mw:,.2f} MW, {words}."
    else:
        message = (
            f"{unit.name} runs {words} in {counted(int((beyond > 0).sum()), 'period')}, by "
            f"{energy.sum():,.1f} MWh in all. The worst is {mw:,.2f} MW in {periods.labels[worst]}."
        )
    is_from_rows = periods.origins or periods.rows is not None
    return Finding(
        "output-outside-limits",
        "warning",
        f"{message} {advice}",
        periods.place(worst, "output", unit.name) if is_from_rows else unit.where,
        unit.name,
        None if price is None else float(np.nansum(abs(price[:, position]) * energy)),
    )


def overloaded_branches(settled: Settlement) -> Iterator[Finding]:
    return overloads(settled.solved)


def overloads(solved: SolvedPeriods) -> Iterator[Finding]:
    """One finding for all the branches, the most heavily loaded first."""
    network, detail, periods = solved.study.network, solved.points.network, solved.periods
    if network is None or detail is None or not detail.overloads.period.size:
        return
    over, branches = detail.overloads, network.branches
    assert branches.rating_mva is not None
    excess = over.amount / branches.rating_mva[over.element]
    order = np.argsort(-excess, kind="stable")
    worst_of_each = order[np.sort(np.unique(over.element[order], return_index=True)[1])]
    named = [
        f"{branches.names[branch]} ({network.buses.names[branches.from_bus[branch]]}-"
        f"{network.buses.names[branches.to_bus[branch]]}, up to {1 + excess[entry]:.0%})"
        for entry, branch in zip(worst_of_each, over.element[worst_of_each], strict=True)
    ]
    when = ""
    if not periods.is_base_case:
        count, worst = len(np.unique(over.period)), periods.labels[over.period[order[0]]]
        when = f" This is so in {counted(count, 'period')}, and worst in {worst}."
    message = (
        f"The flow in MVA is above the rating of {listed(named, _MOST_BRANCHES_NAMED)}.{when} "
        "Ratings are not enforced, and do not change the factors. If the flow did not happen, "
        "check the outputs, the loads and the outages."
    )
    severity: Severity = "warning" if excess.max() > _NEAR_RATING else "info"
    yield Finding("branch-overloaded", severity, message, branches.where)
