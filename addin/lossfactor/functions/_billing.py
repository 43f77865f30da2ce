"""From meters to charges, by the steps that the audit takes."""

from typing import TYPE_CHECKING

import numpy as np

from lossfactor._model import Floats, LossFactorError, Unit
from lossfactor._model.labels import Labels, is_pandas
from lossfactor._model.published import LARGEST_FACTOR, PUBLISHED
from lossfactor._model.wording import counted, listed
from lossfactor._reading import read_numbers, read_text
from lossfactor._reading.text.cells import text_of
from lossfactor.functions._arguments import (
    is_empty,
    is_left_out,
    is_range,
    line_of_numbers,
    padded,
    read_limit,
    require_incremental_losses,
)
from lossfactor.functions._billing_checks import check_headings, check_meters, note_small_losses
from lossfactor.functions._declaration import Cells, Rows, worksheet_function
from lossfactor.functions._names import in_order_of, positions, split_heading, split_names

if TYPE_CHECKING:
    from lossfactor._audit.charging.ledger import Ledger
    from lossfactor._audit.charging.schemes import Scheme


@worksheet_function(
    example="=LOSS_CHARGES(A1:B3, D1:E3, G1:G3, H1:H3, I1:I3)",
    outputs="The units' MW, a row for each period, under their names if you like.",
    factors="The incremental losses, laid out as the outputs are, or the published loss factors.",
    losses="The MW lost in each period, in a column. Under published it is not used: give 0.",
    hours="Each period's length: one number, or a column. Left out: 1.",
    prices="Per MWh: one number, a column, or a column for each unit. Left out: no charges.",
    scheme="average (if left out), marginal, spot, incremental or published.",
    limit="No final factor may lie beyond plus or minus this fraction. Left out: no limit.",
)
def LOSS_CHARGES(
    outputs: Cells,
    factors: Cells,
    losses: Cells,
    hours: Cells = None,
    prices: Cells = None,
    scheme: Cells = None,
    limit: Cells = None,
) -> Rows:
    """Each unit's energy, loss factor and charge over some periods, as a table with a total.

    It takes the steps of `lossfactor audit`. A negative charge is a credit, and a unit that both
    generates and consumes has a row for each direction. Without names the units are G1, G2 and so
    on. The factors are taken as marginal ones, which `average` and `incremental` halve. The scheme
    `zonal` needs a network, so it is left to the command. Under `published` the factors are billed
    as they stand. Give them as loss factors, such as 1 − MLF, in a row for each period or in one
    row for all. `Weighted` is then blank.
    """
    from lossfactor._audit.charging.accounts import Volumes
    from lossfactor._audit.charging.steps import Billing

    most = read_limit(limit)
    chosen = _scheme(scheme, has_limit=most is not None)
    is_published = chosen.name == PUBLISHED
    loss_heading, loss_mw = ((), None) if is_published else _column(outputs, losses, "losses")
    periods = None if loss_mw is None else len(loss_mw)
    names, output_mw = _by_unit(outputs, "outputs", _heading_of(factors), periods)
    if loss_mw is None:
        own_names, given = _published(outputs, factors, names, output_mw)
    else:
        own_names, given = _by_unit(
            _in_periods_of(outputs, factors, "factors"), "factors", names, periods
        )
    given = _matched(given, own_names, "factors", names, output_mw)
    names = names or own_names
    require_incremental_losses(given)
    check_meters(names, output_mw, np.zeros(len(output_mw)) if loss_mw is None else loss_mw)
    lengths = _hours(outputs, hours, len(output_mw))
    is_hourly = bool((lengths == 1).all())
    check_headings(names, "outputs", is_hourly=is_hourly)
    check_headings(loss_heading, "losses", is_hourly=is_hourly)
    if loss_mw is not None:
        note_small_losses(output_mw, given, loss_mw)
    numbered = (f"G{position + 1}" for position in range(output_mw.shape[1]))
    units = [Unit(name) for name in names or numbered]
    unknown = np.full(output_mw.shape, np.nan)
    billing = Billing(
        Volumes.of(units, lengths, output_mw),
        unknown if is_published else given,
        unknown[:, 0] if loss_mw is None else loss_mw,
        _prices(outputs, prices, names, output_mw),
        limit=most,
        published=given if is_published else None,
    )
    return _table(chosen.ledger(billing))


