"""The demand, where it is the sum of the loads or is to be compared with that sum."""

from collections.abc import Sequence

import numpy as np

from lossfactor._model import Floats
from lossfactor._model.wording import counted, listed
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.plans import Quantity
from lossfactor._reading.text.cells import quoted
from lossfactor._reading.text.load_words import load_words, names_a_place
from lossfactor._reading.time_series.gathering import Gathered

_DEMAND_DIFFERS = 1e-3
_ALIKE = 0.2


def sum_of(loads: Gathered) -> Floats:
    return np.asarray(loads.values.sum(axis=1)[loads.row])


def demand_of_loads(
    given: dict[Quantity, Gathered], demand: Floats | None, labels: Sequence[str], log: Log
) -> Floats | None:
    if reactive := given.get("reactive load"):
        message = "Loads in Mvar need a network, so these are not used."
        log.warn("table-unused", message, reactive.where)
    loads = given.get("load")
    if loads is None:
        return demand
    if demand is not None:
        compare_demand(sum_of(loads), demand, "Only Demand is used", loads, labels, log)
        return np.where(np.isnan(demand), sum_of(loads), demand)
    names = listed([subject.name for subject in loads.subjects])
    message = f"There is no network, so the loads count only by their sum, as the demand: {names}."
    doubt = _doubt_about_sum(loads, log)
    (log.warn if doubt else log.note)("loads-summed", message + doubt, loads.where)
    return sum_of(loads)


def _doubt_about_sum(loads: Gathered, log: Log) -> str:
    """A sentence, if a column that nothing calls a place may be the whole load or no load."""
    sizes = np.nansum(loads.values, axis=0)
    names = [subject.name for subject in loads.subjects]
    unplaced = [at for at, name in enumerate(names) if sizes[at] and not names_a_place(name)]
    if np.count_nonzero(sizes) < 2 or not unplaced:
        return ""
    words = {at: load_words(names[at]) for at in unplaced}
    whole = [at for at, each in words.items() if each.speaks_of_load and not each.place]
    silent = [at for at, each in words.items() if not each.speaks_of_load]
    largest = max(unplaced, key=lambda at: sizes[at])
    own, rest = loads.values[:, largest], loads.values.sum(axis=1) - loads.values[:, largest]
    ratios = (own / np.where(rest == 0, np.nan, rest))[(rest != 0) & ~np.isnan(own + rest)]
    # Two loads may well be of a size. The same load twice also rises and falls as one.
    is_twice = (
        len(ratios)
        and abs(np.median(ratios) - 1) < _ALIKE
        and np.ptp(np.quantile(ratios, (0.1, 0.9))) < _ALIKE / 2
    )
    is_twice = is_twice or (len(names) == 2 and abs(sizes[0] - sizes[1]) < _ALIKE / 4 * sizes[0])
    if is_twice and (len(names) > 2 or np.nanmax(own) > np.nanmin(own)):
        name, reason = (
            names[largest],
            "is about as large as the rest, and may be their total or the same load again",
        )
    elif whole or 0 < len(silent) < len(words):
        name, reason = names[(whole or silent)[0]], "is headed unlike a part of the load"
    else:
        return ""
    return (
        f" But {quoted(name)} {reason}. If it is not to be added, {log.remedy(name, 'ignore')}; "
        f"if it is, {log.remedy(name, f'Area {name}')}."
    )


def compare_demand(
    total: Floats, demand: Floats, effect: str, loads: Gathered, labels: Sequence[str], log: Log
) -> None:
    gap = np.nan_to_num(abs(total - demand))
    if count := int((gap > _DEMAND_DIFFERS * abs(demand)).sum()):
        worst = int(gap.argmax())
        message = (
            f"Demand differs from the sum of the loads in {counted(count, 'period')}, most in "
            f"{labels[worst]}: {demand[worst]:,.6g} against {total[worst]:,.6g} MW. {effect}. "
            "To use the loads as they are, remove Demand."
        )
        log.warn("demand-differs", message, loads.where)
