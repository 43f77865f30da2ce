"""The audit's money, compared with figures worked out here, through the commands alone.

B is diagonal, so a unit's loss is B·P² and s = 2·B·P. At a given λ each unit then runs at
P = (λ − c1) / (2·c2 + 2·λ·B) within its limits, and one root in λ is the whole dispatch.
"""

import html
import json
import re

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy.optimize import brentq

NAMES = ["North", "East", "City"]
C0, C1, C2 = np.array([[900, 700, 500], [160, 190, 230], [0.11, 0.17, 0.23]])
PMIN, PMAX = np.array([[20.0, 20, 10], [300, 200, 150]])
B = np.array([4e-4, 2e-4, 0.5e-4])
HOURS, PRICES = np.array([[10.0, 30, 5], [210, 180, 260]])
METERS = np.array([[150.0, 90, 40], [100, 50, 20], [220, 150, 90]])


def optimum(demand_mw, b=B, pmin=PMIN, pmax=PMAX):
    """The cheapest outputs, and λ."""

    def outputs(system_lambda):
        return np.clip((system_lambda - C1) / (2 * C2 + 2 * system_lambda * b), pmin, pmax)

    root = brentq(lambda each: delivered(outputs(each), b) - demand_mw, 1, 1e3, xtol=1e-12)
    return outputs(root), root


def at_fixed_factors(demand_mw, penalty_factors, true_b):
    """The outputs with equal penalised incremental costs that supply the true losses."""

    def outputs(system_lambda):
        return np.clip((system_lambda / penalty_factors - C1) / (2 * C2), PMIN, PMAX)

    return outputs(brentq(lambda each: delivered(outputs(each), true_b) - demand_mw, 1, 1e3))


def delivered(mw, b=B):
    return (mw - b * mw**2).sum(axis=-1)


def cost(mw):
    return (C0 + C1 * mw + C2 * mw**2).sum(axis=-1)


def charges(mw, prices, hours=HOURS, b=B):
    """Half of each weighted factor, shifted to recover the losses, on the energy's value."""
    energy = hours @ mw
    halved = hours @ (b * mw**2) / energy
    shift = (hours @ (b * mw**2).sum(axis=1) - energy @ halved) / energy.sum()
    return (halved + shift) * ((hours * prices) @ mw)


def table(**columns):
    headers = [header.replace("_", " ") for header in columns]
    values = (np.asarray(column, dtype=object).tolist() for column in columns.values())
    return [headers, *map(list, zip(*values, strict=True))]


def units(**more):
    return table(**{"Unit": NAMES, "c0": C0, "c1": C1, "c2": C2, "Pmin": PMIN, "Pmax": PMAX} | more)


def coefficients(b=B, b00=0, names=NAMES):
    rows = [[name, *row] for name, row in zip(names, np.diag(b).tolist(), strict=True)]
    return [["B (1/MW)", *names], *rows, ["B00", b00]]


def periods(meters=None, **columns):
    metered = {} if meters is None else dict(zip(NAMES, meters.T, strict=False))
    return table(**{"Period": ["day", "night", "evening"], "Hours": HOURS} | columns | metered)


