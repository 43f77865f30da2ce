"""A bill's columns of money: which is the charge, its sign, its direction and its digits."""

import numpy as np
import pytest
from pytest import approx

import lossfactor
from tests.audit.month import Month

FIRST = np.array([1, 0, 0, 0])
ONE_DOUBLED = 1 + FIRST


@pytest.fixture
def month(tmp_path):
    return Month(tmp_path)


@pytest.fixture
def judged(run, month):
    def verdict(header, rows, *options, **tables):
        study = month.save(Stated=[header.split(","), *rows], **tables)
        outcome = run("audit", study, *options, "--json")
        return "refused" if outcome.status == 2 else outcome.json["bill"]["verdict"]

    return verdict


@pytest.mark.parametrize(
    "header",
    ["Amount ex GST", "Amount excl. VAT", "Net of tax", "Line total", "Charge before tax ($)"],
)
def test_a_net_amount_is_the_charge(judged, month, header):
    for times, expected in ((1, "agrees"), (ONE_DOUBLED, "differs")):
        rows = month.lines(month.final.round(5), times * month.charges)
        assert judged(f"Unit,Loss factor,{header}", rows) == expected


@pytest.mark.parametrize(
    "header",
    [
        *("Amount inc GST", "Amount (incl. VAT)", "Total incl. GST", "Gross", "GST", "Price"),
        *("Total price", "Extended price", "Cost of energy lost", "Zone charge", "Energy charge"),
        *("Value of energy lost", "Amount for year 1", "Account balance", "Energy ($)"),
    ],
)
def test_other_money_beside_right_factors_is_not_checked(judged, month, header):
    rows = month.lines(month.final.round(5), ONE_DOUBLED * month.charges)
    assert judged(f"Unit,Loss factor,{header}", rows) == "not checked"


@pytest.mark.parametrize(
    ("header", "shares"),
    [
        *((name, [1]) for name in ("Net", "Total", "Cost", "Subtotal", "Total cost ($)")),
        ("Net,VAT,Gross", [1, 0.2, 1.2]),
        ("Net,VAT,Amount", [1, 0.2, 1.2]),
        ("Cost,GST,Total", [1, 0.1, 1.1]),
        ("Charge,GST 10%,Total", [1, 0.1, 1.1]),
        ("Amount,Tax amount,Total charge", [1, 0.1, 1.1]),
        ("Amount (inc GST),Amount (ex GST)", [1.1, 1]),
        ("Charge,Amount due", [1, 1]),
    ],
)
def test_an_invoice_is_checked_net_of_tax(judged, month, header, shares):
    for times, expected in ((1, "agrees"), (ONE_DOUBLED, "differs")):
        rows = month.lines(*((share * times * month.charges).round(2) for share in shares))
        assert judged(f"Unit,{header}", rows) == expected


def test_an_invoice_with_dates_and_energy_is_no_table_of_meters(judged, month):
    money = (month.charges * share for share in (1, 0.2, 1.2))
    rows = month.lines(["2029-06-30"] * 4, 24 * month.mw.sum(axis=0), [55] * 4, *money)
    assert judged("Unit,Date,MWh,Price,Cost,VAT,Total", rows) == "agrees"


@pytest.mark.parametrize("value", ["Value", "Energy amount", "Energy ($)", "Spot revenue"])
def test_energy_its_price_and_its_value_may_stand_beside_the_charge(judged, month, value):
    energy = 24 * month.mw.sum(axis=0)
    rows = month.lines(energy, month.value / energy, month.value, month.charges)
    assert judged(f"Unit,Total energy,Average price,{value},Charge", rows) == "agrees"


@pytest.mark.parametrize(
    ("header", "times"),
    [
        *((name, 1) for name in ("Charge", "Adjustment", "Zone charge", "GST")),
        *(("Amount due", 2), ("Total", 1.1), ("Amount inc GST", 2.2), ("Meter fee", 0.1)),
        ("Amount inc GST", np.array([1.25, 1.1, 1.1, 1.1])),
    ],
)
def test_money_that_the_charge_does_not_explain_is_not_checked(judged, month, header, times):
    rows = month.lines(month.charges, times * month.charges)
    assert judged(f"Unit,Charge,{header}", rows) == "not checked"


@pytest.mark.parametrize("header", ["Amount inc GST", "Credit", "Owed", "Xq"])
def test_a_refusal_names_the_column_of_money(run, month, tmp_path, header):
    rows = [["Unit", header], *month.lines()]
    (tmp_path / "bill.csv").write_text("\n".join(f"{a},{b}" for a, b in rows))
    for tables, options in (({"Stated": rows}, ()), ({}, ("--with", "stated=bill.csv"))):
        outcome = run("audit", month.save(**tables), *options)
        assert (outcome.status, f"{header}=Charge" in outcome.err) == (2, True)
        assert run("audit", month.save(**tables), *options, "--map", f"{header}=Charge").status == 0


def test_costs_are_a_bill_only_where_one_is_said_to_be(run, judged, month):
    costs = [["Unit", "Cost"], *month.lines([20, 30, 40, 50])]
    assert run("audit", month.save(Extra=costs), "--json").json["bill"] is None
    beside = [[*a, None, *b] for a, b in zip(month.lines(month.final), costs[1:], strict=True)]
    assert judged("Unit,Loss factor,,Unit,Cost", beside) == "not checked"


