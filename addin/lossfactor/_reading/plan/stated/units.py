"""The unit that each row of stated figures is for."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from lossfactor._model.names import Names, nearest
from lossfactor._model.wording import listed
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.log import Log
from lossfactor._reading.layout.overruled import names_as_meant
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.stated.total_labels import is_total, label_of, read_label, tags_of
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.numbers import is_words

Direction: TypeAlias = Literal["generating", "consuming"]

_DIRECTIONS: tuple[Direction, ...] = ("generating", "consuming")
_MOST_MISSPELT = 20


class Party(NamedTuple):
    """Whom a figure is for. `unit` is None if the name is unknown, ignored or an idle unit's.

    Unless it is ignored, that name is the `stranger`. It `is_misspelt` if it is much like that of a
    unit which the table lacks.
    """

    unit: str | None
    direction: Direction | None = None
    stranger: str | None = None
    is_misspelt: bool = False


def column_of_names(table: PlannedTable, elements: Elements) -> int:
    """The column that names most of the study's units.

    A published table lists other units too, often under several kinds of name.
    """
    others = {at for field, columns in table.fields.items() if field != "unit" for at in columns}
    headed = _headed_column(table)

    def known(column: int) -> tuple[int, bool]:
        texts = set(map(text_of, table.body.cells[:, column]))
        is_names = column == headed or not any(map(str.isdigit, texts))
        count = sum(elements.units.find(text) is not None for text in texts)
        return count * is_names, column == headed

    return max(
        (at for at in range(min(table.body.width, 8)) if at not in others), key=known, default=0
    )


def _headed_column(table: PlannedTable) -> int | None:
    """The column that is headed as the names, or else a first one with no header."""

    def is_distinct_and_words(column: int) -> tuple[bool, bool]:
        cells = table.body.cells[:, column].tolist()
        return len(set(map(text_of, cells))) == len(cells), all(map(is_words, cells))

    if "unit" in table:
        return max(table.fields["unit"], key=is_distinct_and_words)
    return 0 if not table.headers[0].text and is_distinct_and_words(0)[0] else None


def names_any_unit(table: PlannedTable, elements: Elements) -> bool:
    cells = set(table.body.cells[:, column_of_names(table, elements)])
    return any(elements.units.find(without_direction(text_of(c))[0]) is not None for c in cells)


def parties_of(table: PlannedTable, column: int, elements: Elements, log: Log) -> list[Party]:
    """The party of each row. Those whose figures cannot be checked are reported."""
    texts, matched = names_as_meant(table, column)
    log.matched |= matched
    pairs = [
        without_direction(text) if text and elements.units.find(text) is None else (text, None)
        for text in texts
    ]
    positions = [None if name is None else elements.units.find(name) for name, _ in pairs]
    unknown = [row for row, at in enumerate(positions) if at is None and texts[row] is not None]
    idle = [
        row for row, at in enumerate(positions) if at is not None and at not in elements.columns
    ]
    is_expected = table.body.sheet.market_wide and len(unknown) < len(table)
    stated = set(positions)
    lacking = [elements.listed[at].name for at in elements.columns if at not in stated]
    for code, rows, reason in (
        ("stated-unit-unknown", unknown, "not in Units"),
        ("stated-unit-idle", idle, "out of service"),
    ):
        if rows:
            names = list(dict.fromkeys(pairs[row][0] or "a blank name" for row in rows))
            message = f"The figures stated for {listed(names)} are not checked: {reason}."
            if rows is unknown and not is_expected and (name := texts[rows[0]]):
                meant = Names(lacking).likely(name) or next(iter(lacking), None)
                message += f" If it is {meant}, {log.remedy(name, meant)}." if meant else ""
            report = log.note if is_expected else log.warn
            report(code, message, table.place(rows[0], column))
    units = [elements.units.names[at] if at in elements.columns else None for at in positions]
    strangers = {row: pairs[row][0] or "a blank name" for row in (*unknown, *idle)}
    misspelt = set() if is_expected else _misspelt({strangers[row] for row in unknown}, lacking)
    return [
        Party(unit, direction, strangers.get(row), strangers.get(row) in misspelt)
        for row, (unit, (_, direction)) in enumerate(zip(units, pairs, strict=True))
    ]


def _misspelt(unknown: set[str], lacking: Sequence[str]) -> set[str]:
    """More unknown names than lacking units are a market's. Unit 2 is no typo for Unit 1."""
    if len(unknown) > min(len(lacking), _MOST_MISSPELT):
        return set()
    return {
        name
        for name in unknown
        if nearest(name, [each for each in lacking if _digits(each) == _digits(name)])
    }


def _digits(name: str) -> str:
    return "".join(filter(str.isdigit, name))


def with_totals_apart(table: PlannedTable, column: int, elements: Elements) -> PlannedTable:
    """A bill's total is known by its label, or as a last row with none.

    Its amount is no evidence: a total need not add up, and a line may do so by chance.
    """
    if table.figures:
        return table
    body, parts = table.body, (table.body, *table.totals)
    numbers = np.concatenate([part.rows for part in parts])
    cells = np.concatenate([part.cells for part in parts])
    order = numbers.argsort(kind="stable")
    whole = CellGrid(body.sheet, cells[order], numbers[order], body.columns, body.turned)
    names = names_as_meant(replace(table, body=whole), column)[0]
    rows, tags = [], None
    for row, name in enumerate(names):
        is_apart = order[row] >= len(table)
        if name and elements.units.find(name) is None and is_total(name):
            tags = tags_of(table, elements) if tags is None else tags
            is_apart = not read_label(name, tags).is_a_line
        elif name == "" and not is_apart:
            label = label_of(whole.part([row]))
            is_apart = is_total(label) and (label or order[row] == len(table) - 1 > 0)
        rows += [row] * bool(is_apart)
    lines = whole.part(np.delete(np.arange(whole.height), rows))
    return replace(table, body=lines, totals=tuple(whole.part([row]) for row in rows))


def without_direction(name: str) -> tuple[str, Direction | None]:
    """Storage has a factor for each direction, named as the audit names them."""
    direction = next((each for each in _DIRECTIONS if name.casefold().endswith(f"({each})")), None)
    return name.rpartition("(")[0].strip() if direction else name, direction
