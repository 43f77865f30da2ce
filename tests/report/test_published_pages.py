"""Reports on a study that is billed at published factors."""

import re

import openpyxl
import pytest
from markupsafe import Markup

from tests.audit import small
from tests.audit.test_published import FLAT, METERS, MLFS, owner
from tests.reading.studies import save

OF_A_MODEL = re.compile(
    r"\bnan\b|(?-i:\bNone\b)|network lost|incremental loss|weighted factor|by the model|power flow"
    r"|from network|mismatch|optimum|share lost",
    re.IGNORECASE,
)
YEARS = [["Unit", "MLF 2030-31", "MLF 2031-32"], ["Alder", 0.98, 0.95], ["Birch", 1.01, 0.97]]


def words_in(path):
    if path.suffix == ".html":
        body = re.sub(r"(?s)<(style|script)\b.*?</\1>", "", path.read_text("utf-8"))
        return Markup(body.replace("><", "> <")).striptags()
    book = openpyxl.load_workbook(path, data_only=True)
    # The sheet of settings lists every default, such as optimum_sample.
    sheets = (sheet for sheet in book if sheet.title != "Settings used")
    return " ".join(
        str(c) for sheet in sheets for row in sheet.values for c in row if c is not None
    )


@pytest.mark.parametrize(
    "command",
    [
        "report owner.xlsx --sections all --previous old.xlsx",
        "report owner.xlsx --every month --statements unit",
        "report owner.xlsx --unit Alder",
        "compare old.xlsx owner.xlsx",
        "report one-hour.xlsx",
    ],
)
def test_no_page_speaks_of_a_loss_model_that_the_study_lacks(run, tmp_path, command):
    meters = [[*METERS[0], "Stopped"], *([*row, 0] for row in METERS[1:])]
    owner(tmp_path, YEARS, meters, Stated=[["Unit", "Charge"], ["Alder", 5280]])
    save(tmp_path / "old.xlsx", {"Meters": METERS, "Published": FLAT})
    units = [["Unit", "MW"], ["Alder", 100], ["Birch", 40]]
    save(tmp_path / "one-hour.xlsx", {"Units": units, "Published": FLAT})
    outcome = run(*command.split(), "--format", "html,xlsx,json", "-o", "out")
    assert outcome.status == 0, outcome.err
    paths = [path for path in (tmp_path / "out").rglob("*") if path.suffix in (".html", ".xlsx")]
    assert len(paths) >= 2
    for path in paths:
        words = words_in(path).replace("optimum_sample", "")
        assert [words[max(0, m.start() - 60) : m.end()] for m in OF_A_MODEL.finditer(words)] == []


def test_a_statement_lists_each_factor_with_the_money_that_it_gives(run, tmp_path):
    run("report", owner(tmp_path, YEARS), "--unit", "Alder", "--format", "html", "-o", "out")
    words = words_in(tmp_path / "out/report.html")
    assert "2030-31 MLF 0.980000 0.020000 3,600.0 144,000.00 2,880.00" in words
    assert "2031-32 MLF 0.950000 0.050000 600.0 48,000.00 2,400.00" in words
    assert "Birch" not in words


def test_a_loss_model_s_factors_are_shown_and_said_not_to_be_billed(run, tmp_path):
    run("report", small.study(tmp_path, Published=MLFS), "--format", "html", "-o", "out")
    words = words_in(tmp_path / "out/report.html")
    assert f"2,200.0 {small.WEIGHTED[0]:.5f} 0.05000" in words
    assert all(each in words for each in ("and is not billed", "Published (billed)", "Average"))
