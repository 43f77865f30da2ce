import io
import re
import struct
import subprocess
import zipfile
from datetime import datetime

import numpy as np
import pytest
import xlsxwriter
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

from lossfactor._model import LossFactorError
from lossfactor._reading import read_study
from tests.programs import soffice
from tests.reading.studies import (
    B0,
    B00,
    ROWS,
    UNITS,
    B,
    assert_fleet,
    assert_losses,
    changed,
    labelled,
    reported,
    save,
    save_text,
    warnings_of,
    workbook_of,
)

SHEETS = {"Units": UNITS, "B": labelled()}
PERIODS = [["Period", "Demand"], [datetime(2026, 3, 1, 0), 90], [datetime(2026, 3, 1, 0, 30), 95]]


def refusal_of(path):
    with pytest.raises(LossFactorError) as raised:
        read_study(path)
    return raised.value.problems


def assert_study(study):
    assert_fleet(study.units)
    assert_losses(study.losses)
    assert warnings_of(study) == []


def rewritten(path, change):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "worksheets/" in name else old.read(name))
    return path


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_text_in_the_usual_encodings_and_separators(tmp_path, encoding, separator):
    names = ["Süd", "Île, nord", "Tromsø"]
    units = [UNITS[0], *([name, *row[1:]] for name, row in zip(names, ROWS, strict=True))]
    for name, rows in {"units.csv": units, "B.txt": labelled(names=names)}.items():
        if separator in ";\t":
            rows = [[str(c).replace(".", ",") if type(c) is float else c for c in r] for r in rows]
        save_text(tmp_path / name, rows, encoding, delimiter=separator)
    (tmp_path / "~$units.xlsx").write_bytes(b"\x05owner")
    study = read_study(tmp_path)
    assert_study(study)
    assert [unit.name for unit in study.units] == names
    assert (study.name, len(study.sources)) == (tmp_path.name, 2)


def test_columns_set_apart_by_blanks(tmp_path):
    def lines(rows):
        return "\n".join("  ".join(map(str, row)) for row in rows) + "\n"

    header = "# From the textbook\nUnit  c0  c1  c2  P min (MW)  P max (MW)\n"
    (tmp_path / "gen.txt").write_text(header + lines(ROWS))
    upper = [row[at:] for at, row in enumerate(B)]
    (tmp_path / "loss matrix.dat").write_text(lines([[3], *upper, [], B0, [], [B00]]))
    assert_study(read_study(tmp_path))


def test_another_code_page_is_reported(tmp_path):
    path = save_text(tmp_path / "units.csv", changed(UNITS, 1, 0, "Север"), "cp1251")
    assert warnings_of(read_study(path)) == [("encoding-guessed", "")]


@pytest.fixture(scope="module")
def converted(tmp_path_factory):
    """A good and a bad workbook, as LibreOffice saves them in each format."""
    folder = tmp_path_factory.mktemp("converted")
    good = workbook_of(SHEETS | {"Units": changed(UNITS, 1, 2, "=3+4"), "Periods": PERIODS})
    good["Units"]["IU65000"] = "stray"
    good.save(folder / "good.xlsx")
    save(folder / "bad.xlsx", SHEETS | {"B": changed(labelled(), 5, 1, "=1/0")})
    office = soffice()
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    for ending in ("xls", "ods", "xlsx"):
        command = [office, profile, "--headless", "--convert-to", ending, "--outdir", "saved"]
        subprocess.run([*command, "good.xlsx", "bad.xlsx"], cwd=folder, check=True, timeout=200)
    return folder / "saved"


def test_the_formats_that_libreoffice_saves(converted):
    for ending in ("xls", "ods", "xlsx"):
        study = read_study(converted / f"good.{ending}")
        assert_study(study)
        assert study.periods.labels == ("2026-03-01 00:00", "2026-03-01 00:30")
        assert reported(refusal_of(converted / f"bad.{ending}")) == [("error-cell", "B!B6")]


def record(kind, body=b""):
    def packed(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128, number >> 7])

    return packed(kind) + packed(len(body)) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def save_xlsb(path, cells):
    """The least that [MS-XLSB] asks of a workbook with one sheet. An error is given as bytes."""
    sheet = record(129) + record(148, struct.pack("<4I", 0, 3, 0, 5)) + record(145)
    for (row, column), cell in sorted(cells.items()):
        kind, value = {
            str: lambda text: (6, wide(text)),
            bytes: lambda code: (3, code),
        }.get(type(cell), lambda number: (5, struct.pack("<d", number)))(cell)
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        sheet += record(kind, struct.pack("<2I", column, 0) + value)
    book = record(131) + record(143) + record(156, bytes(8) + wide("rId1") + wide("Units"))
    links = (
        '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
        '<Relationship Id="rId1" Target="{}" '
        'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{}"/>'
        "</Relationships>"
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("_rels/.rels", links.format("xl/workbook.bin", "officeDocument"))
        archive.writestr("xl/workbook.bin", book + record(144) + record(132))
        archive.writestr(
            "xl/_rels/workbook.bin.rels", links.format("worksheets/a.bin", "worksheet")
        )
        archive.writestr("xl/worksheets/a.bin", sheet + record(146) + record(130))
    return path


def test_xlsb(tmp_path):
    cells = {(r + 4, c + 2): cell for r, row in enumerate(UNITS) for c, cell in enumerate(row)}
    cells[1_048_575, 16_383] = "stray"
    assert_fleet(read_study(save_xlsb(tmp_path / "good.xlsb", cells)).units)
    bad = save_xlsb(tmp_path / "bad.xlsb", cells | {(5, 3): b"\x17"})
    assert reported(refusal_of(bad)) == [("error-cell", "Units!D6")]


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(rb' r="[A-Z]*\d+"', b"", xml),
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
        lambda xml: re.sub(rb'<c (r="\w+") (t="\w+")', rb"<c \2 \1", xml),
        lambda xml: xml.replace(b'"', b"'"),
    ],
    ids=["no addresses", "a prefix", "attributes in another order", "single quotes"],
)
def test_xlsx_as_other_programs_write_it(tmp_path, change):
    sheets = SHEETS | {"B": labelled(corner="B")}
    assert_study(read_study(rewritten(save(tmp_path / "good.xlsx", sheets), change)))
    bad = save(tmp_path / "bad.xlsx", sheets | {"Units": changed(UNITS, 2, 4, "#N/A")})
    assert reported(refusal_of(rewritten(bad, change))) == [("error-cell", "Units!E3")]


