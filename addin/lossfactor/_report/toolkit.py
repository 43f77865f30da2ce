"""What a section's template can call: tables, charts, headline figures and ways to show numbers.

A block leaves a mark in the section's HTML and is kept as data, so that the xlsx gets its numbers.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from lossfactor._report import document as doc
from lossfactor._report.charts import bars, classical, network_map, over_time
from lossfactor._report.document import Block, Cell, Chart, Column, Figures, Prose, Row, Table

# Users' text is escaped, so it cannot pass for a mark.
_MARK = re.compile(r"<!--block (\d+)-->")
_STYLES = ("COUNT", "MW", "LOSS_MW", "MWH", "MONEY", "PRICE", "FACTOR", "CHANGE", "PERCENT")
_CHARTS = (
    *(bars.ranked, bars.bars, bars.split_bars, bars.dots),
    *(classical.graphical_dispatch, classical.similar_triangles, classical.convergence),
    *(over_time.over_time, over_time.heat_map, network_map.network_map),
)


class ColumnOf(NamedTuple):
    """`key` is a row's key, a path such as `outputs.2`, or a macro that words the row.

    In a row that has a figure under the key `money_if`, the xlsx shows the cell as money.
    """

    heading: str
    key: str | Callable[[Row], str]
    style: str = doc.TEXT
    summed: bool = False
    optional: bool = False
    money_if: str = ""

    def cell(self, row: Row) -> Cell:
        if callable(self.key):
            return plain(self.key(row))
        value: Any = row
        for step in self.key.split("."):
            if isinstance(value, Mapping) and step not in value:
                raise LookupError(f"these rows have no '{step}'. They have {', '.join(value)}")
            value = value[step if isinstance(value, Mapping) else int(step)]
            if value is None:
                return None
        if isinstance(value, Real):
            return float(value) if math.isfinite(value) else None
        return plain(value)


@dataclass
class Blocks:
    """Collects the blocks of one section while its template runs."""

    marked: list[Block] = field(default_factory=list)
    xlsx_tables: list[Table] = field(default_factory=list)

    def table(
        self,
        title: str,
        rows: Iterable[Row],
        columns: Iterable[ColumnOf],
        *,
        total: str = "",
        last_is_total: bool = False,
        sheet: str = "",
        most: int = 2_000,
        sortable: bool = True,
        xlsx_only: bool = False,
        caller: Callable[[], str] = str,
    ) -> Markup:
        """`total` heads a row of the summed columns. The body of a `call` is the note."""
        listed = list(rows)
        filled = [(each, [each.cell(row) for row in listed]) for each in columns]
        kept = [(c, cells) for c, cells in filled if not (c.optional and set(cells) <= {None, ""})]
        body = doc.rows_of(*(cells for _, cells in kept))
        sums = [_sum(cells) if each.summed else None for each, cells in kept]
        last = [plain(total), *sums[1:]] if total else body.pop() if last_is_total else None
        headings = [Column(plain(each.heading), each.style) for each, _ in kept]
        money = frozenset(
            (at, place)
            for place, (each, _) in enumerate(kept)
            for at, row in enumerate(listed if each.money_if else ())
            if row[each.money_if] is not None
        )
        table = Table(
            plain(title), headings, body, last, plain(caller()), plain(sheet), most, sortable, money
        )
        if xlsx_only:
            self.xlsx_tables.append(table)
            return Markup()
        return self._mark(table)

    def chart(self, title: str, svg: bytes, caller: Callable[[], str] = str) -> Markup:
        """The body of a `call` is the caption."""
        if not isinstance(svg, bytes):
            raise TypeError("chart takes a title and then a drawing, such as draw.ranked(...)")
        return self._mark(Chart(plain(title), plain(caller()), svg))

    def figures(self, *figures: doc.Figure) -> Markup:
        return self._mark(Figures([_figure(*each) for each in figures]))

    def within(self, html: str) -> Iterator[Block]:
        """The blocks in their places, and the prose between them."""
        for position, piece in enumerate(_MARK.split(html)):
            if position % 2:
                yield self.marked[int(piece)]
            elif piece.strip():
                yield Prose(Markup(piece.strip()))

    def _mark(self, block: Block) -> Markup:
        self.marked.append(block)
        return Markup(f"<!--block {len(self.marked) - 1}-->")


def plain(text: object) -> str:
    """Text as it reads. What a macro gives is HTML."""
    return text.striptags() if isinstance(text, Markup) else str(text)


def equip(environment: jinja2.Environment) -> None:
    environment.globals.update(
        {name: getattr(doc, name) for name in _STYLES},
        draw={chart.__name__: _with_plain_words(chart) for chart in _CHARTS},
        column=_column,
        figure=_figure,
        in_money=_in_money,
    )
    environment.filters.update(shown=doc.shown, money=_money, counted=_counted, listed=_listed)


def _column(
    heading: str,
    key: str | Callable[[Row], str],
    style: str = doc.TEXT,
    *,
    summed: bool = False,
    optional: bool = False,
    money_if: str = "",
) -> ColumnOf:
    # A style that is none fails here, on the template's own line.
    doc.shown(1.0, str(style))
    return ColumnOf(heading, key, str(style), summed, optional, money_if)


def _figure(label: str, value: float | None, style: str, unit: str = "") -> doc.Figure:
    number = None if value is None else float(value)
    doc.shown(number, str(style))
    return doc.Figure(plain(label), number, str(style), plain(unit).strip())


def _sum(cells: Sequence[Cell]) -> float | None:
    numbers = [cell for cell in cells if isinstance(cell, float)]
    return math.fsum(numbers) if numbers else None


def _with_plain_words(chart: Callable[..., bytes]) -> Callable[..., bytes]:
    def drawn(*data: object, **words: object) -> bytes:
        return chart(*data, **{k: plain(v) if isinstance(v, str) else v for k, v in words.items()})

    return drawn


@jinja2.pass_context
def _in_money(context: jinja2.runtime.Context, heading: str, per: str = "") -> str:
    return doc.in_money(plain(heading), context.get("currency"), per)


@jinja2.pass_context
def _money(context: jinja2.runtime.Context, amount: float, style: str = doc.MONEY) -> str:
    return f"{doc.shown(amount, style)} {context.get('currency') or ''}".strip()


def _counted(count: float, one: str, several: str = "") -> str:
    return f"{count:,.10g} {one if count == 1 else several or f'{one}s'}"


def _listed(names: Iterable[object], last: str = "and", most: int = 0, more: str = "more") -> str:
    every = [plain(name) for name in names]
    if 0 < most < len(every):
        every[most:] = [f"{len(every) - most:,} {more}"]
    return f" {last} ".join(filter(None, [", ".join(every[:-1]), *every[-1:]]))
