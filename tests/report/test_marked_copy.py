"""check -o and audit -o: the user's own workbook, with each finding on its cell."""

import datetime
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill
from openpyxl.styles.colors import Color
from pytest import approx

import lossfactor
from lossfactor._hosts.excel import ribbon
from lossfactor._model import Finding, Place
from lossfactor._report.xlsx.marks import COLOURS, mark, unmark
from tests.audit import small
from tests.reading.studies import changed, save, save_text, workbook_of

RESULTS, FINDINGS = "lossfactor results", "lossfactor findings"
# East's factor is right, and North's and City's are not.
STATED = small.stated("Loss factor", [0.09, small.SHIFTED[1], 0.05])
BROKEN = changed(small.UNITS, 2, 2, "sixty")


def comments(book):
    cells = (cell for sheet in book for row in sheet.rows for cell in row)
    return {f"{c.parent.title}!{c.coordinate}": c.comment.text for c in cells if c.comment}


def fills(sheet):
    severities = {colour: severity for severity, colour in COLOURS.items()}
    cells = (cell for row in sheet.rows for cell in row if cell.fill.patternType)
    return {
        c.coordinate: severities[rgb] for c in cells if (rgb := c.fill.fgColor.rgb) in severities
    }


def listed(book):
    return [(row[3], row[1]) for row in list(book[FINDINGS].values)[3:]]


def at(cells, severity="error", message="Wrong."):
    return Finding("a-code", severity, message, Place("study.xlsx", "Units", cells))


def test_an_audit_marks_its_findings_adds_its_results_and_changes_nothing_else(run, tmp_path):
    study = small.study(tmp_path, Stated=STATED)
    before = study.read_bytes()
    plain, outcome = run("audit", study, "--json"), run("audit", study, "--json", "-o", "m.xlsx")
    assert (outcome.status, outcome.out, outcome.err) == (1, plain.out, "Wrote m.xlsx\n")
    assert study.read_bytes() == before
    book = openpyxl.load_workbook("m.xlsx")
    assert fills(book["Stated"]) == {"B2": "error", "B4": "error"}
    for found in outcome.findings("error"):
        assert found["message"] in comments(book)[found["where"]]
    assert [code for code, _ in listed(book)] == [f["code"] for f in outcome.json["findings"]]
    charges = [row[6] for row in list(book[RESULTS].values)[3:6]]
    assert charges == approx(
        [f * value for f, value in zip(small.SHIFTED, small.VALUE, strict=True)]
    )
    assert [sheet.title for sheet in book if sheet.sheet_view.tabSelected] == [RESULTS]
    again = run("audit", "m.xlsx", "--json")
    assert again.out.replace("m.xlsx", "study.xlsx") == plain.out


@pytest.mark.parametrize("command", ["check", "audit"])
def test_a_study_that_cannot_be_read_is_marked(run, tmp_path, command):
    outcome = run(command, small.study(tmp_path, Units=BROKEN), "-o", "m.xlsx")
    book = openpyxl.load_workbook("m.xlsx")
    assert (outcome.status, fills(book["Units"])) == (2, {"C3": "error"})
    assert "sixty" in comments(book)["Units!C3"]
    assert RESULTS not in book


def test_python_writes_the_copy_before_it_raises(tmp_path):
    study = small.study(tmp_path, Settings=[["Setting", "Value"], ["limit", 0.001]])
    with pytest.raises(lossfactor.NoSolutionError):
        lossfactor.audit(study, output=tmp_path / "m.xlsx")
    assert "smallest limit" in comments(openpyxl.load_workbook(tmp_path / "m.xlsx"))["Settings!B2"]
    broken = small.study(tmp_path, Units=BROKEN)
    assert lossfactor.check(broken, output=tmp_path / "m.xlsx").has_errors
    assert list(comments(openpyxl.load_workbook(tmp_path / "m.xlsx"))) == ["Units!C3"]


