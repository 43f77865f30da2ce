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
    Intended(
        "test_mangled_ranges",
        (
            *("now read column-unknown", "now read column-unused"),
            *("lost error column-unknown", "lost error column-unused", "lost error no-energy-cost"),
        ),
        "In a cell a spare column is a warning, as the first release answered such formulas.",
    ),
    Intended(
        "#bd6d35fdc6",
        ("lost error duplicate-name", "moved error missing-column"),
        "The one column of identifiers now names the units.",
    ),
    Intended(
        "test_damaged_tables",
        ("now read table-unused",),
        "Timestamps under an unknown header are the clock. The release numbered the rows instead.",
    ),
    Intended(
        "test_mangled_tables",
        ("lost error unknown-name",),
        "Still refused. Many strangers in a column of names are one warning, not an error each.",
    ),
    Intended(
        "#b5b55596e5",
        ("now read unknown-name",),
        "Rainfall beside the loads is left out with a warning, where it was an unknown area.",
    ),
    Intended(
        "#9ae326d4b7",
        ("lost error not-a-number",),
        "Still refused. The figures of a column that is not used are no longer read.",
    ),
    Intended(
        "#7874c4555f",
        ("lost error duplicate-table",),
        "Still refused. A table from which nothing can be read gives the study no periods.",
    ),
    Intended(
        "#fe2b17fa25",
        ("lost error table-unused", "gained error not-a-number"),
        "Still refused. Periods called End no longer turn their table on its side.",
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
