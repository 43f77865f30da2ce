"""Matching a table's names to the study's, and reporting those that match nothing."""

import re
from collections.abc import Callable, Set
from dataclasses import dataclass, field

from lossfactor._model import Place
from lossfactor._model.names import Names, by_number
from lossfactor._model.spelling import plain
from lossfactor._model.wording import counted, listed
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.text.cells import quoted
from lossfactor._reading.text.headers import Header
from lossfactor._reading.time_series.series import SYSTEM, Subject
from lossfactor._reading.time_series.subjects import (
    doubtful_word,
    link_meant,
    places_meant,
    settled_places,
    spellings,
    unit_meant,
)

_LINK_LIKE = re.compile(r"(?<![a-z])(hv)?dc(?![a-z])|link|^\d+[_-]\d+([_-]\d+)?$")


@dataclass
class Naming:
    """The names of one table: its columns' headers or, if `is_long`, those in a column's cells.

    `strangers` are the positions of those that must stand for something, and `place` gives each
    one's cell. Matching fills `subjects`, `reversed_links` and `noted`, which are not needed.
    """

    role: str
    names: dict[int, Header]
    strangers: list[int]
    place: Callable[[int], Place]
    is_long: bool
    is_market_wide: bool
    elements: Elements
    log: Log
    subjects: dict[int, Subject] = field(default_factory=dict)
    reversed_links: set[int] = field(default_factory=set)
    noted: list[int] = field(default_factory=list)

    @property
    def unknown(self) -> list[int]:
        return [at for at in self.strangers if at not in self.subjects and at not in self.noted]

    def texts(self, at: int) -> list[str]:
        return spellings(self.names[at], self.role)


def match_names(naming: Naming, *, has_system_price: bool) -> None:
    if naming.role in ("Loads", "Loads Mvar"):
        _match_loads(naming)
    elif naming.role == "Prices":
        _match_prices(naming, has_system_price)
    elif naming.role == "Flows":
        _match_links(naming)
    else:
        _match_units(naming)
    _report_doubtful_words(naming)
    if naming.is_market_wide and (naming.subjects or has_system_price):
        if others := naming.unknown:
            _note(naming, others, "are not in this study, so they are not used")
        if naming.role == "Meters" and (lacking := _lacking(naming)):
            message = (
                f"This file has no reading for {listed(lacking)}. If it names one otherwise, "
                f"{naming.log.remedy('ITS NAME', lacking[0])}."
            )
            naming.log.warn("unit-not-metered", message, naming.place(min(naming.names)))


def _report_doubtful_words(naming: Naming) -> None:
    for at, subject in naming.subjects.items():
        header = naming.names[at]
        is_whole_name = unit_meant([header.text], naming.elements) is not None
        if not is_whole_name and (word := doubtful_word(header, naming.role)):
            message = (
                f"{quoted(header.text)} is read as a column of {naming.role}, in spite of "
                f"{quoted(word)}. If that is right, {naming.log.remedy(header.text, subject.name)}."
            )
            naming.log.warn("measure-assumed", message, naming.place(at))
            return


def _lacking(naming: Naming) -> list[str]:
    named = {subject.position for subject in naming.subjects.values()}
    units = enumerate(naming.elements.listed)
    return [unit.shown_name for at, unit in units if unit.in_service and at not in named]


def _match_units(naming: Naming) -> None:
    elements = naming.elements
    for at, header in naming.names.items():
        if "var" not in header.measure and (unit := unit_meant(naming.texts(at), elements)):
            naming.subjects.setdefault(at, unit)
    if not naming.subjects and not naming.is_long:
        names = [naming.names[at].name for at in naming.strangers]
        positions = by_number(names, elements.units.names) or ()
        for at, position in zip(naming.strangers, positions, strict=False):
            naming.subjects[at] = Subject(
                "unit", elements.listed[position or 0].name, position or 0
            )


def _match_places(naming: Naming) -> None:
    meant = {at: places_meant(naming.texts(at), naming.elements) for at in naming.names}
    meant = {at: subjects for at, subjects in meant.items() if subjects}
    settled = settled_places(meant)
    if settled is None:
        at = next(at for at, subjects in meant.items() if len(subjects) > 1)
        bus, area = meant[at]
        text = naming.names[at].typed or naming.names[at].text
        message = (
            f"{quoted(text)} could be a bus or an area. Write Bus {bus.name} or Area {area.name}, "
            f"or {naming.log.remedy(text, f'Area {area.name}')}."
        )
        naming.log.problem("bad-value", message, naming.place(at))
    naming.subjects |= settled or {at: subjects[0] for at, subjects in meant.items()}


