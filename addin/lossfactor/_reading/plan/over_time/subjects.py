"""The unit, bus, area or link that a header, or a name in the long form, stands for."""

import re
from collections.abc import Mapping, Sequence

from lossfactor._model.spelling import plain
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.over_time.plans import Subject
from lossfactor._reading.text.headers import Header

_WORDS = {
    "Meters": "metered|actual|net|output|generation|power|energy|export|sent out|unit|pg?",
    "Available": "available|availability|avail|capacity|forecast|p?max|unit",
    "Loads": "load|demand|reactive|active|energy|[pq][dl]?|at",
    "Prices": "price|lmp|rrp|at",
    "Flows": "flow|link|line|branch|energy",
}
_AROUND = {
    role: re.compile(rf"^(?:{word}[ _:(-]+)+|^[pq][dl]?(?=\d)|(?:[ _:(.-]+{word}\)?)+$|\)$")
    for role, words in _WORDS.items()
    for word in [f"(?:{words}|[kmg](?:wh?|var))s?"]
}
_BRACKETED = re.compile(r"[(\[](.+?)[)\]]")
_OTHER_QUANTITY = re.compile(
    r"\b(forecast|avail\w*|capacity|p?(max|min)|price|cost|budget|plan(ned)?|import|reversed?|w)\b"
)
_KIND = re.compile(r"(?:(bus|node)|area|region|zone)[ _#:.-]*(.+)")


def spellings(header: Header, role: str) -> list[str]:
    """A header as it is, and then without its measure and words such as `Output`.

    A name in a cell has no keys, and is tried first with the kind that its column gives it.
    """
    if not header.keys:
        return [text for text in (header.name, header.text) if text]
    around = _AROUND.get(role.removesuffix(" Mvar"), _AROUND["Meters"])
    bare = (around.sub("", text) for text in (plain(header.text), header.name))
    return [text for text in dict.fromkeys((header.text, header.name, *bare)) if text]


def doubtful_word(header: Header, role: str) -> str | None:
    """A word in brackets, such as `Alder (forecast)` among meters, that belies the table's role."""
    remarks = " ".join(_BRACKETED.findall(plain(header.text)))
    own = _WORDS.get(role.removesuffix(" Mvar"), _WORDS["Meters"])
    words = (found[0] for found in _OTHER_QUANTITY.finditer(remarks))
    return next((word for word in words if not re.fullmatch(own, word)), None)


def unit_meant(texts: Sequence[str], elements: Elements) -> Subject | None:
    position = next((at for at in map(elements.units.find, texts) if at is not None), None)
    return None if position is None else Subject("unit", elements.listed[position].name, position)


def places_meant(texts: Sequence[str], elements: Elements) -> list[Subject]:
    """The bus and the area that a name may mean. `Bus 4` and `Area 1` mean only the one."""
    for text in texts:
        found = [_bus(text, elements), _area(text, elements)]
        if not any(found) and (kind := _KIND.fullmatch(plain(text))):
            found = [_bus(kind[2], elements) if kind[1] else _area(kind[2], elements)]
        if any(found):
            return [subject for subject in found if subject]
    return []


def _bus(text: str, elements: Elements) -> Subject | None:
    position = elements.buses.find(text)
    return None if position is None else Subject("bus", elements.buses.names[position], position)


def _area(text: str, elements: Elements) -> Subject | None:
    position = elements.areas.find(text)
    return None if position is None else Subject("area", elements.areas.names[position])


def settled_places(meant: Mapping[int, list[Subject]]) -> dict[int, Subject] | None:
    """One subject for each name. None if all could be buses, or all areas, or they are mixed."""
    if all(len(subjects) == 1 for subjects in meant.values()):
        return {at: subjects[0] for at, subjects in meant.items()}
    sure = {subjects[0].kind for subjects in meant.values() if len(subjects) == 1}
    if len(sure) != 1:
        return None
    return {at: next(s for s in subjects if s.kind in sure) for at, subjects in meant.items()}


def link_meant(texts: Sequence[str], elements: Elements) -> tuple[Subject, int] | None:
    """A link, and −1 if the name gives its ends the other way round."""
    # In `Sea (4-1)`, the ends give the direction.
    for text in (*_BRACKETED.findall("".join(texts[:1])), *texts):
        if found := elements.link(text):
            return Subject("link", elements.links.names[found[0]], found[0]), found[1]
    return None
