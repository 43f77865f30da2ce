"""Matching the names in a table over time to the study's units, buses, areas and links."""

import re
from dataclasses import dataclass, replace

from lossfactor._model.names import by_number
from lossfactor._model.spelling import plain
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.over_time.plans import SYSTEM, Subject
from lossfactor._reading.plan.over_time.subjects import (
    link_meant,
    places_meant,
    settled_places,
    spellings,
    unit_meant,
)
from lossfactor._reading.text.headers import Header


@dataclass(frozen=True)
class Naming:
    """The names of one table: its columns' headers or, if `is_long`, those in a column's cells.

    Each goes by its column, or by the first row that has it. Those in `expected` head figures and
    must stand for something. `reversed_links` give a link's ends the other way round, and
    `bus_or_area` is a name that could be either. The user has `said` what some names in cells mean.
    """

    role: str
    names: dict[int, Header]
    expected: list[int]
    is_long: bool
    subjects: dict[int, Subject]
    reversed_links: frozenset[int] = frozenset()
    bus_or_area: int | None = None
    said: frozenset[int] = frozenset()

    @property
    def unknown(self) -> list[int]:
        return [at for at in self.expected if at not in self.subjects]

    def is_users(self, at: int) -> bool:
        """Whether a name is one that the user gave as a meaning."""
        return bool(self.names[at].typed) or at in self.said

    def texts(self, at: int) -> list[str]:
        return spellings(self.names[at], self.role)

    def without(self, left_out: set[int]) -> "Naming":
        return replace(
            self,
            expected=[at for at in self.expected if at not in left_out],
            subjects={at: each for at, each in self.subjects.items() if at not in left_out},
        )


def matched(naming: Naming, elements: Elements, *, has_system_price: bool) -> Naming:
    """The same names, with the subject that each stands for."""
    if naming.role == "Flows":
        links = {
            at: link for at in naming.names if (link := link_meant(naming.texts(at), elements))
        }
        backwards = frozenset(at for at, (_, way) in links.items() if way < 0)
        subjects = {at: subject for at, (subject, _) in links.items()}
        return replace(naming, subjects=subjects, reversed_links=backwards)
    if naming.role.startswith("Loads"):
        if elements.network is not None:
            return _with_places(naming, elements)
        loads = {at: Subject("bus", plain(naming.names[at].text)) for at in naming.expected}
        return replace(naming, subjects=loads)
    if naming.role != "Prices":
        return _with_units(naming, elements)
    naming = _with_units(_with_places(naming, elements), elements)
    if chosen := [at for at in naming.said if naming.names[at].text.lower() == "price"]:
        return replace(naming, subjects=naming.subjects | {chosen[0]: SYSTEM})
    is_alone = len(naming.expected) == 1 and not (naming.subjects or has_system_price)
    if is_alone and elements.network is None and not _is_weather(naming.names[naming.expected[0]]):
        return replace(naming, subjects={naming.expected[0]: SYSTEM})
    return naming


def _is_weather(header: Header) -> bool:
    return bool(re.search("(?i)temperature|humidity|°", header.text))


def _with_units(naming: Naming, elements: Elements) -> Naming:
    subjects = dict(naming.subjects)
    for at, header in naming.names.items():
        if "var" not in header.measure and (unit := unit_meant(naming.texts(at), elements)):
            subjects.setdefault(at, unit)
    if not subjects and not naming.is_long:
        names = [naming.names[at].name for at in naming.expected]
        positions = by_number(names, elements.units.names) or ()
        for at, position in zip(naming.expected, positions, strict=False):
            subjects[at] = Subject("unit", elements.listed[position or 0].name, position or 0)
    return replace(naming, subjects=subjects)


def _with_places(naming: Naming, elements: Elements) -> Naming:
    meant = {
        at: places for at in naming.names if (places := places_meant(naming.texts(at), elements))
    }
    if (settled := settled_places(meant)) is not None:
        return replace(naming, subjects=settled)
    doubtful = next(at for at, places in meant.items() if len(places) > 1)
    subjects = {at: places[0] for at, places in meant.items()}
    return replace(naming, subjects=subjects, bus_or_area=doubtful)
