"""A month of a made-up system as it was run: areas, wind, a DC link and units that stop."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from lossfactor._audit.settlement import solve_study
from lossfactor._model import Floats
from lossfactor._reading import read_study

from .study_book import Rows, study_book
from .three_areas_data import BRANCHES, BUSES, LINKS, UNITS

_START = np.arange("2026-04", "2026-05", dtype="datetime64[h]")
_OVERHAUL = (np.datetime64("2026-04-10") <= _START) & (np.datetime64("2026-04-14") > _START)
_PMAX = {str(unit[0]): float(unit[6]) for unit in UNITS[1:]}
# An area's mean MW, the hour of its peak, and its price as a multiple of λ.
_AREAS = {"North": (150, 17, 0.95), "Centre": (340, 14, 0.99), "South": (500, 16, 1.02)}
# The load, less the wind, above which each peaking unit is started.
_STARTS_ABOVE_MW = {"Bay Engines": 930, "City Peaker": 1020}
_RIVERSIDE_GIVES_MW = 300


def build() -> bytes:
    random = np.random.default_rng(4)
    loads = {area: _load(mean, peak, random) for area, (mean, peak, _) in _AREAS.items()}
    weather = _wandering(random)
    wind = {name: _wind(_PMAX[name], weather, random) for name in ("Headland Wind", "Moor Wind")}
    available = wind | {"Riverside Gas": np.where(_OVERHAUL, 0.0, _PMAX["Riverside Gas"])}
    # The link carries wind south, and on still nights it turns round.
    link_mw = 0.8 * wind["Headland Wind"] + 0.2 * (loads["South"] - 750)
    tables: dict[str, Rows] = {
        "Units": UNITS,
        "Buses": BUSES,
        "Branches": BRANCHES,
        "Links": LINKS,
        "Loads": _by_hour(loads),
        "Available": _by_hour(available),
        "Flows": _by_hour({"Sea Link": link_mw.round(0)}),
    }
    to_meet = sum(loads.values()) - sum(wind.values()) + _RIVERSIDE_GIVES_MW * _OVERHAUL
    started = {
        name: np.where(to_meet > mw, _PMAX[name], 0.0) for name, mw in _STARTS_ABOVE_MW.items()
    }
    output_mw, system_lambda = _dispatched({**tables, "Available": _by_hour(available | started)})
    tables["Meters"] = _by_hour(dict(zip(_PMAX, _metered(output_mw, random).T, strict=True)))
    tables["Prices"] = _by_hour(
        {
            area: system_lambda * random.normal(multiple, 0.01, len(_START))
            for area, (*_, multiple) in _AREAS.items()
        }
    )
    return study_book(
        {"title": "Three areas, made-up data", "period": "April 2026", "currency": "USD"},
        tables,
        [
            "A month as it was run: three areas, wind and a DC link",
            "Everything here is made up: the network, its places and owners, and the loads, wind, "
            "flows, meter readings and prices, which come from a seeded script.",
            "The wind blows in the north and most of the load is in the south. The two wind farms "
            "are out of service in the base case, and take part because they have meters. "
            "Available holds what they could have given.",
            "City Peaker and Bay Engines start and stop. Riverside Gas, at the slack bus, is "
            "stopped from 10 to 13 April. Sea Link carries the MW on the sheet Flows, from "
            "Headland to Harbour.",
            "Run lossfactor audit on this file. Add --set scheme=zonal, or marginal, spot or "
            "incremental, to see the same month under other rules. Delete the sheet Meters, and "
            "each hour is dispatched.",
        ],
    )


def _wandering(random: np.random.Generator) -> Floats:
    """Noise of variance 1 that takes about a day to forget its past."""
    memory = 0.96
    shocks = random.normal(size=len(_START))
    return np.asarray(lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks))


def _load(mean_mw: float, peak_hour: int, random: np.random.Generator) -> Floats:
    angle = 2 * np.pi * (np.arange(len(_START)) - peak_hour) / 24
    daily = 0.16 * np.cos(angle) - 0.05 * np.cos(2 * angle)
    weekly = np.where(np.is_busday(_START.astype("datetime64[D]")), 0.02, -0.06)
    return np.asarray(mean_mw * (1 + daily + weekly + 0.025 * _wandering(random))).round(1)


def _wind(pmax: float, weather: Floats, random: np.random.Generator) -> Floats:
    strength = 1.4 * weather + 0.5 * _wandering(random) - 0.5
    return np.asarray(pmax / (1 + np.exp(-strength))).round(1)


def _dispatched(tables: Mapping[str, Rows]) -> tuple[Floats, Floats]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "draft.xlsx")
        path.write_bytes(study_book({}, tables, ["Draft"]))
        solved = solve_study(read_study(path)).settle().solved
    return solved.billed_mw, np.asarray(solved.system_lambda)


def _metered(output_mw: Floats, random: np.random.Generator) -> Floats:
    """Readings that are up to 0.1% low, so that they never quite meet the loads and the losses."""
    return output_mw * random.uniform(0.999, 1, output_mw.shape)


def _by_hour(columns: Mapping[str, Floats]) -> Rows:
    # Adding 0 turns −0 into 0.
    figures = (np.column_stack(list(columns.values())).round(2) + 0.0).tolist()
    times = _START.astype("datetime64[s]").tolist()
    return [["Period", *columns], *([time, *row] for time, row in zip(times, figures, strict=True))]