@pytest.mark.parametrize("saved", [0, 10])
def test_a_formula_that_its_writer_never_calculated(tmp_path, saved):
    with xlsxwriter.Workbook(tmp_path / "study.xlsx") as workbook:
        sheet = workbook.add_worksheet("Units")
        for row, cells in enumerate(UNITS):
            sheet.write_row(row, 0, cells)
        sheet.write_formula("E2", "=5+5", None, saved)
    if saved:
        assert_fleet(read_study(tmp_path / "study.xlsx").units)
    else:
        assert reported(refusal_of(tmp_path / "study.xlsx")) == [("unsaved-formula", "Units!E2")]


def test_excel_tables_named_ranges_and_merged_cells(tmp_path):
    periods = [["Period", "Demand"], ["a", 90], ["b", 95], ["c", 99]]
    rows = [*([*left, *right] for left, right in zip(UNITS, periods, strict=True)), []]
    workbook = workbook_of(
        {"Data": [*rows, *np.multiply(B, 2).tolist(), [], *B, [], B0, [], [B00]]}
    )
    workbook["Data"].add_table(Table(displayName="Units", ref="A1:F4"))
    workbook["Data"].add_table(Table(displayName="Loads", ref="G1:H4"))
    workbook["Data"].merge_cells("A20:F20")
    workbook.defined_names["B_Winter"] = DefinedName("B_Winter", attr_text="Data!$A$6:$C$8")
    workbook.defined_names["B_Summer"] = DefinedName("B_Summer", attr_text="Data!$A$10:$C$12")
    workbook.save(tmp_path / "study.xlsx")
    study = read_study(tmp_path / "study.xlsx")
    assert_fleet(study.units)
    assert_losses(study.loss_sets["Summer"])
    assert (list(study.loss_sets), study.periods.labels) == (["Winter", "Summer"], ("a", "b", "c"))


def test_a_value_merged_down_holds_for_each_row(tmp_path):
    workbook = workbook_of({"Units": UNITS})
    workbook["Units"].merge_cells("E2:E4")
    workbook.save(tmp_path / "study.xlsx")
    assert_fleet(read_study(tmp_path / "study.xlsx").units)


def test_content_decides_the_format(tmp_path):
    assert_study(read_study(save(tmp_path / "a.xlsx", SHEETS).rename(tmp_path / "a.csv")))
    assert_fleet(read_study(save_text(tmp_path / "units.xls", UNITS, delimiter="\t")).units)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"Dear colleague, here it is.", "no workbook"),
        (b"%PDF-1.7\n1 0 obj", "no workbook"),
        (b"<html><body>Sign in</body></html>", "no workbook"),
        (bytes(range(256)), "no workbook"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (b"PK\x03\x04" + bytes(600), "cut short"),
    ],
)
def test_a_file_that_is_no_workbook_gets_a_plain_message(tmp_path, content, words):
    (path := tmp_path / "study.xlsx").write_bytes(content)
    (problem,) = refusal_of(path)
    assert words in problem.message
    assert problem.where.file == "study.xlsx"


def test_a_missing_file_and_an_empty_folder(tmp_path):
    assert "cannot be opened" in refusal_of(tmp_path / "gone.xlsx")[0].message
    assert "holds no workbook" in refusal_of(tmp_path)[0].message


def test_a_workbook_that_excel_holds_open(tmp_path, monkeypatch):
    def held(path):
        raise PermissionError(13, "Permission denied")

    path = save(tmp_path / "study.xlsx", SHEETS)
    monkeypatch.setattr(type(path), "read_bytes", held)
    assert "close it in Excel" in refusal_of(path)[0].message


@pytest.mark.parametrize("within", ["a;b;c;4;5", "1|2|3|4", "1;2"])
def test_a_separator_that_is_only_within_cells(tmp_path, within):
    rows = [[*row, note, note] for row, note in zip(UNITS, ["Shape", *[within] * 3], strict=True)]
    assert_fleet(read_study(save_text(tmp_path / "units.csv", rows)).units)