@pytest.fixture
def study(tmp_path):
    def saved(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in ({"Units": units(), "B": coefficients()} | sheets).items():
            if rows:
                sheet = book.create_sheet(name.replace("_", " "))
                for row in rows:
                    sheet.append(row)
        book.save(tmp_path / "study.xlsx")
        return tmp_path / "study.xlsx"

    return saved


@pytest.fixture
def audit(run, study):
    return lambda *options, **sheets: run("audit", study(**sheets), *options, "--json")


@pytest.fixture
def report(run, study, tmp_path):
    """The report's JSON, and a test of whether its text shows an amount."""

    def written(*options, **sheets):
        outcome = run("report", study(**sheets), *options, "--format", "html,json", "-o", "out")
        assert outcome.status == 0, outcome.err
        page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
        text = re.sub(r"<(svg|style|script)\b.*?</\1>|<[^>]*>", " ", page, flags=re.DOTALL)
        printed = re.findall(r"\d[\d,]*(?:\.\d+)?", html.unescape(text))

        def shows(amount):
            return any(
                figure.replace(",", "") == f"{amount:.{len(figure.partition('.')[2])}f}"
                for figure in printed
                if len(re.sub(r"\D", "", figure).lstrip("0")) >= 3
            )

        return json.loads((tmp_path / "out/report.json").read_bytes()), shows

    return written


def at_stake(outcome, code):
    found = [each for each in outcome.json["findings"] if each["code"] == code]
    return {each["unit"]: each["money_at_stake"] for each in found}


def test_meters_are_charged_at_each_periods_price(audit):
    result = audit(Periods=periods(METERS, Price=PRICES))
    assert result.column("charge") == approx(charges(METERS, PRICES))
    assert result.json["charge"] == approx(charges(METERS, PRICES).sum())


def test_a_constant_loss_is_shared_by_energy(audit):
    result = audit(Periods=periods(METERS, Price=PRICES), B=coefficients(b00=2))
    shared = 2 * HOURS.sum() / (HOURS @ METERS).sum() * ((HOURS * PRICES) @ METERS)
    assert result.column("charge") == approx(charges(METERS, PRICES) + shared)


def test_a_blank_price_is_the_setting(audit):
    result = audit("--set", "price=77", Periods=periods(METERS, Price=[210, None, 260]))
    assert result.column("charge") == approx(charges(METERS, np.array([210, 77, 260])))


def test_without_a_price_meters_are_charged_at_the_lambda_of_what_they_deliver(audit):
    lambdas = np.array([optimum(demand)[1] for demand in delivered(METERS)])
    assert audit(Periods=periods(METERS)).column("charge") == approx(charges(METERS, lambdas))


def test_a_period_with_no_optimum_borrows_lambda_from_the_demands_on_either_side(audit):
    # City runs alone in the second period, inside its prohibited zone.
    meters = np.array([[0.0, 0, 40], [0, 0, 70], [150, 90, 40]])
    low, middle, high = delivered(meters)
    ends = [(C1[2] + 2 * C2[2] * 40) / (1 - 2 * B[2] * 40), optimum(high)[1]]
    lambdas = np.interp([low, middle, high], [low, high], ends)
    result = audit(Units=units(Zones=[None, None, "60-80"]), Periods=periods(meters))
    assert result.column("charge") == approx(charges(meters, lambdas))
    assert at_stake(result, "lambda-borrowed")


def test_ramp_windows_do_not_bind_a_series_of_dispatches(audit):
    demands = [280, 150, 430]
    mw, lambdas = map(np.array, zip(*map(optimum, demands), strict=True))
    ramped = units(P0=[150, 90, 40], Ramp_up=[60] * 3, Ramp_down=[60] * 3)
    assert abs(mw - [150, 90, 40]).max() > 60
    result = audit(Units=ramped, Periods=periods(Demand=demands))
    assert result.column("energy_mwh") == approx(HOURS @ mw)
    assert result.column("charge") == approx(charges(mw, lambdas))


def test_a_fixed_unit_with_no_meter_is_charged_for_its_fixed_output(audit):
    fixed = units(Pmin=[20, 20, 35], Pmax=[300, 200, 35])
    result = audit(Units=fixed, Periods=periods(METERS[:, :2], Price=PRICES))
    assert result.column("charge") == approx(charges(np.c_[METERS[:, :2], [35] * 3], PRICES))


def test_each_period_is_charged_on_its_own_set_of_b(audit):
    sets = {"B": None, "B_summer": coefficients(), "B_winter": coefficients(B[::-1])}
    result = audit(**sets, Periods=periods(METERS, Price=PRICES, B=["summer", "winter", "summer"]))
    assert result.column("charge") == approx(charges(METERS, PRICES, b=np.array([B, B[::-1], B])))


def test_an_outliers_stake_is_the_charge_for_its_distance_from_the_median(audit):
    b = np.array([8e-4, 1e-4, 1e-4])
    weighted = HOURS @ (2 * b * METERS**2) / (HOURS @ METERS)
    stake = (weighted[0] - np.median(weighted)) / 2 * ((HOURS * PRICES) @ METERS[:, 0])
    result = audit(B=coefficients(b), Periods=periods(METERS, Price=PRICES))
    assert at_stake(result, "outlying-factor") == approx({"North": stake})


def test_a_dear_schedules_stake_is_its_cost_above_the_optimum(audit):
    meters = np.array([[40.0, 90, 140], optimum(200)[0], [60, 200, 150]])
    least = [cost(optimum(demand)[0]) for demand in delivered(meters)]
    result = audit(Periods=periods(meters, Price=PRICES))
    assert at_stake(result, "schedule-dearer") == approx({None: HOURS @ (cost(meters) - least)})


def test_the_stake_of_an_output_above_its_limit_is_the_excess_at_the_price(audit):
    result = audit(Units=units(Pmax=[140, 200, 150]), Periods=periods(METERS, Price=PRICES))
    stake = 10 * 10 * 210 + 80 * 5 * 260
    assert at_stake(result, "output-outside-limits") == approx({"North": stake})


def test_the_stake_of_a_stale_model_is_the_missing_losses_at_the_price(audit):
    modelled = (B * METERS**2).sum(axis=1)
    result = audit(Periods=periods(METERS, Price=PRICES, Losses=1.3 * modelled))
    stake = 0.3 * modelled @ (HOURS * PRICES)
    assert at_stake(result, "metered-losses-differ") == approx({None: stake})


def test_the_stake_of_unbalanced_meters_is_the_difference_at_the_price(audit):
    result = audit(
        Periods=periods(METERS, Price=PRICES, Demand=delivered(METERS) + np.array([0, 12, -20]))
    )
    stake = 12 * 30 * 180 + 20 * 5 * 260
    assert at_stake(result, "outputs-unbalanced") == approx({None: stake})


def test_the_stake_of_a_wrong_factor_is_the_difference_in_the_bill(audit):
    value = (HOURS * PRICES) @ METERS
    billed = charges(METERS, PRICES) / value + [0, 0.0731, 0]
    result = audit(
        Periods=periods(METERS, Price=PRICES), Stated=table(Unit=NAMES, Loss_factor=billed)
    )
    assert result.status == 1
    assert at_stake(result, "stated-differs") == approx({"East": 0.0731 * value[1]})


@pytest.mark.parametrize("outage", ["L2", None])
def test_a_branch_outage_that_b_cannot_see_is_reported(audit, outage):
    result = audit(
        *("--method", "b-coefficients"),
        Units=units(Bus=[1, 2, 3]),
        Buses=table(Bus=[1, 2, 3], Type=["slack", "PV", "PV"], Pd=[0, 0, 270], Qd=[0, 0, 30]),
        Branches=table(
            Branch=["L1", "L2", "L3"], From=[1, 1, 2], To=[2, 3, 3], R=[0.02] * 3, X=[0.08] * 3
        ),
        Periods=periods(METERS, Price=PRICES, Outage=[None, outage, None]),
    )
    assert bool(at_stake(result, "outage-not-modelled")) == bool(outage)


def test_a_study_of_periods_alone_shows_the_dispatch_at_its_peak(report):
    results, shows = report("--sections", "all", Periods=periods(Demand=[280, 430, 150]))
    mw, system_lambda = optimum(430)
    dispatch = results["dispatch"]
    assert [dispatch[key] for key in ("demand_mw", "cost", "lambda")] == approx(
        [430, cost(mw), system_lambda]
    )
    assert shows(cost(mw))


def test_the_report_shows_each_charge_and_their_total(report):
    _, shows = report(Periods=periods(METERS, Price=PRICES))
    expected = charges(METERS, PRICES)
    assert all(map(shows, [*expected, expected.sum()]))
    assert not shows(expected.sum() + 7)


def test_the_report_shows_what_the_losses_add_and_what_ignoring_them_would(report):
    results, shows = report("--set", "demand=400")
    least = cost(optimum(400)[0])
    ignored = cost(at_fixed_factors(400, 1.0, B)) - least
    assert shows(least - cost(optimum(400, b=0.0)[0]))
    assert shows(ignored)
    assert [each["excess_cost"] for each in results["schedules"]] == approx([0, ignored])


def test_the_report_shows_the_cost_of_dispatching_on_the_wrong_set_of_b(report):
    sets = {"summer": B, "winter": B[::-1]}
    sheets = {f"B_{name}": coefficients(b) for name, b in sets.items()}
    results, shows = report("--set", "demand=400", B=None, **sheets)
    best = {name: optimum(400, b)[0] for name, b in sets.items()}
    assert [each["cost"] for each in results["b_sets"]] == approx(list(map(cost, best.values())))
    for used, true in (("summer", "winter"), ("winter", "summer")):
        held = at_fixed_factors(400, 1 / (1 - 2 * sets[used] * best[used]), sets[true])
        assert shows(cost(held) - cost(best[true]))
