"""Which of a study's sheets are searched for tables, and for which kind."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from lossfactor._model import LossFactorError, Place
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.remarks import Remarks
from lossfactor._reading.core.table import Table
from lossfactor._reading.layout.large import whole_table
from lossfactor._reading.layout.overruled import with_fields_meant, with_names_meant
from lossfactor._reading.layout.scan import scan
from lossfactor._reading.sources.columns_sheet import without_columns_sheets
from lossfactor._reading.sources.opening import Layer
from lossfactor._reading.text.cells import quoted, text_of
from lossfactor._reading.text.headers import TIME_FIELDS, field_in, fields_of, header_of
from lossfactor._reading.text.money_words import speaks_of_money
from lossfactor._reading.text.numbers import is_figure, is_words
from lossfactor._reading.text.roles import Role, over_time_named
from lossfactor._reading.text.vocabulary import HEADER_ROWS, table_named


def search_layers(layers: Sequence[Layer], log: Log) -> None:
    """Give each layer the tables, settings and matrices that stand on its sheets."""
    # What a Columns sheet says holds for every file, so all are learnt before any is searched.
    searched = [without_columns_sheets(layer.grids, log) for layer in layers]
    for layer, grids in zip(layers, searched, strict=True):
        _enter_ready_tables(layer, grids, log)
        try:
            (_search_for_role if layer.role and layer.role.kind else _search_all)(grids, layer, log)
        except LossFactorError as error:
            log.add(error.problems)
    _rename_units(layers, log)


def _rename_units(layers: Sequence[Layer], log: Log) -> None:
    """Give the tables, and the ledger's list of them, the units' names that the user means."""
    lists = [layer.found.tables for layer in layers]
    lists += [account.tables for account in log.ledger.accounts.values()]
    remarks = Remarks()
    found = dict.fromkeys(table for tables in lists for table in tables)
    meant = {table: with_names_meant(table, log.meanings, remarks) for table in found}
    for tables in lists:
        tables[:] = [meant[table] for table in tables]
    log.record(remarks)


def _enter_ready_tables(layer: Layer, grids: list[CellGrid], log: Log) -> None:
    """A known format gives finished tables. A role goes to those of its name, or else to all."""
    ignoring = {table: log.meanings.ignoring(table.top.sheet) for table in layer.found.tables}
    ready = [table for table, rules in ignoring.items() if not rules]
    remarks = Remarks(matched=set().union(*ignoring.values()))
    role = layer.role.name if layer.role and layer.role.kind else ""
    sheets = [*(table.top.sheet for table in ready), *(grid.sheet for grid in grids)]
    has_role = {sheet.file for sheet in sheets if sheet.name == role}
    for at, table in enumerate(ready):
        sheet = table.top.sheet
        if sheet.name == role or sheet.file not in has_role:
            sheet.role = role
            ready[at] = with_fields_meant(table, log.meanings, remarks)
            log.ledger.enter(table.top).tables.append(ready[at])
            remarks.set_aside.append(table.top)
    layer.found.tables = ready
    log.record(remarks)


def _search_all(grids: list[CellGrid], layer: Layer, log: Log) -> None:
    aside = [grid for grid in grids if _is_aside(grid)]
    for grid in (grid for grid in grids if grid not in aside):
        _search(grid, "Periods" if _is_over_time(grid, log) else None, layer, log)
    # The only sheet may be called Summary, or the data may be hidden behind a front sheet.
    is_needed = not layer.tables("Units") and layer.case is None
    for grid in aside:
        if is_needed:
            _search(grid, None, layer, log)
        else:
            log.ledger.enter(grid, "a hidden sheet" if grid.sheet.hidden else "notes or results")


def _is_aside(grid: CellGrid) -> bool:
    named = table_named(grid.sheet.name) or over_time_named(grid.sheet.name)
    return named == "prose" or (grid.sheet.hidden and named is None)


def _is_over_time(grid: CellGrid, log: Log) -> bool:
    """A sheet called Loads or Prices may as well list buses or fuels: a column of times tells."""
    name = grid.sheet.name
    if table_named(name) or not grid.cells.size or not over_time_named(name):
        return False
    tables = scan(grid.part(slice(30)), "Periods", log.meanings).found.tables
    is_timed = [not table.heading.fields.keys().isdisjoint(TIME_FIELDS) for table in tables]
    return bool(tables) and all(is_timed)


def _search_for_role(grids: list[CellGrid], layer: Layer, log: Log) -> None:
    """Of a workbook, the sheets of that name, or else those that bear no other table's."""
    role = layer.role or Role("", "")
    for file in dict.fromkeys(grid.sheet.file for grid in grids):
        sheets = [grid for grid in grids if grid.sheet.file == file and grid.cells.size]
        names = [over_time_named(g.sheet.name) or table_named(g.sheet.name) for g in sheets]
        pairs = list(zip(sheets, names, strict=True))
        wanted = "B" if role.kind == "B" else role.name
        chosen = [grid for grid, name in pairs if name == wanted]
        chosen = chosen or [g for g, name in pairs if not name and not g.sheet.hidden] or sheets
        chosen = [] if _tables_for_role(layer, file) else chosen
        for grid in sheets:
            if grid in chosen:
                grid.sheet.role = role.name
                _search(grid, role.kind, layer, log)
            else:
                log.ledger.enter(grid, f"another table than {role.name}")
        has_table = any(table.kind == role.kind for table in _tables_for_role(layer, file))
        if role.kind in HEADER_ROWS and not has_table:
            _refuse_without_table(role, file, chosen, log)
    if role.kind == "B":
        pieces = layer.found.pieces
        layer.found.pieces = [replace(each, titles=(role.name, *each.titles)) for each in pieces]


