"""A worksheet function's arguments, read by the same code as a sheet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from lossfactor._model import Finding, Floats, LossFormula, Network, Place, Settings, Unit
from lossfactor._model.findings import refusal
from lossfactor._model.labels import is_pandas, own_labels
from lossfactor._reading.coefficients.formula import Context, loss_formula
from lossfactor._reading.coefficients.listed import read_entries, read_list
from lossfactor._reading.coefficients.matrix import Typed, add_term, read_matrix
from lossfactor._reading.core.figures import Wanted, figures
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.log import Log
from lossfactor._reading.layout.listed_coefficients import is_entries
from lossfactor._reading.layout.row_kinds import term_of
from lossfactor._reading.layout.scan import scan
from lossfactor._reading.plan.table import PlannedTable, planned
from lossfactor._reading.plan.units import plan_units
from lossfactor._reading.plan.unused import report_columns
from lossfactor._reading.ranges.cache import RangeCache
from lossfactor._reading.ranges.clean import clean_coefficients, clean_numbers, clean_units
from lossfactor._reading.ranges.doubts import Doubt, doubts_of_network, doubts_of_units, stopping
from lossfactor._reading.sources.arguments import argument_grid, frame_matrix, frame_table
from lossfactor._reading.tables import network
from lossfactor._reading.tables.drafts import read_drafts
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.tables.units import finished_units
from lossfactor._reading.text.cells import error_of, error_problem, text_of
from lossfactor._reading.text.numbers import is_words
from lossfactor._reading.text.vocabulary import HEADER_ROWS, Kind

_KEYS = {"Units": "unit", "Buses": "bus", "Branches": "branch"}


@dataclass(frozen=True, eq=False)
class UnitsRange:
    """`units` holds every row, idle ones too."""

    units: tuple[Unit, ...]
    findings: tuple[Finding, ...]


@dataclass(frozen=True, eq=False)
class LossesRange:
    """`names` are B's labels, if it has any."""

    losses: LossFormula
    names: tuple[str, ...] | None
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class NetworkRange:
    """`units` holds every row, idle ones too."""

    network: Network
    units: tuple[Unit, ...]
    findings: tuple[Finding, ...]


_UNITS: RangeCache[UnitsRange] = RangeCache()
_LOSSES: RangeCache[LossesRange] = RangeCache()


def read_numbers(cells: object, argument: str) -> Floats:
    """Numbers in the range's shape, without trailing blank rows and columns. A list is a row."""
    if (clean := clean_numbers(cells)) is not None:
        return clean
    log = Log(explains=False)
    values = figures(_required(cells, argument), Wanted(argument), log)
    log.raise_problems()
    return values


def read_number(cells: object, argument: str) -> float | None:
    """One number, or None if the argument is left out or blank."""
    if cells is None or (type(cells) is float and abs(cells) < 1e9):
        return cells
    grid = _one_cell(cells, argument)
    return None if grid is None else float(read_numbers(grid.cells, argument).item())


def read_text(cells: object, argument: str) -> str | None:
    """One name or word, or None if the argument is left out or blank. 3.0 gives `3`."""
    grid = None if cells is None else _one_cell(cells, argument)
    if grid is None:
        return None
    if error := error_of(grid.cells[0, 0]):
        raise refusal(*error_problem(error), Place(cells=argument))
    return text_of(grid.cells[0, 0])


def read_units(cells: object) -> UnitsRange:
    """A Units table with its header."""
    return _UNITS.get([cells], lambda: _units(cells))


def _units(cells: object) -> UnitsRange:
    if clean := clean_units(cells):
        return UnitsRange(clean, ())
    log = Log(explains=False)
    plan = plan_units(_table(cells, "Units", log), log)
    units = finished_units(read_drafts(plan, log), log)
    return UnitsRange(units, _findings(log, lambda: doubts_of_units(plan, is_dispatched=True)))


def read_losses(
    B: object,
    B0: object = None,
    B00: object = None,
    base_mva: object = None,
    *,
    units: Sequence[Unit] | None = None,
    names: Sequence[str] = (),
) -> LossesRange:
    """With `units`, idle ones included, the formula is over those in service, in their order.

    `names` label a bare B, so that a labelled B0 can be matched to it.
    """
    fleet = [(unit.name, unit.in_service, unit.pmin, unit.pmax, unit.mw) for unit in units or ()]
    arguments: list[object] = [B, B0, B00, base_mva, fleet, names]
    return _LOSSES.get(arguments, lambda: _losses(B, B0, B00, base_mva, units, names))


def _losses(
    b: object,
    b0: object,
    b00: object,
    base_mva: object,
    units: Sequence[Unit] | None,
    names: Sequence[str],
) -> LossesRange:
    log = Log(explains=False)
    settings = Settings(base_mva=_base(base_mva))
    typed = clean_coefficients(b, b0, b00)
    if typed is None:
        typed = _typed(_required(frame_matrix(b) if is_pandas(b) else b, "B"), log)
        _add_term(typed, "B0", b0, log)
        _add_term(typed, "B00", b00, log)
    if typed.labels is None and len(names) == len(typed.b):
        typed.labels = list(names)
    losses = loss_formula(typed, Context(settings, units), log)
    findings = _findings(log)
    assert losses is not None
    # The reading is cached, so no caller may change it.
    losses.b.flags.writeable = losses.b0.flags.writeable = False
    return LossesRange(losses, tuple(typed.labels) if typed.labels else None, findings)


