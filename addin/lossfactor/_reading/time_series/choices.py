"""The columns that choose for each period: its set of B, and its outages. A blank is None."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lossfactor._model import Floats, Outage
from lossfactor._model.names import Names
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.over_time.evidence import texts_of
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import says_nothing
from lossfactor._reading.text.vocabulary import b_named


@dataclass
class References:
    """What the tables may refer to. `choices` numbers the sets of B and the outages they name."""

    elements: Elements
    sets: Sequence[str]
    choices: dict[str | Outage, int] = field(default_factory=dict)

    def codes(self, table: PlannedTable, column: int, quantity: str, log: Log) -> Floats:
        """The number of each row's choice, with NaN for a blank."""
        chosen: Sequence[str | Outage | None]
        if quantity == "B":
            chosen = _sets_in(table, column, self.sets, log)
        else:
            chosen = _outages_in(table, column, self.elements, log)
        codes = self.choices
        return np.array(
            [np.nan if c is None else codes.setdefault(c, len(codes)) for c in chosen], float
        )


def _sets_in(table: PlannedTable, column: int, sets: Sequence[str], log: Log) -> list[str | None]:
    texts = texts_of(table, column, log)
    names = Names(sets)
    found = {}
    for text in filter(None, dict.fromkeys(texts)):
        position = names.find(text)
        if position is None and (named := b_named(text)):
            position = names.find(named[1])
        if position is None:
            log.unknown(
                text,
                "set of B named",
                names.choices(text),
                table.place(texts.index(text), column),
            )
        else:
            found[text] = sets[position]
    return [found.get(text) for text in texts]


def _outages_in(
    table: PlannedTable, column: int, elements: Elements, log: Log
) -> list[Outage | None]:
    texts = texts_of(table, column, log)
    found = {text: Outage() for text in texts}
    for text in found:
        branches: set[str] = set()
        units: set[str] = set()
        for part in _parts(text, elements):
            branch, unit = elements.branch(part), elements.unit(part)
            if branch and unit:
                message = f"{part} names a branch and a unit. Write branch {part}, or unit {part}."
                log.problem("bad-value", message, table.place(texts.index(text), column))
            elif branch or unit:
                (branches if branch else units).add(branch or unit or "")
            else:
                choices = (elements.branches if elements.network else elements.units).choices(part)
                log.unknown(part, "branch or unit", choices, table.place(texts.index(text), column))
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
