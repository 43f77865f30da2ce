"""CSV and other text files, in the usual encodings and with any usual separator."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import PurePath

from lossfactor._model import Place
from lossfactor._model.findings import refusal
from lossfactor._reading.core.grid import CellGrid, grid_of, sparse_grid
from lossfactor._reading.core.limits import MOST_CELLS, check_size
from lossfactor._reading.text.numbers import is_figure

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = "\t;|, "
_RULE = re.compile(r"^(?:```.*|[-=_|+:,; \t]*(?:---|===)[-=_|+:,; \t]*)$", re.MULTILINE)
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19]")


def encoding_of(content: bytes) -> str | None:
    """UTF-16 or UTF-32, if the first bytes show it."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and 3 * content[:200].count(0) > len(content[:200]):
        return "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
    return encoding


def decoded(content: bytes) -> str | None:
    """The text, or None if the bytes are none. Without a mark: UTF-8, else Windows-1252."""
    encoding = encoding_of(content)
    try:
        text = content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding:
            return None
        text = _code_page(content)
    text = text.rstrip("\x1a\x00")
    return None if _CONTROLS.search(text) else text


def _code_page(content: bytes) -> str:
    """Windows-1252: for the stray bytes alone, if the rest is UTF-8."""
    text = content.decode("utf-8-sig", errors="surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text[:100_000]))
    if 2 * strays >= len(re.findall("[^\x00-\x7f]", text[:100_000])):
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    page = bytes(range(128, 256)).decode("cp1252", errors="replace")
    return text.translate(dict(enumerate(page, 0xDC80)))


def looks_garbled(content: bytes) -> bool:
    """Whether text in a code page has runs of high bytes, which Western words do not."""
    if content.startswith((b"PK", b"\xd0\xcf")) or 0 in content[:200]:
        return False
    start = content[:100_000].decode("utf-8", errors="surrogateescape")
    return bool(re.search("[\udc80-\udcff][^\x00-\x7f]{2}", start[:-3]))


def read_text_file(text: str, file: str) -> CellGrid:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "--" in text or "==" in text or "```" in text:
        text = _RULE.sub("", text)
    if declared := re.match(r'"?sep=(.)"?[;,\t]*(?=\n)', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text)
    check_size(text.count("\n"), MOST_CELLS // 4, "lines", Place(file))
    check_size(text.count(separator), 4 * MOST_CELLS, "separators", Place(file))
    try:
        rows = _rows(text, separator)
    except csv.Error as error:
        message = "A quotation mark is never closed, or a cell is far too long. Correct the text."
        raise refusal("file-unreadable", message, Place(file)) from error
    name = PurePath(file).stem
    if len(rows) * max(map(len, rows), default=0) <= 4 * sum(map(len, rows)) + 10_000:
        return grid_of(file, name, rows, separator)
    found = {(r, c): cell for r, row in enumerate(rows, 1) for c, cell in enumerate(row, 1) if cell}
    grid = sparse_grid(file, name, found)
    grid.sheet.separator = separator
    return grid


def _rows(text: str, separator: str) -> list[list[str]]:
    if separator == " ":
        return _spaced(text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = [list(map(str.strip, row)) for row in reader]
    if '="' in text:
        # Exports write ="007" to keep a name's zeros.
        rows = [[re.sub(r'^="(.*)"$', r"\1", cell) for cell in row] for row in rows]
    return rows


def _spaced(lines: list[str]) -> list[list[str]]:
    """Columns set apart by blanks. A header may use wide gaps, and single ones within its cells."""
    rows = [re.findall(r'"[^"]*"|\S+(?: [(\[][^\s()\[\]]*[^\s\d.][)\]])?', line) for line in lines]
    rows = [[cell.strip('"[];') if "[" not in cell[1:] else cell for cell in row] for row in rows]
    for at, row in enumerate(rows):
        if not row or any(map(is_figure, row[:1] + row[-1:])):
            continue
        below = rows[at + 1] if at + 1 < len(rows) else []
        wide = re.split(r"\s{2,}|\t", lines[at].strip())
        if len(row) + 1 == len(below) and below[0].casefold() == row[0].casefold():
            rows[at] = ["", *row]
        elif len(row) != len(below) and len(wide) in (1, len(below)):
            rows[at] = wide
    return rows


def _separator(text: str) -> str:
    """The one that cuts the first lines most evenly, and into most numbers."""
    sample = "\n".join(islice(filter(str.strip, text[:200_000].split("\n")), 60))
    present = [each for each in _SEPARATORS if each in sample]
    if len(present) < 2:
        return present[0] if present and not _lone_decimals(sample) else ";"
    if " " in present and _has_comma_header(sample):
        present.remove(" ")
    present = _in_header(sample, present)
    scores = {each: _score(sample, each) for each in present}
    # Commas also mark decimals, and blanks also part words, so they must do clearly better.
    sure = [
        each for each in present if each in "\t;|" and scores[each] >= 0.3 * max(scores.values())
    ]
    return max(sure or present, key=scores.__getitem__)


def _in_header(sample: str, separators: list[str]) -> list[str]:
    """If the first line is words that a separator cuts like the rest, those that this line has."""
    first, *others = re.sub(r'"[^"\n]*"', "x", sample).split("\n")
    for each in (each for each in separators if each != " " and each in first):
        even = sum(line.count(each) == first.count(each) for line in others)
        worded = not any(map(is_figure, first.split(each)[:2]))
        # One comma to a line may be a decimal mark in each, under a title that has one too.
        decimals = each == "," and first.count(each) == 1 and re.search(r"\d,\d", sample)
        if others and even == len(others) and worded and not decimals:
            return [each for each in separators if each in first]
    return separators


def _has_comma_header(sample: str) -> bool:
    """Whether a line of words has as many commas as most lines: no decimal marks, then."""
    lines = re.sub(r'"[^"\n]*"', "x", sample).split("\n")
    commas, count = Counter(line.count(",") for line in lines).most_common(1)[0]
    worded = (line for line in lines if not re.search(r"\d,\d", line))
    return commas > 0 and count > 1 and any(line.count(",") == commas for line in worded)


def _lone_decimals(sample: str) -> bool:
    return (
        all(re.fullmatch(r"-?0,\d+|[^,]*", line) for line in sample.split("\n")) and "," in sample
    )


def _score(sample: str, separator: str) -> float:
    try:
        rows = [row for row in _rows(sample, separator) if len(row) > 1]
    except csv.Error:
        return 0.0
    even = max(Counter(map(len, rows)).values(), default=0)
    cells = [cell for row in rows for cell in row if cell]
    if separator == " ":
        numbers = sum(is_figure(cell) and not cell.endswith(",") for cell in cells)
    else:
        numbers = sum(map(is_figure, cells))
    return (len(rows) + even) * (0.2 + numbers / (len(cells) or 1))
