"""Names in a table over time that the study lacks: each is not needed, or else a problem.

A stranger is not needed if the study has all that it could want from the table. It is a problem
where it may be a misspelling of something that is missing.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

from lossfactor._model import Place, Unit
from lossfactor._model.names import Names, nearest
from lossfactor._model.spelling import plain
from lossfactor._model.wording import counted, listed
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.over_time.naming import Naming
from lossfactor._reading.plan.over_time.plans import SYSTEM
from lossfactor._reading.plan.over_time.subjects import doubtful_word, places_meant, unit_meant
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import quoted

_LINK_LIKE = re.compile(r"(?<![a-z])(hv)?dc(?![a-z])|link|^\d+[_-]\d+([_-]\d+)?$")
_MOST_ONE_BY_ONE = 5


@dataclass(frozen=True)
class _Case:
    """One table's names, with what is needed to speak of them. `place` gives each one's cell."""

    table: PlannedTable
    naming: Naming
    place: Callable[[int], Place]
    elements: Elements
    log: Log

    def text(self, at: int) -> str:
        return self.naming.names[at].text

    def some(self, positions: list[int]) -> str:
        count = counted(len(positions), "name" if self.naming.is_long else "column")
        return f"{listed(list(map(self.text, positions)), most=3)} ({count})"

    @property
    def lacking(self) -> list[Unit]:
        """The units in service for which the table has nothing."""
        given = {(each.kind, each.name) for each in self.naming.subjects.values()}
        buses = self.elements.network.buses if self.elements.network else None
        areas = dict(zip(buses.names, buses.area, strict=True)) if buses and buses.area else {}
        return [
            unit
            for unit in self.elements.listed
            if unit.in_service
            and given.isdisjoint(
                [("unit", unit.name), ("bus", unit.bus), ("area", areas.get(unit.bus or ""))]
            )
        ]


def account_for_names(
    table: PlannedTable, naming: Naming, place: Callable[[int], Place], elements: Elements, log: Log
) -> list[int]:
    """Report each name that is doubtful or unknown, and return those that are not needed."""
    case = _Case(table, naming, place, elements, log)
    _report_doubts(case)
    # What the user has given a meaning that names nothing is reported with the other meanings.
    unknown = [at for at in naming.unknown if not naming.names[at].typed]
    needless, reason = _needless(case, unknown)
    if needless:
        log.note("columns-not-needed", f"{case.some(needless)} {reason}.", place(needless[0]))
    if (
        table.body.sheet.market_wide
        and naming.role == "Meters"
        and naming.subjects
        and case.lacking
    ):
        lacking = [unit.shown_name for unit in case.lacking]
        message = (
            f"This file has no reading for {listed(lacking)}. If it names one otherwise, "
            f"{log.remedy('ITS NAME', lacking[0])}."
        )
        log.warn("unit-not-metered", message, place(min(naming.names)))
    rest = sorted(set(unknown) - set(needless))
    if rest and naming.role in ("Periods", "Meters"):
        _report_among_meters(case, rest)
    elif rest:
        _refuse(case, rest)
    return unknown


def _report_doubts(case: _Case) -> None:
    naming, log = case.naming, case.log
    if (at := naming.bus_or_area) is not None:
        bus, area = places_meant(naming.texts(at), case.elements)
        text = naming.names[at].typed or case.text(at)
        message = (
            f"{quoted(text)} could be a bus or an area. Write Bus {bus.name} or Area {area.name}, "
            f"or {log.remedy(text, f'Area {area.name}')}."
        )
        log.problem("bad-value", message, case.place(at))
    for at, subject in naming.subjects.items():
        header = naming.names[at]
        if subject == SYSTEM and naming.role == "Prices" and at in naming.expected:
            message = f"{quoted(header.text)} is taken as the price for every unit."
            log.note("price-for-all", message, case.place(at))
        word = doubtful_word(header, naming.role)
        if word and unit_meant([header.text], case.elements) is None:
            message = (
                f"{quoted(header.text)} is read as a column of {naming.role}, in spite of "
                f"{quoted(word)}. If that is right, {log.remedy(header.text, subject.name)}."
            )
            log.warn("measure-assumed", message, case.place(at))
            return


def _needless(case: _Case, unknown: list[int]) -> tuple[list[int], str]:
    """The strangers that the study has no use for, and the end of a sentence that says why."""
    naming, has_price = case.naming, "price" in case.table and not case.naming.is_long
    if not unknown:
        return [], ""
    if naming.role == "Flows":
        return _ac_branches(case, unknown), "are taken as AC branches, whose flows are not needed"
    has_price = has_price or SYSTEM in naming.subjects.values()
    is_covered = bool(naming.subjects) and not case.lacking
    reason = "are not in this study, so they are not used"
    if case.table.body.sheet.market_wide and (naming.subjects or has_price):
        return unknown, reason
    if naming.role == "Available" and is_covered:
        return unknown, reason
    if naming.role != "Prices" or not (is_covered or has_price):
        return [], ""
    # With a price for all, a misspelt name would leave its unit at that price.
    wanted = [name for unit in case.lacking for name in (unit.name, unit.bus) if name]
    wanted += case.elements.areas.names if wanted else ()
    return [at for at in unknown if not nearest(case.text(at), wanted[:2000])], reason


def _ac_branches(case: _Case, unknown: list[int]) -> list[int]:
    """Published flows list the AC branches too, often under names that the case does not have."""
    naming, elements = case.naming, case.elements
    has_every_link = len(set(naming.subjects.values())) == len(elements.links.names) > 0
    return [
        at
        for at in unknown
        if any(map(elements.is_branch, naming.texts(at)))
        or (has_every_link and len(unknown) > 1 and not _LINK_LIKE.search(plain(case.text(at))))
    ]


def _report_among_meters(case: _Case, unknown: list[int]) -> None:
    """A stranger is a problem only if some unit may be meant by it."""
    naming, log, fields = case.naming, case.log, case.table.fields.keys()
    lacking = [unit.shown_name for unit in case.lacking]
    # Among a few names in a column, one stranger is likely a slip. Many are the rest of a market.
    if naming.is_long and (lacking or len(unknown) == 1):
        _refuse(case, unknown)
    elif "unit" in fields and "demand" not in fields and len(unknown) < 3 and not naming.subjects:
        for at in unknown:
            message = (
                f"If the column {quoted(case.text(at))} holds each row's figure, "
                f"{log.remedy(case.text(at), 'MW')}. "
                f"To leave it out, {log.remedy(case.text(at), 'ignore')}."
            )
            log.problem("unknown-name", message, case.place(at))
    elif lacking and (naming.subjects or not fields & {"demand", "mw"}):
        shown = _one_by_one(case, unknown, lacking)
        for at, meant in zip(
            shown, Names(lacking).paired(list(map(case.text, shown))), strict=True
        ):
            text = case.text(at)
            message = (
                f"The column {quoted(text)} names no unit, and there is none for "
                f"{listed(lacking)}. If it is {meant or 'one of these'}, "
                f"{log.remedy(text, meant or 'ITS UNIT')}. To leave it out, "
                f"{log.remedy(text, 'ignore')}."
            )
            log.problem("unknown-name", message, case.place(at))
    else:
        is_few = len(unknown) <= _MOST_ONE_BY_ONE and not naming.is_long
        for at in unknown if is_few else unknown[:1]:
            which = (
                f"The column {quoted(case.text(at))} names"
                if is_few
                else f"Each of {case.some(unknown)} names"
            )
            ignore = log.remedy(case.text(at), "ignore")
            message = f"{which} no unit, so it is not used. If that is right, {ignore}."
            log.warn("column-unknown", message, case.place(at))


def _one_by_one(case: _Case, unknown: list[int], wanted: list[str]) -> list[int]:
    """The strangers that get a problem each: those most like what is `wanted`. The rest get one."""
    if len(unknown) <= _MOST_ONE_BY_ONE:
        return unknown
    alike = [at for at in unknown[:500] if nearest(case.text(at), wanted[:200])]
    shown = alike[: 2 * _MOST_ONE_BY_ONE] or unknown[:1]
    if rest := [at for at in unknown if at not in shown]:
        message = f"The study has none of {case.some(rest)} either. Correct them, or remove them."
        case.log.problem("unknown-name", message, case.place(rest[0]))
    return shown


def _refuse(case: _Case, unknown: list[int]) -> None:
    naming, elements, log = case.naming, case.elements, case.log
    of_units = naming.role in ("Periods", "Meters", "Available")
    wanted = elements.units.names if of_units else (*elements.areas.names, *elements.links.names)
    for at in _one_by_one(case, unknown, list(wanted)):
        text, where = case.text(at), case.place(at)
        if not text:
            log.unknown(text, "unit" if of_units else "element", "", where)
        elif of_units:
            log.unknown_unit(text, elements.units, where)
        else:
            thing, choices = _choices(naming.role, text, elements)
            whole = {"Prices": "Price", "Loads": "Demand"}.get(naming.role)
            message = f"There is no {thing} {text[:60]}; {choices}. Correct the name. "
            if naming.role == "Flows" and len(elements.links.names) == 1 and not naming.subjects:
                link = elements.links.names[0]
                message += f"If it is {link}, {log.remedy(text, link)}. "
            if whole and not naming.subjects:
                message += f"If it is the whole system's, {log.remedy(text, whole)}. "
            log.problem(
                "unknown-name", f"{message}To leave it out, {log.remedy(text, 'ignore')}.", where
            )


def _choices(role: str, text: str, elements: Elements) -> tuple[str, str]:
    if role == "Flows":
        return "link", elements.links.choices(text)
    areas = f", and the areas are {listed(elements.areas.names)}" if elements.areas.names else ""
    return "bus or area", f"of the buses {elements.buses.choices(text)}{areas}"
