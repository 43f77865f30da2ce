"""The files in a zip archive: a workbook's parts, or operators' files, perhaps zipped again."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lossfactor._model import Place
from lossfactor._model.findings import refusal
from lossfactor._reading.core.grid import Area
from lossfactor._reading.core.limits import (
    MOST_BYTES,
    MOST_MEMBERS,
    MOST_UNPACKED_BYTES,
    check_size,
)

ZIP = b"PK\x03\x04"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, struct.error)


def members(content: bytes, file: str) -> Iterator[tuple[str, bytes]]:
    """The name and content of each file within; of the file itself, if it is no archive."""
    if not content.startswith(ZIP):
        yield file, content
        return
    count = size = 0
    pending = [(content, True)]
    try:
        while pending:
            packed, outermost = pending.pop(0)
            archive = zipfile.ZipFile(io.BytesIO(packed))
            parts = _parts(archive)
            count, size = count + len(parts), size + sum(part.file_size for part in parts)
            check_size(count, MOST_MEMBERS, "files in this archive", Place(file))
            check_size(size, MOST_UNPACKED_BYTES, "bytes in this archive, unpacked", Place(file))
            for part in parts:
                unpacked = _start(archive, part, part.file_size)
                if outermost and unpacked.startswith(ZIP):
                    pending.append((unpacked, False))
                else:
                    yield f"{file}/{part.filename}", unpacked
    except (*_DAMAGE, UnicodeError, OverflowError) as error:
        message = "This archive is damaged, cut short or protected by a password. Get it again."
        raise refusal("file-unreadable", message, Place(file)) from error


def start_of_first(content: bytes, length: int) -> bytes:
    """How an archive's first file begins. Empty for a workbook, or where that cannot be told."""
    try:
        for _ in range(2):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if {"[Content_Types].xml", "mimetype"}.intersection(archive.namelist()):
                break
            first = _parts(archive)[0]
            if not (start := _start(archive, first, length)).startswith(ZIP):
                return start
            content = _start(archive, first, MOST_BYTES)
    except (*_DAMAGE, ValueError, OverflowError, IndexError):
        pass
    return b""


def _parts(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Without folders, and the hidden files that macOS adds."""
    parts = (part for part in archive.infolist() if not part.is_dir())
    shown = (part for part in parts if not part.filename.rpartition("/")[2].startswith("."))
    return sorted(shown, key=lambda part: part.filename)


def _start(archive: zipfile.ZipFile, part: zipfile.ZipInfo, length: int) -> bytes:
    """Asking for a length bounds the memory, whatever size the archive states."""
    with archive.open(part) as stream:
        return stream.read(length + 1)


@dataclass(frozen=True)
class SanitisedSheet:
    """If the cells were closed up, `rows` and `columns` give the numbers that they had."""

    content: bytes
    cells: int
    merged: Sequence[Area] = ()
    rows: Sequence[int] = ()
    columns: Sequence[int] = ()
