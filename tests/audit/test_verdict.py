"""The verdict on a bill: right ones agree, wrong ones differ, and unchecked ones never pass."""

import json

import numpy as np
import pytest
from pytest import approx

import lossfactor
from tests.audit.month import Month

CHARGE, BOTH = ["Unit", "Charge"], ["Unit", "Loss factor", "Charge"]
DATED = ["Unit", "Date", "Charge"]


@pytest.fixture
def month(tmp_path):
    return Month(tmp_path)


@pytest.fixture
def audit(run, month):
    def audited(header, rows, *options, **tables):
        outcome = run("audit", month.save(Stated=[header, *rows], **tables), *options, "--json")
        bill = outcome.json["bill"]
        assert outcome.status == 1 or bill is None or bill["verdict"] == "agrees"
        return outcome

    return audited


def verdict(outcome):
    return outcome.json["bill"]["verdict"]


def test_a_right_bill_agrees_and_is_reconciled_by_unit(audit, month):
    outcome, total = audit(CHARGE, month.lines()), month.charges.sum()
    assert (outcome.status, outcome.json["findings"]) == (0, [])
    assert outcome.json["bill"] == approx(
        {"verdict": "agrees", "billed": total, "computed": total, "difference": 0}, abs=0.02
    )
    assert outcome.column("billed") == month.charges.round(2).tolist()
    assert outcome.column("computed") == approx(month.charges)
    assert outcome.column("penalty_factor") == approx(1 / (1 - month.weighted))


def test_with_nothing_stated_there_is_no_bill(run, month):
    outcome = run("audit", month.save(), "--json")
    assert (outcome.status, outcome.json["bill"], outcome.column("billed")) == (0, None, [None] * 4)


def test_a_bill_of_factors_has_a_verdict_and_no_money(audit, month):
    bill = audit(["Unit", "MLF"], month.lines((1 - month.weighted).round(4))).json["bill"]
    assert bill == {"verdict": "agrees", "billed": None, "computed": None, "difference": None}


def test_a_unit_that_is_billed_twice_is_marked_at_its_second_line(audit, month):
    outcome = audit(CHARGE, [*month.lines(), month.lines()[1]])
    (error,) = outcome.findings("error")
    assert (error["unit"], error["where"], "repeated" in error["message"]) == (
        "Ash",
        "Stated!B6",
        True,
    )
    assert outcome.json["bill"]["difference"] == approx(month.charges[1], abs=0.02)
    assert outcome.column("billed")[1] == approx(2 * month.charges[1])


@pytest.mark.parametrize("units", [4, 14])
def test_every_line_a_little_high_is_no_fault_of_the_model(tmp_path, units):
    month = Month(tmp_path, units)
    result = month.audit(CHARGE, month.lines(1.03 * month.charges))
    assert result["bill"]["difference"] == approx(0.03 * month.charges.sum())
    assert [found["code"] for found in result["findings"]] == ["stated-differs"] * units
    assert "1.030 times" in result["findings"][0]["message"]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("part", "expected"), [(0.98, "agrees"), (1.02, "differs")])
