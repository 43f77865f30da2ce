"""The steps from which charging schemes are made. Each turns one factor into the next."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from lossfactor._audit.charging.accounts import Volumes
from lossfactor._audit.charging.allocation import AVERAGE_SHARE, compressed, uniform_shift
from lossfactor._model import Floats


@dataclass(frozen=True, eq=False)
class Billing:
    """All that a scheme works on. Arrays are by period, or periods × units.

    `share` is the part of a factor that is an average loss. `price` is per MWh, and None unless
    all the energy has one. `metered_loss_mw` is NaN where blank. `zonal_factor` gives the factor of
    each unit's zone, and is None where there are no zones. `published` are the factors in effect,
    NaN where a unit has none and no output. With no loss model, the model's figures are all NaN.
    """

    volumes: Volumes
    incremental_loss: Floats
    loss_mw: Floats
    price: Floats | None = None
    share: float = AVERAGE_SHARE
    limit: float | None = None
    calibration: float = 0.0
    generator_share: float = 1.0
    forecast_mwh: float | None = None
    metered_loss_mw: Floats | None = None
    zonal_factor: Callable[[], Floats] | None = None
    published: Floats | None = None


@dataclass(frozen=True, eq=False)
class Step:
    """Each account's factor after one step, and the figures that all accounts share in it.

    `by_period` is periods × units, for as long as the factor differs from period to period.
    `factors` is then its mean by energy.
    """

    key: str
    factors: Floats
    parameters: Mapping[str, float | None] = field(default_factory=dict)
    by_period: Floats | None = None


Rule: TypeAlias = Callable[[Billing, Step], Step]


def weighted(billing: Billing) -> Step:
    """Where every scheme starts: Σ h·P·s / Σ h·P."""
    return _varying(billing, "weighted", billing.incremental_loss)


def zone(billing: Billing, _: Step) -> Step:
    """The seasonal factor of the unit's zone takes the place of its own."""
    assert billing.zonal_factor is not None
    return _varying(billing, "zonal", billing.zonal_factor())


def published(billing: Billing, _: Step) -> Step:
    """The published factor in effect takes the place of the model's.

    A unit with no output has the mean over the hours in which it has a factor, or else NaN.
    """
    assert billing.published is not None
    volumes, factors = billing.volumes, np.nan_to_num(billing.published)
    with np.errstate(invalid="ignore"):
        mean = volumes.weigh(factors) / volumes.weigh(np.isfinite(billing.published) * 1.0)
    return Step("published", mean, by_period=factors)


def share(billing: Billing, before: Step) -> Step:
    """Share × the factor."""
    assert before.by_period is not None
    return _varying(billing, "shared", billing.share * before.by_period, share=billing.share)


def period_shift(billing: Billing, before: Step) -> Step:
    """In each period, the one shift with which the units recover that period's losses."""
    return _shifted_by_period(billing, before, billing.loss_mw, 1.0)


def generators_period_shift(billing: Billing, before: Step) -> Step:
    """A period shift that recovers the units' part of the losses: the metered ones, if given."""
    loss_mw, metered_mw = billing.loss_mw, billing.metered_loss_mw
    if metered_mw is not None:
        loss_mw = np.where(np.isnan(metered_mw), loss_mw, metered_mw)
    return _shifted_by_period(billing, before, loss_mw, billing.generator_share)


def shift(billing: Billing, before: Step) -> Step:
    """The one shift with which all the energy recovers the forecast, else the model's losses."""
    loss_mwh = billing.forecast_mwh
    if loss_mwh is None:
        loss_mwh = float(billing.volumes.hours @ billing.loss_mw)
    added = uniform_shift(before.factors, billing.volumes.energy_mwh.sum(axis=0), loss_mwh)
    return Step("shifted", before.factors + added, {"loss_mwh": loss_mwh, "shift": added})


def limit(billing: Billing, before: Step) -> Step:
    """clip(factor + offset, ±limit), with the offset that keeps the total recovered."""
    energy_mwh = billing.volumes.energy_mwh.sum(axis=0)
    factors, offset = compressed(before.factors, energy_mwh, billing.limit)
    return Step("limited", factors, {"limit": billing.limit, "offset": offset})


def _shifted_by_period(billing: Billing, before: Step, loss_mw: Floats, part: float) -> Step:
    """c = (α·L − Σ P·x) / Σ P, and 0 in a period with no net output."""
    assert before.by_period is not None
    output_mw = billing.volumes.output_mw
    total_mw = output_mw.sum(axis=1)
    unrecovered_mw = part * loss_mw - np.einsum("pu,pu->p", output_mw, before.by_period)
    has_output = abs(total_mw) > 1e-9 * abs(output_mw).sum(axis=1)
    added = np.divide(unrecovered_mw, total_mw, out=np.zeros(len(total_mw)), where=has_output)
    return _varying(
        billing,
        "period_shifted",
        before.by_period + added[:, None],
        part_of_losses=part,
        loss_mwh=part * float(billing.volumes.hours @ loss_mw),
    )


def _varying(billing: Billing, key: str, by_period: Floats, **parameters: float) -> Step:
    return Step(key, billing.volumes.weigh(by_period), parameters, by_period)