@pytest.mark.parametrize("credit", ["900.00 CR", "900cr", "CR 900.00", "$900.00 Cr.", "-900 CR"])
@pytest.mark.parametrize("row", [0, 2, 4])
def test_an_amount_that_is_marked_as_a_credit(judged, month, credit, row):
    for excess, expected in ((900, "agrees"), (-900, "differs")):
        rows = month.lines((month.charges + excess * FIRST).round(2))
        rows.insert(row, ["Oak", credit])
        assert judged("Unit,Charge", [*rows, ["Total", month.charges.sum()]]) == expected


def test_every_amount_may_be_marked(judged, month):
    rows = month.lines([f"{each:.2f} DR" for each in month.charges])
    for excess, expected in ((0, "agrees"), (900, "differs")):
        total = ["Total", f"{month.charges.sum() + excess:.2f} DR"]
        assert judged("Unit,Charge", [*rows, total]) == expected


@pytest.mark.parametrize(
    ("header", "debit", "credit", "amount"),
    [
        ("Type", "Debit", "Credit", 900),
        ("Type", "Invoice", "Credit note", -900),
        ("Dr/Cr", "DR", "CR", 900),
        ("D/C", "D", "C", 900),
        ("Xq", None, "CR", 900),
    ],
)
def test_a_column_that_says_which_lines_are_credits(judged, month, header, debit, credit, amount):
    for excess, expected in ((900, "agrees"), (-900, "differs")):
        rows = month.lines([debit] * 4, month.charges + excess * FIRST)
        rows += [["Oak", credit, amount], ["Total", None, month.charges.sum()]]
        assert judged(f"Unit,{header},Amount", rows) == expected


def test_a_total_may_be_a_credit(month):
    rows = [["Oak", 100, "DR"], ["Ash", 700, "CR"], ["Total", 600, "CR"]]
    study = lossfactor.read_study(month.save(Stated=[["Unit", "Amount", "Dr/Cr"], *rows]))
    assert [(each.value, each.added) for each in study.stated_extras.totals] == [(-600, -600)]


def test_a_line_that_may_be_a_credit_is_refused(judged, month):
    rows = month.lines(["Losses"] * 4, month.charges - 900 * FIRST)
    header, rows = "Unit,Description,Amount", [*rows, ["Oak", "Credit for May", 900]]
    assert judged(header, rows) == "refused"
    assert judged(header, rows, "--map", "Description=ignore") == "agrees"


@pytest.mark.parametrize(("header", "cells"), [("Zone", "CDCD"), ("Owner", ["Credit Co"] * 4)])
def test_other_words_are_no_credits(judged, month, header, cells):
    assert judged(f"Unit,{header},Amount", month.lines(list(cells), month.charges)) == "agrees"


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Unit,Direction", ["Cell,Generating", "Cell,Consuming"]),
        ("Unit,Description", ["Cell,Energy exported", "Cell,Energy imported"]),
        ("Unit,Type", ["Cell,Generator", "Cell,Load"]),
        ("Unit,Mode", ["Cell,Discharge", "Cell,Charge"]),
        ("Unit", ["Cell", "Cell (consuming)"]),
    ],
)
def test_the_directions_of_storage(run, tmp_path, header, names):
    """Cell sells 240 MWh at 50 and buys 480 MWh at 20: 12,000 × 0.02 and −9,600 × −0.01."""
    (tmp_path / "meters.csv").write_text("Period,Price,Cell\n2029-06-01,50,10\n2029-06-02,20,-20")
    (tmp_path / "mlf.csv").write_text(f"{header},MLF\n{names[0]},0.98\n{names[1]},1.01")
    for charges, expected in (((240, 96), "agrees"), ((96, 240), "differs")):
        lines = (f"{name},{charge}" for name, charge in zip(names, charges, strict=True))
        (tmp_path / "bill.csv").write_text("\n".join([f"{header},Charge", *lines]))
        options = ("--with", "published=mlf.csv", "--with", "stated=bill.csv", "--json")
        bill = run("audit", "meters.csv", *options).json["bill"]
        assert (bill["verdict"], bill["computed"]) == (expected, approx(336))


def test_a_kind_of_plant_is_no_direction(month):
    rows = [["Unit", "Type", "MLF"], ["Oak", "Generator", 0.98], ["Ash", "Load", 0.97]]
    assert [s.direction for s in lossfactor.read_study(month.save(Stated=rows)).stated] == [
        None
    ] * 2


@pytest.mark.parametrize(
    ("header", "cell", "rounding"),
    [
        ("Charge ($000)", "15", 500),
        ("Charge (k$)", "90.6", 50),
        ("Charge ($m)", "0.250", 500),
        ("Charge", "15000", 0.5),
        ("Charge", '"$15,000"', 0.5),
        ("Charge", "90581.13", 0.005),
        ("Charge", "1000.00 CR", 0.005),
    ],
)
def test_a_charges_rounding_follows_its_digits_and_scale(month, header, cell, rounding):
    study = lossfactor.read_study(month.save(Stated=[["Unit", header], ["Oak", cell]]))
    assert [each.rounding for each in study.stated] == [approx(rounding)]