class TestThresholds:
    def test_charge_tolerance(self, month, sign, part, expected):
        top = month.final.argmax()
        for settings, tolerance in (({}, 0.005), ({"charge_tolerance": 0.02}, 0.02)):
            line = [month.names[top], month.charges[top] * (1 + sign * part * tolerance)]
            assert month.audit(CHARGE, [line], **settings)["bill"]["verdict"] == expected

    def test_four_decimals_of_the_factor(self, month, sign, part, expected):
        line = ["Oak", month.charges[0] + sign * part * 5e-5 * month.value[0]]
        assert month.audit(CHARGE, [line], charge_tolerance=0)["bill"]["verdict"] == expected

    def test_half_a_unit_of_money(self, month, sign, part, expected):
        month.price /= 1e4
        line = ["Oak", month.charges[0] + sign * part * 0.5]
        assert month.audit(CHARGE, [line])["bill"]["verdict"] == expected

    def test_a_tolerance_that_is_set_is_of_the_energys_value(self, month, sign, part, expected):
        top = month.final.argmax()
        line = [month.names[top], month.charges[top] + sign * part * 0.002 * month.value[top]]
        assert month.audit(CHARGE, [line], tolerance=0.002)["bill"]["verdict"] == expected

    def test_a_factor(self, month, sign, part, expected):
        line = ["Oak", month.final[0] + sign * part * 0.001]
        assert month.audit(BOTH[:2], [line])["bill"]["verdict"] == expected

    @pytest.mark.parametrize("digits", [3, 4, 5])
    def test_a_lines_printed_digits(self, month, sign, part, expected, digits):
        factor = round(month.final[0], digits)
        charge = factor * month.value[0] + sign * part * (0.5 * 10**-digits * month.value[0] + 0.5)
        line = ["Oak", f"{factor:.{digits}f}", charge]
        assert month.audit(BOTH, [line])["bill"]["verdict"] == expected

    def test_a_total(self, month, sign, part, expected):
        total = ["Total", month.charges.round(2).sum() + sign * part * 0.5]
        assert month.audit(CHARGE, [*month.lines(), total])["bill"]["verdict"] == expected


def test_a_factor_that_agrees_vouches_for_the_charge_that_it_gives(audit, month):
    factors = (month.final + 0.0008).round(4)
    assert verdict(audit(BOTH, month.lines(factors, factors * month.value))) == "agrees"
    assert verdict(audit(CHARGE, month.lines(factors * month.value))) == "differs"
    study = month.save(Stated=[BOTH, *month.lines(factors, factors * month.value)])
    assert "For 4 charges, agreement rests on a stated factor" in str(lossfactor.audit(study))


def test_a_round_factor_vouches_for_no_wide_range_of_charges(audit, month):
    month.b[0] *= 0.02 / month.figures()[1][0]
    assert verdict(audit(BOTH, [["Oak", 0.02, 0.024 * month.value[0]]])) == "differs"


def test_a_charge_that_its_own_factor_does_not_give_is_not_blamed_on_a_reference(audit, month):
    charges = month.charges * [1.03, 1, 1, 1]
    (error,) = audit(BOTH, month.lines(month.final.round(5), charges)).findings("error")
    assert (error["code"], error["where"]) == ("stated-differs", "Stated!C2")
    assert "other meter readings" in error["message"]
    assert error["money_at_stake"] == approx(0.03 * month.charges[0])


@pytest.mark.parametrize("label", ["Total", "Total due", "Invoice total", "Amount due", "SUM", ""])
@pytest.mark.parametrize("excess", [0, 900])
def test_a_total_is_compared_with_its_lines(audit, month, label, excess):
    outcome = audit(CHARGE, [*month.lines(), [label, month.charges.round(2).sum() + excess]])
    found = [(f["code"], f["where"], f["money_at_stake"]) for f in outcome.findings()]
    assert found == [("stated-total-differs", "Stated!B6", approx(900))] * bool(excess)


@pytest.mark.parametrize(("excess", "expected"), [(0, "agrees"), (50, "differs")])
def test_subtotals_and_a_total_at_the_top(audit, month, excess, expected):
    lines, charges = month.lines(), month.charges.round(2)
    parts = [["Subtotal", charges[:2].sum()], ["Subtotal", charges[2:].sum() + excess]]
    rows = [*lines[:2], parts[0], *lines[2:], parts[1], ["Grand total", charges.sum()]]
    assert verdict(audit(CHARGE, rows)) == expected
    assert verdict(audit(CHARGE, [["Total", charges.sum() + excess], *lines])) == expected


@pytest.mark.parametrize("name", ["Total Wind", "Total Gas 1", "Fleet"])
def test_a_unit_that_is_called_like_a_total_is_a_unit(audit, month, name):
    month.names[3] = name
    rows = month.lines()
    rows[3][1] = sum(row[1] for row in rows[:3])
    outcome = audit(CHARGE, rows)
    assert [unit for _, unit in outcome.reported()] == [name]
    assert outcome.column("billed")[3] == approx(rows[3][1])


