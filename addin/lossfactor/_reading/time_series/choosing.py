"""Which tables over time a study has, and what each of them is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from lossfactor._reading.core.log import Log
from lossfactor._reading.core.table import Table
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.stated.columns import as_stated, has_units_across
from lossfactor._reading.plan.table import planned
from lossfactor._reading.sources.opening import Layer
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.text.roles import over_time_hinted, over_time_named
from lossfactor._reading.time_series.columns import Columns
from lossfactor._reading.time_series.long import long_columns
from lossfactor._reading.time_series.periods import References, read_time_table
from lossfactor._reading.time_series.series import TimeTable
from lossfactor._reading.time_series.wide import wide_naming

_FUEL = re.compile(r"\b(fuel|gas|lng|coal|lignite|oil|diesel|uranium|carbon|co2)\b")
_GENERAL = ("Periods", "Meters")


@dataclass(frozen=True)
class _Candidate:
    """A table is `read_as` one role. One with only a Demand or a Price has the `role` of that."""

    block: Table
    role: str
    read_as: str
    is_named: bool
    gives: frozenset[str]
    is_hinted: bool = False

    @property
    def is_bill(self) -> bool:
        return not self.is_named and "demand" not in self.gives and bool(as_stated(self.block))


def time_tables(layers: Sequence[Layer], references: References, log: Log) -> list[TimeTable]:
    found = [
        [_candidate(block, layer, references.elements) for block in layer.tables("Periods")]
        for layer in layers
    ]
    has_others = any(not each.is_bill for candidates in found for each in candidates)
    tables, explained = [], set[tuple[str, str, str]]()
    for layer, candidates in zip(layers, found, strict=True):
        for each in _chosen(layer, candidates, has_others, log):
            columns = _columns(each.block, layer, log)
            _report_if_prices(each, columns, log)
            if len(columns.table):
                first = len(log.understanding)
                table = read_time_table(columns, each.read_as, references)
                _explain_once(table, first, explained, log)
                is_added, declared = layer is not layers[0], layer.role is not None
                tables.append(replace(table, role=each.role, is_added=is_added, declared=declared))
    # A table whose columns are all blank or not needed gives neither figures nor periods.
    return [table for table in tables if table.series or table.role in _GENERAL]


def _report_if_prices(candidate: _Candidate, columns: Columns, log: Log) -> None:
    """Units' names head their prices as well as their meters."""
    sheet = candidate.block.body.sheet
    is_bare = "price" not in columns.table and not any(h.measure for h in columns.headers)
    is_guess = candidate.role == "Meters" and not candidate.is_named
    if is_guess and is_bare and over_time_hinted(sheet.name) == "Prices":
        message = (
            "Nothing but its name says whether this table holds prices or meters. Name it Prices "
            "or Meters, or give it as --with prices=FILE or --with meters=FILE."
        )
        log.problem("no-header", message, columns.table.where)


def _explain_once(
    table: TimeTable, first: int, explained: set[tuple[str, str, str]], log: Log
) -> None:
    """Of a year of daily files, a column that was taken as in an earlier one needs no line."""
    lines = {line: (table.role, line.subject, line.taken_as) for line in log.understanding[first:]}
    log.understanding[first:] = [
        line for line, key in lines.items() if key not in explained or line.where == table.where
    ]
    explained.update(lines.values())


def _columns(block: Table, layer: Layer, log: Log) -> Columns:
    return Columns(TableReader.of(planned(block), log))


def _chosen(
    layer: Layer, candidates: list[_Candidate], has_others: bool, log: Log
) -> list[_Candidate]:
    """Beside tables that are named, one that only looks so may add what they lack."""
    named = [each for each in candidates if each.is_named]
    given = {thing for each in named for thing in each.gives}
    has_periods = any(each.role in _GENERAL for each in named)
    chosen = []
    for each in candidates:
        # Outputs under no name, beside a table of periods, are more likely results than meters.
        is_doubtful = "Meters" in each.gives and has_periods and not each.is_hinted
        repeats = each.role in given - {"Loads"}
        if each.is_bill:
            # A bill's energies are the meters only if there are no others.
            if "Meters" in each.gives and not has_others and not has_units_across(each.block):
                chosen.append(each)
        elif each.is_named or (each.gives - given and not is_doubtful and not repeats):
            chosen.append(each)
        else:
            where = _columns(each.block, layer, Log()).table.where
            if each.gives or each.role == "Periods":
                log.unused(where, each.role, surprising=bool(each.gives))
            else:
                message = (
                    f"This table is not used: none of its columns is one that {each.role} can "
                    "have in this study. If it is meant to be, correct its headers."
                )
                log.warn("table-unused", message, where)
    return chosen


def _candidate(block: Table, layer: Layer, elements: Elements) -> _Candidate:
    if layer.role:
        return _Candidate(block, layer.role.name, layer.role.name, True, frozenset())
    trial, sheet = _columns(block, layer, Log()), block.body.sheet.name
    name = next(filter(None, map(over_time_named, (*reversed(block.titles), sheet))), None)
    hint = None if name else over_time_hinted(sheet)
    fields = frozenset(trial.table.fields.keys() & {"demand", "price"})
    is_metered = _names_any(trial, "Meters", elements)
    role = name or hint
    if role and role not in _GENERAL:
        has_own = _has_own(trial, role, elements, is_sure=bool(name))
        if has_own or (name and _is_as_named(trial, name, is_metered, elements)):
            return _Candidate(block, role, role, bool(name), fields | {role}, is_hinted=True)
        if role == "Available" or (name and not (fields or is_metered)):
            return _Candidate(block, role, role, False, frozenset())
    gives = fields | ({"Meters"} if is_metered else set())
    role = "Loads" if "demand" in gives else "Prices" if "price" in gives else "Periods"
    role = name if name in _GENERAL else "Meters" if is_metered else role
    is_named = block.named or bool(name)
    read_as = "Meters" if role == "Meters" else "Periods"
    return _Candidate(block, role, read_as, is_named, gives, hint == "Meters")


def _is_as_named(columns: Columns, name: str, is_metered: bool, elements: Elements) -> bool:
    """A sheet of such a name may also hold meters, the prices of fuels, or a study's results."""
    table = columns.table
    if name == "Prices":
        is_fuels = any(_FUEL.search(header.name) for header in table.headers) and not is_metered
        return "demand" not in table and not is_fuels and not (is_metered and "price" in table)
    if name == "Flows":
        return bool(elements.links.names) and not is_metered
    return name == "Available" or not (is_metered or "demand" in table)


def _names_any(columns: Columns, role: str, elements: Elements) -> bool:
    return bool(
        long_columns(columns, role, elements) or wide_naming(columns, role, elements).subjects
    )


def _has_own(columns: Columns, role: str, elements: Elements, *, is_sure: bool) -> bool:
    """Whether a table names what its role is about: buses or areas for Loads, links for Flows."""
    if role == "Available":
        return _names_any(columns, role, elements)
    if long := long_columns(columns, role, elements):
        return is_sure or long[0] not in columns.table.fields.get("unit", ())
    if elements.network is None and role.startswith("Loads"):
        return False
    subjects = wide_naming(columns, role, elements).subjects.values()
    return any(subject.kind in ("bus", "area", "link") for subject in subjects)
