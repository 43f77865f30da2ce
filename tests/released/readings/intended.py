"""The differences from release 136732d's reader that are meant, each with its reason.

An entry covers the cases whose name holds `cases`: part of a test's name, or one case's `#digest`.
`kinds` are the kinds of difference as a failure prints them, and may have `*` in them. Keep an
entry narrow, since whatever it covers goes unchecked. A kind that no longer occurs fails the test.
"""

from dataclasses import dataclass
from fnmatch import fnmatchcase


@dataclass(frozen=True)
class Intended:
    cases: str
    kinds: tuple[str, ...]
    reason: str


INTENDED = [
    Intended(
        "test_damaged_files_never_crash_a_reader[RAW]",
        (
            *("value network.buses.qd", "value network.buses.vm", "value network.buses.va_deg"),
            *("value units.mw", "value units.mvar", "value units.vset"),
        ),
        "The file has a DC line, whose converters' Mvar the release took at about twice its size.",
    ),
    Intended(
        "test_damaged_files_never_crash_a_reader[prices]",
        ("place periods.missing.where",),
        "An AEMO file has no cell H15, so a missing price cites the line that it came from.",
    ),
    Intended(
        "test_prices_go_by_region_and_come_from_the_run_without_intervention",
        ("lost info sheet-unused",),
        "One file is given as Meters and as Prices. The release called both tables unused.",
    ),
]


def sift(differences, intended):
    """The differences that no entry covers, and the entries' kinds that cover no difference."""
    allowed = [(entry.cases, kind) for entry in intended for kind in entry.kinds]
    unexplained, used = [], set()
    for each in differences:
        name = each.case.name
        covering = {(c, kind) for c, kind in allowed if c in name and fnmatchcase(each.kind, kind)}
        used |= covering
        if not covering:
            unexplained.append(each)
    return unexplained, [each for each in allowed if each not in used]
