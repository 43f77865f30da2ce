"""Files to grids of cells. A file's content decides how it is read, not its ending."""

import io
import zipfile
from pathlib import Path

from lossfactor._model import LossFactorError, Place
from lossfactor._model.findings import refusal
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.limits import MOST_BYTES, MOST_UNPACKED_BYTES, check_size
from lossfactor._reading.sources.files.text import decoded, read_text_file

TEXTS = frozenset({".csv", ".tsv", ".txt", ".tab", ".dat", ".prn"})
WORKBOOKS = frozenset({".xlsx", ".xlsm", ".xltx", ".xltm", ".xls", ".xlsb", ".ods"})
# The sheets that a marked copy adds to a study's workbook. They are never input.
RESULTS_SHEET, FINDINGS_SHEET = ADDED_SHEETS = ("lossfactor results", "lossfactor findings")
_SAVE_AGAIN = "Open it in Excel or LibreOffice and save it as xlsx."
_PROTECTED = "This workbook is protected by a password. Save a copy without one."


def files_in(folder: Path) -> list[Path]:
    """A folder's files, without lock files, hidden files and subfolders."""
    try:
        shown = (path for path in folder.iterdir() if not path.name.startswith(("~$", ".")))
        return sorted(filter(Path.is_file, shown))
    except OSError as error:
        raise _unopened(folder, error.strerror) from error


def content_of(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size, MOST_BYTES, "bytes in this file", Place(path.name))
        if not path.is_file():
            raise _unopened(path, "it is not an ordinary file")
        return path.read_bytes()
    except OSError as error:
        if _is_locked(error):
            message = (
                "This cannot be opened, as another program holds it or you may not read it. If it "
                "is open, close it in Excel and try again: on OneDrive, Excel keeps others out."
            )
            raise refusal("file-unreadable", message, Place(str(path))) from error
        raise _unopened(path, error.strerror) from error


def _is_locked(error: OSError) -> bool:
    """Windows reports a file that Excel holds as a lack of permission, or a sharing violation."""
    return isinstance(error, PermissionError) or getattr(error, "winerror", None) in (32, 33)


def _unopened(path: Path, reason: str | None) -> LossFactorError:
    message = f"This cannot be opened ({reason}). Check its name and place."
    return refusal("file-unreadable", message, Place(str(path)))


def grids_in(content: bytes, file: str) -> list[CellGrid]:
    """A grid for each sheet. Errors and unsaved formulas come as text that `error_of` knows."""
    try:
        return [g for g in _grids(content, file) if g.sheet.name.casefold() not in ADDED_SHEETS]
    except (LossFactorError, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError:
        message = "This file is too large for this computer's memory. Split the study."
        raise refusal("too-large", message, Place(file)) from None
    except BaseException as error:
        # The format libraries meet damage with any exception, and calamine with a Rust panic.
        message = "This workbook is damaged or cut short. Get another copy, or save it again."
        raise refusal("file-unreadable", message, Place(file)) from error


def _grids(content: bytes, file: str) -> list[CellGrid]:
    if not content.strip():
        raise refusal("file-unreadable", "This file is empty. Save it again.", Place(file))
    if content.startswith(b"PK\x03\x04"):
        return _zipped(zipfile.ZipFile(io.BytesIO(content)), file)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        from lossfactor._reading.sources.files.xls import read_xls

        grids = (
            None if "EncryptedPackage".encode("utf-16-le") in content else read_xls(content, file)
        )
        if grids is None:
            raise refusal("file-protected", _PROTECTED, Place(file))
        return grids
    text = decoded(content)
    if text is None or text.lstrip().startswith(("<", "%PDF", "{\\rtf")):
        what = "a web page, XML or a document" if text else "neither a workbook nor text"
        raise refusal(
            "file-unreadable", f"This is no workbook: it is {what}. {_SAVE_AGAIN}", Place(file)
        )
    grid = read_text_file(text, file)
    if Path(file).suffix.lower() in WORKBOOKS and (grid.height < 2 or grid.sheet.separator == " "):
        message = f"This is no workbook, but plain text under a workbook's name. {_SAVE_AGAIN}"
        raise refusal("file-unreadable", message, Place(file))
    return [grid]


def _zipped(archive: zipfile.ZipFile, file: str) -> list[CellGrid]:
    parts = archive.infolist()
    unpacked = sum(part.file_size for part in parts)
    check_size(unpacked, MOST_UNPACKED_BYTES, "bytes in this workbook, unpacked", Place(file))
    names = {part.filename.replace("\\", "/").lower() for part in parts}
    if any(part.flag_bits & 1 for part in parts) or "encrypted-package" in names:
        raise refusal("file-protected", _PROTECTED, Place(file))
    if names & {"xl/workbook.xml", "xl/workbook.bin"}:
        from lossfactor._reading.sources.files.excel import read_excel

        return read_excel(archive, file)
    if "content.xml" in names and b"spreadsheet" in archive.read("mimetype"):
        from lossfactor._reading.sources.files.ods import read_ods

        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise refusal("file-protected", _PROTECTED, Place(file))
        return read_ods(archive, file)
    message = "This is no workbook, but a zip archive or a document. Unpack it, or save it as xlsx."
    raise refusal("file-unreadable", message, Place(file))
