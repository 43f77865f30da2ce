"""Where reports are written, and that nothing is lost or left half done."""

import contextlib
import io
import json
import os
import sys
from pathlib import Path

import joblib
import pytest
from pytest import approx

from tests.audit import small
from tests.outcome import SAMPLES

DAYS = ["2026-01-15", "2026-02-15", "2026-04-15"]
DATED = [small.PERIODS[0], *([day, 10, 50, 100, 50, 10 * n] for n, day in enumerate(DAYS, start=1))]


def files_in(folder):
    return sorted(
        path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()
    )


def energy_in(folder):
    return json.loads((folder / "report.json").read_text("utf-8"))["audit"]["energy_mwh"]


@contextlib.contextmanager
def open_in_excel(path):
    """On Windows Excel lets others only read the file. Elsewhere it leaves a marker, no more."""
    if sys.platform != "win32":
        yield
        return
    import win32file

    access, sharing = win32file.GENERIC_WRITE, win32file.FILE_SHARE_READ
    handle = win32file.CreateFile(
        str(path), access, sharing, None, win32file.OPEN_EXISTING, 0, None
    )
    try:
        yield
    finally:
        handle.Close()


def test_a_bad_study_does_not_stop_the_rest(run, tmp_path):
    (tmp_path / "twin").mkdir()
    (tmp_path / "bad.xlsx").write_text("not a workbook")
    studies = [small.study(tmp_path), "bad.xlsx", "~$study.xlsx", small.study(tmp_path / "twin")]
    result = run("report", *studies, "-o", "out", "--format", "json")
    assert (result.status, "bad.xlsx" in result.err, "~$" in result.err) == (2, True, False)
    assert files_in(tmp_path / "out") == ["index.html", "study-2/report.json", "study/report.json"]
    index = (tmp_path / "out/index.html").read_text("utf-8")
    assert all(part in index for part in ('href="study-2/report.json"', "Failed."))


@pytest.mark.parametrize(
    ("interval", "energies"),
    [
        ("month", {"2026-01": 1600, "2026-02": 1700, "2026-04": 1800}),
        ("quarter", {"2026-Q1": 3300, "2026-Q2": 1800}),
        ("year", {"2026": 5100}),
    ],
)
def test_every_interval_gets_a_report_and_an_index(run, tmp_path, interval, energies):
    run(
        "report",
        small.study(tmp_path, Periods=DATED),
        "--every",
        interval,
        "-o",
        "out",
        "--format",
        "json",
    )
    assert files_in(tmp_path / "out") == [
        *(f"{name}/report.json" for name in energies),
        "index.html",
    ]
    assert {name: energy_in(tmp_path / "out" / name) for name in energies} == approx(energies)


@pytest.mark.parametrize(
    ("span", "energy"),
    [
        (("--from", "2026-02-15"), 3500),
        (("--to", "2026-02"), 3300),
        (("--from", "2026-Q2", "--to", "2026"), 1800),
    ],
)
def test_a_span_includes_both_its_ends(run, tmp_path, span, energy):
    assert run("audit", small.study(tmp_path, Periods=DATED), *span, "--json").json[
        "energy_mwh"
    ] == approx(energy)


def test_a_forecast_is_shared_between_months_unless_it_is_given_for_the_span(run, tmp_path):
    study = small.study(tmp_path, Periods=DATED, Settings=[["forecast_loss_mwh", 300]])
    months = [
        run("audit", study, "--from", day, "--to", day, "--json").json["loss_mwh"] for day in DAYS
    ]
    assert sum(months) == approx(300)
    given = run("audit", study, "--to", "2026-02", "--set", "forecast_loss_mwh=70", "--json")
    assert given.json["loss_mwh"] == approx(70)


def test_a_study_called_report_is_not_written_over(run, tmp_path):
    before = small.study(tmp_path, "report").read_bytes()
    assert run("report", "report.xlsx", "-o", ".", "--format", "xlsx,json").status == 2
    assert (files_in(tmp_path), (tmp_path / "report.xlsx").read_bytes()) == (
        ["report.xlsx"],
        before,
    )


