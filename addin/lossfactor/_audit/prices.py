"""Each unit's price in each period: its own, else the period's, else the setting, else λ."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from lossfactor._audit.optimum import optimum_of
from lossfactor._audit.solving import SolvedPeriods
from lossfactor._model import Booleans, Floats, Integers

_NO_LAMBDA = 1e-9


class PriceSource(IntEnum):
    """Where a period's price is from. `BORROWED` is λ at the nearest demands that have one."""

    GIVEN = 0
    SETTING = 1
    LAMBDA = 2
    BORROWED = 3
    LAMBDA_IS_ZERO = 4
    NONE = 5


@dataclass(frozen=True, eq=False)
class Prices:
    """Money per MWh, periods × units, and NaN where there is no price.

    `source` holds each period's `PriceSource`: the last resort among the units that ran.
    """

    by_unit: Floats
    source: Integers

    @property
    def is_complete(self) -> bool:
        return not self.is_from(PriceSource.LAMBDA_IS_ZERO, PriceSource.NONE).any()

    def is_from(self, *sources: PriceSource) -> Booleans:
        return np.isin(self.source, sources)

    def take(self, kept: Integers) -> "Prices":
        return (
            self if len(kept) == len(self.source) else Prices(self.by_unit[kept], self.source[kept])
        )


def prices_of(solved: SolvedPeriods) -> Prices:
    periods, setting = solved.periods, solved.study.settings.price
    price = np.full(len(periods), np.nan) if periods.price is None else periods.price.copy()
    lacking = np.isnan(price) & solved.points.is_solved
    if periods.unit_price is not None:
        lacking &= (np.isnan(periods.unit_price) & (solved.billed_mw != 0)).any(axis=1)
    source = np.where(lacking, PriceSource.NONE, PriceSource.GIVEN)
    if setting is not None:
        price[lacking], source[lacking] = setting, PriceSource.SETTING
    elif lacking.any() and solved.study.has_costs:
        price[lacking], source[lacking] = _lambdas(solved, lacking)
    by_unit = np.broadcast_to(price[:, None], solved.billed_mw.shape)
    if periods.unit_price is not None:
        by_unit = np.where(np.isnan(periods.unit_price), by_unit, periods.unit_price)
    return Prices(by_unit, source)


def _lambdas(solved: SolvedPeriods, wanted: Booleans) -> tuple[Floats, Integers]:
    system_lambda = _system_lambda(solved, wanted)
    source = np.full(len(system_lambda), PriceSource.LAMBDA)
    if np.isnan(system_lambda[wanted]).any():
        system_lambda = _system_lambda(solved, solved.points.is_solved & ~wanted, system_lambda)
        known, demand_mw = np.flatnonzero(np.isfinite(system_lambda)), solved.points.demand_mw
        known = known[np.argsort(demand_mw[known])]
        unknown = np.isnan(system_lambda)
        source[unknown] = PriceSource.BORROWED if known.size else PriceSource.NONE
        if known.size:
            nearby = np.interp(demand_mw[unknown], demand_mw[known], system_lambda[known])
            system_lambda[unknown] = nearby
    is_zero = abs(system_lambda) <= _NO_LAMBDA
    system_lambda[is_zero], source[is_zero] = np.nan, PriceSource.LAMBDA_IS_ZERO
    return system_lambda[wanted], source[wanted]


def _system_lambda(solved: SolvedPeriods, wanted: Booleans, known: Floats | None = None) -> Floats:
    if solved.system_lambda is not None:
        return solved.system_lambda.copy()
    system_lambda = np.full(len(wanted), np.nan) if known is None else known
    if wanted.any():
        system_lambda[wanted], _ = optimum_of(solved.take(np.flatnonzero(wanted)))
    return system_lambda
