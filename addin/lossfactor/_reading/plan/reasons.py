"""What a plan has to say about one table. It is kept with the table until that is read."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from lossfactor._model import Finding, Place
from lossfactor._reading.plan.choices import Candidate, Choice
from lossfactor._reading.plan.table import PlannedTable


class Wording(Protocol):
    """Puts a remedy into words: an option in a study, which `explains`, and else a header."""

    @property
    def explains(self) -> bool: ...

    def remedies(self, pairs: Sequence[tuple[str, str]]) -> str: ...


@dataclass
class Reasons:
    """The choices and findings of one table's plan, as they are made."""

    wording: Wording
    choices: list[Choice] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def choose(
        self, where: Place, subject: str, taken: str, evidence: str, *others: Candidate
    ) -> None:
        self.choices.append(Choice(where, subject, taken, evidence, others))

    def refuse(self, code: str, message: str, where: Place) -> None:
        self.findings.append(Finding(code, "error", message, where))

    def warn(self, code: str, message: str, where: Place) -> None:
        self.findings.append(Finding(code, "warning", message, where))

    def doubt(self, code: str, message: str, where: Place) -> None:
        """A warning that the figures are likely to be wrong. In a cell, it is an error."""
        (self.warn if self.wording.explains else self.refuse)(code, message, where)

    def note(self, code: str, message: str, where: Place) -> None:
        self.findings.append(Finding(code, "info", message, where))

    def remedy(self, table: PlannedTable, *meanings: tuple[str | int, str]) -> str:
        """How to say what some columns mean, as the end of a sentence."""
        return self.wording.remedies([(table.typed(at), meaning) for at, meaning in meanings])

    def kept_with(self, table: PlannedTable) -> PlannedTable:
        return replace(
            table,
            choices=(*table.choices, *self.choices),
            findings=(*table.findings, *self.findings),
        )
