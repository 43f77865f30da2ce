"""The periodic report's figures, against those worked by hand or by PYPOWER."""

import json
import re
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pypower.api import case9, ppoption, runpf
from pytest import approx

import lossfactor
from tests.audit import small
from tests.reading.studies import changed, save
from tests.report.reading import charts_of, sections_of, sheet_of

PAGE, BOOK = Path("reports/report.html"), Path("reports/report.xlsx")
CHARGES = [factor * value for factor, value in zip(small.SHIFTED, small.VALUE, strict=True)]
DAYS = ["2026-01-30", "2026-01-31", "2026-02-01", "2026-02-02"]
OUT = ["", "", "L7", ""]
G2_MW = [163, 120, 163, 150]


def ring(folder):
    """Nine buses in two areas over four days, with the branch from bus 8 to bus 9 out on one."""
    case = case9()
    kinds = {1: "PQ", 2: "PV", 3: "slack"}
    sheets = {
        "Units": [["Unit", "Bus", "Pmax", "Vset", "MW"]]
        + [[f"G{int(row[0])}", row[0], 300, row[5], row[1]] for row in case["gen"].tolist()],
        "Buses": [["Bus", "Name", "Type", "Pd", "Qd", "Area"]]
        + [
            [bus, f"Town {bus:g}", kinds[kind], pd, qd, "West" if bus in (1, 4, 9) else "East"]
            for bus, kind, pd, qd, *_ in case["bus"].tolist()
        ],
        "Branches": [["Branch", "From", "To", "R", "X", "B"]]
        + [[f"L{n}", *row[:5]] for n, row in enumerate(case["branch"].tolist())],
        "Periods": [["Period", "Hours", "Price", "Outage", "G2", "G3"]]
        + [[day, 24, 30, out, mw, 85] for day, out, mw in zip(DAYS, OUT, G2_MW, strict=True)],
    }
    return save(folder / "ring.xlsx", sheets)


def branch_losses():
    """MW, days × branches."""
    days = []
    for out, mw in zip(OUT, G2_MW, strict=True):
        case = case9()
        case["gen"] = case["gen"].astype(float)
        case["gen"][1, 1], case["branch"][7, 10] = mw, not out
        branch = runpf(case, ppoption(VERBOSE=0, OUT_ALL=0))[0]["branch"]
        days.append(branch[:, 13] + branch[:, 15])
    return np.array(days)


def test_the_sections_come_in_order_and_the_textbook_stays_out(run, tmp_path):
    signing = [["prepared_by", "Settlements"], ["approved_by", "Audit"], ["issued", "2 May 2026"]]
    study = small.study(tmp_path, Settings=signing, Stated=small.stated("MLF", [0.9]))
    run("report", study, "--format", "html,json")
    sections = sections_of(PAGE)
    assert list(sections) == [
        *("summary", "contents", "basis", "factors", "losses", "comparison", "stated", "findings"),
        *("provenance", "statement-1", "statement-2", "statement-3"),
    ]
    report = json.loads(Path("reports/report.json").read_bytes())
    assert report["factors"]["units"]
    assert report["audit"]["assumptions"]
    for words in (*report["audit"]["assumptions"], "by Settlements", "by Audit", "struck down"):
        assert words in sections["basis"]
    assert "Issued 2 May 2026" in PAGE.read_text("utf-8")


def test_owners_are_charged_under_each_scheme_that_applies(run, tmp_path):
    run("report", small.study(tmp_path), "--format", "html,xlsx")
    owner = sheet_of(BOOK, "Schemes")["A"]
    assert owner["Average (billed)"] == approx(CHARGES[0] + CHARGES[2])
    assert owner["Marginal"] == approx(
        small.WEIGHTED[0] * small.VALUE[0] + small.WEIGHTED[2] * small.VALUE[2]
    )
    assert owner["Spot"] == approx(50_000 * 0.1 + 24_000 * 0.04 - 25_000 * 0.01 - 6_000 * 0.018)
    assert "cannot be charged under the zonal" in sections_of(PAGE)["comparison"]


