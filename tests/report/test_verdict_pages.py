"""Every output opens with the verdict, shows money as money, and keeps owners apart."""

import html
import re

import numpy as np
import openpyxl
import pytest
from pytest import approx

from tests.audit.month import Month


@pytest.fixture
def month(tmp_path):
    return Month(tmp_path)


@pytest.fixture
def study(month):
    """Oak is billed 4,000 too much."""
    charges = (month.charges + np.array([4000, 0, 0, 0])).round(2)
    lines = month.lines(month.final.round(6), charges)
    return month.save(Stated=[["Unit", "Loss factor", "Charge"], *lines])


def text_of(path):
    page = path.read_text(encoding="utf-8")
    words = re.sub(r"<(style|script)\b.*?</\1>|<[^>]*>", " ", page, flags=re.DOTALL)
    return " ".join(html.unescape(words).split())


def money(*amounts):
    return " ".join(f"{amount:,.2f}" for amount in amounts)


def test_the_terminal_opens_with_the_verdict(run, month, study):
    lines = [" ".join(line.split()) for line in run("audit", study).out.splitlines()]
    assert lines[0].startswith("The bill differs.")
    assert lines[2] == f"Oak {money(month.charges[0] + 4000, month.charges[0], 4000)} differs"
    assert lines[6].startswith("Total ")


def test_page_one_opens_with_the_verdict_and_no_money_has_five_decimals(
    run, month, study, tmp_path
):
    run("report", study, "--format", "html,xlsx")
    text = text_of(tmp_path / "reports/report.html")
    assert text.index("The bill differs.") < text.index("What was lost")
    row = f"Oak {money(month.charges[0] + 4000, month.charges[0], 4000)} differs"
    assert row in text[: text.index("What was lost")]
    assert not re.search(r"\d,\d{3}\.\d{5}", text)
    book = openpyxl.load_workbook(tmp_path / "reports/report.xlsx")
    assert (book.sheetnames[-1], book["Summary"]["A4"].value) == ("Bill", "Energy")
    assert book["Bill"]["D4"].value == approx(4000, abs=0.01)
    assert "The bill differs." in [cell.value for cell in book["Summary"]["A"]]
    charge = next(row[2] for row in book["Stated"].iter_rows() if row[1].value == "charge")
    assert charge.number_format == book["Bill"]["D4"].number_format


def test_the_marked_copy_opens_with_the_verdict(run, month, study, tmp_path):
    run("audit", study, "-o", "marked.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "marked.xlsx").active
    title, _, headings, oak, *_ = sheet.iter_rows(values_only=True)
    row = dict(zip(headings, oak, strict=True))
    assert title[0].startswith("The bill differs.")
    assert [row["Billed"], row["Computed"], row["Overcharge"]] == approx(
        [month.charges[0] + 4000, month.charges[0], 4000], abs=0.01
    )


def test_an_owner_gets_its_own_verdict_and_no_others_money(run, month, study, tmp_path):
    run("report", study, "--statements", "owner", "--format", "html,json")
    folder = tmp_path / "reports/statements"
    assert "The bill differs." in text_of(folder / "Owner 0.html")
    other = text_of(folder / "Owner 1.html") + (folder / "Owner 1.json").read_text(encoding="utf-8")
    assert f"The bill agrees. Billed {money(month.charges.round(2)[[1, 3]].sum())}," in other
    assert not any(word in other for word in ("differs", "Oak", "Elm", "4,000"))


@pytest.mark.parametrize("kind", ["Loss factor", "MLF", "Charge"])
def test_an_overcharge_in_a_part_of_the_study_can_be_worked_from_its_page(
    run, month, tmp_path, kind
):
    stated = {
        "Loss factor": month.final[0] + 0.0123,
        "MLF": 1 - month.weighted[0] - 2 * 0.0123,
        "Charge": (month.final[0] + 0.0123) * month.value[0],
    }[kind]
    study = month.save(Stated=[["Unit", "Period", kind], ["Oak", "2029-06", stated]])
    run("report", study, "--to", "2029-06-10", "--unit", "Oak", "--format", "html")
    text, value = text_of(tmp_path / "reports/report.html"), month.figures(slice(10))[2][0]
    share = "0.02460000 × the share of 0.5" if kind == "MLF" else "0.01230000"
    assert f"{money(0.0123 * value)} too much: the difference of {share} × {money(value)}" in text
    assert f"against {(month.weighted if kind == 'MLF' else month.final)[0]:.6f}" in text


def test_a_statement_lists_the_wrong_lines_of_an_itemised_bill(run, month, tmp_path):
    daily = [month.charges_in([day])[0] for day in range(30)]
    rows = [["Oak", date, charge + 3000] for date, charge in zip(month.dates, daily, strict=True)]
    study = month.save(Stated=[["Unit", "Date", "Charge"], *rows])
    run("report", study, "--unit", "Oak", "--format", "html")
    text = text_of(tmp_path / "reports/report.html")
    assert f"2029-06-01 {money(daily[0] + 3000, daily[0], 3000)}" in text
    assert f"The other 19 {money(sum(daily[11:]) + 57_000, sum(daily[11:]), 57_000)}" in text