def test_an_output_open_in_excel_leaves_every_file_as_it_was(run, tmp_path):
    (out := tmp_path / "out").mkdir()
    for name in ("report.xlsx", "~$report.xlsx", "report.json"):
        (out / name).write_text("old")
    with open_in_excel(out / "report.xlsx"):
        refused = run("report", small.study(tmp_path), "-o", out, "--format", "xlsx,json")
    assert (refused.status, "close it" in refused.err) == (2, True)
    assert [path.read_text() for path in out.iterdir()] == ["old"] * 3


def test_a_second_report_is_written_on_a_drive_that_numbers_no_file(run, tmp_path, monkeypatch):
    study, stat = small.study(tmp_path, "report"), Path.stat

    def unnumbered(path, **options):
        found = stat(path, **options)
        return os.stat_result((found[0], 0, *found[2:]))

    monkeypatch.setattr(Path, "stat", unnumbered)
    statuses = [run("report", study, "-o", out, "--format", "xlsx").status for out in "aa."]
    assert statuses == [0, 0, 2]


def test_an_older_file_beside_the_new_ones_is_named(run, tmp_path):
    study = small.study(tmp_path)
    assert "earlier" not in run("report", study, "--format", "xlsx,json").err
    said = run("report", study, "--format", "json").err
    assert ("report.xlsx" in said, "earlier" in said) == (True, True)


def test_a_missing_pdf_engine_is_reported_once(run, tmp_path, monkeypatch):
    monkeypatch.setattr("lossfactor._report.pdf._weasyprint_loads", lambda: False)
    monkeypatch.setattr("lossfactor._report.pdf.find_browsers", list)
    study = small.study(tmp_path, Periods=DATED)
    with joblib.parallel_config("sequential"):
        result = run("report", study, "--every", "month", "--format", "pdf,json")
    assert (result.out.count("report.json"), result.err.count("No PDF")) == (3, 1)


def test_ctrl_c_while_writing_leaves_no_part_of_a_file(run, tmp_path, monkeypatch):
    study, synced = small.study(tmp_path), []

    def interrupted_at_the_second_file(descriptor):
        synced.append(descriptor)
        if len(synced) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupted_at_the_second_file)
    assert run("report", study, "-o", "out", "--format", "xlsx,json").status == 130
    assert files_in(tmp_path / "out") == []


def test_a_terminal_gets_a_progress_bar_and_the_json_stays_clean(run, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    with contextlib.redirect_stderr(Terminal()) as terminal:
        result = run("audit", SAMPLES / "ieee-30-2026-q1.xlsx", "--json")
    assert result.json["periods"] == 2160
    assert "Power flows" in terminal.getvalue()


def test_a_report_is_written_under_pythonw_which_has_no_streams(run, tmp_path):
    with contextlib.redirect_stdout(None), contextlib.redirect_stderr(None):
        status = run("report", small.study(tmp_path), "-o", "out", "--format", "json").status
        sys.stdout.close()
        sys.stderr.close()
    assert (status, files_in(tmp_path / "out")) == (0, ["report.json"])


def test_demo_spares_a_sample_that_was_changed(run):
    Path("lossfactor-demo").mkdir()
    (changed := Path("lossfactor-demo/six-unit.xlsx")).write_text("mine")
    assert (run("demo").status, changed.read_text()) == (2, "mine")


def test_new_copies_templates_that_report_takes_and_spares_an_edited_one(run, tmp_path):
    assert run("new").status == 2
    assert run("new", "--templates", "ours").status == 0
    summary = Path("ours/sections/summary.html")
    summary.write_text(summary.read_text("utf-8") + "<p>Our own words</p>", "utf-8")
    assert run("new", "study", "--templates", "ours").status == 2
    assert not Path("study.xlsx").exists()
    run("report", small.study(tmp_path), "--templates", "ours", "--format", "html")
    assert "Our own words" in Path("reports/report.html").read_text("utf-8")
