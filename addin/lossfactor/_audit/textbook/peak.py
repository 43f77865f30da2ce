"""One period made into a base case of its own."""

from dataclasses import replace

import numpy as np

from lossfactor._model import Floats, Outage, Periods, Study, restricted
from lossfactor._model.as_run import bus_loads, could_have_run, link_flows, output_range
from lossfactor._model.network import without_branches


def at_period(study: Study, period: Periods, metered_mw: Floats | None) -> Study:
    """The study with that period's demand, loads, flows, outages, availability and set of B."""
    assert period.demand_mw is not None
    available_mw = could_have_run(study.units, period)[0]
    low, high = output_range([replace(unit, p0=None) for unit in study.units], available_mw)
    running = np.flatnonzero(available_mw).tolist()
    units = tuple(
        replace(
            study.units[at],
            mw=None if metered_mw is None else float(metered_mw[at]),
            pmin=float(low[at]),
            pmax=float(high[at]),
            p0=None,
            in_service=True,
        )
        for at in running
    )
    network = study.network
    if network is not None:
        (loads,), links = bus_loads(network, period, slice(None)), network.links
        network = replace(
            without_branches(network, (period.outages or (Outage(),))[0].branches),
            buses=replace(network.buses, pd=loads.real, qd=loads.imag),
            links=links and replace(links, mw=link_flows(network, period)[0]),
        )
    names = sorted(study.loss_sets, key=lambda name: name not in (period.loss_set or ()))
    return replace(
        study,
        units=units,
        settings=replace(study.settings, demand=float(period.demand_mw[0]), balance=None),
        loss_sets={name: restricted(study.loss_sets[name], running) for name in names},
        network=network,
        periods=None,
    )
