"""A case's units go by G1, G2, … unless another table uses the names that the case gives them."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from lossfactor._model import Unit
from lossfactor._model.names import Names
from lossfactor._model.spelling import plain
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.subjects import spellings
from lossfactor._reading.sources.opening import Layer
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.numbers import is_words


def as_named_in(
    units: Sequence[Unit], layers: Sequence[Layer], kinds: Collection[str], log: Log
) -> tuple[Unit, ...]:
    """The units under the case's names, if a table of one of these kinds uses any."""
    counts = Counter(plain(unit.label or "") for unit in units)
    labels = [u.label if u.label and counts[plain(u.label)] == 1 else u.name for u in units]
    if labels == [unit.name for unit in units]:
        return tuple(units)
    by_name, by_label = Names(unit.name for unit in units), Names(labels)
    meant = {text: by_label.find(text) for text in _texts(layers, kinds)}
    meant = {text: at for text, at in meant.items() if at is not None}
    if len(set(map(plain, labels))) == len(labels) and any(by_name.find(t) is None for t in meant):
        return tuple(
            unit if label == unit.name else replace(unit, name=label, aliases=(unit.name,))
            for unit, label in zip(units, labels, strict=True)
        )
    for text in sorted(t for t, at in meant.items() if by_name.find(t) not in (None, at))[:1]:
        unit = units[meant[text] or 0]
        message = (
            f"{text} is taken for the unit in that row of the case, though the case gives this "
            f"name to {unit.name}. Rename the case's units so that the two cannot be confused."
        )
        log.warn("duplicate-name", message, unit.where)
    return tuple(units)


def _texts(layers: Sequence[Layer], kinds: Collection[str]) -> set[str]:
    texts: set[str] = set()
    for layer in layers:
        for table in (table for table in layer.found.tables if table.heading.kind in kinds):
            role = layer.role.name if layer.role else "Meters"
            texts.update(
                text for header in table.heading.headers for text in spellings(header, role)
            )
            fields = table.heading.fields
            columns = {0, *(at for f in ("unit", "element", "outage") for at in fields.get(f, ()))}
            is_timed = table.heading.kind == "Periods" and 0 not in fields.get("unit", ())
            texts.update(
                _names(table.body.cells[:, sorted(columns - {0} if is_timed else columns)].flat)
            )
        for piece in layer.found.pieces if "B" in kinds else ():
            texts.update(_names(piece.grid.cells[:, :1].flat))
    return {text for text in texts if is_words(text)}


def _names(cells: Iterable[object]) -> Iterator[str]:
    for text in map(text_of, set(cells)):
        yield from (text, *re.split(" ?[;,] ?", text))