@pytest.mark.parametrize(
    "header", ["Amount", "Amount (USD)", "Amount due", "Net amount", "Loss cost", "Losses charge"]
)
def test_money_under_another_header_is_checked(audit, month, header):
    assert verdict(audit(["Unit", header], month.lines())) == "agrees"
    assert verdict(audit(["Unit", header], month.lines(2 * month.charges))) == "differs"


@pytest.mark.parametrize("header", ["Betrag", "Owed", "Total", "Cost", "USD", "Value", "Xq"])
def test_a_column_that_may_be_money_keeps_right_factors_from_passing(audit, month, header):
    rows, headers = month.lines(month.final.round(4), month.charges), [*BOTH[:2], header]
    outcome = audit(headers, rows)
    assert verdict(outcome) == "not checked"
    assert any(f'"{header}=Charge"' in found["message"] for found in outcome.findings())
    for meaning in ("Charge", "ignore"):
        assert verdict(audit(headers, rows, "--map", f"{header}={meaning}")) == "agrees"


@pytest.mark.parametrize("header", ["Cost", "Value", "Total", "$", "Owed"])
def test_a_bill_of_nothing_but_unknown_money_never_passes(run, month, tmp_path, header):
    bill = [["Unit", header], *month.lines(2 * month.charges)]
    (tmp_path / "bill.csv").write_text("\n".join(f"{a},{b}" for a, b in bill))
    for name in ("Stated", "Invoice"):
        assert run("audit", month.save(**{name: bill})).status in (1, 2)
    assert run("audit", month.save(), "--with", "stated=bill.csv").status in (1, 2)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Adjustment", "not checked"),
        ("Amount", "not checked"),
        ("Charge", "not checked"),
        ("Energy (MWh)", "agrees"),
        ("Value of energy ($)", "agrees"),
        ("VAT", "agrees"),
        ("Invoice no", "agrees"),
    ],
)
def test_a_second_column_beside_the_charges(audit, month, header, expected):
    rows = month.lines(month.charges, [5000, 6000, 7000, 8000])
    assert verdict(audit([*CHARGE, header], rows)) == expected


def test_a_table_of_charges_that_is_passed_over(audit, month):
    other = [CHARGE, *month.lines(2 * month.charges)]
    assert verdict(audit(BOTH[:2], month.lines(month.final), Extra=other)) == "not checked"


def test_money_for_an_unknown_unit(audit, month):
    rows = [["Oka", 99_000], *month.lines()[1:]]
    outcome = audit(CHARGE, rows)
    assert verdict(outcome) == "not checked"
    assert any("99,000.00" in found["message"] for found in outcome.findings())
    assert verdict(audit(CHARGE, rows, "--unit", "Oak")) == "not checked"
    assert verdict(audit(CHARGE, rows, "--map", "Oka=Oak")) == "differs"
    assert verdict(audit(CHARGE, rows, "--map", "Oka=ignore")) == "agrees"


def test_a_markets_factors_do_not_count_but_a_misspelt_units_does(audit, month):
    month.names[0] = "Oakfield"
    rows = month.lines(1 - month.weighted)
    assert verdict(audit(["Unit", "MLF"], [*rows[1:], ["Elsewhere", 0.9]])) == "agrees"
    assert verdict(audit(["Unit", "MLF"], [*rows[1:], ["Oakfeild", 0.9]])) == "not checked"


def test_a_unit_that_is_left_off_is_named_and_is_no_error(audit, month):
    outcome = audit(CHARGE, month.lines()[1:])
    (note,) = outcome.json["findings"]
    assert (outcome.status, note["code"], note["message"][:4]) == (
        0,
        "stated-unit-left-off",
        "Oak ",
    )
    assert outcome.json["bill"]["computed"] == approx(month.charges[1:].sum())
    assert audit(CHARGE, month.lines()[1:], "--unit", "Oak").json["bill"] is None