def _tables_for_role(layer: Layer, file: str) -> list[Table]:
    tables = layer.found.tables
    return [table for table in tables if table.top.sheet.file == file and table.top.sheet.role]


def _refuse_without_table(role: Role, file: str, grids: Sequence[CellGrid], log: Log) -> None:
    header = HEADER_ROWS[role.kind]
    if role.kind == "Periods" != role.name:
        header = "Period, and then a name over each column"
    hint = ask_for_figures(grids, log) if role.kind == "Stated" else ""
    hint = hint or f"Or {log.remedy('ITS HEADER', header.split(',')[0])}."
    message = (
        f"This is given as {role.name}, but no such table was found in it. Give it a header row "
        f"like this: {header}. {hint}"
    )
    log.problem("no-header", message, Place(file))


def ask_for_figures(grids: Sequence[CellGrid], log: Log) -> str:
    """The remedy for a table Stated whose units are headed as usual, but not its figures."""
    for above, below in (pair for grid in grids for pair in pairwise(grid.cells[:40].tolist())):
        headers = [header_of(text_of(cell)) for cell in above]
        names = [
            header.text
            for header, cell in zip(headers, below, strict=True)
            if is_words(header.text) and is_figure(cell) and not field_in("Stated", header)
        ]
        if names and "unit" in fields_of("Stated", headers):
            money = [name for name in names if speaks_of_money(header_of(name))]
            name = money[0] if money else names[-1]
            return (
                f"If {quoted(name)} holds charges, {log.remedy(name, 'Charge')}; if loss factors, "
                f"{log.remedy(name, 'Loss factor')}."
            )
    return ""


def _search(grid: CellGrid, named: str | None, layer: Layer, log: Log) -> None:
    if not grid.cells.size:
        return
    scanned, large = scan(grid, named, log.meanings), layer.large.pop(grid.sheet, None)
    if large and not scanned.is_ignored:
        if whole := whole_table(grid, scanned.found, large):
            scanned.record(log)
            layer.found.tables.append(whole)
            return
        position, role = layer.grids.index(grid), grid.sheet.role
        layer.grids[position] = grid = large.whole()[0]
        grid.sheet.role = role
        scanned = scan(grid, named, log.meanings)
    layer.found.extend(scanned.record(log))
