"""The sample `three-areas` against PYPOWER. The expected figures use nothing from lossfactor."""

import warnings
from datetime import datetime, timedelta
from functools import cache

import numpy as np
import openpyxl
import pytest
from pypower.api import ppoption, runpf
from scipy.optimize import newton

from tests.outcome import SAMPLES

SAMPLE = SAMPLES / "three-areas.xlsx"
# The slack unit stops between the two.
BEFORE = [datetime(2026, 4, 9, 12) + timedelta(hours=hour) for hour in range(12)]
DURING = [datetime(2026, 4, 10) + timedelta(hours=hour) for hour in range(12)]


@cache
def sheets():
    book = openpyxl.load_workbook(SAMPLE)
    return {sheet.title: list(sheet.values) for sheet in book}


def column(sheet, header):
    headers, *rows = sheets()[sheet]
    return np.array([row[headers.index(header)] for row in rows])


def at(sheet, time):
    headers, *rows = sheets()[sheet]
    return dict(zip(headers, next(row for row in rows if row[0] == time), strict=True))


def metered(time):
    return np.array([at("Meters", time)[name] for name in column("Units", "Unit")], dtype=float)


def prices(time):
    areas = column("Buses", "Area")[column("Units", "Bus") - 1]
    return np.array([at("Prices", time)[area] for area in areas])


def loads(time):
    area, pd, qd = (column("Buses", header) for header in ("Area", "Pd", "Qd"))
    given = at("Loads", time)
    return (pd + 1j * qd) * [given[each] / pd[area == each].sum() for each in area]


def injections(time, output_mw):
    """MW into each bus, from the units and the link."""
    into = np.bincount(column("Units", "Bus") - 1, output_mw, len(column("Buses", "Bus")))
    name, *ends, _, loss_mw, loss_fraction = sheets()["Links"][1]
    mw = at("Flows", time)[name]
    source, sink = ends if mw >= 0 else ends[::-1]
    into[source - 1] -= abs(mw)
    into[sink - 1] += abs(mw) * (1 - loss_fraction) - loss_mw
    return into


def case_with(output_mw):
    """The units that hold a voltage are PYPOWER's generators, at 0 MW. The first is its slack."""
    stopped = (abs(output_mw) < 1e-6) & (column("Units", "Pmin") > 0)
    holding = (column("Units", "Status") == 1) & ~stopped
    held = column("Units", "Bus")[holding]
    bus = np.ones((len(column("Buses", "Bus")), 13))
    bus[:, 0], bus[:, 5], bus[:, [4, 8]] = column("Buses", "Bus"), column("Buses", "Bs"), 0
    bus[held - 1, 1], bus[held[0] - 1, 1] = 2, 3
    gen = np.zeros((len(held), 21))
    gen[:, 0], gen[:, 5], gen[:, 3:5], gen[:, 7] = held, column("Units", "Vset")[holding], (9, 0), 1
    branch = np.zeros((len(column("Branches", "R")), 13))
    branch[:, :5] = np.transpose([column("Branches", key) for key in ("From", "To", "R", "X", "B")])
    branch[:, 10] = 1
    return {"version": "2", "baseMVA": 100.0, "bus": bus, "gen": gen, "branch": branch}


def solve(time, output_mw):
    """The number that scales the loads until they balance, the losses and the units' factors."""
    case, into, load = case_with(output_mw), injections(time, output_mw), loads(time)

    def slack_mw(scale, extra_mw=0.0):
        drawn = scale * load - into - extra_mw
        case["bus"][:, 2], case["bus"][:, 3] = drawn.real, drawn.imag
        with warnings.catch_warnings(action="ignore"):
            solved, converged = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-11))
        assert converged
        case["bus"] = solved["bus"]
        return solved["gen"][:, 1].sum()

    scale = newton(slack_mw, 1.0, x1=1.001, tol=1e-9)
    balanced = slack_mw(scale)

    def delivered(direction, step=1e-3):
        return (balanced - slack_mw(scale, step * direction)) / step

    by_unit = np.array([delivered(row) for row in np.eye(len(load))[column("Units", "Bus") - 1]])
    factors = 1 - by_unit / delivered(load.real / load.real.sum())
    return scale, output_mw.sum() - scale * load.real.sum(), factors


@cache
def as_metered(time):
    return solve(time, metered(time))


