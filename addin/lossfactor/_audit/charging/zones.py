"""Seasonal factors by zone, after Annex T-2 of Britain's Balancing and Settlement Code."""

import numpy as np

from lossfactor._audit.solving import SolvedPeriods
from lossfactor._model import Floats, Integers, LossFactorError, Network, Study
from lossfactor._model.as_run import link_flows
from lossfactor._model.findings import refusal
from lossfactor._model.names import first_spellings
from lossfactor._model.wording import listed
from lossfactor._network.sparse import dense_blocks

_NO_INJECTION_MW = 1e-6


def require_zones(study: Study) -> tuple[Network, tuple[str, ...]]:
    """The network and each bus's zone. Refuses a study that cannot be charged by zone."""
    network, place = study.network, study.setting_place("scheme")
    if network is None:
        message = "needs a network. Add Buses, with a Zone column, and Branches"
    elif not (zones := _zones_of(network)):
        message, place = "needs zones. Add a Zone column to Buses", network.buses.where
    elif study.periods is None or study.periods.start is None:
        message = (
            "takes a mean over each season, so it needs periods with timestamps, such as "
            "2026-01-31 00:30. Add them"
        )
    else:
        return network, zones
    raise refusal(
        "scheme-unsuited", f"The scheme zonal {message}, or choose another scheme.", place
    )


def zonal_factors(solved: SolvedPeriods) -> Floats:
    """The factor of each unit's zone in each period's season, periods × units.

    In a period a zone has z = Σ|Q|·s / Σ|Q| over its buses, with Q their net MW. Its factor is the
    mean of z over the hours of the season in which it has any injection. Seasons start in March,
    June, September and December.
    """
    study, periods = solved.study, solved.periods
    network, zones = require_zones(study)
    names, zone_of_bus = np.unique(zones, return_inverse=True)
    position = {name: bus for bus, name in enumerate(network.buses.names)}
    unit_bus = np.array([position[str(unit.bus)] for unit in study.units], dtype=np.intp)
    moment, size = _sums_by_zone(solved, network, unit_bus, np.eye(len(names))[zone_of_bus])
    is_used = np.isin(np.arange(len(zones)), unit_bus) | (network.buses.pd != 0)
    if unplaced := [network.buses.names[bus] for bus in np.flatnonzero(is_used) if not zones[bus]]:
        message = f"Bus {listed(unplaced)} has a unit or a load, but no zone. Fill in its Zone."
        raise refusal("scheme-unsuited", message, network.buses.where)
    is_injecting = (size > _NO_INJECTION_MW) & solved.points.is_solved[:, None]
    hours = np.where(is_injecting, periods.hours[:, None], 0.0)
    by_period = np.divide(moment, size, out=np.zeros(size.shape), where=is_injecting)
    assert periods.start is not None
    season = (periods.start.astype("datetime64[M]").astype(np.intp) + 1) // 3
    factors = np.full(size.shape, np.nan)
    for inside in (season == each for each in np.unique(season[solved.points.is_solved])):
        total = hours[inside].sum(axis=0)
        if idle := [name for name in names[total == 0].tolist() if name]:
            message = (
                f"The zone {listed(idle)} has no load or output in the season of "
                f"{periods.labels[int(inside.argmax())]}, so it has no factor. Give its buses the "
                "Zone of their neighbours."
            )
            raise refusal("scheme-unsuited", message, network.buses.where)
        factors[inside] = (hours * by_period)[inside].sum(axis=0) / np.maximum(total, 1e-300)
    return factors[:, zone_of_bus[unit_bus]]


def _zones_of(network: Network) -> tuple[str, ...] | None:
    """`Zone`, else `Area`, each in its first spelling.

    A network case that has no zones puts every bus in zone 1, so areas that differ win over that.
    """
    buses = network.buses
    columns = [tuple(first_spellings(column or ())) for column in (buses.zone, buses.area)]
    return (
        max(columns, key=lambda names: min(len(set(names) - {""}), 2))
        if any(map(any, columns))
        else None
    )


def _sums_by_zone(
    solved: SolvedPeriods, network: Network, unit_bus: Integers, membership: Floats
) -> tuple[Floats, Floats]:
    """Σ|Q|·s and Σ|Q|, periods × zones. `membership` is buses × zones."""
    detail, count = solved.points.network, len(membership)
    lacking = LossFactorError(
        "The scheme zonal needs a factor for every bus, and the method "
        f"{solved.model.choice.method} has none. Use --method dc or exact.",
        solved.study.setting_place("scheme"),
    )
    if detail is None or detail.bus_load_mw is None or detail.bus_incremental_loss is None:
        raise lacking
    moment, size = np.zeros((2, len(solved.periods), membership.shape[1]))
    link_mw, usable = link_flows(network, solved.periods), np.flatnonzero(solved.points.is_solved)
    for block in (usable[rows] for rows in dense_blocks(len(usable), count)):
        net_mw = -detail.bus_load_mw[block].astype(np.float64)
        np.add.at(net_mw.T, unit_bus, solved.billed_mw[block].T)
        if network.links is not None:
            net_mw += network.links.injections(link_mw[block], count)
        factors = np.where(net_mw == 0, 0.0, detail.bus_incremental_loss[block])
        if np.isnan(factors).any():
            raise lacking
        moment[block], size[block] = (abs(net_mw) * factors) @ membership, abs(net_mw) @ membership
    return moment, size
