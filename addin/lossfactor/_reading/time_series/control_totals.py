"""Control totals: what each table over time came to, so that a person can catch a misreading."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from lossfactor._model import ControlTotal, Floats
from lossfactor._model.wording import listed
from lossfactor._reading.plan.over_time.plans import WORDING, Quantity, TimeTable
from lossfactor._reading.text.measures import shown
from lossfactor._reading.time_series.series import Series, Source

_DEFAULT_MEASURES = {"price": "per MWh", "reactive load": "Mvar"}
_BLOCK_CELLS = 2**20


def control_totals(source: Source, hours: Floats) -> Iterator[ControlTotal]:
    """A line for each quantity that a table gives. `hours` are those of the table's own periods."""
    plan, labels, starts = source.plan, source.intervals.labels, source.intervals.starts
    first, last = (
        (starts.instants.argmin(), starts.instants.argmax()) if starts and starts.dated else (0, -1)
    )
    by_quantity: dict[Quantity, list[Series]] = defaultdict(list)
    for series in (each for each in source.series if each.quantity not in ("B", "outage")):
        by_quantity[series.quantity].append(series)
    for quantity, parts in by_quantity.items():
        total, weight = np.sum([_sums(series, hours) for series in parts], axis=0).tolist()
        yield ControlTotal(
            plan.where,
            plan.role,
            WORDING.get(quantity, quantity),
            len({subject for series in parts for subject in series.subjects}),
            len(labels),
            labels[first],
            labels[last],
            lengths_in_words(hours),
            _clock_in_words(plan),
            _measures_in_words(plan, quantity),
            None if quantity == "price" else total,
            total / weight if quantity == "price" and weight else None,
        )


def _sums(series: Series, hours: Floats) -> tuple[float, float]:
    """The figures added up over their hours, and the hours that have a figure."""
    total = weight = 0.0
    hours, size = np.nan_to_num(hours), max(1, _BLOCK_CELLS // len(series.subjects))
    for first in range(0, len(hours), size):
        values, own = series.values[first : first + size], hours[first : first + size]
        is_given = ~np.isnan(values)
        sums = values.sum(axis=1, where=is_given)
        total += float(sums.sum() if series.is_energy else sums @ own)
        weight += float(is_given.sum(axis=1) @ own)
    return total, weight


def lengths_in_words(hours: Floats) -> str:
    """`30 min`, or `1 h and 30 min`, or `2 min to 1 h` where there are many."""
    lengths = np.unique(np.round(hours[~np.isnan(hours)], 6)).tolist()
    words = [f"{60 * each:.4g} min" if 0 < each < 1 else f"{each:,.6g} h" for each in lengths]
    return listed(words) if len(words) <= 3 else f"{words[0]} to {words[-1]}"


def _clock_in_words(plan: TimeTable) -> str:
    stamps = plan.timeline.stamps
    if stamps is None or not stamps.dated:
        return "labels" if stamps is None else "times of day"
    zone = plan.clock.zone.partition(", from ")[0] or "as written"
    return f"{'ends' if plan.timeline.are_ends else 'starts'}, {zone}"


def _measures_in_words(plan: TimeTable, quantity: Quantity) -> str:
    own: Sequence[str] = [
        shown(measure.text) or _DEFAULT_MEASURES.get(quantity, "MWh" if measure.is_energy else "MW")
        for series in plan.series
        for measure in set(series.measures)
        if series.quantity == quantity
    ]
    is_reversed = any(series.reversed for series in plan.series if series.quantity == quantity)
    return listed(sorted(set(own))) + ", some signs reversed" * is_reversed
