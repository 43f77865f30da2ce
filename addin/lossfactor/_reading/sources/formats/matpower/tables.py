"""A case's tables as numbers, whichever kind of file they came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from lossfactor._model import Booleans, Finding, Floats, LossFactorError, Place, Understanding

# What a case must hold, and what else is read if it is there.
NEEDED = ("baseMVA", "bus", "gen", "branch")
OPTIONAL = ("gencost", "dcline")
LABELS = ("bus_name", "gen_name")

_MOST_ROWS_REPORTED = 5


@dataclass(frozen=True, eq=False)
class CaseTable:
    """`lines` holds the line on which each row stands, where that is known."""

    name: str
    values: Floats
    where: Place
    lines: Sequence[int] | None = None

    def __len__(self) -> int:
        return len(self.values)

    def place(self, row: int) -> Place:
        cells = f"{self.name} row {row + 1}" if self.lines is None else f"line {self.lines[row]}"
        return Place(self.where.file, cells=cells)

    def problems(self, faulty: Booleans, column: int, message: str) -> list[Finding]:
        """An error for each of the first faulty rows. `message` has {} for the column's value."""
        rows = np.flatnonzero(faulty).tolist()
        reported = rows[:_MOST_ROWS_REPORTED]
        more = f" {len(rows) - len(reported):,} later rows have the same fault."
        return [
            Finding(
                "case-bad-value",
                "error",
                f"Row {row + 1} of {self.name}: "
                + message.format(f"{self.values[row, column]:.15g}")
                + (more if row == reported[-1] != rows[-1] else ""),
                self.place(row),
            )
            for row in reported
        ]

    def not_finite(self, columns: Mapping[str, int], rows: Booleans | bool = True) -> list[Finding]:
        return [
            problem
            for heading, column in columns.items()
            for problem in self.problems(
                rows & ~np.isfinite(self.values[:, column]),
                column,
                f"{heading} is {{}}. Give a finite number.",
            )
        ]


@dataclass(frozen=True)
class Labels:
    """A cell array of texts, row by row. `rows` is None if the field holds anything else."""

    rows: Sequence[Sequence[str]] | None
    where: Place


@dataclass(frozen=True)
class Contents:
    """`others` names the case's further fields that hold anything."""

    tables: Mapping[str, CaseTable]
    others: Mapping[str, Place] = field(default_factory=dict)
    understanding: tuple[Understanding, ...] = ()
    labels: Mapping[str, Labels] = field(default_factory=dict)


def not_a_case(evidence: str, file: str) -> LossFactorError:
    message = (
        f"This is not a MATPOWER case that can be read. {evidence} Check that it is the right "
        "file and has the right ending, or write the case out again with savecase."
    )
    return LossFactorError([Finding("case-unreadable", "error", message, Place(file))])