def test_with_no_price_the_charges_are_billed_and_not_computed(audit, month, run):
    periods = [[row[0], *row[2:]] for row in month.tables()["Periods"]]
    bill = audit(CHARGE, month.lines(), Periods=periods).json["bill"]
    billed = approx(month.charges.sum())
    assert bill == {
        "verdict": "not checked",
        "billed": billed,
        "computed": None,
        "difference": None,
    }
    study = month.folder / "study"
    assert lossfactor.audit(study).has_errors
    assert "No problems found" not in run("check", study).out
    assert run("report", study, "--format", "json").err.startswith("The bill was not checked.")


@pytest.mark.parametrize("options", [(), ("--from", "2029-06-20")])
def test_a_charge_for_periods_that_are_not_all_solved_is_not_faulted(audit, month, options):
    periods = month.tables()["Periods"]
    periods[3][2] = None
    outcome = audit(CHARGE, month.lines(), *options, Periods=periods)
    assert verdict(outcome) == "not checked"
    assert {code for code, _ in outcome.reported("error")} <= {"period-unsolved"}


@pytest.mark.parametrize(
    ("period", "alone", "beside"),
    [("2029-03", "not checked", "agrees"), ("Run 7", "not checked", "not checked")],
)
def test_a_line_for_a_period_that_the_study_lacks(audit, month, period, alone, beside):
    header, line = ["Unit", "Period", "Charge"], ["Oak", period, 5]
    assert verdict(audit(header, [line])) == alone
    assert verdict(audit(header, [line, ["Oak", "2029-06", month.charges[0]]])) == beside


@pytest.mark.parametrize("date", ["2029-06-30", "2029-07-01", "2029-07-12"])
def test_an_invoices_own_date(audit, month, date):
    dates = [date] * 4
    assert verdict(audit(DATED, month.lines(dates, month.charges))) == "agrees"
    rows = month.lines(dates, month.final.round(5), month.final.round(5) * month.value)
    assert verdict(audit([*DATED[:2], *BOTH[1:]], rows)) == "agrees"
    wrong = audit(DATED, month.lines(dates, 1.2 * month.charges))
    assert wrong.json["bill"]["difference"] == approx(0.2 * month.charges.sum())


def test_a_date_that_says_less_passes_only_a_right_bill(audit, month):
    for date in ("2029-06-12", "2029-08-20"):
        assert verdict(audit(DATED, month.lines([date] * 4, month.charges))) == "agrees"
        assert verdict(audit(DATED, month.lines([date] * 4, 1.2 * month.charges))) == "not checked"


def test_a_days_charge_is_still_the_days(audit, month):
    charges = month.charges_in(slice(29, 30))
    assert verdict(audit(DATED, month.lines(["2029-06-30"] * 4, charges))) == "agrees"
    wrong = audit(DATED, month.lines(["2029-06-30"] * 4, 1.5 * charges))
    assert wrong.json["bill"]["difference"] == approx(0.5 * charges.sum())


@pytest.mark.parametrize("second", ["2029-07-09", "2029-06", None])
def test_the_same_charge_under_two_dates_is_billed_twice(audit, month, second):
    rows = [["Oak", date, month.charges[0]] for date in ("2029-07-03", second)]
    outcome = audit(["Unit", "Period", "Charge"], rows)
    assert (verdict(outcome), outcome.column("billed")[0]) == (
        "differs",
        approx(2 * month.charges[0]),
    )


def test_a_days_line_beside_the_months_may_be_billed_twice(audit, month):
    rows = [["Oak", None, month.charges[0]], ["Oak", "2029-06-04", month.charges_in([3])[0]]]
    assert verdict(audit(["Unit", "Period", "Charge"], rows)) == "not checked"


def test_each_unit_has_its_own_verdict_and_sees_no_others_money(audit, month):
    rows = month.lines((month.charges * [2, 1, 1, 1]).round(2))
    assert [verdict(audit(CHARGE, rows, "--unit", n)) for n in ("Oak", "Ash")] == [
        "differs",
        "agrees",
    ]
    own = audit(CHARGE, [*rows, ["Total", 777_777], ["Oka", 88_888]], "--unit", "Ash")
    assert (verdict(own), own.json["bill"]["billed"]) == ("differs", rows[1][1])
    assert not any(text in own.out for text in ("777,777", "88,888", f"{rows[0][1]:,.2f}"))


