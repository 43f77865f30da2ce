"""A study made ready for its units' dates of service, outside which a unit needs no data."""

from dataclasses import replace

import numpy as np

from lossfactor._model import Booleans, Periods, PolynomialCost, Study, Unit
from lossfactor._model.as_run import off_by_dates, outside_dates


def with_service_dates(study: Study) -> Study:
    """The same study, with nothing lacking or misleading for a unit that is off by its dates.

    A blank meter there is 0 MW. An `Available` of 0 there is dropped, so that it is not taken for
    an outage. A unit that is off in every period needs no cost curve.
    """
    periods = study.periods
    if periods is None or not (is_outside := outside_dates(study.units, periods)).any():
        return study
    output_mw, available_mw = periods.output_mw, periods.available_mw
    if output_mw is not None:
        output_mw = np.where(is_outside & np.isnan(output_mw), 0.0, output_mw)
    if available_mw is not None:
        available_mw = np.where(is_outside & (available_mw == 0), np.nan, available_mw)
    units = study.units
    if any(unit.cost is not None for unit in units):
        units = tuple(
            replace(unit, cost=PolynomialCost()) if unit.cost is None and is_off else unit
            for unit, is_off in zip(units, never_in_service(units, periods), strict=True)
        )
    periods = replace(periods, output_mw=output_mw, available_mw=available_mw)
    return replace(study, units=units, periods=periods)


def never_in_service(units: tuple[Unit, ...], periods: Periods) -> Booleans:
    """By unit, whether its dates have it off in all of these periods."""
    return np.asarray(off_by_dates(units, periods).all(axis=0))


def lacks_meter(units: tuple[Unit, ...], periods: Periods) -> Booleans:
    """By unit, whether it is in service at some time and has no reading for any of that time."""
    assert periods.output_mw is not None
    is_off = off_by_dates(units, periods)
    return np.asarray((np.isnan(periods.output_mw) | is_off).all(axis=0) & ~is_off.all(axis=0))
