"""LOSS_CHARGES, compared with plain sums and with the audit."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lossfactor.workbooks import tour_bill
from pytest import approx

from lossfactor.functions import (
    INCREMENTAL_LOSS,
    LOSS_CHARGES,
    LOSSFACTOR_WARNINGS,
    TRANSMISSION_LOSS,
    LossFactorError,
)
from tests.hosts.cases import column
from tests.reading.studies import labelled, save

NAMES = ["North", "East", "City"]
MW = np.array([[100.0, 50, 50], [40, 50, 10], [70, 20, 0]])
S = np.array([[0.10, 0.04, -0.01], [0.04, 0.04, -0.018], [0.07, 0.016, -0.02]])
LOST, HOURS, PRICES = np.array([[5.75, 2.11, 3.2], [10, 30, 4], [50, 20, 35]])
GIVEN = {
    "outputs": [NAMES, *MW.tolist()],
    "factors": S.tolist(),
    "losses": column(LOST),
    "hours": column(HOURS),
    "prices": column(PRICES),
}


def charges(**changes):
    return [row[-1] for row in LOSS_CHARGES(**GIVEN | changes)[1:-1]]


def by_plain_sums(scheme, mw=MW, s=S, lost=LOST, hours=HOURS, prices=PRICES[:, None]):
    energy, value = hours @ mw, hours @ (mw * prices)
    if scheme == "spot":
        return hours @ (mw * s * prices)
    if scheme == "marginal":
        return hours @ (mw * s) / energy * value
    halved = s / 2
    if scheme == "incremental":
        halved = halved + ((lost - (mw * halved).sum(axis=1)) / mw.sum(axis=1))[:, None]
    mean = hours @ (mw * halved) / energy
    return (mean + (hours @ lost - energy @ mean) / energy.sum()) * value


@pytest.mark.parametrize("scheme", ["average", "marginal", "spot", "incremental"])
def test_each_scheme_gives_its_plain_sums(scheme):
    assert charges(scheme=scheme.title()) == approx(by_plain_sums(scheme))
    nodal = PRICES[:, None] + [[0, 3, 9]]
    reversed_prices = [NAMES[::-1], *nodal[:, ::-1].tolist()]
    assert charges(scheme=scheme, prices=reversed_prices) == approx(
        by_plain_sums(scheme, prices=nodal)
    )


@pytest.mark.parametrize(
    ("scheme", "limit"),
    [("average", 0.035), ("marginal", None), ("spot", None), ("incremental", 0.035)],
)
def test_the_table_is_the_audits_storage_included(run, tmp_path, scheme, limit):
    b = labelled(np.diag([5e-4, 4e-4, 1e-4]).tolist(), [0, 0, -0.02], 0.5, names=NAMES)
    meters = [NAMES, [100, 50, 50], [40, 50, -10], [70, 20, 0]]
    lead = [["Period", "Hours", "Price"], *zip("abc", HOURS, PRICES, strict=True)]
    sheets = {
        "Units": [["Unit", "Pmin", "Pmax"], *([name, -20, 120] for name in NAMES)],
        "B": b,
        "Periods": [[*first, *row] for first, row in zip(lead, meters, strict=True)],
        "Settings": [["Setting", "Value"], ["scheme", scheme], ["limit", limit]],
    }
    audit = run("audit", save(tmp_path / "study.xlsx", sheets), "--json").json
    given = (meters, INCREMENTAL_LOSS(meters, b), TRANSMISSION_LOSS(meters, b))
    _, *rows, total = LOSS_CHARGES(*given, column(HOURS), column(PRICES), scheme, limit)
    keys = ("name", "energy_mwh", "weighted", "shifted", "final", "loss_mwh", "charge")
    assert limit in (None, max(row[4] for row in rows))
    assert rows == [approx([unit[key] for key in keys]) for unit in audit["units"]]
    sums = [audit[key] for key in ("energy_mwh", "recovered_mwh", "charge")]
    assert [total[at] for at in (1, 5, 6)] == approx(sums)


def test_without_names_hours_or_prices():
    header, *rows, total = LOSS_CHARGES(MW, S, LOST)
    assert (header[-1], [row[0] for row in rows]) == ("Charge", ["G1", "G2", "G3"])
    assert total == approx(["Total", MW.sum(), "", "", "", LOST.sum(), ""])


def test_single_figures_serve_every_period_and_headings_are_passed_over():
    expected = by_plain_sums("average", hours=np.full(3, 0.5), prices=40)
    assert charges(hours=0.5, prices=[[40]], losses=[["Lost"], *column(LOST), [None]]) == approx(
        expected
    )


@pytest.mark.parametrize(
    "form",
    [
        lambda row: [NAMES, row.tolist()],
        lambda row: column(row.tolist()),
        lambda row: pd.Series(row, NAMES),
    ],
)
def test_one_period_may_be_a_row_or_a_column(form):
    expected = by_plain_sums("average", MW[:1], S[:1], LOST[:1], np.ones(1), np.array([50, 53, 59]))
    prices = form(np.array([50.0, 53, 59]))
    assert charges(
        outputs=form(MW[0]), factors=form(S[0]), losses=5.75, hours=None, prices=prices
    ) == approx(expected)


@given(
    st.permutations(range(3)),
    st.permutations(range(3)),
    st.sampled_from([NAMES, [7, 1, 2], [1, 2, 3]]),
)
def test_units_and_periods_are_matched_by_name(units, periods, names):
    expected = approx(by_plain_sums("average"))
    factors = [[names[at] for at in units], *S[:, units].tolist()]
    assert charges(outputs=[names, *MW.tolist()], factors=factors) == expected
    index = pd.date_range("2026-01-01", periods=3)
    lines = {"losses": LOST, "hours": HOURS, "prices": PRICES}
    frames = {key: pd.Series(line, index).iloc[periods] for key, line in lines.items()}
    frames["factors"] = pd.DataFrame(S, index, names).iloc[periods, units]
    assert charges(outputs=pd.DataFrame(MW, index, names), **frames) == expected


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"outputs": [NAMES, [100, None, 50], *MW[1:].tolist()]}, "blank"),
        ({"outputs": [[101, 205, 309], *MW.tolist()]}, "4 rows"),
        ({"outputs": [["North", "East", "north"], *MW.tolist()]}, "repeated"),
        ({"outputs": [["North", "East", "Total"], *MW.tolist()]}, "total"),
        ({"factors": [["North", "East", "West"], *S.tolist()]}, "West"),
        ({"factors": S[:, :2].tolist()}, "factors for 2"),
        ({"factors": (1 / (1 - S)).tolist()}, "too large"),
        ({"factors": (1 - S).tolist()}, "too large"),
        ({"losses": 133.6}, "losses has 1"),
        ({"losses": column(-LOST)}, "above 0"),
        ({"hours": column([1, 2, 3])}, "counts the periods"),
        ({"hours": column([7, 8, 9])}, "counts the periods"),
        ({"hours": column(46_000 + np.arange(3) / 24)}, "counts the periods"),
        ({"hours": [["Minutes"], *column(HOURS)]}, "must be in hours"),
        ({"outputs": [[f"{name} (MWh)" for name in NAMES], *MW.tolist()]}, "must be in MW"),
        ({"losses": [["Loss kW"], *column(LOST)]}, "must be in MW"),
        ({"losses": column(MW.sum(axis=1) - LOST)}, "MW lost"),
        ({"prices": [["c/kWh"], *column(PRICES)]}, "per MWh"),
        ({"outputs": [["Time", "East", "City"], *MW.tolist()]}, "no unit"),
        ({"outputs": np.c_[MW[:, :2], MW[:, :2].sum(axis=1)]}, "total"),
        ({"outputs": [["North", "East", "Total generation (MW)"], *MW.tolist()]}, "total"),
        ({"outputs": [["G1 kW", "G2 kW", "G3 kW"], *MW.tolist()]}, "must be in MW"),
        ({"outputs": [["kW_North", "East", "City"], *MW.tolist()]}, "must be in MW"),
        ({"outputs": [["North (kilowatts)", "East", "City"], *MW.tolist()]}, "must be in MW"),
        ({"losses": [["Loss, percent"], *column(LOST)]}, "must be in MW"),
        ({"hours": [["Length in seconds"], *column(HOURS)]}, "must be in hours"),
        ({"prices": [["Price per kW·h"], *column(PRICES)]}, "per MWh"),
        ({"outputs": [["Hour ending", "East", "City"], *MW.tolist()]}, "no unit"),
        ({"outputs": [["SP", "East", "City"], *np.c_[[7, 8, 9], MW[:, 1:]].tolist()]}, "no unit"),
        ({"outputs": [["Hours", "East", "City"], *MW.tolist()]}, "no unit"),
        ({"hours": [["Length (30 min)"], *column(HOURS)]}, "must be in hours"),
        ({"hours": column([10, 30, -4])}, "-4"),
        ({"prices": column([50, 20, None])}, "2 numbers for 3 periods"),
        ({"prices": column([50, None, None])}, "1 number for 3 periods"),
        ({"prices": [[50, 20, 35]]}, "one row"),
        ({"scheme": "zonal"}, "network"),
        ({"scheme": "fair"}, "average, marginal, spot, incremental and published"),
        ({"scheme": "spot", "limit": 0.1}, "no limit"),
        ({"limit": 0.001}, "smallest limit"),
    ],
)
def test_what_would_give_a_wrong_bill_is_refused(changes, words):
    with pytest.raises(LossFactorError, match=words):
        charges(**changes)


def test_a_measure_that_changes_nothing_is_no_error():
    outputs = [["North MWh", "East 500 kW", "City"], *MW.tolist()]
    assert charges(outputs=outputs, hours=1) == approx(by_plain_sums("average", hours=np.ones(3)))


@pytest.mark.parametrize(
    "name", ["Total Gas 1", "Summit", "Sum Valley", "MTU", "SP", "Day Lake", "Plant (W)", "Zug KVA"]
)
@pytest.mark.parametrize("at", range(3))
def test_a_unit_is_billed_whatever_its_name_suggests(name, at):
    names = [name if each == at else NAMES[each] for each in range(3)]
    headed = {"hours": [["Hours per day"], *column(HOURS)], "prices": [["€/MWh"], *column(PRICES)]}
    assert charges(outputs=[names, *MW.tolist()], **headed) == approx(by_plain_sums("average"))


def billed(names, mw):
    return LOSS_CHARGES([names, *mw.tolist()], np.full(mw.shape, 0.02), np.full(len(mw), 3.0))


@pytest.mark.parametrize("at", range(4))
def test_the_sum_of_the_others_is_a_total_wherever_it_stands(at):
    mw = np.random.default_rng(1).uniform(20, 90, (6, 3))
    names = [*NAMES[:at], "GRIDCO", *NAMES[at:]]
    with pytest.raises(LossFactorError, match="GRIDCO is a total"):
        billed(names, np.insert(mw, at, mw.sum(axis=1), axis=1).round(1))


def test_a_subtotal_is_not_billed():
    mw = np.insert(MW, 2, MW[:, :2].sum(axis=1), axis=1)
    with pytest.raises(LossFactorError, match="Total Gas is a total"):
        billed(["Gas 1", "Gas 2", "Total Gas", "Weir"], mw)


def test_a_unit_as_large_as_two_others_is_billed_with_a_warning():
    table = billed(NAMES, np.outer([40, 50, 65, 70, 45], [2.0, 1, 1]))
    assert [row[1] for row in table[1:]] == approx([540, 270, 270, 1080])
    assert "North is the sum of the others" in LOSSFACTOR_WARNINGS(table)


def test_losses_given_as_fractions_are_a_warning():
    assert "not fractions" in LOSSFACTOR_WARNINGS(LOSS_CHARGES(MW, S, LOST / MW.sum(axis=1)))


@pytest.mark.parametrize("periods", [2, 3])
def test_a_row_of_totals_is_not_billed(periods):
    given = (each[:periods] for each in (MW, S, LOST))
    summed = [np.concatenate([each, each.sum(axis=0, keepdims=True)]) for each in given]
    with pytest.raises(LossFactorError, match="total"):
        LOSS_CHARGES(*summed)


def test_the_tours_bill_is_right_but_for_east():
    mw, b = np.array(tour_bill.METERS), np.array(tour_bill.B)
    day = (
        mw,
        2 * mw @ b,
        (mw @ b * mw).sum(axis=1) + tour_bill.B00,
        np.ones(24),
        np.c_[tour_bill.PRICES],
    )
    due, marginal = (by_plain_sums(scheme, *day) for scheme in ("average", "marginal"))
    assert approx([due[0], marginal[1], due[2]], abs=0.005) == tour_bill.BILLED
    assert approx(due[1], abs=0.005) == tour_bill.EAST_DUE


def test_published_factors_are_billed_as_they_stand():
    """The units' energy is worth 83,800, 57,800 and 31,000."""
    by_period = LOSS_CHARGES(**GIVEN | {"losses": 0, "scheme": "published"})
    north = 0.10 * 50_000 + 0.04 * 24_000 + 0.07 * 9_800
    assert (by_period[1][0], by_period[1][-1]) == ("North", approx(north))
    assert not by_period[1][2], "There is no model to give a weighted factor."
    one_row = [["City", "North", "East"], [-0.01, 0.02, 0.05]]
    for factors in (one_row, pd.Series(one_row[1], one_row[0])):
        table = LOSS_CHARGES(**GIVEN | {"factors": factors, "scheme": "Published"})
        assert [row[-1] for row in table[1:]] == approx([1676, 2890, -310, 4256])
    for factors, words in (([[0.98, 0.95, 1.01]], "1 − MLF"), (S[:2].tolist(), "one row for all")):
        with pytest.raises(LossFactorError, match=words):
            LOSS_CHARGES(**GIVEN | {"factors": factors, "scheme": "published"})
