"""What the HTML and the PDF say."""

import hashlib
import json
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pypdf
import pytest
from pytest import approx

from lossfactor._report import pdf
from tests.audit import small
from tests.outcome import SAMPLES
from tests.reading.studies import LOSSES, UNITS, changed, labelled, save, with_columns
from tests.report.reading import pages_of

SIX = SAMPLES / "six-unit.xlsx"
HAS_WEASYPRINT = pdf.find_engine() == "WeasyPrint"


@pytest.fixture(params=["WeasyPrint", "browser"] if HAS_WEASYPRINT else ["browser"])
def engine(request, monkeypatch):
    if request.param == "browser":
        monkeypatch.setattr(pdf, "_weasyprint_loads", lambda: False)
    assert (pdf.find_engine() == "WeasyPrint") == (request.param == "WeasyPrint")


def test_page_one_of_the_six_unit_report_answers_the_question(run, tmp_path, engine):
    assert run("report", SIX, "-o", ".").status == 0
    first, contents, *rest = pages_of(tmp_path / "report.pdf")
    assert all(
        part in first for part in ("1,263.00", "15,449.90", "G5 has the highest", "Page 1 of")
    )
    assert hashlib.sha256(SIX.read_bytes()).hexdigest() in "".join(rest).replace(" ", "")
    assert pypdf.PdfReader(tmp_path / "report.pdf").outline
    for title in ("Schedules compared", "The classical methods", "Provenance"):
        number = int(re.search(rf"{title} (\d+)", contents)[1])
        assert title in [first, contents.partition("Provenance")[2], *rest][number - 1]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "15,449.90" in page
    assert {address[:5] for address in re.findall(r'src="([^"]*)', page)} == {"data:"}


def test_without_any_engine_the_other_formats_are_written(run, tmp_path, monkeypatch):
    monkeypatch.setattr(pdf, "_weasyprint_loads", lambda: False)
    monkeypatch.setattr(pdf, "find_browsers", list)
    result = run("report", SIX, "-o", "out", "--format", "pdf,json")
    assert (result.status, "Install Microsoft Edge" in result.err) == (0, True)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["report.json"]
    assert run("report", SIX, "--format", "pdf").status == 2


def test_rendering_fetches_nothing_and_a_cells_text_stays_text(run, tmp_path, engine):
    asked = []

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        picture = f'<img src="http://127.0.0.1:{server.server_port}/a">'
        (tmp_path / "letterhead.html").write_text(picture)
        study = small.study(tmp_path, Settings=[["title", f"{picture} {{{{ 7 * 7 }}}}"]])
        run(
            "report",
            study,
            "-o",
            "out",
            "--templates",
            tmp_path,
            "--unit",
            "East",
            "--format",
            "pdf",
        )
        server.shutdown()
    assert asked == []
    assert "<img src=" in pages_of(tmp_path / "out/report.pdf")[0]
    assert "7 * 7" in pages_of(tmp_path / "out/report.pdf")[0]


def test_a_users_letterhead_and_logo_replace_ours(run, tmp_path):
    (tmp_path / "logo.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    (tmp_path / "letterhead.html").write_text('<img src="{{ picture("logo.svg") }}"> Northern Grid')
    run("report", small.study(tmp_path), "--templates", ".", "--unit", "East", "--format", "html")
    assert re.search(
        r'"data:image/svg\+xml;base64,[^"]+"> Northern Grid',
        (tmp_path / "reports/report.html").read_text("utf-8"),
    )
    (tmp_path / "letterhead.html").write_text("{% if %}")
    refused = run("report", "study.xlsx", "--templates", ".", "--format", "html")
    assert (refused.status, "letterhead.html, line 1" in refused.err) == (2, True)


def test_a_statement_is_one_page_that_holds_the_dispute_and_no_other_unit(run, tmp_path):
    study = small.study(tmp_path, Stated=small.stated("Loss factor", [-small.SHIFTED[0]]))
    run("report", study, "--unit", "north", "-o", "out")
    (page,) = pages_of(tmp_path / "out/report.pdf")
    charge = small.SHIFTED[0] * small.VALUE[0]
    figures = ["2,200.000", f"{small.WEIGHTED[0]:.6f}", f"{charge:,.2f}", f"{2 * charge:,.2f}"]
    assert all(part in page for part in (*figures, "sign is flipped", "0.04000 (night)"))
    assert "East" not in page + (tmp_path / "out/report.json").read_text("utf-8")


def test_schedules_and_sets_of_b_are_compared(run, tmp_path):
    sheets = {
        "Units": with_columns(MW=[60, 50, 42.9]),
        "B": labelled(),
        "B Storm": labelled((3 * LOSSES.b).tolist()),
    }
    run("report", save(tmp_path / "study.xlsx", sheets), "--demand", 150, "--format", "json,html")
    report = json.loads((tmp_path / "reports/report.json").read_text("utf-8"))
    best, ignoring, actual = report["schedules"]
    slopes = [
        row[2] + 2 * row[3] * mw for row, mw in zip(UNITS[1:], ignoring["output_mw"], strict=True)
    ]
    assert slopes == approx([slopes[0]] * 3)
    assert sum(ignoring["output_mw"]) - LOSSES.loss(ignoring["output_mw"]) == approx(150)
    assert 0 == best["excess_cost"] < ignoring["excess_cost"] < actual["excess_cost"]
    assert report["b_sets"][1]["loss_mw"] > 2.5 * report["b_sets"][0]["loss_mw"]
    assert "If Storm is true" in (tmp_path / "reports/report.html").read_text("utf-8")


def test_a_method_that_fails_is_shown_with_its_reason_and_the_rest_render(run, tmp_path):
    # Nothing can replace the only unit, so there is no factor by removal.
    sheets = {
        "Units": [["Unit", "Pmax", "Bus", "MW", "Vset"], ["Only", 100, 1, 50, 1]],
        "Buses": [["Bus", "Type", "Pd", "Qd"], [1, "slack", 0, 0], [2, "PQ", 50, 10]],
        "Branches": [["From", "To", "R", "X"], [1, 2, 0.02, 0.08]],
    }
    assert run("report", save(tmp_path / "study.xlsx", sheets), "--format", "json,html").status == 0
    methods = json.loads((tmp_path / "reports/report.json").read_text("utf-8"))["methods"]
    failed = {each["method"]: each["failure"] for each in methods if each["failure"]}
    assert "removal" in failed
    assert "exact" not in failed
    assert "Failed. " in (tmp_path / "reports/report.html").read_text("utf-8")


def test_the_network_report_has_the_scenarios_and_the_branches(run, tmp_path):
    run("report", SAMPLES / "ieee-30.xlsx", "--format", "html")
    page = (tmp_path / "reports/report.html").read_text("utf-8")
    assert all(
        part in page
        for part in ("Transformer 28-27 out", "Excess on the stale B", "branches that lose most")
    )


def test_a_study_with_no_loss_model_is_reported_as_lossless(run, tmp_path):
    study = save(tmp_path / "study.xlsx", {"Units": changed(UNITS, 1, 0, "$a^$ & <b>")})
    assert run("report", study, "--demand", 150, "--format", "html").status == 0
    assert "$a^$ &amp; &lt;b&gt;" in (tmp_path / "reports/report.html").read_text("utf-8")


def test_the_comparison_is_a_report_too(run, tmp_path):
    new = small.study(tmp_path, "new", B=changed(small.B, 2, 2, 0.0006))
    run("compare", small.study(tmp_path), new, "-o", "out")
    assert re.search(
        r"East moved by \+0\.\d+, mostly from the network", pages_of(tmp_path / "out/report.pdf")[0]
    )
