"""The columns that choose for each period: its set of B, and its outages. A blank is None."""

import re
from collections.abc import Sequence

from lossfactor._model import Outage
from lossfactor._model.names import Names
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.text.cells import says_nothing
from lossfactor._reading.text.vocabulary import b_named


def sets_in(table: TableReader, sets: Sequence[str]) -> list[str | None]:
    texts = table.texts("b", "the set of loss coefficients")
    names = Names(sets)
    found = {}
    for text in filter(None, dict.fromkeys(texts)):
        position = names.find(text)
        if position is None and (named := b_named(text)):
            position = names.find(named[1])
        if position is None:
            table.log.unknown(
                text,
                "set of B named",
                names.choices(text),
                table.place(texts.index(text), "b"),
            )
        else:
            found[text] = sets[position]
    return [found.get(text) for text in texts]


def outages_in(table: TableReader, elements: Elements) -> list[Outage | None]:
    texts = table.texts("outage", "the branches and units that are out")
    found = {text: Outage() for text in texts}
    for text in found:
        branches: set[str] = set()
        units: set[str] = set()
        for part in _parts(text, elements):
            branch, unit = elements.branch(part), elements.unit(part)
            if branch and unit:
                message = f"{part} names a branch and a unit. Write branch {part}, or unit {part}."
                table.log.problem("bad-value", message, table.place(texts.index(text), "outage"))
            elif branch or unit:
                (branches if branch else units).add(branch or unit or "")
            else:
                choices = (elements.branches if elements.network else elements.units).choices(part)
                table.log.unknown(
                    part, "branch or unit", choices, table.place(texts.index(text), "outage")
                )
        found[text] = Outage(frozenset(branches), frozenset(units))
    return [None if found[text] == Outage() else found[text] for text in texts]


def _parts(text: str, elements: Elements) -> list[str]:
    """The names in a cell. A name may hold a blank or a comma, so it is tried whole first."""
    parts = [] if says_nothing(text) else [text]
    for separator in (r" ?; ?", r" ?[,+&|] ?| and ", " "):
        parts = [
            piece
            for part in parts
            for piece in (
                [part]
                if elements.branch(part) or elements.unit(part)
                else re.split(separator, part)
            )
            if piece
        ]
    return [] if parts == ["0"] and not (elements.branch("0") or elements.unit("0")) else parts
