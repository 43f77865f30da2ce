"""A PSS/E RAW file cut into its sections and records, each with its line."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from lossfactor._model import LossFactorError, Place
from lossfactor._model.findings import refusal
from lossfactor._reading.core.limits import MOST_BRANCHES, MOST_BUSES, check_size
from lossfactor._reading.text.cells import quoted

VERSIONS = (32, 33, 34, 35)
SAVE_AGAIN = "Save the case again as RAW, version 33."

_SECTIONS = [
    "system-wide",
    "bus",
    "load",
    "fixed shunt",
    "generator",
    "branch",
    "switching device",
    "transformer",
    "area",
    "two-terminal DC",
    "VSC DC",
    "impedance correction",
    "multi-terminal DC",
    "multi-section line",
    "zone",
    "transfer",
    "owner",
    "FACTS",
    "switched shunt",
    "GNE",
    "induction machine",
]
SINCE_34 = ("system-wide", "switching device")
_FIELD = re.compile(r"""[ \t]*+(?:(/.*)|('[^']*'|"[^"]*"|[^,\s/]*+)[ \t]*+,?)""")


@dataclass(frozen=True)
class Record:
    """`fields` are those of its first line, with their quotes. `lines` holds all of its text."""

    fields: list[str]
    lines: list[str]
    where: Place

    def text(self, position: int, default: str = "") -> str:
        given = self.fields[position] if position < len(self.fields) else ""
        return given.strip("'\"").strip() or default

    def number(self, position: int, default: float = 0.0) -> float:
        text = self.text(position)
        try:
            value = float(text) if text else default
        except ValueError:
            value = math.nan
        if not abs(value) < 1e15:
            message = f"Field {position + 1} needs a number, not {quoted(text)}. Correct it."
            raise refusal("not-a-number", message, self.where)
        return value

    def bus(self, position: int = 0) -> str:
        """A bus's number. A minus marks the metered end."""
        return f"{abs(self.number(position)):.15g}"

    def by_line(self) -> list["Record"]:
        """Each of its lines as a record, cited at the first."""
        return [Record(fields_of(line), [line], self.where) for line in self.lines]


@dataclass(frozen=True)
class Raw:
    """`heading` is the first line, with the two titles. `sections` are in the file's order."""

    heading: Record
    version: int
    sections: dict[str, list[Record]]


def fields_of(line: str) -> list[str]:
    """Commas or blanks part the fields, and a slash outside quotes starts a comment."""
    return [found[2] for found in _FIELD.finditer(line.rstrip()) if found[0] and not found[1]]


def read_records(text: str, file: str) -> Raw:
    numbered = enumerate(re.split(r"\r*\n|\r", text), start=1)
    lines = ((number, line) for number, line in numbered if not line.lstrip().startswith("@!"))
    number, first = next(((n, line) for n, line in lines if line.strip()), (1, ""))
    titles = [next(lines, (0, ""))[1] for _ in range(2)]
    heading = Record(fields_of(first), [first, *titles], Place(file, cells=f"line {number}"))
    version = int(heading.number(2))
    if version not in VERSIONS or heading.number(0):
        kind = f"of version {version}" if version else "older than version 32"
        kind = "a file of changes" if heading.number(0) else kind
        message = f"This PSS/E RAW is {kind}, which cannot be imported. {SAVE_AGAIN}"
        raise refusal("format-not-read", message, heading.where)
    filled = [(number, line) for number, line in lines if line.strip()]
    # Other programs' exports may leave these sections out.
    absent = {
        "system-wide": version < 34 or (filled and re.match(r"\s*[1-9]", filled[0][1])),
        "switching device": version < 34 or re.search("(?i)BRANCH DATA, BEGIN TRANSFORMER", text),
    }
    sections: dict[str, list[Record]] = {name: [] for name in _SECTIONS}
    rest = iter(filled)
    for name in (name for name in _SECTIONS if not absent.get(name)):
        if not _read_section(name, sections[name], rest, file):
            break
    return Raw(heading, version, sections)


def _read_section(
    name: str, records: list[Record], lines: Iterator[tuple[int, str]], file: str
) -> bool:
    """False at the end of the data. Without a Q, the file must hold the switched shunts."""
    for number, line in lines:
        record = Record(fields_of(line), [line], Place(file, cells=f"line {number}"))
        first = record.text(0).upper()
        # The lines of a multi-terminal or GNE record may start with 0 too.
        alone = len(record.fields) == 1 or name not in ("multi-terminal DC", "GNE")
        if record.fields[:1] in (["Q"], ["q"]) or (first == "0" == record.fields[0] and alone):
            return first == "0"
        if not record.fields:
            continue
        for _ in range(_further_lines(name, record)):
            if (following := next(lines, None)) is None:
                raise _cut_short(name, file)
            record.lines.append(following[1])
        records.append(record)
        most = MOST_BUSES if name == "bus" else MOST_BRANCHES
        check_size(len(records), most, f"{name} records or more", record.where)
    if records or name not in ("GNE", "induction machine"):
        raise _cut_short(name, file)
    return False


def _further_lines(name: str, record: Record) -> int:
    if name == "transformer":
        return 3 if record.bus(2) == "0" else 4
    return 2 if name in ("two-terminal DC", "VSC DC") else 0


def _cut_short(name: str, file: str) -> LossFactorError:
    message = f"The file stops in its {name} data, so it may have been cut short. {SAVE_AGAIN}"
    return refusal("case-unreadable", message, Place(file))