def test_each_month_has_its_own_verdict(run, tmp_path):
    month = Month(tmp_path, days=61)
    june, july = month.charges_in(slice(30)), month.charges_in(slice(30, None))
    rows = [["Oak", "2029-07-04", june[0]], ["Oak", "2029-08-06", july[0] + 4000]]
    study = month.save(Stated=[DATED, *rows])
    outcome = run("report", study, "--every", "month", "--format", "json,html", "-o", "out")
    bills = [
        json.loads((tmp_path / f"out/2029-0{n}/report.json").read_bytes())["audit"]["bill"]
        for n in (6, 7)
    ]
    assert [(bill["verdict"], round(bill["difference"])) for bill in bills] == [
        ("agrees", 0),
        ("differs", 4000),
    ]
    assert "2029-07: The bill differs." in outcome.err
    assert "The bill differs." in (tmp_path / "out/index.html").read_text(encoding="utf-8")


def test_the_parts_of_a_study_share_out_an_invoice_for_all_of_it(audit, month):
    rows = month.lines(1.1 * month.charges)
    spans = (["--to", "2029-06-10"], ["--from", "2029-06-11"])
    parts = [
        audit(["Unit", "Period", "Charge"], [[n, "2029-06", c] for n, c in rows], *s) for s in spans
    ]
    for key, share in (("billed", 1.1), ("computed", 1), ("difference", 0.1)):
        assert sum(p.json["bill"][key] for p in parts) == approx(share * month.charges.sum())


def test_a_stated_factor_is_in_the_json_of_a_part_of_the_study(audit, month):
    part = month.figures(slice(0, 2))[1][0]
    for stated in (part + 0.0231, part - 0.0231):
        outcome = audit(BOTH[:2], [["Oak", stated]], "--to", "2029-06-02")
        assert outcome.column("stated")[0] == approx(stated)
        assert outcome.column("difference")[0] == approx(stated - part)
    right = audit(BOTH[:2], month.lines(month.final), "--to", "2029-06-02")
    assert right.column("stated") == approx(month.final)
    assert right.column("difference") == approx([0] * 4, abs=1e-9)


@pytest.mark.parametrize("seed", range(24))
def test_a_right_bill_survives_splitting_and_reordering_and_nothing_else(tmp_path, seed):
    random = np.random.default_rng(seed)
    month = Month(tmp_path, int(random.integers(2, 13)), seed)
    factors = month.final.round(int(random.integers(4, 7)))
    date = [None, "2029-06", "2029-06-30", "2029-07-05"][seed % 4]
    lines = [
        [name, date, factor, round(share * factor * value, 2)]
        for name, factor, value in month.lines(factors, month.value)
        for share in random.dirichlet([5] * int(random.integers(1, 4)))
    ]
    lines = [lines[at] for at in random.permutation(len(lines))]
    kept = [0, *[1] * bool(date), *[2] * (seed % 3 == 0), 3]

    def judged(rows):
        header, *body = ([row[at] for at in kept] for row in [[*DATED[:2], *BOTH[1:]], *rows])
        return month.audit(header, body)["bill"]["verdict"]

    first, own = lines[0], month.names.index(lines[0][0])
    # Rounding the factor may have used up the tolerance on the other side.
    past = 2.1 * max(0.005 * month.charges[own], 5e-5 * month.value[own])
    assert judged(lines) == "agrees"
    assert judged([[*first[:3], first[3] + past], *lines[1:]]) == "differs"
    assert judged([*lines, first]) == "differs"
    assert judged([*lines, [*first[:3], past]]) == "differs"
    assert judged([*lines, ["Nowhere", *first[1:]]]) == "not checked"


@pytest.mark.parametrize("header", ["Charge", "MLF"])
def test_a_bill_that_names_none_of_the_units(audit, header):
    assert verdict(audit(["Unit", header], [["Elsewhere", 0.97]])) == "not checked"