def test_the_studys_b_is_compared_with_its_network(run, tmp_path):
    study, b = ring(tmp_path), tmp_path / "b.xlsx"
    derived = run("derive", study, "-o", b, "--json").json
    run("report", study, "--with", b, "--set", "scheme=marginal", "--format", "xlsx")
    rows = list(sheet_of(BOOK, "B against AC by unit").values())[:3]
    slack_mw = 315 + branch_losses().sum(axis=1) - G2_MW - 85
    mw = np.column_stack([slack_mw, G2_MW, np.full(4, 85)])
    on_b = (24 * 30 * mw * (2 * mw @ np.array(derived["B"]) + derived["B0"])).sum(axis=0)
    on_ac = run("audit", study, "--set", "scheme=marginal", "--json").column("charge")
    assert [row["B coefficients"] for row in rows] == approx(on_b)
    assert [row["B less AC"] for row in rows] == approx(on_b - on_ac)


def test_b_coefficients_blame_no_factor_on_a_branch_that_they_do_not_see(run, tmp_path):
    study, b = ring(tmp_path), tmp_path / "b.xlsx"
    run("derive", study, "-o", b)
    run("report", study, "--with", b, "--method", "b-coefficients", "--format", "html")
    sections = sections_of(PAGE)
    assert "While L7" not in sections["summary"] + sections["statement-2"]
    assert "ringed" not in sections["map"]


def test_the_losses_are_placed_by_branch_area_month_and_outage(run, tmp_path):
    assert run("report", ring(tmp_path), "--format", "html,xlsx").status == 0
    mw = branch_losses()
    mwh, first = 24 * mw.sum(axis=0), sheet_of(BOOK, "Branches")[1]
    assert (first["Branch"], first["Losses (MWh)"]) == (f"L{mwh.argmax()}", approx(mwh.max()))
    assert first["From bus"].startswith("Town ")
    places = {name: row["Losses (MWh)"] for name, row in sheet_of(BOOK, "Losses by place").items()}
    assert places["Between areas"] == approx(mwh[1] + mwh[7])
    assert places["Within area West"] == approx(mwh[0] + mwh[8])
    assert places["Total"] == approx(mwh.sum())
    assert sheet_of(BOOK, "Losses by month")["2026-02"]["Losses (MWh)"] == approx(24 * mw[2:].sum())
    outage = sheet_of(BOOK, "Outages")[1]
    assert (outage["Out"], outage["Hours"], outage["Unit most affected"]) == ("L7", 24, "G2")
    assert outage["Mean losses (MW)"] == approx(mw[2].sum())
    assert outage["At other times (MW)"] == approx(mw[[0, 1, 3]].sum() / 3)
    assert "While L7 was out (24 hours" in sections_of(PAGE)["summary"]


def test_each_month_is_compared_with_the_one_before_even_if_that_is_not_reported(run, tmp_path):
    study = ring(tmp_path)
    run("report", study, "--every", "month", "--from", "2026-02", "--format", "html")
    sections = sections_of(Path("reports/2026-02/report.html"))
    old, new = (
        run("audit", study, "--from", month, "--to", month, "--json").column("final")[1]
        for month in ("2026-01", "2026-02")
    )
    assert f"G2 rose from {old:.5f} to {new:.5f}, mostly from the network" in sections["movers"]
    assert "L7 was out for 24 hours in this period, and the network" in sections["movers"]
    assert f"In 2026-01 its factor was {old:.5f}" in sections["statement-2"]


def test_the_previous_study_gives_the_changes_and_keeps_its_own_meters(run, tmp_path):
    units = save(tmp_path / "units.xlsx", {"Units": small.UNITS})
    old = save(tmp_path / "march.xlsx", {"Units": small.UNITS, "Periods": small.PERIODS})
    b = save(tmp_path / "b.xlsx", {"B": small.B})
    april = save(tmp_path / "april.xlsx", {"Periods": changed(small.PERIODS, 1, 3, 60)})
    files = ("--with", b, "--with", f"periods={april}")
    result = run("report", units, *files, "--previous", old, "--format", "html,xlsx,json")
    assert result.status == 0, result.err
    north = sheet_of(BOOK, "By unit")["North"]
    assert north["Previous factor"] == approx(small.SHIFTED[0])
    assert north["Change"] == approx(north["Final factor"] - small.SHIFTED[0])
    assert re.search(
        r"North's factor fell by 0\.\d+, mostly from the dispatch", sections_of(PAGE)["summary"]
    )
    changes = json.loads(Path("reports/report.json").read_bytes())["changes"]
    assert [unit["old"] for unit in changes["units"]] == approx(small.SHIFTED)


