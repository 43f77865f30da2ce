"""One spelling for text that people type in many ways."""

import re
import unicodedata
from functools import lru_cache

_SUPERSCRIPTS = re.compile("[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))
_SIGNS = INVISIBLE | dict.fromkeys(map(ord, "−–—‐‑‒"), "-")


@lru_cache(maxsize=8192)
def plain(text: str) -> str:
    """Lower case, with one spelling for signs, spaces and powers: `MW⁻¹` gives `mw^-1`."""
    if not text.isascii():
        text = _SUPERSCRIPTS.sub(r"^\g<0>", text)
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    return " ".join(text.casefold().split())
