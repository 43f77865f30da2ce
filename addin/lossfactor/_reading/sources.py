"""A study's files, opened and searched for tables."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from lossfactor._model import LossFactorError, Place, Source
from lossfactor._reading.bulk import Bulk, Large, bulk_of, digest_of, first_lines, split_text
from lossfactor._reading.case import Case
from lossfactor._reading.files import WORKBOOKS, content_of
from lossfactor._reading.formats import format_of, read_file
from lossfactor._reading.formats.folders import study_files
from lossfactor._reading.frames import sheet_of
from lossfactor._reading.grid import CellGrid, Sheet
from lossfactor._reading.layout.blocks import Block, Found, span_of
from lossfactor._reading.layout.headers import TIME_FIELDS
from lossfactor._reading.layout.scan import scan
from lossfactor._reading.layout.vocabulary import HEADER_ROWS, table_named
from lossfactor._reading.listed_files import header_of_sources, listed_files
from lossfactor._reading.log import Log
from lossfactor._reading.roles import Added, Role, over_time_named, role_of


@dataclass
class Layer:
    """What the study itself holds, one added file, or all the files of one `role`.

    A later layer wins over an earlier one. The grid of a `large` sheet is only its first rows.
    """

    name: str
    role: Role | None = None
    found: Found = field(default_factory=Found)
    case: Case | None = None
    sources: list[Source] = field(default_factory=list)
    grids: list[CellGrid] = field(default_factory=list)
    large: dict[Sheet, Large] = field(default_factory=dict)
    bulk: dict[Sheet, Bulk] = field(default_factory=dict)

    def blocks(self, kind: str) -> list[Block]:
        """The tables of one kind that have any rows."""
        return [b for b in self.found.blocks if b.heading.kind == kind and b.body.height]


def read_layers(path: Path, added: Sequence[Added], log: Log) -> list[Layer]:
    """The study, the files that its sheet Sources lists, and then those that are added."""
    own = Layer(_name_of(path))
    _open(path, own, log)
    lists = [grid for grid in own.grids if header_of_sources(grid)]
    given = _with_roles(added, log)
    overruled = {role for _, role in given if role}
    listed = _with_roles(listed_files(lists, path, log), log)
    layers = [own]
    for source, role in [*(each for each in listed if each[1] not in overruled), *given]:
        layer = next((each for each in layers if role and each.role == role), None)
        if layer is None:
            layers.append(layer := Layer(_name_of(source), role))
        _open(source, layer, log)
    # A folder's own file that is also added counts once, as what it is said to be.
    elsewhere = {source.path for layer in layers[1:] for source in layer.sources if source.path}
    twice = {s.name for s in own.sources if path.is_dir() and s.path in elsewhere}
    own.sources = [source for source in own.sources if source.name not in twice]
    own.grids = [grid for grid in own.grids if grid.sheet.file not in twice and grid not in lists]
    # What a Columns sheet says holds for every file, so all are opened before any is searched.
    searched = [log.meanings.without_columns_sheets(layer.grids, log) for layer in layers]
    for layer, grids in zip(layers, searched, strict=True):
        try:
            (_search_for_role if layer.role and layer.role.kind else _search_all)(grids, layer, log)
        except LossFactorError as error:
            log.add(error.problems)
    return layers


def _with_roles(added: Iterable[Added], log: Log) -> list[tuple[object, Role | None]]:
    found = []
    for each in added:
        role = role_of(each.role, Place(_name_of(each.source)), log) if each.role else None
        found += [(each.source, role)] if role or not each.role else []
    return found


def _name_of(source: object) -> str:
    if not isinstance(source, Path):
        return "a table from Python"
    return source.resolve().name if source.is_dir() else source.name


def _open(source: object, layer: Layer, log: Log) -> None:
    files = study_files(source, log) if isinstance(source, Path) and source.is_dir() else [source]
    for file in files:
        try:
            if isinstance(file, Path):
                _open_file(file, layer, log)
            else:
                grid, large, named = sheet_of(file, layer.role or Role("Table", ""), log)
                layer.grids.append(grid)
                layer.large |= {grid.sheet: large} if large else {}
                layer.sources.append(named)
        except LossFactorError as error:
            log.add(error.problems)


def _open_file(file: Path, layer: Layer, log: Log) -> None:
    start = None if file.suffix.lower() in WORKBOOKS else first_lines(file)
    if start is not None and format_of(start, file.name) is None:
        (sample,) = _grids(start, file, log)
        layer.sources.append(Source(file.name, digest_of(file), file.resolve()))
        layer.grids.append(sample)
        layer.large[sample.sheet] = Large(
            partial(split_text, file, sample), lambda: _grids(content_of(file), file, log)
        )
        return
    content = content_of(file)
    layer.sources.append(Source(file.name, hashlib.sha256(content).hexdigest(), file.resolve()))
    found = read_file(content, file.name, log)
    if not isinstance(found, Case):
        layer.grids += found
        return
    if layer.case is not None:
        message = "This folder holds more than one network case. Give one of them by its name."
        log.problem("duplicate-table", message, Place(file.name))
    layer.case = found


def _grids(content: bytes, file: Path, log: Log) -> list[CellGrid]:
    found = read_file(content, file.name, log)
    return [] if isinstance(found, Case) else found


def _search_all(grids: list[CellGrid], layer: Layer, log: Log) -> None:
    aside = [grid for grid in grids if _is_aside(grid)]
    for grid in (grid for grid in grids if grid not in aside):
        _search(grid, "Periods" if _is_over_time(grid, log) else None, layer, log)
    # The only sheet may be called Summary, or the data may be hidden behind a front sheet.
    is_needed = not layer.blocks("Units") and layer.case is None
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
    blocks = scan(grid.part(slice(30)), Log(meanings=log.meanings), "Periods").blocks
    is_timed = [not block.heading.fields.keys().isdisjoint(TIME_FIELDS) for block in blocks]
    return bool(blocks) and all(is_timed)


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
        before = len(layer.found.blocks)
        for grid in sheets:
            if grid in chosen:
                grid.sheet.role = role.name
                _search(grid, role.kind, layer, log)
            else:
                log.ledger.enter(grid, f"another table than {role.name}")
        has_table = any(block.heading.kind == role.kind for block in layer.found.blocks[before:])
        if role.kind in HEADER_ROWS and not has_table:
            _refuse_without_table(role, file, log)
    if role.kind == "B":
        pieces = layer.found.pieces
        layer.found.pieces = [replace(each, titles=(role.name, *each.titles)) for each in pieces]
    elif role.kind != "Settings":
        for block in (block for block in layer.found.blocks if block.heading.kind != role.kind):
            log.unused(span_of(block), block.heading.kind, surprising=True)
        layer.found.blocks = [b for b in layer.found.blocks if b.heading.kind == role.kind]


def _refuse_without_table(role: Role, file: str, log: Log) -> None:
    header = HEADER_ROWS[role.kind]
    if role.kind == "Periods" != role.name:
        header = "Period, and then a name over each column"
    message = (
        f"This is given as {role.name}, but no such table was found in it. Give it a header row "
        f"like this: {header}. Or {log.remedy('ITS HEADER', header.split(',')[0])}."
    )
    log.problem("no-header", message, Place(file))


def _search(grid: CellGrid, named: str | None, layer: Layer, log: Log) -> None:
    if not grid.cells.size:
        return
    large = layer.large.pop(grid.sheet, None)
    if large and not log.meanings.ignores(grid.sheet):
        bulk = bulk_of(grid, scan(grid, Log(meanings=log.meanings), named), large)
        if bulk is None:
            position = layer.grids.index(grid)
            layer.grids[position] = grid = large.whole()[0]
        else:
            layer.bulk[grid.sheet] = bulk
    layer.found.extend(scan(grid, log, named))
