"""The IEEE 30-bus system: a base case with scenarios, and two quarters of made-up meter data."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from lossfactor._audit.settlement import Settlement, solve_study
from lossfactor._model import Floats, Times
from lossfactor._reading import read_study

from .study_book import Rows, study_book
from .thirty_bus_data import BRANCHES, BUSES, UNITS

_SOURCE = (
    "The network is the IEEE 30-bus system as in MATPOWER's case30, which takes it from Alsac and "
    "Stott (1974), and its units and costs from Ferrero, Shahidehpour and Ramesh (1997). Each unit "
    "is named after its bus."
)
_OWNERS = ["Owner A", "Owner A", "Owner B", "Owner C", "Owner B", "Owner C"]
_BASE_LOAD_MW = 189.2
# The published costs are near 4 per MWh. Ten times that is a price that a reader knows.
_COST_SCALE = 10
_OUTAGE = ("L36", np.datetime64("2026-05-11"), np.datetime64("2026-05-25"))
_WRONGLY_BILLED = "G27"


def base_case() -> bytes:
    scenarios: Rows = [
        ["Scenario", "Element", "Field", "Value"],
        ["Line 2-6 out", "L6", "Status", 0],
        ["Transformer 28-27 out", "L36", "Status", 0],
        ["Tap 4-12 at 0.95", "L15", "Tap", 0.95],
        ["G22 at 1.03 pu", "G22", "Vset", 1.03],
        ["More load at bus 30", 30, "Pd", 20],
    ]
    return study_book(
        {"title": "IEEE 30-bus system", "currency": "USD"},
        {**_network(1, with_outputs=True), "Scenarios": scenarios},
        [
            "The IEEE 30-bus system, with scenarios",
            _SOURCE,
            "G22 runs for voltage support, at 21.6 MW and 39.6 Mvar. A method that holds its power "
            "factor turns its credit into a charge.",
            "The scenarios are ours. Each shows how stale the base case's B becomes.",
        ],
    )


def quarter(number: int) -> bytes:
    first = np.datetime64(f"2026-{3 * number - 2:02}")
    start = np.arange(first, first + np.timedelta64(3, "M"), dtype="datetime64[h]")
    settings = {
        "title": "IEEE 30-bus system, made-up meter data",
        "period": f"2026 Q{number}",
        "currency": "USD",
        "limit": 0.12,
    }
    tables = _network(_COST_SCALE, with_outputs=False)
    tables["Periods"] = _meter_data(tables, start, np.random.default_rng(number))
    billed = _audit(settings, tables).ledger
    finals = {
        each.name: round(float(final), 4)
        for each, final in zip(billed.accounts, billed.final, strict=True)
    }
    story = "The factors on the sheet Stated are right."
    if number == 2:
        marginal = billed.weighted[billed.volumes.account_of(_WRONGLY_BILLED)]
        finals[_WRONGLY_BILLED] = round(float(marginal), 4)
        story = (
            f"The transformer {_OUTAGE[0]} is out for two weeks in May. The sheet Stated bills "
            f"{_WRONGLY_BILLED} its whole marginal factor, where the rule takes half and a shift."
        )
    tables["Stated"] = [["Unit", "Loss factor"], *map(list, finals.items())]
    made_up = (
        "The demands, prices, meter readings, owners and stated factors are all made up, by a "
        f"seeded script. The costs are {_COST_SCALE} times the published ones."
    )
    return study_book(
        settings,
        tables,
        [f"A quarter of made-up meter data: 2026 Q{number}", made_up, story, _SOURCE],
    )


def _network(cost_scale: float, *, with_outputs: bool) -> dict[str, Rows]:
    units: list[list[object]] = [
        ["Unit", "Owner", "c0", "c1", "c2", "Pmin", "Pmax", "Bus", "Vset", "Qmin", "Qmax", "MW"]
    ]
    for owner, (bus, c0, c1, c2, pmin, pmax, *setting) in zip(_OWNERS, UNITS, strict=True):
        costs = [round(cost_scale * term, 6) for term in (c0, c1, c2)]
        units.append([f"G{bus}", owner, *costs, pmin, pmax, bus, *setting])
    return {
        "Units": units if with_outputs else [row[:-1] for row in units],
        "Buses": [["Bus", "Type", "Pd", "Qd", "Gs", "Bs"], *BUSES],
        "Branches": [
            ["Branch", "From", "To", "R", "X", "B", "Tap", "Status"],
            *([f"L{number}", *branch, 1, 1] for number, branch in enumerate(BRANCHES, start=1)),
        ],
    }


def _demand(start: Times, random: np.random.Generator) -> Floats:
    """A daily shape, lower at weekends and towards summer."""
    hours = (start - np.datetime64("2026-01-01T00")) / np.timedelta64(1, "h")
    daily = 0.13 * np.cos(2 * np.pi * (hours - 15) / 24) + 0.05 * np.cos(
        4 * np.pi * (hours - 8) / 24
    )
    weekly = np.where(np.is_busday(start.astype("datetime64[D]")), 0.0, -0.08)
    season = 0.07 * np.cos(2 * np.pi * (hours - 400) / 8760)
    shape = 0.95 + daily + weekly + season + random.normal(0, 0.012, len(start))
    return np.asarray((_BASE_LOAD_MW * shape).round(2))


def _meter_data(tables: Mapping[str, Rows], start: Times, random: np.random.Generator) -> Rows:
    """Outputs a little off the optimum, and losses a little off the model's."""
    names = [str(row[0]) for row in tables["Units"][1:]]
    branch, begins, ends = _OUTAGE
    outage = [branch if is_out else None for is_out in (start >= begins) & (start < ends)]
    given = {
        "Period": start.astype("datetime64[s]").tolist(),
        "Demand": _demand(start, random).tolist(),
        "Outage": outage,
    }
    best = _audit({}, {**tables, "Periods": _rows(given)}).solved
    strayed = (best.billed_mw + random.normal(0, 0.25, best.billed_mw.shape)).round(2)
    run = _audit(
        {"price": 1},
        {**tables, "Periods": _rows(given | dict(zip(names, strayed.T.tolist(), strict=True)))},
    ).solved.points
    price, losses = (
        figure * random.normal(1, 0.015, len(start))
        for figure in (np.asarray(best.system_lambda), run.loss_mw)
    )
    measured = {"Price": price.round(2).tolist(), "Losses": losses.round(3).tolist()}
    return _rows(
        given | measured | dict(zip(names, run.output_mw.round(2).T.tolist(), strict=True))
    )


def _rows(columns: Mapping[str, list[object]]) -> Rows:
    return [list(columns), *zip(*columns.values(), strict=True)]


def _audit(settings: Mapping[str, object], tables: Mapping[str, Rows]) -> Settlement:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "draft.xlsx")
        path.write_bytes(study_book(settings, tables, ["Draft"]))
        study = read_study(path)
    return solve_study(study).settle()
