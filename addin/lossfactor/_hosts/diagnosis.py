"""One line of `doctor`'s answer."""

from dataclasses import dataclass
from typing import Literal

REINSTALL = "Run: lossfactor addin install"


@dataclass(frozen=True)
class Check:
    """A `problem` stops something that is installed from working. A `note` does not."""

    subject: str
    status: Literal["ok", "note", "problem"]
    detail: str
    remedy: str = ""
