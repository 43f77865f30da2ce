"""The chain from each period's figures to the charges as native formulas, which need no add-in.

A figure whose formula needs what the workbook lacks is written as a number: other units' figures
are withheld, and periods may be too many to list. What that figure rests on is then no input.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from lossfactor._audit.auditing import Audit
from lossfactor._audit.charging import steps
from lossfactor._model import Floats, Unit
from lossfactor._report import document as doc
from lossfactor._report.document import Cell, Column, in_money
from lossfactor._report.xlsx.book import Book, Formula, Sheet, resolved
from lossfactor._report.xlsx.compression import add_compression, offset_formula
from lossfactor._report.xlsx.periods import PeriodsSheet, Series
from lossfactor._report.xlsx.steps import FACTOR, STEP_FORMS, TO_RECOVER, Parameter

_FIRST_SHARED_ROW = 4
_MEAN = (
    "IF(ABS(SUMPRODUCT({hours},{mw}))>1E-9*SUM({hours}),"
    "SUMPRODUCT({hours},{mw},{x})/SUMPRODUCT({hours},{mw}),SUMPRODUCT({hours},{x})/SUM({hours}))"
)
_MEAN_PRICE = (
    "SUMPRODUCT(ABS({mw})+1E-12,{price})/"
    "MAX(SUMPRODUCT((ABS({mw})+1E-12)*ISNUMBER({price})),1E-300)"
)
_MODEL_LOSS = Parameter(
    "model_loss_mwh",
    "The model's losses (MWh)",
    doc.LOSS_MW,
    "Σ hours × losses.",
    "SUMPRODUCT({hours},{loss_mw})",
)
_CALIBRATION = Parameter(
    "calibration",
    "Calibration",
    FACTOR,
    "Is added to every final factor in the charge.",
    bounds=(-1, 1),
)
_UNRECOVERED = Parameter(
    "unrecovered",
    "Left unrecovered (MWh)",
    doc.LOSS_MW,
    "The check: it is 0.",
    f"{TO_RECOVER}-SUM({{all_loss}})",
)


class _Shared(NamedTuple):
    """A row above the table."""

    parameter: Parameter
    value: float | None
    is_input: bool = False


class _Figure(NamedTuple):
    """A column of the table. `values` are those of all the accounts, or None with no prices."""

    key: str
    column: Column
    values: Floats | None
    formula: str
    has_total: bool = False


def add_chain(book: Book, audit: Audit, units: Sequence[Unit]) -> None:
    """The sheets Charges and Periods for these units alone, and Compression if they are all."""
    _Chain(audit, units).add_to(book)


class _Chain:
    def __init__(self, audit: Audit, units: Sequence[Unit]) -> None:
        self._audit, self._ledger = audit, audit.ledger
        accounts, chosen = audit.ledger.accounts, {unit.name for unit in units}
        self._lines = [line for line, each in enumerate(accounts) if each.unit.name in chosen]
        self._names = [accounts[line].shown_name for line in self._lines]
        self._is_whole = len(self._lines) == len(accounts)
        forms = [STEP_FORMS[steps.weighted], *(STEP_FORMS[rule] for rule in audit.scheme.rules)]
        self._steps = list(zip(audit.ledger.steps, forms, strict=True))
        self._has_model = audit.study.has_loss_model
        if not self._has_model:
            del self._steps[0]
        self._is_by_period = audit.ledger.steps[-1].by_period is not None
        # With no prices, a value that is typed in will do, unless each period needs its own.
        self._has_money = audit.ledger.value is not None or not self._is_by_period
        series = [*self._base_series(), *self._step_series()]
        self._periods = PeriodsSheet(audit.solved.periods.labels, series, self._names, self._lines)
        self._figures = list(self._table())
        self._shared = [*self._parameters(), *(self._outcomes() if self._is_whole else ())]
        self._first_row = _FIRST_SHARED_ROW + len(self._shared) + 2

    def add_to(self, book: Book) -> None:
        sheet = book.sheet("Charges", [34, *[16] * len(self._figures)])
        scheme = f"scheme {self._audit.scheme.name}; {self._audit.choice}"
        title = f"From weighted factor to charge ({scheme})"
        sheet.append([title if self._has_model else "From published factor to charge"], "title")
        sheet.append([self._note()], "note")
        sheet.append([])
        cells = self._shared_cells()
        self._add_shared(sheet, cells)
        sheet.append([])
        self._add_table(sheet, cells)
        from_elsewhere = {key: f"Charges!{cell}" for key, cell in cells.items()}
        self._periods.add_to(book, from_elsewhere)
        if self._is_whole and "limit" in cells:
            keys = [step.key for step, _ in self._steps]
            shifted = keys[keys.index("limited") - 1]
            needed = (from_elsewhere[key] for key in ("all_energy", f"all_{shifted}", "limit"))
            add_compression(book, self._ledger, *needed)

    def _note(self) -> str:
        note = "The shaded cells can be changed."
        if not self._periods.is_listed:
            note += " The periods are too many to list, so what comes from them is given."
        elif self._is_whole:
            note += " All the others are formulas, on these and on the sheet Periods."
        return note if self._is_whole else f"{note} What rests on other units' figures is given."

    def _base_series(self) -> Iterator[Series]:
        billing, volumes = self._ledger.billing, self._ledger.volumes
        yield Series("hours", "Hours", ".2f", volumes.hours)
        price = self._price_series()
        yield price[0]
        if self._has_model:
            yield Series("loss_mw", "Losses (MW)", doc.LOSS_MW, billing.loss_mw)
        mw = volumes.by_account(volumes.output_mw)
        for line, account in enumerate(volumes.accounts):
            if account.direction:
                mw[volumes.energy_mwh[:, line] == 0, line] = 0.0
        yield Series("mw", "MW", doc.LOSS_MW, mw)
        if self._has_model:
            yield Series("s", "s", FACTOR, volumes.by_account(billing.incremental_loss))
        yield from price[1:]

    def _price_series(self) -> list[Series]:
        """One price for all, or else their mean by output and each account's own."""
        ledger, currency = self._ledger, self._audit.study.settings.currency
        blank = np.full(len(ledger.volumes.hours), np.nan)
        heading = in_money("Price", currency, "MWh")
        if ledger.billing.price is None or ledger.mean_price is None:
            return [Series("no_price", heading, doc.MONEY, blank)]
        prices = ledger.volumes.by_account(ledger.billing.price)
        shown = prices[:, self._lines]
        if np.array_equal(shown, np.broadcast_to(shown[:, :1], shown.shape), equal_nan=True):
            return [Series("price", heading, doc.MONEY, shown[:, 0])]
        mean = ledger.mean_price if self._is_whole else blank
        return [
            Series(
                "loss_price", in_money("Mean price", currency, "MWh"), doc.MONEY, mean, _MEAN_PRICE
            ),
            Series("price", "price", doc.MONEY, prices),
        ]

    def _step_series(self) -> Iterator[Series]:
        before, in_period = self._ledger.steps[0], ""
        for step, form in self._steps:
            for series in form.series(self._ledger.billing, before, step):
                yield series._replace(formula=series.formula.replace("{before}", in_period))
            before, in_period = step, form.in_period.replace("{before}", in_period)
        if before.by_period is not None and self._charged == "{charged}":
            charged = self._ledger.volumes.by_account(before.by_period)
            yield Series("charged", "factor charged", FACTOR, charged, in_period)

    @property
    def _charged(self) -> str:
        """The series of each period's factor. It needs its own only if it is worked out."""
        last = self._steps[-1][1].in_period
        return "{charged}" if "{before}" in last else last

    def _table(self) -> Iterator[_Figure]:
        ledger, before = self._ledger, ""
        energy = Column("Energy (MWh)", doc.LOSS_MW)
        yield _Figure("energy", energy, ledger.energy_mwh, "SUMPRODUCT({hours},{mw})", True)
        for step, form in self._steps:
            formula = form.formula.replace("{before}", before)
            yield _Figure(step.key, Column(form.heading, FACTOR), step.factors, formula)
            before = f"{{{step.key}}}"
        if form.heading != "Final":
            yield _Figure("final", Column("Final", FACTOR), ledger.final, before)
            before = "{final}"
        if np.isnan(ledger.final).any():
            before = f"N({before})"
        loss = Column("Losses (MWh)", doc.LOSS_MW)
        yield _Figure("loss", loss, ledger.loss_mwh, f"{before}*{{energy}}", True)
        if self._has_money:
            yield from self._money(before)

    def _money(self, final: str) -> Iterator[_Figure]:
        ledger, currency = self._ledger, self._audit.study.settings.currency

        def money(key: str, heading: str, values: Floats | None, formula: str) -> _Figure:
            column = Column(in_money(heading, currency), doc.MONEY)
            return _Figure(key, column, values, formula, has_total=True)

        yield money(
            "value", "Value of the energy", ledger.value, "SUMPRODUCT({hours},{mw},{price})"
        )
        charge = f"({final}+{{calibration}})*{{value}}"
        if self._is_by_period:
            timing = f"SUMPRODUCT({{hours}},{{mw}},{{price}},{self._charged}-{final})"
            yield money("timing", "Added by charging each period", ledger.timing, timing)
            charge += "+{timing}"
        if ledger.value is None:
            charge = f'IF({{value}}="","",{charge})'
        yield money("charge", "Charge", ledger.charge, charge)

    def _parameters(self) -> Iterator[_Shared]:
        billing, before = self._ledger.billing, ""
        if self._has_model:
            yield _Shared(_MODEL_LOSS, float(billing.volumes.hours @ billing.loss_mw))
        for at, (step, form) in enumerate(self._steps):
            needs_periods = self._is_by_period or any(
                "{mean_" in later.formula for _, later in self._steps[at:]
            )
            is_live = self._is_whole and (self._periods.is_listed or not needs_periods)
            for each in form.parameters:
                formula = each.formula.replace("{all_before}", f"{{all_{before}}}")
                value = step.parameters[each.key]
                yield _Shared(each._replace(formula=formula), value, is_live and not formula)
            before = step.key
        if self._has_money:
            yield _Shared(_CALIBRATION, billing.calibration, is_input=True)

    def _outcomes(self) -> Iterator[_Shared]:
        ledger, currency = self._ledger, self._audit.study.settings.currency
        if ledger.target_mwh is not None:
            yield _Shared(_UNRECOVERED, ledger.target_mwh - ledger.loss_mwh.sum())
        if ledger.cost_of_losses is None:
            return
        price = "{loss_price}" if "loss_price" in self._periods.columns_of(0) else "{price}"
        cost = Parameter(
            "cost_of_losses",
            in_money("Cost of the losses", currency),
            doc.MONEY,
            "Σ hours × the model's losses × price.",
            f"SUMPRODUCT({{hours}},{{loss_mw}},{price})",
        )
        surplus = Parameter(
            "surplus",
            in_money("Surplus", currency),
            doc.MONEY,
            "The charges, less the cost of the losses.",
            "SUM({all_charge})-{cost_of_losses}",
        )
        recovering = Parameter(
            "calibration_to_recover",
            "Calibration that recovers the cost",
            FACTOR,
            "With it, the surplus would be 0.",
            'IF(SUM({all_value})=0,"",{calibration}-{surplus}/SUM({all_value}))',
        )
        yield _Shared(cost, ledger.cost_of_losses)
        yield _Shared(surplus, ledger.surplus)
        yield _Shared(recovering, ledger.calibration_to_recover)

    def _shared_cells(self) -> dict[str, str]:
        rows = enumerate(self._shared, start=_FIRST_SHARED_ROW)
        cells = {each.parameter.key: f"$B${row}" for row, each in rows}
        if self._is_whole:
            cells |= {f"all_{key}": column for key, column in self._columns().items()}
        return cells

    def _letters(self) -> dict[str, str]:
        return {each.key: xl_col_to_name(at) for at, each in enumerate(self._figures, start=1)}

    def _columns(self) -> dict[str, str]:
        first, last = self._first_row, self._first_row + len(self._lines) - 1
        return {key: f"${at}${first}:${at}${last}" for key, at in self._letters().items()}

    def _add_shared(self, sheet: Sheet, shared_cells: dict[str, str]) -> None:
        cells = self._periods.columns_of(0) | shared_cells
        if self._is_whole:
            cells["compression_offset"] = offset_formula(self._ledger)
        for parameter, value, is_input in self._shared:
            sheet.append(
                [parameter.label, _cell(parameter.formula, cells, value), parameter.note],
                ["plain", "input" if is_input else "plain", "note"],
                ["", parameter.style, ""],
            )
            if is_input:
                sheet.allow_numbers(1, *parameter.bounds)

    def _add_table(self, sheet: Sheet, shared_cells: dict[str, str]) -> None:
        columns = [Column("Unit"), *(each.column for each in self._figures)]
        styles = [column.style for column in columns]
        sheet.headings(columns, frozen=False)
        to_type = [each.key == "value" and each.values is None for each in self._figures]
        looks = ["plain", *("input" if is_input else "plain" for is_input in to_type)]
        for account, (line, name) in enumerate(zip(self._lines, self._names, strict=True)):
            series = self._periods.columns_of(account)
            means = {f"mean_{key}": _MEAN.format(x=x, **series) for key, x in series.items()}
            own = {key: f"{at}{sheet.rows + 1}" for key, at in self._letters().items()}
            cells = series | means | shared_cells | own
            row = [
                _cell(each.formula, cells, None if each.values is None else each.values[line])
                for each in self._figures
            ]
            sheet.append([name, *row], looks, styles)
        totals = [
            Formula(
                f'=IF(COUNT({column})=0,"",SUM({column}))',
                "" if each.values is None else each.values[self._lines].sum(),
            )
            if each.has_total
            else None
            for each, column in zip(self._figures, self._columns().values(), strict=True)
        ]
        sheet.append(["Total", *totals], "total", styles)


def _cell(template: str, cells: dict[str, str], value: float | None) -> Cell | Formula:
    formula = resolved(template, cells)
    value = None if value is None or np.isnan(value) else value
    return Formula(f"={formula}", "" if value is None else value) if formula else value
