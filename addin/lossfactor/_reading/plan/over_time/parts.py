"""Which of a table's names are parts of the whole, and which are totals or other figures.

With no network, nothing names the loads and every column would be added up. So a total, a forecast
or a temperature among them must be told by its figures, or failing that by its header.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lossfactor._model import Floats, Network, Place
from lossfactor._model.dates import parse_moment
from lossfactor._model.spelling import plain
from lossfactor._model.wording import listed
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.naming import Naming
from lossfactor._reading.plan.over_time.plans import SYSTEM
from lossfactor._reading.plan.over_time.totals import totals_among
from lossfactor._reading.text.cells import quoted
from lossfactor._reading.text.load_words import load_words, names_a_place
from lossfactor._reading.text.measures import factor_of, rate_of
from lossfactor._reading.text.numbers import is_figure
from lossfactor._reading.text.vocabulary import TOTAL

# Another measure of the whole load is no further than this from the sum of its parts.
_ALIKE = 0.25


@dataclass(frozen=True)
class Evidence:
    """`sample` gives some periods' figures for some names, and `place` a name's cell."""

    sample: Callable[[list[int]], Floats]
    place: Callable[[int], Place]
    network: Network | None


def parts_of_the_whole(naming: Naming, evidence: Evidence, log: Log) -> Naming:
    """The naming without totals, forecasts and the like. Each that is left out is reported."""
    if naming.role in ("Prices", "Flows"):
        return naming
    if naming.role.startswith("Loads"):
        _refuse_times(naming, evidence, log)
        naming = _without_other_figures(naming, evidence, log)
    naming = _without_totals(naming, evidence, log)
    lone = naming.unknown if naming.role == "Loads" and not naming.subjects else []
    if len(lone) == 1 and not naming.is_long:
        words = load_words(naming.names[lone[0]].text)
        if words.speaks_of_load and not words.place and not words.is_qualified:
            return replace(naming, subjects={lone[0]: SYSTEM})
    return naming


def _unplaced(naming: Naming) -> list[int]:
    """The names that neither the study, nor their own words, nor the user has given a place."""
    placed = {
        at for at, each in naming.subjects.items() if each.position >= 0 or each.kind == "area"
    }
    return [
        at
        for at in naming.expected
        if at not in placed
        and not naming.is_users(at)
        and not (at in naming.subjects and names_a_place(naming.names[at].text))
    ]


def _refuse_times(naming: Naming, evidence: Evidence, log: Log) -> None:
    texts = {at: naming.names[at].text for at in _unplaced(naming)[:50] if at in naming.subjects}
    timed = [at for at, text in texts.items() if not is_figure(text) and parse_moment(text)]
    if len(timed) > 1:
        message = (
            f"{quoted(texts[timed[0]])} is a time, and no bus or area, so these columns cannot be "
            "added up as loads. Give each period a row, or each day a row with its hours across."
        )
        log.problem("unknown-name", message, evidence.place(timed[0]))


def _without_other_figures(naming: Naming, evidence: Evidence, log: Log) -> Naming:
    """A forecast beside what it forecasts, or a column that is no load, is not added to them."""
    members = sorted({*naming.expected, *naming.subjects})
    words = {at: load_words(naming.names[at].text) for at in _unplaced(naming)}
    actual = {each.place for each in words.values() if not each.is_qualified}
    others = set()
    for at, each in words.items():
        is_of_the_whole = each.is_forecast and not each.place
        is_restated = each.is_qualified and each.place in actual
        is_no_load = each.is_other_figure or _is_no_power(naming.names[at].measure)
        if is_of_the_whole or is_restated or is_no_load:
            others.add(at)
        elif each.is_qualified and each.speaks_of_load and not each.place:
            sums = np.nansum(evidence.sample(members), axis=0)
            own = sums[members.index(at)]
            others |= {at} if abs(sums.sum() - 2 * own) < _ALIKE * abs(own) else set()
    if not others or others >= set(members):
        return naming
    names = [naming.names[at].text for at in sorted(others)]
    message = (
        f"{listed(list(map(quoted, names)), 3)} {'is' if len(names) == 1 else 'are'} taken for a "
        "forecast or another kind of figure, and not added to the loads. If that is right, "
        f"{log.remedy(names[0], 'ignore')}; if it is a load of its own, "
        f"{log.remedy(names[0], f'Area {names[0]}')}."
    )
    log.warn("column-unused", message, evidence.place(min(others)))
    return naming.without(others)


def _is_no_power(measure: str) -> bool:
    is_power = factor_of(measure, "power") or factor_of(measure, "energy")
    return not is_power and (rate_of(measure).of == "money" or measure in ("%", "°", "deg", "kv"))


def _without_totals(naming: Naming, evidence: Evidence, log: Log) -> Naming:
    members = sorted({*naming.expected, *naming.subjects})
    candidates = [*_unplaced(naming), *_areas_beside_their_buses(naming, evidence.network)]
    if not candidates or len(members) < 3:
        return naming
    position = {member: at for at, member in enumerate(members)}
    left_out = set()
    found = totals_among(evidence.sample(members), [position[at] for at in candidates])
    for column, total in found.items():
        at, text = members[column], naming.names[members[column]].text
        is_named_so = bool(TOTAL.fullmatch(plain(text)))
        if total.is_likely or is_named_so:
            parts = listed([naming.names[members[part]].text for part in sorted(total.parts)], 4)
            message = f"{quoted(text)} is the sum of {parts}, so it is left out as their total."
            is_load = at in naming.subjects and evidence.network is None
            message += f" If it is a load of its own, {log.remedy(text, f'Area {text}')}." * is_load
            report = log.warn if is_load and not (total.is_sure or is_named_so) else log.note
            report("total-left-out", message, evidence.place(at))
            left_out.add(at)
    return naming.without(left_out)


def _areas_beside_their_buses(naming: Naming, network: Network | None) -> list[int]:
    areas = network.buses.area if network else None
    given = {areas[s.position] for s in naming.subjects.values() if areas and s.kind == "bus"}
    return [at for at, s in naming.subjects.items() if s.kind == "area" and s.name in given]
