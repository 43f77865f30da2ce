"""Which of a table's names are parts of the whole, and which are totals or other figures.

With no network, nothing names the loads and every column would be added up. So a total, a forecast
or a temperature among them must be told by its figures, or failing that by its header.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lossfactor._model import Floats, Place
from lossfactor._model.spelling import plain
from lossfactor._model.wording import listed
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.naming import Naming
from lossfactor._reading.plan.over_time.plans import SYSTEM
from lossfactor._reading.plan.over_time.totals import totals_among
from lossfactor._reading.text.cells import quoted
from lossfactor._reading.text.measures import factor_of, rate_of
from lossfactor._reading.text.vocabulary import TOTAL

_EXPECTED = re.compile(
    r"forecast|fcst|predict|project|schedul|planned|budget|progno|pr[ée]vi|expected|ahead"
    r"|(?<![a-z])(da|plan)(?![a-z])"
)
_OTHER_FIGURE = re.compile(
    r"(?<![a-z])(temp|temperature|bulb|dew ?point|humidity|frequency|price|lmp|rrp|generation"
    r"|interchange|wind|solar|min|max|minimum|maximum|peak)(?![a-z])|°"
)
_LOAD = re.compile(r"load|demand|demd|consum|(?<![a-z])last(?![a-z])")
_ALIKE = 0.06


def parts_of_the_whole(
    naming: Naming,
    sample: Callable[[list[int]], Floats],
    place: Callable[[int], Place],
    log: Log,
    *,
    has_network: bool,
) -> Naming:
    """The naming without totals and the like. `sample` gives some periods' figures for names."""
    if naming.role.startswith("Loads"):
        naming = _without_other_figures(naming, place, log)
    is_summed = naming.role.startswith("Loads") and not has_network
    areas = [at for at, each in naming.subjects.items() if each.kind == "area"]
    candidates = (
        naming.expected
        if is_summed
        else [*naming.unknown, *areas[: 20 * (len(areas) < len(naming.subjects))]]
    )
    candidates = [at for at in candidates if not naming.is_users(at)]
    members = sorted({*naming.expected, *naming.subjects})
    if naming.role not in ("Prices", "Flows") and candidates and len(members) > 1:
        figures = sample(members)
        totals = _totals(naming, members, figures, candidates, place, log, is_summed=is_summed)
        naming = naming.without(totals)
        if is_summed:
            kept = [at for at, member in enumerate(members) if member not in totals]
            _report_twins(naming, [members[at] for at in kept], figures[:, kept], place, log)
    lone = naming.unknown if naming.role == "Loads" and not naming.subjects else []
    if len(lone) == 1 and not naming.is_long and _is_whole_load(naming.names[lone[0]].name):
        return replace(naming, subjects={lone[0]: SYSTEM})
    return naming


def _is_whole_load(name: str) -> bool:
    return bool(re.fullmatch(r"((actual|metered|measured|total|system)[ _]?)+(load|demand)", name))


def _without_other_figures(naming: Naming, place: Callable[[int], Place], log: Log) -> Naming:
    """A forecast beside what it forecasts, or a column that is no load, is not added to them."""
    unplaced = [at for at in naming.expected if naming.subjects.get(at, SYSTEM).position < 0]
    unplaced = [at for at in unplaced if naming.subjects.get(at, SYSTEM).kind != "area"]
    texts = {at: plain(naming.names[at].text) for at in unplaced if not naming.is_users(at)}
    speaks_of_load = any(_LOAD.search(text) for text in texts.values())
    others = {
        at
        for at, text in texts.items()
        if _EXPECTED.search(text)
        or _is_no_power(naming.names[at].measure)
        or (_OTHER_FIGURE.search(text) and (speaks_of_load or "temp" in text or "price" in text))
    }
    if not others or others >= {*naming.expected, *naming.subjects}:
        return naming
    names = [naming.names[at].text for at in sorted(others)]
    message = (
        f"{listed(list(map(quoted, names)), 3)} {'is' if len(names) == 1 else 'are'} taken for a "
        "forecast or another kind of figure, and not added to the loads. If that is right, "
        f"{log.remedy(names[0], 'ignore')}; if it is a load of its own, "
        f"{log.remedy(names[0], 'ITS AREA')}."
    )
    log.warn("column-unused", message, place(min(others)))
    return naming.without(others)


def _is_no_power(measure: str) -> bool:
    is_power = factor_of(measure, "power") or factor_of(measure, "energy")
    return not is_power and (rate_of(measure).of == "money" or measure in ("%", "°", "deg", "kv"))


def _totals(
    naming: Naming,
    members: list[int],
    figures: Floats,
    candidates: list[int],
    place: Callable[[int], Place],
    log: Log,
    *,
    is_summed: bool,
) -> set[int]:
    """The names that are left out as totals. Each is reported, and so is each that may be one."""
    position = {member: at for at, member in enumerate(members)}
    found = totals_among(figures, [position[at] for at in candidates])
    left_out = set()
    for column, total in found.items():
        at, text = members[column], naming.names[members[column]].text
        parts = listed([naming.names[members[part]].text for part in sorted(total.parts)], 4)
        as_load = f" If it is a load of its own, {log.remedy(text, f'Area {text}')}." * is_summed
        if total.is_sure or TOTAL.fullmatch(plain(text)):
            message = f"{quoted(text)} is the sum of {parts}, so it is left out as their total."
            log.note("total-left-out", message + as_load, place(at))
            left_out.add(at)
        elif is_summed:
            message = (
                f"{quoted(text)} is about the sum of {parts}, which may be by chance, and it is "
                f"added to them. If it is their total, {log.remedy(text, 'ignore')}.{as_load}"
            )
            log.warn("loads-summed", message, place(at))
    return left_out


def _report_twins(
    naming: Naming, members: list[int], figures: Floats, place: Callable[[int], Place], log: Log
) -> None:
    """Two columns that stay close together may be one load, measured in two ways."""
    if len(members) != 2 or any(map(naming.is_users, members)):
        return
    first, second = figures[~np.isnan(figures).any(axis=1)].T
    if np.ptp(first if len(first) else [0]) and (abs(first - second) <= _ALIKE * abs(first)).all():
        one, other = (naming.names[at].text for at in members)
        message = (
            f"{quoted(one)} and {quoted(other)} stay close together, and they are added up. If "
            f"they are the same load, {log.remedy(other, 'ignore')}."
        )
        log.warn("loads-summed", message, place(members[1]))
