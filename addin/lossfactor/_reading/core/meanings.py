"""What the user says that headers and names mean: `--map`, and the sheet Columns."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from lossfactor._model import Place
from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import Sheet
from lossfactor._reading.text.cells import squeezed, text_of
from lossfactor._reading.text.headers import Header, header_of
from lossfactor._reading.text.measures import rate_of
from lossfactor._reading.text.roles import over_time_hinted, over_time_named
from lossfactor._reading.text.vocabulary import table_named

Name = TypeVar("Name")

OPTION = "--map"
# Some shell or other acts on these even between double quotes. A header matches without them.
_UNSAFE = re.compile(r'[$`"“”„\\!]|%(?=.*%)|^[-\s]+')
_IGNORE = frozenset({"ignore", "ignored", "skip"})


def loose(text: str) -> str:
    """What must agree for a header to match."""
    return _UNSAFE.sub("", plain(text)).replace(" ", "")


def option(header: str, meaning: str) -> str:
    """The option as it can be pasted into any shell."""
    return f'{OPTION} "{_UNSAFE.sub("", header).strip()}={_UNSAFE.sub("", meaning)}"'


@dataclass(frozen=True)
class Rule:
    """One header's meaning, in any table or only in `table`."""

    header: str
    meaning: str
    where: Place
    table: str = ""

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


@dataclass(frozen=True)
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


@dataclass(frozen=True)
class Meanings:
    """All of a study's rules. Options win over a Columns sheet.

    A rule that is found to name a column is `of_columns`, and is not applied to units' names too.
    """

    rules: tuple[Rule, ...] = ()
    of_columns: frozenset[Rule] = frozenset()

    @classmethod
    def of_options(cls, options: Mapping[str, str]) -> "Meanings":
        pairs = ((text_of(header), text_of(meaning)) for header, meaning in options.items())
        return cls(tuple(Rule(head, meant, Place(OPTION, cells=head)) for head, meant in pairs))

    def covering(self, sheet: Sheet, kind: str | None) -> Rules:
        """A rule for one table wins over one for all."""
        ranked = sorted(self.rules, key=lambda rule: (rule.where.file == OPTION, bool(rule.table)))
        return Rules({loose(r.header): r for r in ranked if r.meaning and r.covers(sheet, kind)})

    def ignoring(self, sheet: Sheet) -> set[Rule]:
        """The rules that say to ignore a whole sheet or file. B alone could also be a column."""
        names = [f"sheet {sheet.name}", sheet.file]
        names += [sheet.name] if table_named(sheet.name) in (None, "prose") else []
        found = map(self.covering(sheet, None).of, names) if self.rules else ()
        return {rule for rule in found if rule and rule.ignores}

    def of_names(self, names: Iterable[Name], sheet: Sheet, kind: str) -> dict[Name, Rule]:
        """The rule for each of these units' names that has one."""
        rules = self.covering(sheet, kind)
        found = ((name, rules.of(name)) for name in (set(names) if rules else ()))
        return {name: rule for name, rule in found if rule and rule not in self.of_columns}

    def unmatched(self, matched: Iterable[Rule]) -> list[Rule]:
        """The rules that nothing came of, but for those that another rule overrules."""
        headers = {loose(rule.header) for rule in matched}
        return [rule for rule in self.rules if loose(rule.header) not in headers]


NO_MEANINGS = Meanings()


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
