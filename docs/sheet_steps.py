"""The sheet of first-dispatch.md, step by step, for the test and the pictures that follow it."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

PAGE = Path(__file__).with_name("first-dispatch.md")


class Step(NamedTuple):
    """Something to type, or to look at, or both. `picture` is the next one on the page."""

    cells: str
    typed: str | float
    shown: str
    picture: str


def steps() -> Iterator[Step]:
    text = PAGE.read_text(encoding="utf-8")
    for row in re.finditer(r"^\| ([A-Z]?\d[\w:]*) \|(.*)\|$", text, re.MULTILINE):
        following = re.search(r"pictures/([\w.-]+)", text[row.end() :])
        picture = following[1] if following else ""
        cells = [cell.strip(" `") for cell in row[2].split("|")]
        if row[1].isdigit():
            for column, cell in zip("ABCDEFGHI", cells, strict=True):
                yield Step(f"{column}{row[1]}", _value(cell), "", picture)
        else:
            yield Step(row[1], _value(cells[0]), cells[1], picture)


def _value(text: str) -> str | float:
    return float(text) if re.fullmatch(r"[\d.]+", text) else text
