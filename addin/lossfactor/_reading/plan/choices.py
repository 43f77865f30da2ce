"""A decision about the input, with its evidence and what else it could have been."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from lossfactor._model import Place
from lossfactor._reading.core.log import Log


class Candidate(NamedTuple):
    """Another way to read the same cells. `remedy` ends a sentence: `give --map "A=B"`."""

    reading: str
    remedy: str


@dataclass(frozen=True)
class Choice:
    """`subject` is `taken` in one way, because of `evidence`, which may be empty if it is plain."""

    where: Place
    subject: str
    taken: str
    evidence: str = ""
    others: tuple[Candidate, ...] = ()

    def __str__(self) -> str:
        because = f", from {self.evidence}" if self.evidence else ""
        others = "".join(f"; for {each.reading}, {each.remedy}" for each in self.others)
        return f"{self.taken}{because}{others}"


def explain(choices: Iterable[Choice], log: Log) -> None:
    """Give `check` and the report a line for each choice."""
    for choice in choices:
        log.understood(choice.where, choice.subject, str(choice))
