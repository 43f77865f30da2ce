"""Arguments as Calc hands them over, made into what the functions expect."""

from __future__ import annotations

import math
import struct
from typing import Any

# A single blank cell arrives as 0. These arguments can tell, since 0 would mean nothing else.
_BLANK_IF_ZERO = ("B", "base_mva", "hours", "method", "points", "scheme", "sections", "unit")
# For these a blank and 0 give different results, both plausible.
_DOUBTFUL_IF_ZERO = ("degree", "limit", "prices", "share")

_ERRORS = {503: "#NUM!", 519: "#VALUE!", 524: "#REF!", 525: "#NAME?", 532: "#DIV/0!", 32767: "#N/A"}


def doubt(name: str, value: Any) -> str | None:
    if value == 0 and name in _DOUBTFUL_IF_ZERO:
        return (
            f"{name} is 0 or a blank cell, and Calc does not tell which. Give the cell as a range, "
            "such as A1:A1."
        )
    return None


def argument(name: str, value: Any) -> Any:
    if isinstance(value, tuple):
        return [[_cell(cell) for cell in row] for row in _without_blank_tail(value)]
    return None if value == 0 and name in _BLANK_IF_ZERO else _cell(value)


def error_text(code: int) -> str:
    return _ERRORS.get(code, f"Err:{code:03}")


def _cell(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        # Within an array an error is a NaN, with Calc's code for it in the low bits.
        return error_text(struct.unpack("<H6x", struct.pack("<d", value))[0])
    return None if value == "" else value


def _without_blank_tail(rows: tuple[tuple[Any, ...], ...]) -> tuple[tuple[Any, ...], ...]:
    """Two rows stay, so that a blank range is not taken for a blank cell."""
    blank = ("",) * len(rows[0])
    count = len(rows)
    while count > 2 and rows[count - 1] == blank:
        count -= 1
    return rows[:count]
