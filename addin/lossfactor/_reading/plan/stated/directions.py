"""Which of storage's two directions each row of stated figures is for."""

import re
from collections.abc import Sequence

from lossfactor._model.spelling import plain
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.stated.units import Direction, Party
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import quoted, says_nothing, text_of

_WORDS: dict[Direction, re.Pattern[str]] = {
    "generating": re.compile(r"\b(gen\b|generat|export|discharg|inject|sent out)"),
    "consuming": re.compile(r"\b(consum|import|(?<![a-z] )load\b|charging|pump|withdraw|offtake)"),
}


def with_directions(
    table: PlannedTable, parties: Sequence[Party], log: Log
) -> tuple[list[Party], list[int]]:
    """The parties with the directions that their rows give, and the columns that give them."""
    directed, columns = list(parties), []
    taken = table.field_columns
    for column in (at for at in range(table.body.width) if at not in taken):
        if found := _directions_in(table, column, parties, log):
            columns.append(column)
            for row, direction in found.items():
                directed[row] = directed[row]._replace(
                    direction=parties[row].direction or direction
                )
    # Beside lines for consuming alone, the plain name is the other direction.
    consuming, generating = (
        {party.unit for party in directed if party.direction == each}
        for each in ("consuming", "generating")
    )
    return [
        party._replace(direction="generating")
        if not party.direction and party.unit in consuming - generating
        else party
        for party in directed
    ], columns


def _directions_in(
    table: PlannedTable, column: int, parties: Sequence[Party], log: Log
) -> dict[int, Direction]:
    """By row. Under any header but Direction, they count only where they part a unit's lines."""
    cells = enumerate(table.listed(column))
    texts = {row: plain(text_of(c)) for row, c in cells if parties[row].unit and isinstance(c, str)}
    found: dict[int, Direction] = {}
    for row, text in texts.items():
        said = [direction for direction, words in _WORDS.items() if words.search(text)]
        if len(said) == 1:
            found[row] = said[0]
        elif text == "charge" and "discharge" in texts.values():
            found[row] = "consuming"
    if "direction" not in table.headers[column].name:
        consuming = {parties[row].unit for row in found if found[row] == "consuming"}
        others = {parties[row].unit for row in texts if found.get(row) != "consuming"}
        return {row: each for row, each in found.items() if parties[row].unit in consuming & others}
    said_none = {
        row for row, text in texts.items() if says_nothing(text) or text in ("both", "net")
    }
    for row in sorted(texts.keys() - found.keys() - said_none)[:1]:
        message = (
            f"The direction {quoted(table.listed(column)[row])} is not known, so its line is taken "
            "to have none. Write Generating, Consuming or Both."
        )
        log.warn("column-unused", message, table.place(row, column))
    return found
