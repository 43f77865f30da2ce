"""Which column of a table gives the units' names."""

import re

from lossfactor._model.dates import parse_moment
from lossfactor._reading.plan.choices import Candidate
from lossfactor._reading.plan.reasons import Reasons
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import quoted, text_of
from lossfactor._reading.text.headers import field_in, field_name
from lossfactor._reading.text.numbers import is_whole, is_words

_IDENTIFIER = re.compile(r".*(id|key|code|ref|tag|name)|(.*\W|.*_)?(no|nr|num|number)\.?")


def name_column(table: PlannedTable) -> int | None:
    """The column of names: one headed so, else a first column of distinct words.

    Of several that are headed so, one that tells the units apart wins, whatever its spelling.
    """
    if "unit" in table:
        best, *others = table.fields["unit"]
        if others:
            best = max(best, *others, key=lambda at: (_differ(table, at), _are_words(table, at)))
        if table.headers[best].typed or _differ(table, best):
            return best
        spelled = (at for at in _distinct(table) if field_of_units(table, at) == "unit")
        return next((at for at in spelled if _are_words(table, at)), best)
    counted = not table.headers[0].text or _are_words(table, 0)
    return 0 if counted and _differ(table, 0) and _may_name(table, 0) else None


def with_names(table: PlannedTable, reasons: Reasons) -> PlannedTable:
    """A Units table whose field `unit` is the one column that names its rows, if any does."""
    column = name_column(table)
    if column is None:
        return table
    others = rival_names(table, column)
    identifiers = [at for at in others if _IDENTIFIER.fullmatch(table.headers[at].name)]
    # Under Unit or Name a repeat is a slip, but under Plant or Resource it may be a group.
    spelling = field_in("Units", table.headers[column])
    if len(identifiers) == 1 and spelling == ("unit", 2):
        repeated, column = column, identifiers[0]
        evidence = f"the repeats under {quoted(table.typed(repeated))}"
        other = Candidate("the names there", "make them differ")
        taken = f"those under {quoted(table.typed(column))}"
        reasons.choose(table.head(column), "The units' names", taken, evidence, other)
        message = (
            f"The names under {quoted(table.typed(repeated))} repeat, so each row is taken as a "
            f"unit with its name under {quoted(table.typed(column))}. If that is right, "
            f"{reasons.remedy(table, (column, 'Unit'))}."
        )
        reasons.warn("duplicate-name", message, table.head(repeated))
    return table.with_fields(unit=[column])


def rival_names(table: PlannedTable, column: int) -> list[int]:
    """If the names in this column repeat, the others that could name the units, best first."""
    if _differ(table, column):
        return []
    found = [
        at
        for at in _distinct(table)
        if table.typed(at)
        and (field_of_units(table, at) == "unit" or _may_name(table, at))
        and (_are_words(table, at) or _IDENTIFIER.fullmatch(table.headers[at].name))
    ]
    return sorted(found, key=lambda at: not _are_words(table, at))


def field_of_units(table: PlannedTable, column: int) -> str:
    """The field of Units that a column's header spells, or ""."""
    return field_name("Units", table.headers[column])


def _may_name(table: PlannedTable, column: int) -> bool:
    """Whether a column has no other meaning. `Cod` may head codes as well as dates."""
    if field_of_units(table, column) == "commissioned":
        return not any(parse_moment(text_of(cell)) for cell in table.listed(column))
    return not field_of_units(table, column)


def _distinct(table: PlannedTable) -> list[int]:
    """The columns with a different word or whole number in each row."""
    return [
        at
        for at in range(table.body.width)
        if _differ(table, at) and all(is_words(c) or is_whole(c) for c in table.listed(at))
    ]


def _differ(table: PlannedTable, column: int) -> bool:
    return len(set(map(text_of, table.listed(column)))) == len(table)


def _are_words(table: PlannedTable, column: int) -> bool:
    return all(map(is_words, table.listed(column)))
