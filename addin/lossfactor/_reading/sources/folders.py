"""Which of a folder's files belong to its study."""

from contextlib import suppress
from pathlib import Path

from lossfactor._model import LossFactorError, Place
from lossfactor._model.findings import refusal
from lossfactor._model.wording import listed
from lossfactor._reading.core.limits import MOST_FILES, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.sources.files import TEXTS, WORKBOOKS, content_of, files_in, grids_in
from lossfactor._reading.sources.formats import format_of, not_read
from lossfactor._reading.text.vocabulary import table_named

_CASES = frozenset({".m", ".mat"})
_ALWAYS = TEXTS | WORKBOOKS | _CASES
# Data that may be read, or that a user may think is. Documents and pictures need no mention.
_DATA = frozenset(
    [
        ".raw",
        ".rawx",
        ".uct",
        ".xiidm",
        ".iidm",
        ".jiidm",
        ".dgs",
        ".cdf",
        ".zip",
        ".nem12",
        ".xml",
        ".json",
        ".parquet",
        ".nc",
        ".h5",
        ".gz",
        ".pwb",
        ".aux",
        ".sav",
        ".epc",
        ".pfd",
        ".dss",
        ".p",
        ".db",
        ".sqlite",
        ".mdb",
        ".accdb",
        ".numbers",
    ]
)


def study_files(folder: Path, log: Log) -> list[Path]:
    """Its tables and MATPOWER cases, and other formats where they add what those lack.

    A RAW file beside a table of buses is more likely their source than a second network.
    """
    files = files_in(folder)
    chosen = [path for path in files if path.suffix.lower() in _ALWAYS]
    others = [path for path in files if path.suffix.lower() in _DATA and path.name != "report.json"]
    check_size(len(chosen) + len(others), MOST_FILES, "files in this folder", Place(folder.name))
    held = {kind for path in chosen for kind in _kinds_in(path)} if others else set()
    passed_over, refusals = [], []
    for path in others:
        found = None
        with suppress(LossFactorError):
            found = format_of(content_of(path), path.name)
        if found and not isinstance(found.read, str) and held.isdisjoint(found.gives):
            chosen.append(path)
            continue
        passed_over.append(path.name)
        if found and isinstance(found.read, str):
            refusals.append(not_read.refusal_of(found, path.name))
    if not chosen:
        message = "This folder holds no workbook and no csv, tsv or txt file. Check its name."
        raise refusals[0] if refusals else refusal("file-unreadable", message, Place(str(folder)))
    if passed_over:
        message = (
            f"These files of the folder are not used: {listed(passed_over)}. If one is meant to "
            "be, give it with --with."
        )
        log.note("file-unused", message, Place(passed_over[0]))
    return chosen


def _kinds_in(path: Path) -> list[str | None]:
    """The tables that a file's name, or its sheets' names, announce."""
    if path.suffix.lower() in _CASES:
        return ["Buses"]
    if path.suffix.lower() in WORKBOOKS:
        with suppress(LossFactorError):
            return [table_named(grid.sheet.name) for grid in grids_in(content_of(path), path.name)]
    return [table_named(path.stem)]
