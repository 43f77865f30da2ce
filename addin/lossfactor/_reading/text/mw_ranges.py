"""Ranges of MW typed as text, such as `210-240; 350-380` or `10 ≤ P ≤ 85`."""

import re

from lossfactor._model.spelling import plain
from lossfactor._reading.text.numbers import Mark, parse_number

_BETWEEN = re.compile(r"(?:[ ;,|/&()\[\]{}]|and|mw)*")


def limits_in(text: str, mark: Mark) -> tuple[float, float] | None:
    """Pmin and Pmax, if the text is one range."""
    ranges = ranges_in(re.sub(r" ?(≤|<=?) ?p\w* ?(≤|<=?) ?", " to ", plain(text)), mark)
    return ranges[0] if len(ranges) == 1 else None


def ranges_in(text: str, mark: Mark) -> list[tuple[float, float]]:
    """Each range's two ends. A comma separates numbers if it can, and else marks decimals."""
    text = plain(text[:2000])
    for number in (r"-?\d+(?:\.\d+)?", r"-?\d+(?:,\d+)?"):
        pair = re.compile(rf"({number})(?: ?mw)?(?: ?(?:-|to|\.\.+|…|~|:|,|;) ?| )({number})")
        found = pair.findall(text)
        # Read with commas between numbers, 210,5-240,5 would lose its dash.
        whole = len(re.findall(r"\d(?: ?mw)?(?:-| - )", text)) in (0, len(found))
        if found and whole and _BETWEEN.fullmatch(pair.sub(" ", text)):
            ends = [_end(end, mark) for both in found for end in both]
            numbers = [end for end in ends if end is not None]
            if len(numbers) == len(ends):
                return list(zip(numbers[::2], numbers[1::2], strict=True))
    return []


def _end(text: str, mark: Mark) -> float | None:
    typed = parse_number(text, mark if "," in text else ".")
    return typed.value if typed else None