def _match_loads(naming: Naming) -> None:
    if naming.elements.network is not None:
        _match_places(naming)
    else:
        naming.subjects |= {
            at: Subject("bus", plain(naming.names[at].text)) for at in naming.strangers
        }


def _match_prices(naming: Naming, has_system_price: bool) -> None:
    _match_places(naming)
    _match_units(naming)
    is_alone = len(naming.strangers) == 1 and not (naming.subjects or has_system_price)
    if is_alone and naming.elements.network is None:
        naming.subjects[at := naming.strangers[0]] = SYSTEM
        message = f"{quoted(naming.names[at].text)} is taken as the price for every unit."
        naming.log.note("price-for-all", message, naming.place(at))


def _match_links(naming: Naming) -> None:
    """Published flows list the AC branches too, often under names that the case does not have."""
    elements = naming.elements
    for at in naming.names:
        if found := link_meant(naming.texts(at), elements):
            naming.subjects[at] = found[0]
            naming.reversed_links.update([at] if found[1] < 0 else [])
    others = naming.unknown
    known = [at for at in others if any(map(elements.is_branch, naming.texts(at)))]
    has_every_link = len(set(naming.subjects.values())) == len(elements.links.names) > 0
    if has_every_link and len(others) > 1:
        known += [
            at
            for at in others
            if at not in known and not _LINK_LIKE.search(plain(naming.names[at].text))
        ]
    if known:
        _note(naming, known, "are taken as AC branches, whose flows are not needed")


def _note(naming: Naming, positions: list[int], verdict: str) -> None:
    names = listed([naming.names[at].text for at in positions], most=3)
    count = counted(len(positions), "name" if naming.is_long else "column")
    message = f"{names} ({count}) {verdict}."
    naming.log.note("columns-not-needed", message, naming.place(positions[0]))
    naming.noted += positions


def report_unknown(naming: Naming, fields: Set[str]) -> None:
    """Beside meters, an unknown column is a problem only if some unit may be meant by it."""
    elements, log = naming.elements, naming.log
    is_meters = naming.role in ("Periods", "Meters")
    lacking = _lacking(naming)
    # What the user has given a meaning that names nothing is reported with the other meanings.
    unknown = [at for at in naming.unknown if not naming.names[at].typed][:10]
    likely = Names(lacking).paired([naming.names[at].text for at in unknown])
    is_long_form = "unit" in fields and "demand" not in fields and len(unknown) < 3
    is_long_form = is_long_form and not (naming.is_long or naming.subjects)
    for at, meant in zip(unknown, likely, strict=True):
        text, where = naming.names[at].text, naming.place(at)
        ignore = log.remedy(text, "ignore")
        if is_long_form:
            message = (
                f"If the column {quoted(text)} holds each row's figure, {log.remedy(text, 'MW')}. "
                f"To leave it out, {ignore}."
            )
            log.problem("unknown-name", message, where)
        elif is_meters and not naming.is_long:
            if lacking and (naming.subjects or not fields & {"demand", "mw"}):
                cure = log.remedy(text, meant or "ITS UNIT")
                message = (
                    f"The column {quoted(text)} names no unit, and there is none for "
                    f"{listed(lacking)}. If it is {meant or 'one of these'}, {cure}. "
                    f"To leave it out, {ignore}."
                )
                log.problem("unknown-name", message, where)
            else:
                message = (
                    f"The column {quoted(text)} names no unit, so it is not used. If that is "
                    f"right, {ignore}."
                )
                log.warn("column-unknown", message, where)
        elif not text:
            log.unknown(text, "unit" if is_meters else "element", "", where)
        elif is_meters or naming.role == "Available":
            log.unknown_unit(text, elements.units, where)
        else:
            thing, choices = _choices(naming.role, text, elements)
            whole = {"Prices": "Price", "Loads": "Demand"}.get(naming.role)
            message = f"There is no {thing} {text[:60]}; {choices}. Correct the name. "
            if naming.role == "Flows" and len(elements.links.names) == 1 and not naming.subjects:
                link = elements.links.names[0]
                message += f"If it is {link}, {log.remedy(text, link)}. "
            if whole and len(unknown) == 1 and not naming.subjects and not naming.is_long:
                message += f"If it is the whole system's, {log.remedy(text, whole)}. "
            message += f"To leave it out, {ignore}."
            log.problem("unknown-name", message, where)


def _choices(role: str, text: str, elements: Elements) -> tuple[str, str]:
    if role == "Flows":
        return "link", elements.links.choices(text)
    areas = f", and the areas are {listed(elements.areas.names)}" if elements.areas.names else ""
    return "bus or area", f"of the buses {elements.buses.choices(text)}{areas}"
