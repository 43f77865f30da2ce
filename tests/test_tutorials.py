"""The tutorials on the command line and in Python, followed as a reader would follow them."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest

from tests.outcome import SAMPLES

DOCS = Path(__file__).parents[1] / "docs"
BLOCK = re.compile(r"```(\w+)\n(.*?)```", re.DOTALL)
FIGURE = re.compile(r"\d[\d,]*\.\d+")
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.fixture
def april(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES / "april", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def text_of(path):
    return path.read_text(encoding="utf-8")


def rounded_as(promised, printed):
    """A sum that ends in 5 may round either way, so a figure may be 1 off in its last digit."""

    def digits(figure):
        return int(re.sub(r"\D", "", figure))

    figures = FIGURE.findall(promised)

    def nearest(found):
        alike = [each for each in figures if each[::-1].index(".") == found[0][::-1].index(".")]
        best = min(alike or [found[0]], key=lambda each: abs(digits(each) - digits(found[0])))
        return best if abs(digits(best) - digits(found[0])) <= 1 else found[0]

    return FIGURE.sub(nearest, printed)


def statuses_in(page, run):
    """Run a page's commands, and compare what each prints with the page."""
    statuses = []
    for _, block in BLOCK.findall(text_of(DOCS / page)):
        command, _, promised = block.removeprefix("$ lossfactor ").partition("\n")
        # PDFs are slow to make, and have tests of their own.
        quickly = ["--format", "html,xlsx,json"] if command.startswith("report") else []
        outcome = run(*shlex.split(command), *quickly)
        printed = rounded_as(promised, outcome.out + outcome.err)
        assert doctest.OutputChecker().check_output(promised, printed, LOOSELY), printed
        statuses.append(outcome.status)
    return statuses


def test_checking_an_invoice(run, tmp_path):
    shutil.copytree(SAMPLES / "owner", tmp_path, dirs_exist_ok=True)
    assert statuses_in("checking-an-invoice.md", run) == [0, 1, 0, 0]
    statement = text_of(tmp_path / "saltpan/report.html")
    assert ("23,926.58" in statement, "Ridge Wind" in statement) == (True, False)


def test_auditing_a_bill(april, run):
    assert statuses_in("auditing-a-bill.md", run) == [0, 0, 0, 1, 0, 0, 0]

    assert "47,041.24" in openpyxl.load_workbook("marked.xlsx")["Stated"]["C3"].comment.text
    statement, report = (text_of(april / name / "report.html") for name in ("moor-wind", "signed"))
    assert ("High Moor–Quarry" in statement, "Lake Hydro" in statement) == (True, False)
    assert all(words in report for words in ("Head of settlements", "2026-05-05", "Provenance"))


@pytest.mark.parametrize("name", ["auditing-a-bill.md", "checking-an-invoice.md"])
def test_the_figures_in_the_prose_are_those_printed(name):
    page = text_of(DOCS / name)
    printed = {each for _, block in BLOCK.findall(page) for each in FIGURE.findall(block)}
    assert set() < set(FIGURE.findall(BLOCK.sub("", page))) <= printed


def test_auditing_in_python(april):
    page = DOCS / "auditing-in-python.md"
    session = doctest.DocTestParser().get_doctest(
        text_of(page).replace("```", "\n"), {}, page.name, str(page), 0
    )
    failed, tried = doctest.DocTestRunner(optionflags=LOOSELY).run(session)
    assert (failed, tried > 15) == (0, True)
