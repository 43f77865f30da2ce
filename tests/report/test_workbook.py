"""report.xlsx, with its formulas recalculated by LibreOffice."""

import json
import os
import subprocess

import openpyxl
import pytest
from pytest import approx

from lossfactor._audit.charging import steps
from lossfactor._audit.charging.schemes import SCHEMES
from lossfactor._report.xlsx import periods
from lossfactor._report.xlsx.steps import STEP_FORMS
from tests.audit import small
from tests.audit.test_schemes import DATED, zoned
from tests.programs import soffice
from tests.reading.studies import changed, save, with_columns

STORAGE = {"Periods": changed(small.PERIODS, 2, 5, -20), "Units": changed(small.UNITS, 3, 1, -30)}
IDLE = {"Periods": changed(changed(small.PERIODS, 1, 4, 0), 2, 4, 0)}
UNPRICED = {"Periods": [[*row[:2], *row[3:]] for row in small.PERIODS]}
PUBLISHED = [
    ["Unit", "Period", "MLF"],
    *(["North", "peak", 0.95], ["North", "night", 0.98], ["East", None, 0.97]),
    *(["City (generating)", None, 1.01], ["City (consuming)", None, 1.03]),
]
# The label of each input, and the setting that does the same with a value to try.
SETTINGS = {
    "Losses to recover (MWh)": ("forecast_loss_mwh", 110),
    "Limit": ("limit", 0.034),
    "Calibration": ("calibration", -0.004),
    "Generator share": ("generator_share", 0.6),
}


def recalculated(folder, books):
    """openpyxl saves no values, so every figure read back is LibreOffice's own."""
    paths = [folder / f"{number}.xlsx" for number in range(len(books))]
    for book, path in zip(books, paths, strict=True):
        book.save(path)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [soffice(), profile, "--headless", "--convert-to", "xlsx"]
    with (folder / "log.txt").open("w") as log:
        subprocess.run(
            [*command, "--outdir", folder / "done", *paths],
            stdout=log,
            stderr=log,
            env=os.environ | {"PATH": os.defpath},
            timeout=240,
            check=True,
        )
    return [openpyxl.load_workbook(folder / "done" / path.name, data_only=True) for path in paths]


def figures(book, heading):
    rows = list(book["Charges"].values)
    top = next(at for at, row in enumerate(rows) if row[0] == "Unit")
    return [row[rows[top].index(heading)] for row in rows[top + 1 : -1]]


def cell(book, label):
    return next(row[1] for row in book["Charges"].rows if row[0].value == label)


def inputs(book):
    rows = book["Charges"].rows
    return [row[0].value for row in rows if row[1].fill.fgColor.rgb == "FFFFF8E1"]


def options(**settings):
    return [part for pair in settings.items() for part in ("--set", "{}={}".format(*pair))]


def reported(run, folder, *arguments):
    sections = [] if "--unit" in arguments else ["--sections", "provenance"]
    outcome = run("report", *arguments, *sections, "--format", "xlsx", "-o", "out")
    assert outcome.status == 0, outcome.err
    (path,) = (folder / "out").glob("*.xlsx")
    return openpyxl.load_workbook(path.replace(folder / "last.xlsx"))


def assert_as_audited(book, audit, case):
    for heading, key in (("Weighted", "weighted"), ("Final", "final"), ("Charge", "charge")):
        expected = [unit[key] for unit in audit["units"]]
        assert figures(book, heading) == approx(expected, rel=1e-8), (case, heading)
    if "Surplus" in (row[0] for row in book["Charges"].values):
        for label, key in (
            ("Cost of the losses", "cost_of_losses"),
            ("Surplus", "surplus"),
            ("Calibration that recovers the cost", "calibration_to_recover"),
        ):
            assert cell(book, label).value == approx(audit[key], abs=1e-6), (case, label)


