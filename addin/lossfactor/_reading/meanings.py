"""What the user says that headers and names mean: `--map`, and the sheet Columns."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from lossfactor._model import Place
from lossfactor._reading.cells import plain, squeezed, text_of
from lossfactor._reading.grid import CellGrid, Sheet
from lossfactor._reading.layout.headers import Header, header_of
from lossfactor._reading.layout.vocabulary import table_named
from lossfactor._reading.measures import rate_of
from lossfactor._reading.roles import over_time_hinted, over_time_named

if TYPE_CHECKING:
    from lossfactor._reading.log import Log

OPTION = "--map"
# Some shell or other acts on these even between double quotes. A header matches without them.
_UNSAFE = re.compile(r'[$`"“”„\\!]|%(?=.*%)|^[-\s]+')
_IGNORE = frozenset({"ignore", "ignored", "skip"})
_COLUMNS = {
    "table": ("table", "sheet", "file"),
    "header": ("header", "column", "heading"),
    "means": ("means", "meaning"),
}


def loose(text: str) -> str:
    """What must agree for a header to match."""
    return _UNSAFE.sub("", plain(text)).replace(" ", "")


def option(header: str, meaning: str) -> str:
    """The option as it can be pasted into any shell."""
    return f'{OPTION} "{_UNSAFE.sub("", header).strip()}={_UNSAFE.sub("", meaning)}"'


@dataclass(eq=False)
class Rule:
    """One header's meaning, in any table or only in `table`.

    A rule that has `named_a_column` is not applied to units' names as well.
    """

    header: str
    meaning: str
    where: Place
    table: str = ""
    matched: bool = False
    named_a_column: bool = False

    @property
    def ignores(self) -> bool:
        return squeezed(self.meaning) in _IGNORE

    def covers(self, sheet: Sheet, kind: str | None) -> bool:
        """Whether it holds for a table of this kind; with None, for any that the sheet may hold."""
        if not self.table or plain(self.table) in (plain(sheet.name), plain(sheet.file)):
            return True
        name = sheet.role or sheet.name
        own, announced = table_named(self.table), table_named(name)
        if over_time := over_time_named(self.table):
            # Meters, Prices and the like are all searched for as Periods.
            other = over_time_named(name) or over_time_hinted(name) or "Periods"
            if "Periods" not in (over_time, other) and over_time != other:
                return False
            own = "Periods"
        if own is None:
            return False
        return own in (kind, announced) or (kind is None and announced in (None, "prose"))


@dataclass
class Rules:
    """Those that hold for one table or sheet, by `loose` header."""

    by_header: dict[str, Rule] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.by_header)

    def of(self, cell: object) -> Rule | None:
        """The rule for a name, or for a whole header."""
        return self.by_header.get(loose(text_of(cell))) if cell != "" else None

    def of_headers(self, headers: Iterable[Header]) -> list[Rule | None]:
        """A rule may leave out a header's unit of measure, unless it fits another header whole."""
        headers = list(headers)
        whole = [self.of(header.text) for header in headers]
        found = []
        for header, rule in zip(headers, whole, strict=True):
            measured = header.measure or header.exponent is not None
            short = self.of(header.name) if measured and rule is None else None
            found.append(rule or (None if short in whole else short))
        return found


class Meanings:
    """All of a study's rules. Options win over a Columns sheet."""

    def __init__(self, options: Mapping[str, str] | None = None) -> None:
        self.rules = [
            Rule(text_of(header), text_of(meaning), Place(OPTION, cells=text_of(header)))
            for header, meaning in (options or {}).items()
        ]

    def covering(self, sheet: Sheet, kind: str | None) -> Rules:
        """A rule for one table wins over one for all."""
        ranked = sorted(self.rules, key=lambda rule: (rule.where.file == OPTION, bool(rule.table)))
        return Rules({loose(r.header): r for r in ranked if r.meaning and r.covers(sheet, kind)})

    def ignores(self, sheet: Sheet) -> bool:
        """Whether a whole sheet or file is to be ignored. B alone could also be a column."""
        names = [f"sheet {sheet.name}", sheet.file]
        names += [sheet.name] if table_named(sheet.name) in (None, "prose") else []
        found = map(self.covering(sheet, None).of, names) if self.rules else ()
        rules = [rule for rule in found if rule and rule.ignores]
        for rule in rules:
            rule.matched = True
        return bool(rules)

    def renamed(self, names: Iterable[str], sheet: Sheet, kind: str) -> list[str]:
        """Units' names as the user means them."""
        rules, found = self.covering(sheet, kind), []
        for name in names:
            rule = rules.of(name) if rules else None
            if rule is None or rule.ignores or rule.named_a_column:
                found.append(name)
            else:
                rule.matched = True
                found.append(rule.meaning)
        return found

    def without_columns_sheets(self, grids: Iterable[CellGrid], log: "Log") -> list[CellGrid]:
        """Learn the rules of any sheet headed Header, Means, and give back the other sheets."""
        return [grid for grid in grids if not self._learn(grid, log)]

    def _learn(self, grid: CellGrid, log: "Log") -> bool:
        named = squeezed(grid.sheet.name) == "columns"
        for top, cells in enumerate(grid.cells[: 10 if named else 1, :20].tolist()):
            words = list(map(squeezed, cells))
            at = {key: words.index(w) for key, each in _COLUMNS.items() for w in each if w in words}
            # A glossary is headed Column, Meaning too.
            if at.keys() >= {"header", "means"} and (named or {"header", "means"} <= set(words)):
                log.ledger.enter(grid)
                log.ledger.read(grid)
                for row in range(top + 1, grid.height):
                    self._learn_row(grid, row, at, log)
                return True
        return False

    def _learn_row(self, grid: CellGrid, row: int, at: Mapping[str, int], log: "Log") -> None:
        given = {key: text_of(grid.cells[row, column]) for key, column in at.items()}
        where = grid.place(row, at["header"])
        rule = Rule(given["header"], given["means"], where, given.get("table", ""))
        if not rule.header and not rule.meaning:
            return
        if not rule.header or not rule.meaning:
            message = "This row needs both a Header and what it Means. Fill it in, or clear it."
            log.warn("meaning-unused", message, where)
            return
        for other in (other for other in self.rules if other.where.file != OPTION):
            same = (loose(other.header), plain(other.table)) == (
                loose(rule.header),
                plain(rule.table),
            )
            if same and plain(other.meaning) != plain(rule.meaning):
                message = f"{rule.header} means {other.meaning} in {other.where}. Keep one of them."
                log.problem("duplicate-name", message, where)
        self.rules.append(rule)

    def unmatched(self) -> list[Rule]:
        """The rules that nothing came of, but for those that another rule overrules."""
        matched = {loose(rule.header) for rule in self.rules if rule.matched}
        return [rule for rule in self.rules if loose(rule.header) not in matched]


def as_meant(typed: Header, meaning: str) -> Header:
    """A header as if retyped. It keeps its measure and scale, unless the meaning has its own."""
    meant = header_of(meaning)
    # `Kg` or `Gen_H` is somebody's abbreviation.
    doubtful = typed.measure in ("h", "hr") or (
        "/" not in typed.measure and rate_of(typed.measure).of == "mass"
    )
    if typed.measure and not doubtful and not (meant.name and meant.measure):
        meant = replace(meant, text=f"{meaning} ({typed.measure})", measure=typed.measure)
    exponent = typed.exponent if meant.exponent is None else meant.exponent
    return replace(meant, exponent=exponent, emission=False, typed=typed.text or meaning)
