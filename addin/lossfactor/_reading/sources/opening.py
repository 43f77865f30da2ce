"""A study's files, opened: each gives sheets of cells, finished tables or a network case."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from lossfactor._model import LossFactorError, Place, Source
from lossfactor._reading.core.case import Case
from lossfactor._reading.core.grid import CellGrid, Sheet
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.table import Found, Table
from lossfactor._reading.sources.added import Added, role_of
from lossfactor._reading.sources.files import WORKBOOKS, content_of
from lossfactor._reading.sources.folders import study_files
from lossfactor._reading.sources.formats import format_of, read_file
from lossfactor._reading.sources.formats.aemo import finish_meters
from lossfactor._reading.sources.frames import sheet_of
from lossfactor._reading.sources.large import Large, digest_of, first_lines, split_text
from lossfactor._reading.sources.listed_files import header_of_sources, listed_files
from lossfactor._reading.text.roles import Role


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

    def tables(self, kind: str) -> list[Table]:
        """The tables of one kind that have any rows."""
        return [b for b in self.found.tables if b.heading.kind == kind and b.body.height]


def open_layers(path: Path, added: Sequence[Added], log: Log) -> list[Layer]:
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
    own.found.tables = [table for table in own.found.tables if table.top.sheet.file not in twice]
    own.grids = [grid for grid in own.grids if grid.sheet.file not in twice and grid not in lists]
    finish_meters([layer.found for layer in layers], log)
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
        layer.grids += [each for each in found if isinstance(each, CellGrid)]
        layer.found.tables += [each for each in found if isinstance(each, Table)]
        return
    if layer.case is not None:
        message = "This folder holds more than one network case. Give one of them by its name."
        log.problem("duplicate-table", message, Place(file.name))
    layer.case = found


def _grids(content: bytes, file: Path, log: Log) -> list[CellGrid]:
    found = read_file(content, file.name, log)
    return [] if isinstance(found, Case) else [g for g in found if isinstance(g, CellGrid)]