def _add_term(typed: Typed, name: str, cells: object, log: Log) -> None:
    """The argument may include its label."""
    grid = argument_grid(cells, name)
    label = text_of(grid.cells[0, 0]) if grid.cells.size > 1 else ""
    if term_of(label) == name:
        line = grid if grid.width > 1 else grid.transposed()
        add_term(typed, name, line.part(columns=slice(1, None)), label, log)
    elif grid.cells.size:
        labels = own_labels(cells, int(grid.width > 1)) if name == "B0" else None
        add_term(typed, name, grid, "", log, argument_grid(labels, name) if labels else None)


def read_network(
    buses: object, branches: object, units: object, base_mva: object = None
) -> NetworkRange:
    """The three tables of a network, each with its header."""
    log = Log(explains=False)
    tables = [_table(buses, "Buses", log), _table(branches, "Branches", log)]
    grid = network.read_network(tables[0], tables[1:], _base(base_mva) or 100.0, log)
    plan = plan_units(_table(units, "Units", log), log)
    drafts = read_drafts(plan, log)
    if grid is not None:
        network.connect(drafts, grid, log)
        for table in tables:
            report_columns(table, log)
    fleet = finished_units(drafts, log)
    is_dispatched = any(unit.mw is None for unit in fleet if unit.in_service)
    findings = _findings(
        log, lambda: doubts_of_network(tables) | doubts_of_units(plan, is_dispatched)
    )
    assert grid is not None
    return NetworkRange(grid, fleet, findings)


def _findings(log: Log, doubts: Callable[[], set[Doubt]] = set) -> tuple[Finding, ...]:
    """The warnings and notes. A warning that the result would be wrong is raised as an error."""
    warnings = [found for found in log.findings if found.severity == "warning"]
    for found in stopping(warnings, doubts()) if warnings else ():
        log.problem(found.code, found.message, found.where)
    log.raise_problems()
    return tuple(log.findings)


def _required(cells: object, argument: str) -> CellGrid:
    grid = argument_grid(cells, argument)
    if not grid.cells.size:
        raise refusal("blank-cell", f"{argument} is blank. Give its cells.", Place())
    return grid


def _one_cell(cells: object, argument: str) -> CellGrid | None:
    grid = argument_grid(cells, argument)
    if grid.cells.size > 1:
        message = f"{argument} is {grid.height} × {grid.width}. Give one cell."
        raise refusal("bad-value", message, Place())
    return grid if grid.cells.size else None


def _base(cells: object) -> float | None:
    base = read_number(cells, "base_mva")
    if base is not None and not base > 1e-9:
        message = f"base_mva is {base:g}. Give a number above 0 such as 100, or leave it out."
        raise refusal("bad-setting", message, Place())
    return base


def _table(cells: object, kind: Kind, log: Log) -> PlannedTable:
    argument = kind.lower()
    grid = _required(_frame_rows(cells, kind) if is_pandas(cells) else cells, argument)
    found = scan(grid, kind).record(log)
    tables = [table for table in found.tables if table.heading.kind == kind and table.body.height]
    if not tables:
        for cell in grid.cells[:3].ravel().tolist():
            if error := error_of(cell):
                raise refusal(*error_problem(error), Place(cells=argument))
        message = (
            f"{argument} needs a header row, such as {HEADER_ROWS[kind]}, and a row of data "
            "or more. Include them in the range."
        )
        raise refusal("no-header", message, Place())
    others = chain(
        (table.top for table in found.tables if table is not tables[0]),
        (piece.grid for piece in found.pieces),
        found.unread,
    )
    for other in others:
        message = f"These cells are not part of the table. Give {argument} one table alone."
        log.problem("cells-unread", message, other.span())
    return planned(tables[0])


def _frame_rows(frame: Any, kind: Kind) -> list[list[object]]:
    """An index without a name gives the rows' names, unless a column does."""
    rows = frame_table(frame)
    if not own_labels(frame, 0) or any(frame.index.names) or frame.index.nlevels > 1:
        return rows
    tables = scan(argument_grid(rows, kind), kind).found.tables
    has_names = any(_KEYS[kind] in table.heading.fields for table in tables)
    # Sorting or filtering leaves the former positions in the index.
    is_leftover = frame.index.dtype.kind == "i" and all(is_words(row[0]) for row in rows[1:])
    return rows if has_names or is_leftover else frame_table(frame, _KEYS[kind])


def _typed(grid: CellGrid, log: Log) -> Typed:
    """A list of entries, or a matrix under any title."""
    if grid.width == 3 and is_words(grid.cells[0, 0]):
        lists = [b for b in scan(grid, "B list").found.tables if b.heading.kind == "B list"]
        if lists and lists[0].body.height == np.count_nonzero((grid.cells != "").any(axis=1)) - 1:
            return read_list(TableReader.of(planned(lists[0]), log))
    if is_entries(grid):
        return read_entries(grid, log)
    titled = grid.height > 2 and is_words(grid.cells[0, 0]) and (grid.cells[0, 1:] == "").all()
    typed = read_matrix(grid.part(slice(1, None)) if titled else grid, log)
    typed.headings[:0] = [text_of(grid.cells[0, 0])] * bool(titled)
    return typed
