"""Finding a total among the outputs of a bill, where it would be billed like a unit."""

import numpy as np

from lossfactor._model import Floats, LossFactorError
from lossfactor._model.labels import Labels
from lossfactor._reading.text.headers import field_in, header_of
from lossfactor._reading.text.vocabulary import TOTAL
from lossfactor.functions._warnings import warn

# A total of rounded meters may miss their sum by this fraction.
_ROUNDING = 0.002
# With fewer different periods than this, a column may be the sum of the others by chance.
_TELLING_PERIODS = 4


def check_totals(names: Labels, output_mw: Floats, loss_mw: Floats) -> None:
    """Refuse a row or a column of totals, and warn of a column that only may be one."""
    if _ends_in_total(output_mw, loss_mw):
        raise LossFactorError(
            "outputs includes a total, which would be billed too. Leave it out; or if the last row "
            "or column is the sum of the others by chance, move it."
        )
    all_mw = output_mw.sum(axis=1)
    for at, mw in enumerate(output_mw.T):
        name = names[at] if names else f"column {at + 1}"
        words = header_of(name).name.replace("_", " ")
        is_called_total = bool(TOTAL.fullmatch(words))
        is_sum = mw.any() and _is_close(all_mw - mw, mw)
        if (is_sum and _is_beyond_chance(output_mw, at)) or (
            is_called_total and (_names_no_unit(words) or _sums_neighbours(output_mw, at))
        ):
            raise LossFactorError(
                f"In outputs, {name} is a total, which would be billed too. Leave it out."
            )
        if is_sum and len(output_mw) > 1 and _has_several(np.delete(output_mw, at, axis=1)):
            warn(f"In outputs, {name} is the sum of the others. If it is a total, leave it out.")
        elif is_called_total and not words[-1].isdigit():
            warn(f"In outputs, {name} is billed as a unit. If it is a total, leave it out.")


def _ends_in_total(output_mw: Floats, loss_mw: Floats) -> bool:
    """Totals usually come last, so there fewer figures are enough to know them by."""
    is_told_by_losses = len(loss_mw) == 3 and loss_mw[-1] > 0 and _ends_in_sum(loss_mw)
    has_rows = is_told_by_losses or (len(output_mw) > 3 and np.count_nonzero(output_mw[-1]) > 1)
    has_columns = _has_several(output_mw[:, :-1]) and np.ptp(output_mw[:, -1]) > 0
    return bool(
        (has_rows and _ends_in_sum(output_mw)) or (has_columns and _ends_in_sum(output_mw.T))
    )


def _names_no_unit(words: str) -> bool:
    """True of `Total` and `Total generation`, and false of `Total Gas 1`."""
    parts = words.split()
    last = max((at for at, part in enumerate(parts) if TOTAL.fullmatch(part)), default=len(parts))
    rest = " ".join(parts[last + 1 :])
    field = field_in("Periods", header_of(rest))
    return not rest or (field is not None and field[0] in ("mw", "mw?", "demand", "losses"))


def _is_beyond_chance(output_mw: Floats, at: int) -> bool:
    """A unit may well give as much as two of half its size, if all three keep their shares."""
    distinct = np.unique(output_mw[output_mw[:, at] != 0], axis=0)
    shares = np.delete(distinct, at, axis=1) / distinct[:, [at]]
    return len(distinct) >= _TELLING_PERIODS and bool(np.ptp(shares, axis=0).max() > 0.05)


def _sums_neighbours(output_mw: Floats, at: int) -> bool:
    """Whether a column adds up all the others, or several that stand next to it on one side."""
    mw, others = output_mw[:, at], np.delete(output_mw, at, axis=1)
    sides = (others[:, :at][:, ::-1], others[:, at:], others)
    return bool(mw.any()) and any(
        _has_several(side[:, :count]) and _is_close(side[:, :count].sum(axis=1), mw)
        for side in sides
        for count in range(2, side.shape[1] + 1)
    )


def _has_several(output_mw: Floats) -> bool:
    return bool(output_mw.any(axis=0).sum() > 1)


def _is_close(summed_mw: Floats, total_mw: Floats) -> bool:
    return bool(abs(summed_mw - total_mw).max() <= _ROUNDING * abs(total_mw).max())


def _ends_in_sum(values: Floats) -> bool:
    return np.allclose(values[:-1].sum(axis=0), values[-1], rtol=1e-9)