def test_marks_do_not_pile_up_and_go_with_their_cause_wherever_the_cell_has_moved(run, tmp_path):
    book = openpyxl.load_workbook(small.study(tmp_path, Stated=STATED))
    own = book["Stated"]["B2"]
    own.comment, own.font = Comment("From the invoice.\nSee page 2.", "Billing"), Font(bold=True)
    own.fill, own.number_format = PatternFill("solid", Color(theme=4, tint=0.5)), "0.0%"
    book.save("study.xlsx")
    run("audit", "study.xlsx", "-o", "once.xlsx")
    run("audit", "once.xlsx", "-o", "twice.xlsx")
    once, twice = map(openpyxl.load_workbook, ("once.xlsx", "twice.xlsx"))
    assert (comments(twice), twice.sheetnames) == (comments(once), once.sheetnames)
    assert comments(twice)["Stated!B2"].startswith("From the invoice.\nSee page 2.\n\nlossfactor")
    twice["Stated"]["B2"], twice["Stated"]["B4"] = small.SHIFTED[0], small.SHIFTED[2]
    twice["Stated"].insert_rows(1)
    twice.save("mended.xlsx")
    assert run("check", "mended.xlsx", "-o", "clean.xlsx").status == 0
    clean = openpyxl.load_workbook("clean.xlsx")
    own = clean["Stated"]["B3"]
    assert comments(clean)["Stated!B3"] == "From the invoice.\nSee page 2."
    assert (own.comment.author, own.font.bold, own.number_format) == ("Billing", True, "0.0%")
    assert (own.fill.fgColor.theme, own.fill.fgColor.tint) == (4, 0.5)
    assert (clean["Stated"]["B5"].fill.patternType, clean["Stated"]["B5"].comment) == (None, None)
    assert RESULTS not in clean


@pytest.mark.parametrize(
    ("cells", "comment", "filled"),
    [
        ("3:3", "A3", "A3 B3 C3 D3"),
        ("A:A", "A1", "A1 A2 A3 A4"),
        ("A2:B3", "A2", "A2 B2 A3 B3"),
        ("D4", "C4", "C4"),
        ("F9", "F9", "F9"),
    ],
)
def test_rows_columns_ranges_merged_and_blank_cells(cells, comment, filled):
    book = workbook_of({"Units": small.UNITS})
    book["Units"].merge_cells("C4:D4")
    assert list(mark(book["Units"], [at(cells)]).values()) == [comment]
    assert list(comments(book)) == [f"Units!{comment}"]
    assert list(fills(book["Units"])) == filled.split()


def test_a_cell_with_several_findings_has_them_all_and_the_gravest_colour():
    book = workbook_of({"Units": small.UNITS})
    mark(book["Units"], [at("A2", message="First."), at("A2:B2", "info", "Second.")])
    assert fills(book["Units"]) == {"A2": "error", "B2": "info"}
    assert all(word in comments(book)["Units!A2"] for word in ("First.", "Second."))


@given(
    st.text(min_size=1).map(str.strip).filter(bool), st.lists(st.text(), min_size=1, max_size=10)
)
def test_unmarking_leaves_the_users_comment(own, messages):
    book = workbook_of({"Units": small.UNITS})
    book["Units"]["A2"].comment = Comment(own, "Billing")
    mark(book["Units"], [at("A2", message=message) for message in messages])
    unmark(book)
    assert (comments(book), fills(book["Units"])) == ({"Units!A2": own}, {})


def test_findings_from_other_files_and_options_are_listed_and_mark_nothing(run, tmp_path):
    other = save(tmp_path / "bill.xlsx", {"Stated": STATED})
    study = small.study(tmp_path, Stated=small.stated("Loss factor", small.SHIFTED))
    run("audit", study, "--with", other, "--set", "generator_share=0.5", "-o", "m.xlsx")
    book = openpyxl.load_workbook("m.xlsx")
    assert {"bill.xlsx, Stated!B2", "--set, generator_share"} <= {at for _, at in listed(book)}
    assert "error" not in fills(book["Stated"]).values()


def saved_by_a_spreadsheet(path):
    """With formulas' values, and with things that openpyxl does not keep."""
    book = xlsxwriter.Workbook(path)
    for name, rows in (("Units", small.UNITS), ("B", small.B), ("Periods", small.PERIODS)):
        sheet = book.add_worksheet(name)
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    sheet.write_formula("D2", "=60+40", None, 100)
    sheet.write_formula("A2", '="pe"&"ak"', None, "peak")
    notes, day = book.add_worksheet("Notes"), book.add_format({"num_format": "yyyy-mm-dd"})
    notes.write_formula("A1", "=DATE(2026,4,1)", day, 46113)
    notes.write_formula("A2", '="a<b & c"', None, "a<b & c")
    notes.write_formula("A3", "=1/0", None, "#DIV/0!")
    notes.write_formula("A4", "=1=1", None, True)
    notes.write_array_formula("A5:A5", "{=SUM(Units!C2:C4)}", None, 240)
    notes.write_string("A6", "=not a formula")
    notes.insert_textbox("C1", "A remark")
    notes.add_sparkline("B1", {"range": "Periods!D2:F2"})
    chart = book.add_chart({"type": "line"})
    chart.add_series({"values": "=Periods!$D$2:$D$3"})
    notes.insert_chart("C9", chart)
    book.close()
    return path


