"""Shifting weighted factors to recover the losses, and compressing them to a limit."""

import math

import numpy as np

from lossfactor._model import Floats, LossFactorError, NoSolutionError

# Losses grow with the square of the flow, so marginal factors recover about twice the losses.
AVERAGE_SHARE = 0.5


def compressed(shifted: Floats, energy_mwh: Floats, limit: float | None) -> tuple[Floats, float]:
    """clip(shifted + offset, ±limit), and the offset nearest 0 with which it recovers as much."""
    if limit is None:
        return shifted, 0.0
    if limit < 0:
        raise LossFactorError(f"limit is {limit:g}. Give a fraction above 0.")
    offset = _offset(shifted, energy_mwh, limit)
    if offset is None:
        smallest = _smallest_limit(shifted, energy_mwh)
        raise NoSolutionError(
            f"With factors held within ±{limit:g}, the {energy_mwh @ shifted:,.6g} MWh of losses "
            f"cannot be recovered. The smallest limit that works is {smallest:.6f} "
            f"({smallest:.4%}).",
        )
    return np.clip(shifted + offset, -limit, limit), offset


def uniform_shift(factors: Floats, energy_mwh: Floats, loss_mwh: float) -> float:
    """The c for which Σ energy·(factor + c) = the losses."""
    net_mwh = energy_mwh.sum()
    if abs(net_mwh) <= 1e-9 * abs(energy_mwh).sum():
        raise NoSolutionError(
            "The energies add up to 0 MWh, so no shift can recover the losses. Check the outputs."
        )
    return float((loss_mwh - energy_mwh @ factors) / net_mwh)


def compression_path(shifted: Floats, energy_mwh: Floats, limit: float) -> tuple[Floats, Floats]:
    """0 and each offset at which a factor meets the limit, rising, and the MWh over-recovered."""
    corners = np.sort(np.concatenate([-limit - shifted, limit - shifted, [0.0]]))
    recovered = np.clip(shifted + corners[:, None], -limit, limit) @ energy_mwh
    return corners, recovered - shifted @ energy_mwh


def _offset(shifted: Floats, energy_mwh: Floats, limit: float) -> float | None:
    """The offset nearest 0 that keeps the total, or None if there is none.

    The total is linear between the offsets at which a factor meets the limit. Consumers can make
    it fall as well as rise, so every stretch is looked at.
    """
    if abs(shifted).max() <= limit:
        return 0.0
    corners, surplus = compression_path(shifted, energy_mwh, limit)
    crossed = np.flatnonzero(np.sign(surplus[:-1]) * np.sign(surplus[1:]) < 0)
    along = surplus[crossed] / (surplus[crossed] - surplus[crossed + 1])
    rounding = 1e-13 * abs(energy_mwh * shifted).sum()
    roots = np.concatenate(
        [corners[abs(surplus) <= rounding], corners[crossed] + along * np.diff(corners)[crossed]]
    )
    return float(roots[abs(roots).argmin()]) if roots.size else None


def _smallest_limit(shifted: Floats, energy_mwh: Floats) -> float:
    """In millionths, rounded up, so that the figure works as printed."""
    too_small, enough = 0, math.ceil(abs(shifted).max() * 1e6) + 1
    while enough - too_small > 1:
        middle = (too_small + enough) // 2
        if _offset(shifted, energy_mwh, middle / 1e6) is None:
            too_small = middle
        else:
            enough = middle
    return float(enough / 1e6)