def studies(folder):
    """Every scheme, with storage, an idle unit, a binding limit, prices by bus and calibration."""
    stored, idle = small.study(folder, "stored", **STORAGE), small.study(folder, "idle", **IDLE)
    prices = [["Period", "Bus 1", "Bus 2", "Bus 3"], *([r[0], 30, r[2], -5] for r in DATED)]
    pumping = [*DATED[:2], [*DATED[2][:5], -10]]
    zones = zoned(folder, periods=pumping, Losses=[4.0, None, 5.0])
    on_network = [*zones, "--with", save(folder / "prices.xlsx", {"Prices": prices})]
    calibrated = options(calibration=0.002, currency="")
    return {
        "average": [stored, *calibrated, *options(limit=0.033)],
        "marginal": [stored, *calibrated, *options(limit=0.06)],
        "spot": [idle, *calibrated],
        "incremental": [stored, *calibrated, *options(limit=0.035)],
        "zonal": [*on_network, *calibrated],
        "published": [small.study(folder, "given", Published=PUBLISHED, **STORAGE), *calibrated],
    }


def test_every_step_has_its_formulas():
    rules = {rule for scheme in SCHEMES.values() for rule in scheme.rules}
    assert set(STEP_FORMS) == {steps.weighted, *rules}


def test_the_formulas_give_the_audit_under_every_scheme_and_follow_each_input(
    run, tmp_path, monkeypatch
):
    trials, offered, saved, by_scheme = [], {}, {}, studies(tmp_path)
    assert list(by_scheme) == list(SCHEMES)
    for scheme, study in by_scheme.items():
        study = [*study, *options(scheme=scheme)]
        audit = run("audit", *study, "--json").json
        assert audit["offset"] != 0 or audit["limit"] is None
        book = reported(run, tmp_path, *study)
        rows = book["Charges"].values
        given = [row[0] for row in rows for each in row if isinstance(each, int | float)]
        assert given == inputs(book), "Every other figure is a formula."
        trials.append((scheme, book, audit))
        saved[scheme] = openpyxl.load_workbook(tmp_path / "last.xlsx", data_only=True)
        unit = ["--unit", audit["units"][-1]["unit"]]
        for kind, chosen, most in (("all", [], 10**6), ("one", unit, 10**6), ("long", [], 0)):
            with monkeypatch.context() as patch:
                patch.setattr(periods, "_MOST_CELLS", most)
                book = reported(run, tmp_path, *study, *chosen)
            offered[scheme, kind] = inputs(book)
            settings = {}
            for label in SETTINGS.keys() & inputs(book):
                key, value = SETTINGS[label]
                value = 0.065 if (scheme, key) == ("marginal", "limit") else value
                cell(book, label).value = settings[key] = value
            changed_audit = run("audit", *study, *chosen, *options(**settings), "--json").json
            trials.append(((scheme, kind), book, changed_audit))
    plain = small.study(tmp_path)
    tightened, impossible, unshared = (reported(run, tmp_path, plain) for _ in range(3))
    cell(tightened, "Limit").value, cell(impossible, "Limit").value = 0.03, 0.01
    cell(tightened, "Losses to recover (MWh)").value = None
    cell(unshared, "Share").value = 0
    by_period = reported(run, tmp_path, plain, "--set", "scheme=incremental")
    cell(by_period, "Share").value = 0
    unpriced = reported(run, tmp_path, small.study(tmp_path, **UNPRICED))
    unpriced["Charges"].cell(unpriced["Charges"].max_row - 1, 8).value = 1000

    others = [tightened, impossible, unshared, by_period, unpriced]
    *books, tightened, impossible, unshared, by_period, unpriced = recalculated(
        tmp_path, [*(book for _, book, _ in trials), *others]
    )
    for book, (case, _, audit) in zip(books, trials, strict=True):
        assert_as_audited(book, audit, case)
    assert figures(tightened, "Final") == approx(small.COMPRESSED)
    assert figures(impossible, "Final") == ["#N/A"] * 3
    assert figures(unshared, "Final") == approx([small.LOSS_MWH / 5000] * 3)
    peak, night = small.LOSS_MW[0] / 200, small.LOSS_MW[1] / 100
    assert figures(by_period, "Final")[1] == approx((10 * peak + 30 * night) / 40)
    assert figures(unpriced, "Charge") == [None, None, approx(1000 * small.SHIFTED[2])]
    losses = "Losses to recover (MWh)"
    assert offered["average", "long"] == ["Share", losses, "Limit", "Calibration"]
    assert offered["incremental", "long"] == [losses, "Limit", "Calibration"]
    assert offered["zonal", "all"] == ["Share", "Generator share", "Calibration"]
    assert offered["zonal", "long"] == offered["average", "one"] == ["Calibration"]
    for scheme in SCHEMES:
        book = books[[case for case, _, _ in trials].index(scheme)]
        for name in ("Charges", "Periods"):
            for ours, theirs in zip(saved[scheme][name].values, book[name].values, strict=True):
                assert ours == approx(theirs, abs=1e-6), (scheme, name)


