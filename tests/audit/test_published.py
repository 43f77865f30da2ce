"""Billing at published factors, against sums worked by hand.

period       hours  price   Alder  Birch   Alder's value  Birch's value
2031-06-29     24     50     100     40       120,000         48,000
2031-06-30     24     20      50      0        24,000              0
2031-07-01     24     80      25     10        48,000         19,200
"""

import csv
from datetime import date

import pytest
from pytest import approx

from tests.audit import small
from tests.reading.studies import save

METERS = [
    ["Period", "Price", "Alder", "Birch"],
    ["2031-06-29", 50, 100, 40],
    ["2031-06-30", 20, 50, 0],
    ["2031-07-01", 80, 25, 10],
]
FLAT = [["Unit", "Loss factor"], ["Alder", 0.02], ["Birch", -0.01]]
AT_FLAT = [0.02 * 192_000, -0.01 * 67_200]
# Alder's factor rises from 0.02 to 0.05 on 1 July, and Birch's from −0.01 to 0.03.
CHANGING = [0.02 * 144_000 + 0.05 * 48_000, -0.01 * 48_000 + 0.03 * 19_200]
EFFECTIVE = ["Unit", "Loss factor", "Effective from", "Effective to"]


def as_csv(path, rows):
    path.parent.mkdir(exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def owner(folder, published=FLAT, meters=METERS, **sheets):
    return save(folder / "owner.xlsx", {"Meters": meters, "Published": published, **sheets})


def audited(run, *arguments):
    outcome = run("audit", *arguments, "--json")
    assert outcome.status == 0, outcome.out + outcome.err
    return outcome


def refused(run, *arguments):
    outcome = run("audit", *arguments)
    assert outcome.status == 2, outcome.out
    return outcome.err


def test_a_workbook_a_folder_and_bare_files_are_billed_alike(run, tmp_path):
    meters = as_csv(tmp_path / "folder" / "meters.csv", METERS)
    as_csv(tmp_path / "folder" / "published.csv", FLAT)
    factors = as_csv(tmp_path / "operator.csv", FLAT)
    several = save(tmp_path / "operator.xlsx", {"Notes": [["Final"]], "MLFs": FLAT})
    save(tmp_path / "published.xlsx", {"Sheet1": FLAT})
    for study in (
        [owner(tmp_path)],
        [meters.parent],
        [meters, "--with", f"published={factors}"],
        [meters, "--with", f"Published_factors={several}"],
        [meters, "--with", "published.xlsx"],
        [meters.parent / "published.csv", "--with", f"meters={meters}"],
    ):
        audit = audited(run, *study)
        assert (audit.json["scheme"], audit.reported()) == ("published", []), study
        assert audit.column("name") == ["Alder", "Birch"]
        assert audit.column("charge") == approx(AT_FLAT)


def test_nothing_is_said_of_losses_that_no_model_gave(run, tmp_path):
    audit = audited(run, owner(tmp_path))
    unknown = ("loss_mwh", "model_loss_mwh", "mismatch_mwh", "cost_of_losses", "surplus")
    assert [audit.json[key] for key in unknown] == [None] * 5
    assert audit.column("weighted") == [None, None]
    assert audit.column("loss_mwh") == approx([0.02 * 4200, -0.01 * 1200])


@pytest.mark.parametrize(
    ("header", "figures"),
    [
        ("MLF", [0.98, 1.01]),
        ("TLM", [0.98, 1.01]),
        ("Penalty factor", [1 / 0.98, 1 / 1.01]),
        ("Loss factor (%)", [2, -1]),
    ],
)
def test_every_kind_of_factor(run, tmp_path, header, figures):
    published = [["Unit", header], *zip(["ALDER", "birch"], figures, strict=True)]
    assert audited(run, owner(tmp_path, published)).column("charge") == approx(AT_FLAT)


@pytest.mark.parametrize(
    "published",
    [
        [
            EFFECTIVE,
            ["Alder", 0.05, date(2031, 7, 1), None],
            ["Birch", -0.01, date(2030, 7, 1), date(2031, 6, 30)],
            ["Alder", 0.02, date(2030, 7, 1), None],
            ["Birch", 0.03, date(2031, 7, 1), date(2032, 6, 30)],
        ],
        [["Unit", "MLF 2030-31", "MLF 2031-32"], ["Alder", 0.98, 0.95], ["Birch", 1.01, 0.97]],
        [
            ["Unit", "Month", "Loss factor"],
            *(["Alder", "2031-06", 0.02], ["Alder", "2031-07", 0.05]),
            *(["Birch", "2031-06", -0.01], ["Birch", "2031-07", 0.03]),
        ],
        [
            ["Month", "Alder MLF", "Birch MLF", "Cedar MLF"],
            ["Jun 2031", 0.98, 1.01, 0.9],
            ["Jul 2031", 0.95, 0.97, 0.9],
        ],
    ],
)
def test_each_period_is_billed_at_the_factor_then_in_effect(run, tmp_path, published):
    audit = audited(run, owner(tmp_path, published))
    assert (audit.column("charge"), audit.reported()) == (approx(CHANGING), [])
    assert audit.column("final") == approx([(0.02 * 150 + 0.05 * 25) / 175, (-0.4 + 0.3) / 50])


def test_periods_of_unequal_hours_are_found_by_their_labels(run, tmp_path):
    meters = [["Period", "Hours", "Price", "Alder"], ["peak", 10, 50, 100], ["night", 30, 20, 40]]
    published = [
        ["Unit", "Period", "Loss factor"],
        ["Alder", "Night", 0.01],
        ["Alder", "peak", 0.04],
    ]
    audit = audited(run, owner(tmp_path, published, meters))
    assert audit.column("charge") == approx([0.04 * 50_000 + 0.01 * 24_000])
    assert audit.column("final") == approx([(40 + 12) / 2200])


def test_the_rest_of_a_market_gets_one_note_whatever_it_holds(run, tmp_path):
    market = [*FLAT, *([f"Other {n}", "to follow" if n == 7 else 0.01] for n in range(300))]
    audit = audited(run, owner(tmp_path, market))
    assert audit.reported("info", "warning") == [("published-not-needed", None)]
    assert audit.column("charge") == approx(AT_FLAT)


@pytest.mark.parametrize("heading", ["Total", "Portfolio"])
def test_a_total_among_the_meters_is_no_unit(run, tmp_path, heading):
    meters = [[*METERS[0], heading], *([*row, row[2] + row[3]] for row in METERS[1:])]
    assert audited(run, owner(tmp_path, meters=meters)).column("charge") == approx(AT_FLAT)


def test_meters_may_be_in_mwh_or_in_the_long_form(run, tmp_path):
    in_mwh = [["Date", "Price", "Alder (MWh)", "Birch output (kW)"]]
    in_mwh += [[day, price, 24 * alder, 1000 * birch] for day, price, alder, birch in METERS[1:]]
    long = [["Date", "Unit", "MW", "Price"]]
    long += [[row[0], METERS[0][at], row[at], row[1]] for row in METERS[1:] for at in (2, 3)]
    for meters in (in_mwh, long):
        audit = audited(run, owner(tmp_path, meters=meters))
        assert audit.column("name") == ["Alder", "Birch"]
        assert audit.column("charge") == approx(AT_FLAT)


def test_each_unit_is_priced_in_the_region_that_published_gives_it(run, tmp_path):
    published = [["DUID", "Region", "MLF"], ["Alder", "North", 0.98], ["Birch", "South", 1.01]]
    meters = [[row[0], *row[2:]] for row in METERS]
    wide = [["Period", "West", "South", "North"], *([row[0], 1, 10, row[1]] for row in METERS[1:])]
    long = [["Period", "Region", "Price"]]
    long += [[row[0], wide[0][at], row[at]] for row in wide[1:] for at in (1, 2, 3)]
    for prices in (wide, long):
        audit = audited(run, owner(tmp_path, published, meters, Prices=prices))
        assert audit.column("charge") == approx([AT_FLAT[0], -0.01 * 1200 * 10])
    assert "--map" in refused(run, owner(tmp_path, FLAT, meters, Prices=wide))


STORAGE = [
    ["Period", "Hours", "Price", "Cell"],
    ["noon", 3, 20, -50],
    ["evening", 2, 100, 60],
    ["night", 19, 40, 0],
]


@pytest.mark.parametrize("generating", ["Cell", "Cell (generating)"])
def test_storage_has_a_factor_for_each_direction(run, tmp_path, generating):
    published = [["Unit", "MLF"], ["Cell (consuming)", 1.04], [generating, 0.97]]
    audit = audited(run, owner(tmp_path, published, STORAGE))
    assert (audit.column("final"), audit.reported()) == (approx([0.03, -0.04]), [])
    assert audit.column("charge") == approx([0.03 * 12_000, -0.04 * -3000])


def test_storage_with_one_factor(run, tmp_path):
    audit = audited(run, owner(tmp_path, [["Unit", "MLF"], ["Cell", 0.97]], STORAGE))
    assert audit.column("charge") == approx([0.03 * 12_000, 0.03 * -3000])
    assert audit.reported() == [("published-one-way", "Cell")]
    one_way = owner(tmp_path, [["Unit", "MLF"], ["Cell (generating)", 0.97]], STORAGE)
    assert "no published factor in effect in noon" in refused(run, one_way)


def test_a_small_draw_at_a_standstill_is_billed_with_the_rest(run, tmp_path):
    meters = [STORAGE[0], ["evening", 2, 100, 60], ["night", 10, 40, -0.1]]
    audit = audited(run, owner(tmp_path, [["Unit", "MLF"], ["Cell", 0.97]], meters))
    assert (audit.column("charge"), audit.reported()) == (approx([0.03 * (12_000 - 40)]), [])


def test_output_with_no_factor_in_effect_is_an_error(run, tmp_path):
    until_june = [EFFECTIVE, ["Alder", 0.02, "2031-01-01", "2031-06-30"], ["Birch", -0.01]]
    study = owner(tmp_path, until_june)
    assert "Alder has output and no published factor in effect in 2031-07-01" in refused(run, study)
    assert run("check", study, "--json").reported() == [("published-missing", "Alder")]
    assert audited(run, study, "--to", "2031-06").column("charge") == approx([2880, -480])


def test_a_meter_that_is_not_listed_is_never_passed_over(run, tmp_path):
    misspelt = owner(tmp_path, [*FLAT[:2], ["Brich", -0.01]])
    assert '--map "ITS NAME=Birch"' in refused(run, misspelt)
    assert audited(run, misspelt, "--map", "Brich=Birch").column("charge") == approx(AT_FLAT)
    assert audited(run, misspelt, "--map", "Birch=ignore").column("charge") == approx(AT_FLAT[:1])
    assert "--map" in refused(run, owner(tmp_path, [FLAT[0], ["Cedar", 0.01]]))


def test_no_factor_is_needed_where_there_is_no_output(run, tmp_path):
    published = [
        EFFECTIVE,
        ["Alder", 0.02],
        *(["Birch", -0.01, day, day] for day in ("2031-06-29", "2031-07-01")),
        ["Cedar", 0.07, "2031-07-01"],
    ]
    meters = [[*METERS[0], "Cedar", "Dogwood"], *([*row, 0, 0] for row in METERS[1:])]
    audit = audited(run, owner(tmp_path, published, meters))
    assert audit.column("charge") == approx([*AT_FLAT, 0, 0])
    assert audit.column("final") == [approx(0.02), approx(-0.01), approx(0.07), None]


def test_two_different_factors_in_effect_are_an_error(run, tmp_path):
    def with_another(factor):
        return owner(tmp_path, [EFFECTIVE, *FLAT[1:], ["Alder", factor, "2031-07-01"]])

    assert audited(run, with_another(0.02)).column("charge") == approx(AT_FLAT)
    message = refused(run, with_another(0.0201))
    assert all(each in message for each in ("two different", "2031-07-01", "!B4", "!B2"))


def test_a_factor_must_hold_for_the_whole_of_a_period(run, tmp_path):
    months = [["Period", "Price", "Alder"], ["2031-06", 50, 100], ["2031-07", 20, 50]]

    def changing(last_day, *later):
        rows = [EFFECTIVE, ["Alder", 0.02, "2031-01-01", last_day], *later]
        return owner(tmp_path, rows, months)

    at_the_turn = changing("2031-06-30", ["Alder", 0.05, "2031-07-01", "2031-07-31"])
    assert audited(run, at_the_turn).column("charge") == approx([72_000 + 0.05 * 744_000])
    assert "two different" in refused(run, changing("2031-07-14", ["Alder", 0.05, "2031-07-15"]))
    assert "no published factor" in refused(run, changing("2031-07-30"))
    with_a_gap = changing("2031-07-10", ["Alder", 0.02, "2031-07-20"])
    assert "no published factor" in refused(run, with_a_gap)


@pytest.mark.parametrize("row", [["Loss factor", 0.98], ["Loss factor", 2.1], ["MLF", 0.02]])
def test_a_factor_of_another_kind_is_refused(run, tmp_path, row):
    published = [["Unit", row[0]], ["Alder", row[1]], ["Birch", row[1]]]
    assert "would be charged for" in refused(run, owner(tmp_path, published))


def test_an_invoice_is_checked_against_the_published_charges(run, tmp_path):
    def invoice(charge):
        return owner(tmp_path, Stated=[["Unit", "Charge"], ["Alder", charge], ["Birch", -672]])

    assert audited(run, invoice(3840)).reported() == []
    wrong = run("audit", invoice(4840), "--json")
    assert wrong.status == 1
    assert [found["money_at_stake"] for found in wrong.findings("error")] == approx([1000])


def test_charges_are_checked_only_as_stated(run, tmp_path):
    lines = [["Unit", "Loss factor", "Charge"], ["Alder", 0.02, 4840], ["Birch", -0.01, -672]]
    invoice = as_csv(tmp_path / "invoice.csv", lines)
    study = [as_csv(tmp_path / "meters.csv", METERS), "--with", f"published={invoice}"]
    unchecked = audited(run, *study)
    assert (unchecked.json["bill"], unchecked.reported()) == (None, [("column-unused", None)])
    checked = run("audit", *study, "--with", f"stated={invoice}", "--json")
    assert (checked.status, checked.json["bill"]["difference"]) == (1, approx(1000))


def test_the_other_commands_say_what_they_lack(run, tmp_path):
    study = owner(tmp_path)
    assert (run("check", study).status, run("check", study, "--json").reported()) == (0, [])
    for command, words in (
        (["factors"], "B coefficients or a network"),
        (["explain", "--unit", "Alder"], "B coefficients or a network"),
        (["audit", "--set", "scheme=average"], "B coefficients or a network"),
        (["audit", "--method", "dc"], "has no method"),
        (["dispatch"], "needs the units' costs"),
    ):
        outcome = run(command[0], study, *command[1:])
        assert (outcome.status, words in outcome.err) == (2, True), outcome.err
    assert "--with published=" in refused(run, small.study(tmp_path), "--set", "scheme=published")


def test_the_cost_of_a_change_of_factor(run, tmp_path):
    halved = [METERS[0], *([*row[:2], row[2] / 2, row[3]] for row in METERS[1:])]
    old = save(tmp_path / "old.xlsx", {"Meters": halved, "Published": FLAT})
    compared = run("compare", old, owner(tmp_path, [FLAT[0], ["Alder", 0.05], FLAT[2]]), "--json")
    assert compared.column("old_charge") == approx([1920, -672])
    assert compared.column("new_charge") == approx([9600, -672])
    assert compared.column("cost_of_change") == approx([0.03 * 192_000, 0])
    assert compared.column("from_network") == [None, None]


GIVEN = [0.05, 0.04, -0.01]
MLFS = small.stated("MLF", [1 - each for each in GIVEN])
AT_GIVEN = [factor * value for factor, value in zip(GIVEN, small.VALUE, strict=True)]


def test_a_loss_model_s_factor_is_shown_alongside(run, tmp_path):
    audit = audited(run, small.study(tmp_path, Published=MLFS), "--set", "scheme=published")
    assert (audit.column("charge"), audit.reported()) == (approx(AT_GIVEN), [])
    assert audit.column("weighted") == approx(small.WEIGHTED)
    assert audit.json["model_loss_mwh"] == approx(small.LOSS_MWH)


@pytest.mark.parametrize("sheet", ["Published", "Published factors"])
def test_a_study_with_a_model_and_no_scheme_is_told_what_it_gets(run, tmp_path, sheet):
    study = small.study(tmp_path, **{sheet: MLFS})
    audit = audited(run, study)
    assert audit.column("charge") == approx(AT_GIVEN)
    differing = [("published-differs", "City"), ("published-differs", "North")]
    assert audit.reported() == [("published-by-default", None), *differing]
    as_stated = run("audit", small.study(tmp_path, "stated", Stated=MLFS), "--json")
    under_its_own = run("audit", study, "--set", "scheme=average", "--json")
    assert (under_its_own.status, under_its_own.reported()) == (1, as_stated.reported())
    assert under_its_own.column("final") == approx(small.SHIFTED)


@pytest.mark.parametrize(
    "published",
    [
        small.stated("Loss factor", small.SHIFTED[:2]),
        [
            ["Unit", "MLF", "Loss factor"],
            *zip(small.NAMES, [1 - each for each in small.WEIGHTED], small.SHIFTED, strict=True),
        ],
        small.stated("Charge", [f * v for f, v in zip(small.SHIFTED, small.VALUE, strict=True)]),
    ],
)
def test_a_table_that_cannot_be_billed_at_is_checked_against_the_model(run, tmp_path, published):
    audit = audited(run, small.study(tmp_path, Published=published))
    assert (audit.json["scheme"], audit.reported()) == ("average", [("published-as-stated", None)])
    assert audit.column("final") == approx(small.SHIFTED)
    assert audit.column("stated")[0] is not None


@pytest.mark.parametrize(
    ("factor", "settings", "verdict"),
    [
        (0.02034, [], "agrees"),
        (0.0203, [], "agrees"),
        (0.0209, [], "differs"),
        (0.0209, ["--set", "tolerance=0.001"], "agrees"),
    ],
)
def test_a_published_factor_is_held_to_the_invoice_s_printed_digits(
    run, tmp_path, factor, settings, verdict
):
    published = [["Unit", "Loss factor"], ["Alder", 0.02034], ["Birch", -0.01]]
    invoice = [["Unit", "Loss factor", "Charge"], ["Alder", factor, round(factor * 192_000, 2)]]
    audit = run("audit", owner(tmp_path, published, Stated=invoice), *settings, "--json")
    assert audit.json["bill"]["verdict"] == verdict


def test_one_charge_for_both_directions_goes_by_the_plain_name(run, tmp_path):
    meters = [["Period", "Price", "Cell"], ["2031-06-29", 50, 100], ["2031-06-30", 20, -50]]
    published = [["Unit", "Loss factor"], ["Cell", 0.02], ["Cell (consuming)", -0.01]]
    invoice = [["Unit", "Charge"], ["Cell", 0.02 * 120_000 + 0.01 * 24_000]]
    shown = run("audit", owner(tmp_path, published, meters, Stated=invoice)).out.splitlines()
    assert ["Cell", "2,640.00", "2,640.00", "0.00", "agrees"] in map(str.split, shown)
