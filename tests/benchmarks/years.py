"""Made-up years on MATPOWER's cases, seeded, and the CSV files that a user would have of them."""

from dataclasses import dataclass

import numpy as np

from lossfactor._model import Floats
from lossfactor._network import Flow, power_flow
from lossfactor._reading.sources.formats.matpower import read_case
from tests.network.systems import CASES, standard
from tests.reading.studies import save_text

HOURS = 8760
SMALL, LARGE, NATIONAL, RTS = "case118", "case1354pegase", "case3012wp", "case_RTS_GMLC"
DIGITS = 3


def save_series(folder, role, headers, figures, minutes=60):
    """Write a table over time, and give the arguments that add it to a command."""
    stamps = np.datetime64("2026-01-01T00:00") + minutes * np.arange(len(figures))
    path, cells = folder / f"{role}.csv", f",%.{DIGITS}f" * len(headers)
    with path.open("w", encoding="utf-8") as file:
        print("Period", *headers, sep=",", file=file)
        for stamp, row in zip(stamps, figures, strict=True):
            print(stamp, cells % tuple(row.tolist()), sep="", file=file)
    return ["--with", f"{role}={path}"]


def load_swing(count, random):
    """The load as a share of the base case's, with a swing for the day and one for the year."""
    turn = np.linspace(0, 2 * np.pi, count)
    return 0.85 + 0.06 * np.cos(turn) + 0.07 * np.sin(365 * turn) + random.normal(0, 0.005, count)


@dataclass(frozen=True)
class YearByBus:
    """Each bus's load up to 5% off its share, and each unit up to 3% off its own."""

    case: str
    base: Flow
    load_mw: Floats
    output_mw: Floats

    @classmethod
    def of(cls, case, count=HOURS):
        base, random = power_flow(*standard(case)), np.random.default_rng(0)
        swing, tables = load_swing(count, random)[:, None], []
        for mw, spread in (base.network.buses.pd, 0.05), (base.output_mw, 0.03):
            table = random.uniform(1 - spread, 1 + spread, (count, len(mw)))
            table *= mw
            table *= swing
            tables.append(table.round(DIGITS, out=table))
        return cls(case, base, *tables)

    @property
    def load_mvar(self):
        buses = self.base.network.buses
        is_loaded = buses.pd != 0
        per_mw = np.divide(buses.qd, buses.pd, out=np.zeros(len(buses.pd)), where=is_loaded)
        return self.load_mw * per_mw + buses.qd * ~is_loaded

    def save(self, folder, count=None, minutes=60):
        """The arguments for the first `count` periods. The slack unit has no meter, and closes."""
        buses, units = self.base.network.buses, self.base.units
        loaded = np.flatnonzero(buses.pd)
        metered = np.setdiff1d(np.arange(len(units)), self.base.grid.slack_units)
        loads, meters = self.load_mw[:count, loaded], self.output_mw[:count, metered]
        price = 60 * loads.sum(1, keepdims=True) / buses.pd.sum()
        return [
            CASES / f"{self.case}.m",
            *save_series(
                folder, "loads", [f"Bus {buses.names[b]}" for b in loaded], loads, minutes
            ),
            *save_series(folder, "meters", [units[u].name for u in metered], meters, minutes),
            *save_series(folder, "prices", ["Price"], price, minutes),
        ]


def save_like_rts(folder):
    """The arguments for RTS-GMLC with loads by area, prices by bus, a link, wind and sun.

    Each area starts its units in an order that changes every hour, until they can cover its load.
    """
    path, random = CASES / f"{RTS}.m", np.random.default_rng(2)
    case = read_case(path)
    buses, units = case.network.buses, case.units
    peak = np.bincount([int(name[0]) - 1 for name in buses.names], buses.pd)
    hour = np.arange(HOURS)[:, None]
    day = np.sin(2 * np.pi * (hour - 9) / 24)
    swing = 0.6 - 0.07 * np.cos(2 * np.pi * hour / HOURS) + 0.1 * day
    load_mw = peak * swing * random.uniform(0.94, 1.06, (HOURS, 3))
    pmin, pmax = np.array([(max(unit.pmin, 0), unit.pmax) for unit in units]).T
    is_thermal = np.array([unit.in_service for unit in units])
    weather = np.where(pmax > 140, random.beta(0.6, 2, (HOURS, len(units))), day.clip(0) * 0.6)
    output = 0.45 * pmax * weather * ~is_thermal * (pmin == 0)
    for area in range(3):
        is_here = np.array([int(unit.bus[0]) - 1 == area for unit in units])
        fleet = np.flatnonzero(is_here & is_thermal & (pmax > 0))
        wanted = np.maximum(1.02 * load_mw[:, area] - output[:, is_here].sum(1), 400)[:, None]
        order = fleet[np.argsort(random.uniform(size=(HOURS, len(fleet))) / pmax[fleet] ** 0.5)]
        runs = pmax[order].cumsum(1) - pmax[order] < 1.4 * wanted
        low, room = pmin[order] * runs, (pmax - pmin)[order] * runs
        share = ((wanted - low.sum(1, keepdims=True)) / room.sum(1, keepdims=True)).clip(0, 1)
        np.put_along_axis(output, order, low + share * room, 1)
    prices = 45 * swing * random.uniform(0.97, 1.03, (HOURS, len(buses.names)))
    return [
        path,
        *save_series(folder, "meters", [unit.name for unit in units], output),
        *save_series(folder, "loads", ["Area 1", "Area 2", "Area 3"], load_mw),
        *save_series(folder, "flows", ["113-316"], random.uniform(-100, 100, (HOURS, 1))),
        *save_series(folder, "prices", buses.names, prices),
    ]


def wind_year(pmax):
    """The load's swing, which units are wind (every sixth), and each hour's most MW by unit."""
    random, is_wind = np.random.default_rng(0), np.arange(len(pmax)) % 6 == 0
    weather = random.beta(1.2, 2, (HOURS, 1)) * random.uniform(0.6, 1, (HOURS, len(pmax)))
    return load_swing(HOURS, random), is_wind, np.where(is_wind, weather * pmax, np.inf)


def save_with_wind(folder):
    """The arguments for 118 buses with a demand and wind for each hour, and no meters."""
    network, units = standard(SMALL)
    swing, is_wind, available = wind_year(np.array([unit.pmax for unit in units]))
    rows = [["Unit", "c1", "c2", "Pmin", "Pmax", "Bus", "Vset"]]
    for unit, wind in zip(units, is_wind, strict=True):
        costs = (0, 0) if wind else (unit.cost.c1, unit.cost.c2)
        rows.append([unit.name, *costs, unit.pmin, unit.pmax, unit.bus, unit.vset])
    farms = [unit.name for unit, wind in zip(units, is_wind, strict=True) if wind]
    return [
        CASES / f"{SMALL}.m",
        *("--with", f"units={save_text(folder / 'units.csv', rows)}"),
        *save_series(folder, "periods", ["Demand"], swing[:, None] * network.buses.pd.sum()),
        *save_series(folder, "available", farms, available[:, is_wind]),
    ]