def bill(times):
    output = np.array([metered(time) for time in times])
    _, losses, factors = map(np.array, zip(*map(as_metered, times), strict=True))
    energy = output.sum(axis=0)
    weighted = np.average(factors, axis=0, weights=np.where(energy > 0, output, 1))
    final = weighted / 2 + (losses.sum() - energy @ weighted / 2) / energy.sum()
    value = output * [prices(time) for time in times]
    return {
        "losses": losses.sum(),
        "energy_mwh": energy,
        "weighted": weighted,
        "final": final,
        "charge": final * value.sum(axis=0),
        "spot": (factors * value).sum(axis=0),
    }


def copy_for(times, path, without=()):
    book = openpyxl.Workbook(write_only=True)
    for name, (headers, *rows) in sheets().items():
        if name not in without:
            sheet = book.create_sheet(name)
            for row in [headers, *(r for r in rows if headers[0] != "Period" or r[0] in times)]:
                sheet.append(row)
    book.save(path)
    return path


def test_the_hours_checked_have_stops_starts_and_both_directions_of_the_link():
    stopped = np.array([metered(time) == 0 for time in BEFORE + DURING])
    changing = column("Units", "Unit")[stopped.any(axis=0) & ~stopped.all(axis=0)]
    assert {"Riverside Gas", "City Peaker", "Bay Engines"} <= set(changing)
    assert {-1, 1} <= {np.sign(at("Flows", time)["Sea Link"]) for time in BEFORE + DURING}


def test_a_day_is_billed_as_pypower_has_it(run):
    span = ["--from", BEFORE[0], "--to", DURING[-1], "--json"]
    audit, expected = run("audit", SAMPLE, *span), bill(BEFORE + DURING)
    assert audit.json["periods"] == 24
    assert audit.json["loss_mwh"] == pytest.approx(expected["losses"], rel=1e-7)
    assert audit.column("energy_mwh") == pytest.approx(expected["energy_mwh"])
    for key, tolerance in [("weighted", 1e-6), ("final", 1e-6), ("charge", 0.2)]:
        assert audit.column(key) == pytest.approx(expected[key], abs=tolerance)
    spot = run("audit", SAMPLE, *span, "--set", "scheme=spot")
    assert spot.column("charge") == pytest.approx(expected["spot"], abs=0.2)


@pytest.mark.parametrize("scheme", ["average", "marginal", "spot", "incremental", "zonal"])
def test_the_month_raises_no_alarm(run, scheme):
    audit = run("audit", SAMPLE, "--set", f"scheme={scheme}", "--json")
    assert (audit.status, audit.reported(), audit.json["periods"]) == (0, [], 720)
    assert np.isfinite(audit.column("charge")).all()


@pytest.mark.parametrize("time", [BEFORE[4], DURING[3], DURING[11]], ids=str)
def test_without_meters_an_hour_is_at_its_optimum(run, tmp_path, time):
    study = copy_for(BEFORE + DURING, tmp_path / "unmetered.xlsx", without=["Meters"])
    audit = run("audit", study, "--from", time, "--to", time, "--json")
    output = np.array(audit.column("energy_mwh"))
    scale, losses, factors = solve(time, output)
    assert (audit.reported(), scale) == ([], pytest.approx(1, abs=1e-7))
    assert audit.json["loss_mwh"] == pytest.approx(losses, abs=1e-5)
    assert audit.column("weighted") == pytest.approx(factors, abs=1e-6)

    names, pmin, pmax, c1, c2 = (
        column("Units", key) for key in ("Unit", "Pmin", "Pmax", "c1", "c2")
    )
    most = np.array([at("Available", time).get(*pair) for pair in zip(names, pmax, strict=True)])
    least = np.minimum(pmin, most)
    assert output == pytest.approx(np.clip(output, least, most), abs=1e-6)
    delivered_cost = (c1 + 2 * c2 * output) / (1 - factors)
    can_fall, can_rise = output > least + 1e-6, output < most - 1e-6
    assert delivered_cost[can_fall].max() <= delivered_cost[can_rise].min() + 1e-3


def test_two_spans_differ_by_their_dispatch_and_not_their_network(run, tmp_path):
    studies = copy_for(BEFORE, tmp_path / "old.xlsx"), copy_for(DURING, tmp_path / "new.xlsx")
    compared, old, new = run("compare", *studies, "--json"), bill(BEFORE), bill(DURING)
    dispatch = (new["weighted"] - old["weighted"]) / 2
    allocation = new["final"] - old["final"] - dispatch
    assert compared.column("from_network") == pytest.approx(0 * dispatch, abs=1e-9)
    assert compared.column("from_dispatch") == pytest.approx(dispatch, abs=1e-6)
    assert compared.column("from_allocation") == pytest.approx(allocation, abs=1e-6)
