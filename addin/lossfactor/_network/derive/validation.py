"""A loss formula's error against the AC losses."""

from dataclasses import dataclass

import numpy as np

from lossfactor._model import LossFormula, Unit
from lossfactor._network.derive.samples import scattered_flows
from lossfactor._network.derive.taylor import true_factors
from lossfactor._network.flow import Flow

_CASES = 40
# Not the fits' seed, so that no formula is tested on the flows that it was fitted to.
_SEED = 2


@dataclass(frozen=True)
class Accuracy:
    """Errors are the formula's losses less the network's, at the same outputs.

    `worst_mw` and `worst_fraction` are sizes, the second as a share of that flow's losses.
    `worst_factor_error` is the size of the largest error in an incremental loss at the base case.
    """

    cases: int
    rms_mw: float
    worst_mw: float
    worst_fraction: float
    base_error_mw: float
    description: str
    worst_factor_error: float
    worst_unit: str


def accuracy(flow: Flow, losses: LossFormula) -> Accuracy:
    """Compare the formula with power flows over a range of loads and dispatches."""
    samples = scattered_flows(flow, _CASES, _SEED, centred=False)
    true_mw = samples.output_mw.sum(axis=1) - samples.scale * flow.grid.load_mva.real.sum()
    error = abs(losses.loss(samples.output_mw) - true_mw)
    # A lossless network has only rounding error to divide by.
    least = 1e-6 * abs(samples.output_mw).sum(axis=1)
    factor_error, unit = worst_factor(flow, losses)
    return Accuracy(
        cases=_CASES,
        rms_mw=float(np.sqrt(np.mean(error**2))),
        worst_mw=float(error.max()),
        worst_fraction=float((error / np.maximum(abs(true_mw), least)).max()),
        base_error_mw=float(losses.loss(flow.output_mw)) - flow.loss_mw,
        description=samples.description,
        worst_factor_error=factor_error,
        worst_unit=unit.name,
    )


def worst_factor(flow: Flow, losses: LossFormula) -> tuple[float, Unit]:
    """The largest error in an incremental loss at this flow, and whose it is."""
    error = abs(losses.incremental_loss(flow.output_mw) - true_factors(flow))
    return float(error.max()), flow.units[int(error.argmax())]
