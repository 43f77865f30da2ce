"""A bill's totals: each is compared with the lines that it is of, wherever it is printed."""

import openpyxl
import pytest

import lossfactor
from tests.audit.month import Month

CHARGE, DATED = ["Unit", "Charge"], ["Unit", "Period", "Charge"]
MONTHS = {"2029-06": slice(30), "2029-07": slice(30, 61)}


@pytest.fixture
def month(tmp_path):
    return Month(tmp_path)


@pytest.fixture
def total(month):
    return round(float(month.charges.round(2).sum()), 2)


def verdict(month, *rows):
    return month.audit(rows[0], rows[1:])["bill"]["verdict"]


def verdict_of_workbooks(month, study_sheets, bill_sheets=None):
    def saved(name, sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(month.folder / name)
        return month.folder / name

    if bill_sheets:
        study = month.save()
        saved("study/bill.xlsx", bill_sheets)
    else:
        study = saved("study.xlsx", study_sheets)
    return lossfactor.audit(lossfactor.read_study(study)).to_dict()["bill"]["verdict"]


@pytest.mark.parametrize("name", ["Total Energies Solar", "Total Eren 2", "Total Oak Solar"])
@pytest.mark.parametrize("count", [1, 4])
def test_a_stranger_called_total_is_a_line_even_if_it_adds_up(month, name, count):
    lines = month.lines()[:count]
    assert verdict(month, CHARGE, *lines, [name, sum(c for _, c in lines)]) == "not checked"


@pytest.mark.parametrize(
    "label", ["Total June", "Total for Jun 2029", "Total loss charges (USD)", "Please pay"]
)
@pytest.mark.parametrize(("excess", "expected"), [(0, "agrees"), (900, "differs")])
def test_a_time_or_words_about_money_leave_it_a_total(month, total, label, excess, expected):
    assert verdict(month, CHARGE, *month.lines(), [label, total + excess]) == expected


@pytest.mark.parametrize(("excess", "expected"), [(0, "agrees"), (900, "not checked")])
@pytest.mark.parametrize("label", ["Total Owner A", "Acme total", "Subtotal Acme"])
def test_a_group_that_nothing_defines_is_never_called_wrong(month, total, label, excess, expected):
    assert verdict(month, CHARGE, *month.lines(), [label, total + excess]) == expected


@pytest.mark.parametrize(
    ("label", "of"), [("Total Owner 0", [0, 2]), ("Total North", [0, 3]), ("Ash total", [1])]
)
def test_a_total_is_of_the_owner_group_or_unit_that_it_names(month, total, label, of):
    charges = month.charges.round(2)
    rows = [["Unit", "Group", "Charge"], *month.lines(["North", "Far", "Far", "North"], charges)]
    assert verdict(month, *rows, [label, None, charges[of].sum()]) == "agrees"
    assert verdict(month, *rows, [label, None, total]) == "differs"


@pytest.mark.parametrize(
    "labels",
    [
        [["Total", "2029-06"], ["Total", "2029-07"]],
        [["Total", "Jun 2029"], ["Total", "Jul 2029"]],
        [["Total June", None], ["July total", None]],
    ],
)
def test_a_total_for_a_month_is_of_that_month(tmp_path, labels):
    months = Month(tmp_path, days=61)
    charges = {name: months.charges_in(days).round(2) for name, days in MONTHS.items()}
    june, july = (months.lines([name] * 4, each) for name, each in charges.items())
    sums = [each.sum() for each in charges.values()]
    first, second = ([*label, value] for label, value in zip(labels, sums, strict=True))
    assert verdict(months, DATED, *june, first, *july, second) == "agrees"
    assert verdict(months, DATED, *june, *july, first, second) == "agrees"
    assert verdict(months, DATED, first, *june, second, *july) == "agrees"
    assert verdict(months, DATED, *june, first, *july, [*labels[1], sum(sums)]) == "differs"


@pytest.mark.parametrize("label", ["Grand total", "Total", "Amount due"])
def test_a_total_takes_in_the_subtotals_above_it(month, total, label):
    lines, part = month.lines(), month.charges.round(2)[:2].sum()
    rows = [CHARGE, *lines[:2], ["Subtotal", part], *lines[2:]]
    assert verdict(month, *rows, [label, total]) == "agrees"
    assert verdict(month, *rows, [label, total - part]) == "differs"


PLACES = {
    "above": lambda table, x: [["Invoice 123"], ["Total due", x], [], *table],
    "under its label": lambda table, x: [["Total due"], [x], [], *table],
    "aside": lambda table, x: [*table, [], [None, None, "Total due", x]],
    "beside a line": lambda table, x: [*table[:2], [*table[2], None, "Total", x], *table[3:]],
    "with a term": lambda table, x: [[f"Amount due within 30 days: ${x:.2f}"], [], *table],
    "of energy": lambda table, x: [["Total energy cost", x], [], *table],
    "on a tax invoice": lambda table, x: [["Tax invoice total", x], [], *table],
    "in words": lambda table, x: [*table, ["Total", f'"USD {x:,.2f} only"']],
    "in one cell": lambda table, x: [*table, [f'"Total due: ${x:,.2f}"']],
    "in a sentence": lambda table, x: [*table, [], [f"Please pay ${x:.2f} by 30 July 2029"]],
}


@pytest.mark.parametrize("place", PLACES)
def test_a_total_counts_wherever_it_is_printed(month, total, place):
    table = [CHARGE, *month.lines()]
    assert verdict(month, *PLACES[place](table, total)) == "agrees"
    assert verdict(month, *PLACES[place](table, total + 900)) != "agrees"


@pytest.mark.parametrize(
    "row", [["Total energy (MWh)", 9000], ["Due date", "2029-07-30"], ["Previous total", 5555]]
)
def test_a_letterhead_may_hold_other_figures(month, row):
    assert verdict(month, row, ["VAT no", 123456], [], CHARGE, *month.lines()) == "agrees"


def test_a_total_that_cannot_be_compared_is_not_checked(month):
    factors = [["Unit", "Loss factor", "Charge"], *month.lines(month.final.round(5))]
    assert verdict(month, *factors) == "agrees"
    assert verdict(month, *factors, ["Total", None, 5000]) == "not checked"
    assert verdict(month, CHARGE, *month.lines(), ["Total", "see over"]) == "not checked"


@pytest.mark.parametrize(("excess", "expected"), [(0, "agrees"), (900, "not checked")])
def test_another_sheet_counts_only_in_the_bills_own_workbook(month, total, excess, expected):
    table = [CHARGE, *month.lines()]
    summary = [["Invoice", "A-1"], ["Amount due", total + excess]]
    assert verdict_of_workbooks(month, None, {"Summary": summary, "Stated": table}) == expected
    study = month.tables(Stated=table, Summary=[*summary, ["Total cost", 5e6], ["Total", 400]])
    assert verdict_of_workbooks(month, study) == "agrees"


def test_a_total_of_the_study_on_the_bills_sheet_does_not_count(month):
    sheets = month.tables()
    sheets["Study"] = [*sheets.pop("Units"), [], [], CHARGE, *month.lines()]
    sheets["Study"][:0] = [["Total cost", 5e6], []]
    assert verdict_of_workbooks(month, sheets) == "agrees"


@pytest.mark.parametrize(
    ("label", "ratio", "expected"),
    [
        ("Total incl. GST", 1.1, "agrees"),
        ("Total including 11.5% VAT", 1.115, "agrees"),
        ("Total incl. GST", 1.1234, "not checked"),
        ("Total", 1.1, "not checked"),
        ("Total ex GST", 1.1, "differs"),
    ],
)
def test_a_total_with_tax(month, total, label, ratio, expected):
    assert verdict(month, CHARGE, *month.lines(), [label, round(total * ratio, 2)]) == expected


def test_a_total_may_add_the_tax_that_is_printed(month, total):
    top = [["Sales tax", 321], ["Total due", total + 321], []]
    assert verdict(month, *top, CHARGE, *month.lines()) == "agrees"


@pytest.mark.parametrize(("excess", "expected"), [(0.02, "agrees"), (0.04, "differs")])
def test_rounding_goes_by_the_printed_digits_and_the_scale(month, excess, expected):
    # Four lines and their total are each rounded by up to 0.005 thousand.
    charges = (month.charges / 1000).round(2)
    last = ["Total", round(charges.sum() + excess, 2)]
    assert verdict(month, ["Unit", "Charge (k$)"], *month.lines(charges), last) == expected


@pytest.mark.parametrize(("excess", "expected"), [(0, "agrees"), (900, "not checked")])
def test_a_summary_that_looks_like_a_table_of_periods(month, total, excess, expected):
    summary = [["Period", "Total due"], ["2029-06", total + excess]]
    sheets = {"Front": summary, "Stated": [CHARGE, *month.lines()]}
    assert verdict_of_workbooks(month, None, sheets) == expected