def test_a_period_missing_from_the_previous_factors_is_a_warning(run, tmp_path):
    old = small.study(tmp_path, "march", Periods=changed(small.PERIODS, 2, 3, None))
    result = run("report", small.study(tmp_path), "--previous", old, "--format", "html")
    assert result.status == 0
    reported = r"Warning\. For the factors of march\S*: 1 period could not be solved"
    assert re.search(reported, sections_of(PAGE)["summary"])


def test_a_unit_that_did_not_run_is_listed_apart_and_not_ranked(run, tmp_path):
    periods = changed(changed(small.PERIODS, 1, 5, 0), 2, 5, 0)
    run("report", small.study(tmp_path, Periods=periods), "--format", "html")
    sections = sections_of(PAGE)
    table, listed = sections["factors"].split("1 unit did not run")
    assert ("City" in table, "City" in listed, "City" in sections["summary"]) == (
        False,
        True,
        False,
    )
    assert "ranks 2 of 2" in sections["statement-2"]


def test_on_b_a_statement_pools_the_other_units_parts(run, tmp_path):
    b = [[0.0005, 0.0001, 0.0002], [0.0001, 0.0004, 0], [0.0002, 0, 0.0001]]
    study = small.study(tmp_path, B=small.labelled(b, names=small.NAMES), Periods=small.PERIODS[:2])
    run("report", study, "--unit", "North", "--format", "html")
    chart = charts_of(PAGE)[0].decode()
    assert all(part in chart for part in ("Its own output", "+0.10000", "Other units", "+0.03000"))
    assert not re.search("East|City", chart + sections_of(PAGE)["statements"])


@pytest.mark.parametrize(
    ("kind", "files"),
    [
        ("unit", {"North": ["North"], "East": ["East"], "City": ["City"]}),
        ("owner", {"A": ["North", "City"], "B": ["East"]}),
    ],
)
def test_each_unit_or_owner_gets_files_that_name_no_other(run, tmp_path, kind, files):
    run("report", small.study(tmp_path), "--statements", kind, "--format", "html,xlsx,json")
    assert "statement-1" not in sections_of(PAGE)
    for name, own in files.items():
        stem = Path("reports/statements", name)
        page = stem.with_suffix(".html")
        book = openpyxl.load_workbook(stem.with_suffix(".xlsx"))
        for text in (
            str([list(sheet.values) for sheet in book]),
            stem.with_suffix(".json").read_text("utf-8"),
            re.sub("base64,[^>]*", "", page.read_text("utf-8")) + str(charts_of(page)),
        ):
            assert [unit for unit in small.NAMES if unit in text] == own
        assert f"statements/{name}.html" in Path("reports/index.html").read_text("utf-8")


def test_python_writes_the_report_and_spares_its_input(tmp_path):
    path = small.study(tmp_path, "report")
    study, before = lossfactor.read_study(path), path.read_bytes()
    written = lossfactor.write_report(study, tmp_path / "april", formats=["json"], end="peak")
    assert written == [tmp_path / "april/report.json"]
    assert json.loads(written[0].read_bytes())["audit"]["loss_mwh"] == approx(10 * small.LOSS_MW[0])
    with pytest.raises(lossfactor.LossFactorError, match="would change the study"):
        lossfactor.write_report(study, tmp_path, formats="xlsx")
    assert path.read_bytes() == before


def test_a_full_disk_under_the_xlsx_is_an_error_with_a_remedy(run, tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    study = small.study(tmp_path)
    monkeypatch.setattr(tempfile, "mkstemp", full)
    refused = run("report", study, "--format", "xlsx,json")
    assert (refused.status, "No space left on device). Free some" in refused.err) == (2, True)
    assert not Path("reports").exists()
