"""Writes findings.md from the catalogue. Run: python -m docs.findings_reference"""

from pathlib import Path
from typing import get_args

from lossfactor._files import write_whole
from lossfactor._model.catalogue import SUBJECTS, Entry
from lossfactor._model.findings import Severity

PAGE = Path(__file__).with_name("findings.md")
_OPENING = """\
# Findings

<!-- Written by python -m docs.findings_reference, from the catalogue. -->

A finding has a code, a severity and a message that gives its evidence, its cell and the remedy.
Codes keep their meaning in later releases, so a script can rely on them.

| Severity | Means |
|---|---|
| error | The input cannot be used (exit status 2), or an audited bill is wrong or incomplete (1) |
| warning | There is a result, but look before relying on it |
| info | A note: a choice that was made, or something that was left out |

An error that stops only a side calculation is reported as a warning: a dispatch that `check` tries,
or a period of a report's previous study. In a worksheet function most warnings about the input are
errors: see [Functions](functions.md).

Findings are listed gravest first, then by the money at stake. That is a size, for deciding what to
look at: findings overlap, so do not add it up. "As a charge" is the scheme's share of a difference
of factors, times the value of the unit's energy. Each code for a wrong stated figure names its
[likely cause](audit.md#likely-causes).
"""


def page() -> str:
    return _OPENING + "".join(_section(*subject) for subject in SUBJECTS.items())


def _section(subject: str, entries: dict[str, Entry]) -> str:
    width = 4 if any(entry.at_stake for entry in entries.values()) else 3
    rows = [
        ["Code", "Severity", "Meaning", "Money at stake"],
        ["---"] * 4,
        *(
            [f"`{code}`", _severities(entry), entry.meaning, entry.at_stake]
            for code, entry in entries.items()
        ),
    ]
    return f"\n## {subject}\n\n" + "".join(f"| {' | '.join(row[:width])} |\n" for row in rows)


def _severities(entry: Entry) -> str:
    return ", ".join(each for each in reversed(get_args(Severity)) if each in entry.severities)


if __name__ == "__main__":
    write_whole({PAGE: page().encode()})
