"""A study's files, opened and searched for tables."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from lossfactor._model import LossFactorError, Place, Source
from lossfactor._reading.case import Case
from lossfactor._reading.files import content_of
from lossfactor._reading.formats import read_file
from lossfactor._reading.formats.folders import study_files
from lossfactor._reading.grid import Grid
from lossfactor._reading.layout.blocks import Block, Found
from lossfactor._reading.layout.scan import scan
from lossfactor._reading.layout.vocabulary import table_named
from lossfactor._reading.log import Log


@dataclass
class Layer:
    """What the study itself holds, or one added file. A later layer wins over an earlier one."""

    name: str
    found: Found = field(default_factory=Found)
    case: Case | None = None
    sources: list[Source] = field(default_factory=list)

    def blocks(self, kind: str) -> list[Block]:
        """The tables of one kind that have any rows."""
        return [b for b in self.found.blocks if b.heading.kind == kind and b.body.height]


def read_layer(path: Path, log: Log) -> Layer:
    layer = Layer(path.resolve().name if path.is_dir() else path.name)
    grids: list[Grid] = []
    for file in study_files(path, log) if path.is_dir() else [path]:
        try:
            grids += _open(file, layer, log)
        except LossFactorError as error:
            log.add(error.problems)
    aside = [grid for grid in grids if _is_aside(grid)]
    _search((grid for grid in grids if grid not in aside), layer, log)
    if not layer.blocks("Units") and layer.case is None:
        # The only sheet may be called Summary, or the data may be hidden behind a front sheet.
        _search(aside, layer, log)
    else:
        for grid in (grid for grid in aside if grid.cells.size):
            reason = "a hidden sheet" if grid.sheet.hidden else "notes or results"
            log.understood(
                Place(grid.sheet.file, grid.sheet.name), "The sheet", f"{reason}; not used"
            )
    return layer


def _open(file: Path, layer: Layer, log: Log) -> list[Grid]:
    content = content_of(file)
    layer.sources.append(Source(file.name, hashlib.sha256(content).hexdigest()))
    found = read_file(content, file.name, log)
    if not isinstance(found, Case):
        return found
    if layer.case is not None:
        message = "This folder holds more than one network case. Give one of them by its name."
        log.problem("duplicate-table", message, Place(file.name))
    layer.case = found
    return []


def _is_aside(grid: Grid) -> bool:
    named = table_named(grid.sheet.name)
    return named == "prose" or (grid.sheet.hidden and named is None)


def _search(grids: Iterable[Grid], layer: Layer, log: Log) -> None:
    for grid in grids:
        if grid.cells.size:
            layer.found.extend(scan(grid, log))