def test_the_formulas_bill_at_published_factors_with_no_loss_model(run, tmp_path):
    """Spare has a factor for the night alone, and Stopped has none. Neither has any output."""
    meters = with_columns(STORAGE["Periods"], Spare=[0, 0], Stopped=[0, 0])
    sheets = {"Meters": meters, "Published": [*PUBLISHED, ["Spare", "night", 0.9]]}
    study = save(tmp_path / "owner.xlsx", sheets)
    as_written, edited = (reported(run, tmp_path, study) for _ in range(2))
    headings = [each.value for each in edited["Periods"][3]]
    edited["Periods"].cell(4, 1 + headings.index("North (published factor)")).value = 0.1
    as_written, edited = recalculated(tmp_path, [as_written, edited])
    charges = [0.05 * 50_000 + 0.02 * 24_000, 0.03 * 55_000, -0.01 * 25_000, -0.03 * -12_000, 0, 0]
    audit = run("audit", study, "--json")
    assert figures(as_written, "Charge") == approx(charges) == audit.column("charge")
    assert figures(as_written, "Final")[4:] == [approx(0.1), None]
    assert figures(edited, "Charge")[0] == approx(0.1 * 50_000 + 0.02 * 24_000)


def test_an_owner_gets_one_sheet_with_no_other_units_figures(run, tmp_path):
    study = [small.study(tmp_path), *options(scheme="incremental", limit=0.03)]
    assert run("report", *study, "--statements", "owner", "--format", "xlsx,json").status == 0
    (path,) = (tmp_path / "reports").rglob("*A.xlsx")
    book = openpyxl.load_workbook(path, data_only=True)
    audit = json.loads(run("audit", *study, "--json").out)
    assert figures(book, "Unit") == ["North", "City"]
    assert figures(book, "Charge") == approx([audit["units"][at]["charge"] for at in (0, 2)])
    assert not {"Charges 2", "Compression"} & set(book.sheetnames)
    cells = [value for sheet in book for row in sheet.values for value in row]
    assert not any("East" in str(value) for value in cells)
    for key in ("energy_mwh", "final", "value", "charge"):
        assert approx(audit["units"][1][key]) not in cells


@pytest.mark.parametrize("name", ["=1+1", "+SUM(A1)", "<r>x</r>"])
def test_numbers_are_numbers_and_text_is_never_a_formula(run, tmp_path, name):
    book = openpyxl.load_workbook(small.study(tmp_path))
    book["Units"]["D2"] = name
    book["Units"]["D2"].data_type = "s"
    book.save(tmp_path / "study.xlsx")
    run("report", "study.xlsx", "--format", "xlsx")
    report = openpyxl.load_workbook(tmp_path / "reports/report.xlsx")
    owner, _, energy, *_ = report["Owners"][4]
    assert (owner.data_type, owner.value.strip(), energy.value) == ("s", name, 2200)
    assert [cell.value for cell in report["Periods"][4]][4:] == approx(
        [100, 50, 50, 0.1, 0.04, -0.01]
    )
