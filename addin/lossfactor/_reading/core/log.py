"""What a reading has to report, gathered so that every problem comes at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from lossfactor._model import Finding, LossFactorError, Place, Understanding
from lossfactor._model.names import Names
from lossfactor._reading.core.ledger import Ledger
from lossfactor._reading.core.meanings import NO_MEANINGS, Meanings, Rule, option
from lossfactor._reading.core.remarks import Remarks
from lossfactor._reading.text.cells import error_of

_MOST_PROBLEMS = 100


@dataclass
class Log:
    """`explains` is off for worksheet ranges, which have nowhere to show how they were taken.

    `matched` are those of the user's `meanings` that have been applied to something.
    """

    explains: bool = True
    problems: list[Finding] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    understanding: list[Understanding] = field(default_factory=list)
    ledger: Ledger = field(default_factory=Ledger)
    meanings: Meanings = NO_MEANINGS
    matched: set[Rule] = field(default_factory=set)

    def problem(self, code: str, message: str, where: Place, unit: str | None = None) -> None:
        self.problems.append(Finding(code, "error", message, where, unit))
        if len(self.problems) >= _MOST_PROBLEMS:
            stop = f"Reading stopped after {_MOST_PROBLEMS} problems. Correct these and try again."
            self.problems.append(Finding("too-many-problems", "error", stop))
            self.raise_problems()

    def unknown(self, name: str, thing: str, choices: str, where: Place) -> None:
        """A name that stands for no unit, bus or branch."""
        if not name:
            self.problem("blank-cell", f"This cell is blank. Type the {thing}'s name.", where)
        elif not error_of(name):
            message = f"There is no {thing} {name[:60]}; {choices}. Correct the name, or add it."
            self.problem("unknown-name", message, where)

    def unknown_unit(self, name: str, units: Names, where: Place) -> None:
        """The same for a unit, with the options that would cure it."""
        if not name or error_of(name) or not self.explains:
            self.unknown(name, "unit", units.choices(name), where)
            return
        message = f"There is no unit {name[:60]}; {units.choices(name)}. "
        if likely := units.likely(name):
            message += f"If it is {likely}, {self.remedy(name, likely)}. "
        message += f"To leave it out, {self.remedy(name, 'ignore')}; or add it to Units."
        self.problem("unknown-name", message, where)

    def warn(self, code: str, message: str, where: Place, unit: str | None = None) -> None:
        self.findings.append(Finding(code, "warning", message, where, unit))

    def doubt(self, code: str, message: str, where: Place) -> None:
        """A warning that the numbers may be wrong. In a cell, it is an error."""
        (self.warn if self.explains else self.problem)(code, message, where)

    def note(self, code: str, message: str, where: Place, unit: str | None = None) -> None:
        self.findings.append(Finding(code, "info", message, where, unit))

    def remedy(self, header: str, meaning: str) -> str:
        """How to say what a column means, as the end of a sentence. A cell has no options."""
        return self.remedies([(header, meaning)])

    def remedies(self, pairs: Sequence[tuple[str, str]]) -> str:
        """The same for several columns at once, each as its header and its meaning."""
        if self.explains and all(header for header, _ in pairs):
            return "give " + " ".join(option(*pair) for pair in pairs)
        meanings = ", ".join(meaning for _, meaning in pairs)
        if meanings == "ignore":
            return "leave it out"
        return f"head {'them' if len(pairs) > 1 else 'it'} {meanings}"

    def has_finding_at(self, where: Place) -> bool:
        return any(each.where == where for each in (*self.problems, *self.findings))

    def record(self, remarks: Remarks) -> None:
        self.add(remarks.findings)
        self.understanding += remarks.understanding
        for cells in remarks.set_aside:
            self.ledger.set_aside(cells)
        self.matched |= remarks.matched
        if remarks.of_columns:
            of_columns = self.meanings.of_columns | remarks.of_columns
            self.meanings = replace(self.meanings, of_columns=of_columns)

    def add(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            (self.problems if finding.severity == "error" else self.findings).append(finding)

    def understood(self, where: Place, subject: str, taken_as: str) -> None:
        self.understanding.append(Understanding(where, subject, taken_as))

    def by_sheet(self) -> tuple[Understanding, ...]:
        """The understanding, with each sheet's lines together."""
        sheets: dict[tuple[str, str], list[Understanding]] = {}
        for line in dict.fromkeys(self.understanding):
            sheets.setdefault((line.where.file, line.where.sheet), []).append(line)
        return tuple(line for lines in sheets.values() for line in lines)

    def raise_problems(self) -> None:
        if self.problems:
            raise LossFactorError(dict.fromkeys(self.problems))