def test_formulas_keep_their_values_and_what_is_lost_is_named(run, tmp_path):
    outcome = run("audit", saved_by_a_spreadsheet(tmp_path / "study.xlsx"), "-o", "m.xlsx")
    assert outcome.err.splitlines()[1:] == [
        "warning: m.xlsx: The copy lacks these parts of study.xlsx: shapes and text boxes; "
        "sparklines.",
        "warning: m.xlsx: The copy's charts are drawn afresh, and may lose some formatting.",
    ]
    assert run("audit", "m.xlsx", "--json").column("final") == approx(small.SHIFTED)
    assert openpyxl.load_workbook("m.xlsx")["Periods"]["D2"].value == "=60+40"
    saved = [row[0] for row in openpyxl.load_workbook("m.xlsx", data_only=True)["Notes"].values]
    day = datetime.datetime(2026, 4, 1)
    assert saved == [day, "a<b & c", "#DIV/0!", True, 240, "=not a formula"]


def with_parts(path, edit, **added):
    with zipfile.ZipFile(path) as archive:
        parts = {name: edit(archive.read(name)) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (parts | added).items():
            archive.writestr(name, content)
    return path


def test_macros_and_a_value_under_a_merged_cell_are_reported_as_lost(run, tmp_path):
    study = small.study(tmp_path, Notes=[["shown", "covered"]]).rename("study.xlsm")
    merge = b'</sheetData><mergeCells><mergeCell ref="A1:B1"/></mergeCells>'
    with_parts(
        study,
        lambda part: part.replace(b"</sheetData>", merge) if b"covered" in part else part,
        **{"xl/vbaProject.bin": b"\0"},
    )
    said = run("check", study, "-o", "m.xlsx").err
    assert ("study.xlsm: macros." in said, "first at Notes!B1" in said) == (True, True), said


def test_a_copy_saved_with_its_styles_numbered_as_libreoffice_does_is_unmarked(run, tmp_path):
    book = openpyxl.load_workbook(small.study(tmp_path, Stated=STATED))
    book["Stated"]["B2"].fill = PatternFill("solid", "FFCCFFCC")
    book.save("study.xlsx")
    run("audit", "study.xlsx", "-o", "m.xlsx")

    def with_a_gap(part):
        part = re.sub(rb"(<cellStyleXfs[^>]*>)(<xf[^>]*>)", rb"\1\2\2\2\2", part)
        return re.sub(rb'xfId="([1-9])"', lambda at: b'xfId="%d"' % (int(at[1]) + 3), part)

    assert run("check", with_parts("m.xlsx", with_a_gap), "-o", "clean.xlsx").status == 0
    sheet = openpyxl.load_workbook("clean.xlsx")["Stated"]
    assert (sheet["B2"].fill.fgColor.rgb, sheet["B4"].fill.patternType) == ("FFCCFFCC", None)


@pytest.mark.parametrize(
    ("pattern", "instead", "is_copied"),
    [(rb"<calcPr[^>]*>|<bookViews>.*</bookViews>", b"", True), (b'"minor"', b'"odd"', False)],
)
def test_a_workbook_from_another_program_never_hides_the_result(
    run, tmp_path, pattern, instead, is_copied
):
    study = with_parts(small.study(tmp_path), lambda part: re.sub(pattern, instead, part))
    outcome = run("audit", study, "-o", "m.xlsx")
    book = openpyxl.load_workbook("m.xlsx")
    assert (outcome.status, book.active.title) == (0, RESULTS)
    assert ("Units" in book, "not copied" in outcome.err) == (is_copied, not is_copied)


def test_text_stays_text(run, tmp_path):
    name = "=1+1"
    units = save_text(tmp_path / "units.csv", changed(small.UNITS, 1, 0, name))
    b = [[name if cell == "North" else cell for cell in row] for row in small.B]
    files = [save_text(tmp_path / "B.csv", b)]
    files.append(save_text(tmp_path / "periods.csv", changed(small.PERIODS, 0, 3, name)))
    outcome = run("audit", units, *(f"--with={file}" for file in files), "-o", "m.xlsx")
    book = openpyxl.load_workbook("m.xlsx")
    assert (outcome.status, book.sheetnames) == (0, [RESULTS, FINDINGS])
    assert ("not copied" in outcome.err, "Total" in outcome.out) == (True, True)
    assert book[RESULTS]["A4"].value == name
    assert not any(c.data_type == "f" for sheet in book for row in sheet.rows for c in row)


def test_control_characters_in_a_cell_or_a_finding_do_no_harm(run, tmp_path):
    with xlsxwriter.Workbook("study.xlsx") as book:
        sheet = book.add_worksheet("Units")
        for number, row in enumerate(changed(small.UNITS, 2, 2, "six\x07ty <&>")):
            sheet.write_row(number, 0, row)
    outcome = run("check", "study.xlsx", "-o", "m.xlsx")
    assert "warning" not in outcome.err
    assert "ty <&>" in comments(openpyxl.load_workbook("m.xlsx"))["Units!C3"]
    assert run("check", "study.xlsx", "--set", "a\x07b", "-o", "m.xlsx").status == 2
    assert "--set a b" in openpyxl.load_workbook("m.xlsx")[FINDINGS]["E4"].value


def test_a_folder_or_a_damaged_workbook_gets_its_findings_alone(run, tmp_path):
    (tmp_path / "tables").mkdir()
    cut = small.study(tmp_path / "tables").read_bytes()[:900]
    Path("cut.xlsx").write_bytes(cut)
    for study, status in (("tables", 0), ("cut.xlsx", 2)):
        assert run("check", study, "-o", "m.xlsx").status == status
        assert openpyxl.load_workbook("m.xlsx").sheetnames == [FINDINGS]
    assert listed(openpyxl.load_workbook("m.xlsx")) == [("file-unreadable", "cut.xlsx")]


def test_one_units_copy_has_no_other_units_results_even_from_an_earlier_run(run, tmp_path):
    run("audit", small.study(tmp_path, Stated=STATED), "-o", "all.xlsx")
    outcome = run("audit", "all.xlsx", "--unit", "City", "-o", "m.xlsx")
    book = openpyxl.load_workbook("m.xlsx")
    said = str([comments(book), *book[RESULTS].values, *book[FINDINGS].values])
    assert ("City" in said, "North" in said, "East" in said) == (True, False, False)
    assert fills(book["Stated"]) == {"B4": "error"}
    assert "all of the workbook's inputs" in outcome.err


@pytest.mark.parametrize("command", ["check", "audit"])
@pytest.mark.parametrize("units", [small.UNITS, BROKEN])
def test_no_input_is_written_over_even_if_the_study_cannot_be_read(run, tmp_path, command, units):
    study = small.study(tmp_path, Units=units, Sources=[["Table", "File"], ["Stated", "l*.xlsx"]])
    save(tmp_path / "listed.xlsx", {"Stated": STATED})
    added = save(tmp_path / "added.xlsx", {"Periods": small.PERIODS})
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for output in ("study.xlsx", "added.xlsx", "listed.xlsx", "m.csv"):
        outcome = run(command, study, "--with", added, "-o", output)
        assert (outcome.status, f"error: {output}" in outcome.err) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_copy_that_is_parted_from_its_sources_or_becomes_one_says_so(run, tmp_path):
    study = small.study(tmp_path, Sources=[["Table", "File"], ["Stated", "bill*.xlsx"]])
    save(tmp_path / "bill.xlsx", {"Stated": STATED})
    assert "warning" not in run("check", study, "-o", "m.xlsx").err
    assert "not beside it" in run("check", study, "-o", "elsewhere/m.xlsx").err
    assert "will add this copy" in run("check", study, "-o", "bill checked.xlsx").err


def test_the_audit_button_shows_a_wrong_bill_and_opens_the_marked_copy(tmp_path):
    copy = Path(ribbon.act("copy", "April.xlsx", ""))
    small.study(copy.parent, "April", Stated=STATED)
    opened, message = ribbon.act("audit", str(copy), str(tmp_path)).split("\n", 1)
    assert (Path(opened), "Stated!B2" in message) == (tmp_path / "April audit.xlsx", True)
    assert "Stated!B2" in comments(openpyxl.load_workbook(opened))
