"""Control totals, and the file and row that a finding cites."""

import json

from pytest import approx

import lossfactor
from tests.reading.over_time import lines, meters, read, times

ENDS = times("2030-01-15 00:30", 4, 30)
METERS = lines("Interval ending (AEST),Kiln (kWh),Weir (MW)", ([t, 40_000, 50] for t in ENDS))
PRICES = "Period,Hours,Price (c/kWh)\n2030-01-15 00:00,1,3\n2030-01-15 01:00,3,7"


def test_check_gives_each_table_s_totals(tmp_path):
    checked = lossfactor.check(read(tmp_path, meters=METERS, prices=PRICES))
    metered, priced = checked.to_dict()["control_totals"]
    assert metered == {
        "file": "meters.csv",
        "where": "meters!A1:C5",
        "table": "Meters",
        "quantity": "output",
        "columns": 2,
        "periods": 4,
        "first": "2030-01-15 00:30",
        "last": "2030-01-15 02:00",
        "length": "30 min",
        "clock": "ends, AEST",
        "measure": "MW and kWh",
        "total_mwh": approx(4 * 40 + 2 * 50),
        "mean_price": None,
    }
    assert (priced["mean_price"], priced["length"]) == (approx((30 + 3 * 70) / 4), "1 h and 3 h")
    assert "260.0" in str(checked)


def test_hours_from_another_table_count(tmp_path):
    study = read(
        tmp_path, {"Periods": "Period,Hours\nPeak,10\nBase,14"}, meters=meters(["Peak", "Base"])
    )
    assert [each.total_mwh for each in study.control_totals] == [150 * 24]


def test_the_report_shows_them(tmp_path):
    study = read(tmp_path, meters=METERS, prices=PRICES)
    lossfactor.write_report(study, tmp_path / "out", formats="html,json")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    totals = page.partition("Control totals")[2]
    assert all(text in totals for text in ("meters.csv", "260.0", "60.00", "ends, AEST"))
    saved = json.loads((tmp_path / "out" / "report.json").read_bytes())
    assert saved["control_totals"][0]["total_mwh"] == approx(260)


def cited(study, code):
    (found,) = (each for each in lossfactor.audit(study).findings if each.code == code)
    return found.where.file, found.where.cells


def test_a_finding_cites_the_file_that_its_row_came_from(tmp_path):
    first, second = (meters(times(day, 3)) for day in ("2030-01-15 21:00", "2030-01-16 00:00"))
    study = read(tmp_path, meters=[first, second.replace("01:00:00,100", "01:00:00,350")])
    assert cited(study, "output-outside-limits") == ("meters1.csv", "3:3")


def test_that_need_not_be_the_table_of_periods(tmp_path):
    hours = times("2030-01-15", 3)
    kiln, weir = (
        lines(f"Period,{name}", zip(hours[::-1], mw, strict=True))
        for name, mw in (("Kiln", [9, 9, 9]), ("Weir", [350, 9, 9]))
    )
    priced = lines("Period,Price", zip(hours, [5, "", 5], strict=True))
    study = read(
        tmp_path,
        {"Periods": lines("Period,Hours", ([t, 1] for t in hours))},
        meters=[kiln, weir],
        prices=priced,
    )
    assert cited(study, "output-outside-limits") == ("meters1.csv", "2:2")
    assert cited(study, "no-price") == ("prices.csv", "3:3")


def test_in_the_long_form_it_is_the_unit_s_own_row(tmp_path):
    readings = {"Kiln": [9, 9, 9], "Weir": [9, 350, 9]}
    rows = (
        [hour, name, each[at]]
        for name, each in readings.items()
        for at, hour in enumerate(times("2030-01-15", 3))
    )
    study = read(tmp_path, meters=lines("Period,Unit,MW", rows))
    assert cited(study, "output-outside-limits") == ("meters.csv", "6:6")
