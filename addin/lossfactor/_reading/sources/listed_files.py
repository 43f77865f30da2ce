"""The sheet Sources: files that a study adds to itself, as `--with` would."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath, PureWindowsPath

from lossfactor._model import Place
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.limits import MOST_FILES, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.sources.added import Added, role_of
from lossfactor._reading.text.cells import quoted, squeezed, text_of

# The add-in's buttons work on a copy of the workbook, and say here where the original is.
FOLDER_VARIABLE = "LOSSFACTOR_SOURCES_FOLDER"


def header_of_sources(grid: CellGrid) -> tuple[int, int, int] | None:
    """The header's row, and the columns Table and File. A list of references has neither."""
    if squeezed(grid.sheet.name) in ("sources", "source"):
        for row, cells in enumerate(grid.cells[:10, :20].tolist()):
            words = [squeezed(cell).removesuffix("s") for cell in cells]
            table = next((words.index(word) for word in ("table", "role") if word in words), None)
            if table is not None and "file" in words:
                return row, table, words.index("file")
    return None


def listed_files(grids: Iterable[CellGrid], study: Path, log: Log) -> list[Added]:
    own = study if study.is_dir() else study.parent
    folder = Path(os.environ.get(FOLDER_VARIABLE) or own).resolve()
    added: dict[tuple[Path, str], Added] = {}
    for grid in grids:
        for role, file in _rows(grid, folder, log):
            if file.resolve() != study.resolve():
                added.setdefault((file, role.casefold()), Added(file, role or None))
    return list(added.values())


def _rows(grid: CellGrid, folder: Path, log: Log) -> Iterator[tuple[str, Path]]:
    top, table, file = header_of_sources(grid) or (grid.height, 0, 0)
    log.ledger.enter(grid)
    log.ledger.read(grid)
    for row in range(top + 1, grid.height):
        role, pattern = text_of(grid.cells[row, table]), str(grid.cells[row, file]).strip()
        where = grid.place(row, file)
        if role and not pattern:
            log.problem("blank-cell", "This row has no File. Type it, or clear the row.", where)
        elif pattern and (not role or role_of(role, grid.place(row, table), log)):
            files = _matches(pattern, folder, where, log)
            log.understood(where, role or "A file", ", ".join(each.name for each in files[:20]))
            yield from ((role, each) for each in files)


def _matches(pattern: str, folder: Path, where: Place, log: Log) -> list[Path]:
    """Only `*` and `?` are wildcards. A link counts as the file that it leads to."""
    outside = (
        f"{quoted(pattern)} is not within the workbook's own folder. Move the file there and "
        "give its path from there, or add it with --with."
    )
    path = PurePosixPath(pattern.replace("\\", "/"))
    if PureWindowsPath(pattern).anchor or ".." in path.parts or not path.parts:
        log.problem("source-outside", outside, where)
        return []
    try:
        files = [folder]
        for part in path.parts:
            files = [entry for each in files for entry in _entries(each, part)]
            check_size(len(files), MOST_FILES, "files that match", where)
            if not all(each.resolve().is_relative_to(folder) for each in files):
                log.problem("source-outside", outside, where)
                return []
        files = [each for each in files if each.is_file()]
    except (OSError, RuntimeError):
        files = []
    if not files:
        message = f"No file in the workbook's folder matches {quoted(pattern)}. Check its name."
        log.problem("file-unreadable", message, where)
    return files


def _entries(folder: Path, part: str) -> list[Path]:
    """Case does not count, as on Windows. Wildcards pass over lock files and hidden ones."""
    entries = sorted(folder.iterdir()) if folder.is_dir() else []
    if exact := [entry for entry in entries if entry.name == part]:
        return exact
    pieces = (re.escape(piece).replace(r"\?", ".") for piece in re.split(r"\*+", part))
    first, *others = pieces
    # Each star but the last takes the least that it can, so that no pattern is slow.
    stars = "".join(f"(?>.*?{piece})" for piece in others[:-1]) + "".join(
        f".*{p}" for p in others[-1:]
    )
    pattern = re.compile(first + stars, re.IGNORECASE)
    return [e for e in entries if pattern.fullmatch(e.name) and not e.name.startswith(("~$", "."))]