def _published(
    outputs: Cells, factors: Cells, names: Labels, output_mw: Floats
) -> tuple[Labels, Floats]:
    """Any names, and periods × units. One row of factors serves every period."""
    periods = len(output_mw)
    if is_pandas(factors) and factors.ndim == 1 and output_mw.shape[1] > 1:
        own_names, given = _by_unit(factors, "factors", names, 1)
    else:
        in_order = _in_periods_of(outputs, factors, "factors")
        own_names, given = _by_unit(in_order, "factors", names, None)
    if len(given) not in (1, periods):
        raise LossFactorError(
            f"factors has {counted(len(given), 'row')} of numbers, and outputs has {periods}. Give "
            "a row for each period, or one row for all."
        )
    if abs(largest := given.flat[abs(given).argmax()]) >= LARGEST_FACTOR:
        raise LossFactorError(
            f"factors has {largest:g}, which is no loss factor. Give fractions: 1 − MLF, 1 − TLM "
            "or 1 − 1/penalty factor."
        )
    return own_names, np.repeat(given, periods // len(given), axis=0)


def _table(ledger: "Ledger") -> Rows:
    energy, lost, charge = ledger.energy_mwh, ledger.loss_mwh, ledger.charge
    columns = [energy, ledger.weighted, ledger.shifted, ledger.final, lost]
    figures = np.column_stack(columns if charge is None else [*columns, charge]).tolist()
    figures = [[None if np.isnan(each) else each for each in row] for row in figures]
    total = None if charge is None else float(charge.sum())
    return padded(
        [
            ["Unit", "Energy (MWh)", "Weighted", "Shifted", "Final", "Losses (MWh)", "Charge"],
            *([each.name, *row] for each, row in zip(ledger.accounts, figures, strict=True)),
            ["Total", float(energy.sum()), None, None, None, float(lost.sum()), total],
        ]
    )


def _scheme(cells: Cells, *, has_limit: bool) -> "Scheme":
    from lossfactor._audit.charging import steps
    from lossfactor._audit.charging.schemes import SCHEMES

    name = (read_text(cells, "scheme") or "average").lower()
    usable = {key: each for key, each in SCHEMES.items() if steps.zone not in each.rules}
    if name not in usable:
        cause = "needs a network's zones: use lossfactor audit" if name in SCHEMES else "is unknown"
        raise LossFactorError(f"The scheme {name} {cause}. Here there are {listed(list(usable))}.")
    if has_limit and steps.limit not in usable[name].rules:
        raise LossFactorError(f"The scheme {name} has no limit. Leave limit out.")
    return usable[name]


def _heading_of(factors: Cells) -> Labels:
    """The factors' first row. No factor is 1 or more, so numbered names stand out in it."""
    if is_pandas(factors) or not is_range(factors) or len(factors) < 2:
        return ()
    first = [cell for cell in factors[0] if not is_empty(cell)]
    is_numbered = any(isinstance(cell, int | float) and cell >= 1 for cell in first)
    return tuple(map(text_of, first)) if is_numbered else ()


def _in_periods_of(outputs: Cells, cells: Cells, argument: str) -> Cells:
    """Pandas' periods in the outputs' order. A Series of outputs has units in their place."""
    is_by_period = is_pandas(outputs) and outputs.ndim == 2
    return in_order_of(outputs, cells, ("outputs", argument)) if is_by_period else cells


def _column(outputs: Cells, cells: Cells, argument: str) -> tuple[Labels, Floats]:
    """Any heading, and the numbers."""
    heading, numbers = split_heading(_in_periods_of(outputs, cells, argument), argument)
    return heading, line_of_numbers(numbers, argument).ravel()


def _by_unit(
    cells: Cells, argument: str, known: Labels, periods: int | None
) -> tuple[Labels, Floats]:
    """Any names, and periods × units. Where `periods` is known to be 1, that may be a column."""
    split = split_names if periods == 1 else split_heading
    names, numbers, *_ = split(cells, argument, known)
    values = read_numbers(numbers, argument)
    if periods == 1 and values.shape[1] == 1 < len(values) and len(names) != 1:
        values = values.T
    if periods not in (None, len(values)):
        raise LossFactorError(
            f"{argument} has {counted(len(values), 'row')} of numbers, and losses has {periods}. "
            "Give both a row for each period, with no total."
        )
    if names and len(names) != values.shape[1]:
        raise LossFactorError(f"In {argument}, {names[-1]} has no numbers. Type them, or 0.")
    return names, values


def _matched(
    values: Floats, own_names: Labels, argument: str, names: Labels, output_mw: Floats
) -> Floats:
    """The columns in the order of the outputs'."""
    if values.shape != output_mw.shape:
        raise LossFactorError(
            f"outputs is for {counted(output_mw.shape[1], 'unit')}, and {argument} for "
            f"{values.shape[1]}. Give each a column for each unit, and no other."
        )
    if names and own_names and names != own_names:
        return values[:, positions(names, own_names, ("outputs", argument))]
    return values


def _hours(outputs: Cells, cells: Cells, periods: int) -> Floats:
    if is_left_out(cells):
        return np.ones(periods)
    heading, hours = _column(outputs, cells, "hours")
    check_headings(heading, "hours")
    _require_each_period(cells, hours, "hours", periods)
    if hours.min() <= 0:
        raise LossFactorError(f"hours has {hours.min():g}. Give each period's length, above 0.")
    steps = np.diff(hours)
    if len(hours) > 2 and 0 < steps[0] <= 1 and np.allclose(steps, steps[0], rtol=1e-4):
        raise LossFactorError("hours counts the periods. Give each one's length, or leave it out.")
    return np.broadcast_to(hours, periods)


def _prices(outputs: Cells, cells: Cells, names: Labels, output_mw: Floats) -> Floats | None:
    """Periods × units."""
    if is_left_out(cells):
        return None
    periods, count = output_mw.shape
    own_names, numbers = split_heading(_in_periods_of(outputs, cells, "prices"), "prices", names)
    check_headings(own_names, "prices")
    prices = read_numbers(numbers, "prices")
    if periods == 1 < prices.size:
        own_names, prices = _by_unit(cells, "prices", names, periods)
    elif prices.shape == (1, count) and count > 1:
        raise LossFactorError("prices is one row. Give a row for each period, or one number.")
    elif min(prices.shape) == 1:
        _require_each_period(cells, prices.ravel(), "prices", periods)
        return np.broadcast_to(prices.reshape(-1, 1), output_mw.shape)
    _require_each_period(cells, prices, "prices", periods)
    return _matched(prices, own_names, "prices", names, output_mw)


def _require_each_period(cells: Cells, values: Floats, argument: str, periods: int) -> None:
    """One number serves all periods, unless it is all that is filled of a longer column."""
    is_column = (is_range(cells) or is_pandas(cells)) and len(cells) >= max(periods, 3)
    if len(values) != periods and (values.size > 1 or is_column):
        raise LossFactorError(
            f"{argument} has {counted(len(values), 'number')} for {counted(periods, 'period')}. "
            "Give one for each period, or one cell for all."
        )