def test_units_across_the_columns(run, month, tmp_path):
    right = month.charges.round(2).tolist()

    def judged(names, amounts):
        rows = [["Charges"], ["Period", *names], ["2029-06", *amounts]]
        return verdict(run("audit", month.save(Stated=rows), "--json"))

    assert judged([*month.names, "Total"], [*right, sum(right)]) == "agrees"
    assert judged([*month.names, "Total"], [*right, sum(right) + 900]) == "not checked"
    assert judged([*month.names, "Larch"], [*right, 900]) == "not checked"


@pytest.mark.parametrize(("excess", "expected"), [(0, "agrees"), (900, "differs")])
@pytest.mark.parametrize("gap", [0, 1, 2])
def test_an_invoice_as_it_is_typed(run, month, gap, excess, expected):
    def typed(money):
        return f'"${money:,.2f}"'

    rows = [
        ["Invoice no", 20441],
        [],
        ["Unit", "Energy (MWh)", "Amount"],
        *month.lines(24 * month.mw.sum(axis=0), list(map(typed, month.charges))),
        *[[]] * gap,
        ["Total due", None, typed(month.charges.round(2).sum() + excess)],
    ]
    assert verdict(run("audit", month.save(Stated=rows), "--json")) == expected


def test_a_line_that_has_strayed_below_the_table(audit, month):
    assert verdict(audit(CHARGE, [*month.lines(), [], [], ["Oak", 900]])) != "agrees"


def by_halves_and_month(month, summed):
    """Each unit's charge in two halves, and then the month's for those that are `summed`."""
    rows = []
    for days, label in (
        (slice(15), "2029-06-01 to 2029-06-15"),
        (slice(15, 30), "2029-06-16 to 2029-06-30"),
    ):
        rows += month.lines([label] * month.units, (month.final * month.figures(days)[2]).round(2))
    return rows + month.lines(["2029-06"] * month.units, month.charges.round(2))[summed]


@pytest.mark.parametrize(
    ("summed", "times", "verdict"),
    [(slice(4), 1, "agrees"), (slice(4), 2, "differs"), (slice(1), None, "not checked")],
)
def test_a_month_beside_its_own_items_is_paid_once(tmp_path, summed, times, verdict):
    month = Month(tmp_path)
    total = [["Total", None, round(times * month.charges.sum(), 2)]] if times else []
    audit = month.audit(["Unit", "Period", "Charge"], by_halves_and_month(month, summed) + total)
    assert audit["bill"]["verdict"] == verdict
    assert ("stated-itemised" in [each["code"] for each in audit["findings"]]) == bool(times)


def test_a_month_s_charge_that_agrees_with_a_part_of_it_gets_a_warning(tmp_path):
    month = Month(tmp_path, days=24)
    audit = month.audit(["Unit", "Period", "Charge"], month.lines(["2029-06"] * 4, month.charges))
    warned = [each["code"] for each in audit["findings"] if each["severity"] == "warning"]
    assert (audit["bill"]["verdict"], warned) == ("agrees", ["stated-time-not-covered"])


@pytest.mark.parametrize(("times", "verdict"), [(1, "not checked"), (2, "differs")])
def test_a_gap_in_the_meters_is_not_blamed_on_the_bill(tmp_path, times, verdict):
    month = Month(tmp_path)
    periods = month.tables()["Periods"]
    bill = [["Unit", "Charge"], *month.lines(times * month.charges)]
    study = lossfactor.read_study(month.save(Periods=periods[:10] + periods[11:], Stated=bill))
    assert lossfactor.audit(study).to_dict()["bill"]["verdict"] == verdict


@pytest.mark.parametrize(
    ("dated", "days"),
    [("2029-07-05", 30), ("2029-07-01", 30), ("2029-07-05", 61), ("2030-02-01", 61)],
)
def test_an_invoice_dated_within_the_study_may_be_for_the_month_before(tmp_path, dated, days):
    months = Month(tmp_path, days=61)
    lines = months.lines([dated] * 4, months.charges_in(slice(days)).round(2))
    assert months.audit(["Unit", "Invoice date", "Charge"], lines)["bill"]["verdict"] == "agrees"
