"""The sheet Periods: each period's figures, which the formulas of the sheet Charges add up."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from lossfactor._model import Floats
from lossfactor._report.document import Column
from lossfactor._report.xlsx.book import ROW, Book, resolved

_FIRST_ROW = 4
# A year of half-hours for fifty units. More would take minutes to write and to open.
_MOST_CELLS = 2_000_000
_CELLS_IN_A_FORMULA = 4
_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14


class Series(NamedTuple):
    """One column, or with `values` as periods × accounts a column for each account.

    In `formula`, `{key}` is a series' cell in the same row. A single column sees the cells of all
    the accounts, so its formula is left out where only some accounts are shown.
    """

    key: str
    heading: str
    style: str
    values: Floats
    formula: str = ""


class PeriodsSheet:
    """`names` are those of the accounts that are shown, and `lines` their positions among all."""

    def __init__(
        self,
        labels: Sequence[str],
        series: Sequence[Series],
        names: Sequence[str],
        lines: Sequence[int],
    ) -> None:
        self._labels, self._names, self._lines = labels, names, lines
        self._series = sorted(series, key=lambda each: each.values.ndim)
        self._widths = {s.key: 1 if s.values.ndim == 1 else len(lines) for s in self._series}
        starts = accumulate(self._widths.values(), initial=1)
        self._starts = dict(zip(self._widths, starts, strict=False))
        work = sum(self._widths[s.key] * (_CELLS_IN_A_FORMULA if s.formula else 1) for s in series)
        self.is_listed = (
            work * len(labels) <= _MOST_CELLS
            and len(labels) + _FIRST_ROW <= _MOST_ROWS
            and sum(self._widths.values()) < _MOST_COLUMNS
        )

    def columns_of(self, account: int) -> dict[str, str]:
        """By key, the cells of all periods for the account at this position among those shown."""
        last = _FIRST_ROW + len(self._labels) - 1
        letters = self._letters(account) if self.is_listed else {}
        return {key: f"Periods!${at}${_FIRST_ROW}:${at}${last}" for key, at in letters.items()}

    def add_to(self, book: Book, parameters: Mapping[str, str]) -> None:
        sheet = book.sheet("Periods", [18])
        has_model = "s" in self._widths
        factors = "incremental losses" if has_model else "published factors"
        sheet.append([f"Outputs and {factors} in each period"], "title")
        if not self.is_listed:
            remedy = "Choose fewer with --unit, --every, or --from and --to."
            sheet.append([f"There are too many to list here. {remedy}"], "note")
            return
        note = (
            "s is the incremental loss. It and the losses were worked out for these outputs, and "
            "do not follow a change in them."
        )
        if not has_model:
            note = "Each published factor is given as a loss factor, such as 1 − MLF."
        sheet.append([note], "note")
        columns, figures, formulas = [], [], []
        for each in self._series:
            if each.values.ndim == 1:
                columns.append(Column(each.heading, each.style))
                figures.append(each.values)
                formulas.append(resolved(each.formula, {**parameters, **self._row()}))
                continue
            figures.append(each.values[:, self._lines])
            for account, name in enumerate(self._names):
                columns.append(Column(f"{name} ({each.heading})", each.style))
                cells = {key: f"{at}{ROW}" for key, at in self._letters(account).items()}
                formulas.append(resolved(each.formula, {**parameters, **cells}))
        sheet.headings([Column("Period"), *columns])
        styles = [column.style for column in columns]
        sheet.append_series(self._labels, np.column_stack(figures).round(12), styles, formulas)

    def _letters(self, account: int) -> dict[str, str]:
        return {
            key: xl_col_to_name(start + min(account, self._widths[key] - 1))
            for key, start in self._starts.items()
        }

    def _row(self) -> dict[str, str]:
        first, last = self._letters(0), self._letters(len(self._lines) - 1)
        return {
            key: f"{first[key]}{ROW}" + (f":{last[key]}{ROW}" if values.ndim == 2 else "")
            for key, _, _, values, _ in self._series
            if values.ndim == 1 or values.shape[1] == len(self._lines)
        }
