"""Large tables over time, whose figures go straight to an array and never become cells.

Only the first rows are searched as a sheet. If they are one plain table, the rest is read in
blocks. Anything out of the ordinary gives None, and the whole is then read as any other table.
"""

import csv
import hashlib
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TypeAlias

import numpy as np

from lossfactor._model import Floats, Place
from lossfactor._model.findings import refusal
from lossfactor._reading.core.figures import ORDINARY
from lossfactor._reading.core.grid import CellGrid, Objects
from lossfactor._reading.core.limits import (
    MOST_BYTES,
    MOST_CELLS,
    MOST_FIGURES,
    SAMPLE_ROWS,
    check_size,
)

LEAST_BYTES = 2**16
_BLOCK_BYTES = 2**22
Split: TypeAlias = tuple[Objects, Floats]


@dataclass(frozen=True, eq=False)
class Large:
    """What lies beyond a sample of a table's first rows.

    `split(first, lead)` gives the rows from number `first` on: the cells of the `lead` first
    columns, and the figures of the others, with NaN for a blank. `whole` gives ordinary grids.
    """

    split: Callable[[int, int], Split | None]
    whole: Callable[[], list[CellGrid]]


def first_lines(path: Path) -> bytes | None:
    """The start of a large file of plain text."""
    try:
        if not path.is_file() or path.stat().st_size < LEAST_BYTES:
            return None
        with path.open("rb") as stream:
            lines = list(islice(iter(lambda: stream.readline(2**20), b""), SAMPLE_ROWS))
            is_long = bool(stream.read(1)) and all(line.endswith(b"\n") for line in lines)
    except OSError:
        return None
    start = b"".join(lines)
    is_text = not start.startswith((b"PK", b"\xd0\xcf", b"%PDF")) and 0 not in start
    return start if is_long and is_text else None


def digest_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def split_text(path: Path, sample: CellGrid, first: int, lead: int) -> Split | None:
    separator = sample.sheet.separator
    mark = "." if separator == "," else sample.sheet.mark
    if separator not in (",", ";", "\t", "|") or mark not in (".", ","):
        return None
    count, width = sum(len(lines) for lines in _blocks(path, first)), sample.width - lead
    check_size(count * width, MOST_FIGURES, "figures", Place(path.name))
    check_size(count, MOST_CELLS // 4, "lines", Place(path.name))
    cells, figures = np.empty((count, lead), dtype=object), np.empty((count, width))
    done = 0
    for lines in _blocks(path, first):
        block = _parsed(lines, separator, mark, lead, width)
        if block is None or done + len(lines) > count:
            if path.stat().st_size > MOST_BYTES or count * sample.width > MOST_CELLS:
                bad = (
                    at
                    for at, x in enumerate(lines)
                    if not _parsed([x], separator, mark, lead, width)
                )
                _refuse_line(sample, first + done + next(bad, 0))
            return None
        cells[done : done + len(lines)], figures[done : done + len(lines)] = block
        done += len(lines)
    # A file that is being written may have changed since its lines were counted.
    return (cells, figures) if done == count else None


def _blocks(path: Path, first: int) -> Iterator[list[bytes]]:
    """Lines from number `first` on, without the empty ones at the very end."""
    with path.open("rb", buffering=2**20) as stream:
        for _ in range(first - 1):
            stream.readline()
        empty: list[bytes] = []
        while lines := stream.readlines(_BLOCK_BYTES):
            lines, empty = empty + lines, []
            while lines and not lines[-1].strip(b" \r\n,;\t|\x1a"):
                empty.append(lines.pop())
            yield from [lines] if lines else []


def _parsed(lines: list[bytes], separator: str, mark: str, lead: int, width: int) -> Split | None:
    try:
        # One flat list: a list for each line would keep the garbage collector busy.
        flat = [
            part for line in lines for part in line.decode().rstrip("\r\n").split(separator, lead)
        ]
        if len(flat) != len(lines) * (lead + 1):
            return None
        text = "\n".join(flat[lead :: lead + 1])
        del flat[lead :: lead + 1]
        if mark == "," and "." in text:
            return None
        if separator != ",":
            text = text.replace(",", "." if mark == "," else "?").replace(separator, ",")
        figures = _figures(text)
        if '"' in "".join(flat):
            starts = (separator.join(flat[at : at + lead]) for at in range(0, len(flat), lead))
            rows = list(csv.reader(starts, delimiter=separator, strict=True))
            if set(map(len, rows)) != {lead}:
                return None
            flat = list(chain.from_iterable(rows))
        texts = map(sys.intern, map(str.strip, flat))
        cells = np.fromiter(texts, object, len(flat)).reshape(-1, lead)
    except (ValueError, IndexError, csv.Error):
        return None
    fits = figures.shape == (len(lines), width) and cells.shape == (len(lines), lead)
    return (cells, figures) if fits and are_ordinary(figures) else None


def _figures(text: str) -> Floats:
    if "n" in text or "N" in text:
        raise ValueError("nan and inf are no figures")
    lines = text.split("\n")
    try:
        if "" in lines:
            raise ValueError("a blank")
        return np.loadtxt(lines, delimiter=",", comments=None, quotechar='"', ndmin=2)
    except ValueError:
        filled = f",{text},".replace("\n", ",\n,").replace(",,", ",nan,").replace(",,", ",nan,")
        lines = [line[1:-1] for line in filled.split("\n")]
        return np.loadtxt(lines, delimiter=",", comments=None, quotechar='"', ndmin=2)


def are_ordinary(figures: Floats) -> bool:
    largest, least = (each.reduce(figures, axis=None) for each in (np.fmax, np.fmin))
    return not (largest >= ORDINARY or least <= -ORDINARY)


def _refuse_line(sample: CellGrid, line: int) -> None:
    message = (
        f"A file this large must have its period and then only numbers or blanks, {sample.width:,} "
        "cells in all, on every line. Correct this line, or remove it."
    )
    where = Place(sample.sheet.file, sample.sheet.name, f"{line}:{line}")
    raise refusal("not-a-number", message, where)
