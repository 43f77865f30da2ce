import numpy as np
import pytest

from lossfactor._model import LossFactorError, labelled_rows
from lossfactor._reading import read_losses, read_study, read_units
from tests.reading.studies import (
    B0,
    B00,
    CASE,
    LOSSES,
    NAMES,
    UNITS,
    B,
    assert_losses,
    changed,
    labelled,
    problems_of,
    reported,
    save,
    study_of,
    warnings_of,
    with_columns,
)
from tests.reference import DISPATCH_CASES, load, losses_of

PER_UNIT = labelled(CASE["B"], CASE["B0"], CASE["B00"])
TERMS = [["B0", *B0], ["B00", B00]]
PAIRS = [(i, j) for i in range(3) for j in range(i, 3)]
BORDERED = [*([*row, b0 / 2] for row, b0 in zip(B, B0, strict=True)), [*np.divide(B0, 2), B00]]


def triangle(keeps):
    return [[B[i][j] if keeps(i, j) else None for j in range(3)] for i in range(3)]


def shuffled(rows, columns):
    return [
        [None, *(NAMES[j] for j in columns)],
        *([NAMES[i], *(B[i][j] for j in columns)] for i in rows),
        ["B0", *(B0[j] for j in columns)],
        ["B00", B00],
    ]


LAYOUTS = {
    "clean": labelled(),
    "another order": shuffled([2, 0, 1], [2, 0, 1]),
    "rows and columns in different orders": shuffled([1, 2, 0], [2, 0, 1]),
    "lower triangle": labelled(triangle(lambda i, j: j <= i)),
    "upper triangle": labelled(triangle(lambda i, j: j >= i)),
    "bare": [*B, B0, [B00]],
    "bare with gaps": [*B, [], B0, [], [B00]],
    "bare triangle": [*triangle(lambda i, j: j <= i), [], B0, [], [B00]],
    "numbered": labelled(names=[1, 2, 3]),
    "other letters": labelled(names=["P1", "P2", "P3"], corner="i \\ j"),
    "labels down only": labelled()[1:],
    "labels across only": [NAMES, *B, B0, [B00]],
    "B0 as a column": [
        [None, *NAMES, "B0"],
        *([name, *row, b0] for name, row, b0 in zip(NAMES, B, B0, strict=True)),
        ["B00", B00],
    ],
    "bordered": BORDERED,
    "bordered and labelled": [
        [None, *NAMES, "B0"],
        *([name, *row] for name, row in zip([*NAMES, "B0"], BORDERED, strict=True)),
    ],
    "scale in the corner": labelled(np.multiply(B, 1e4).tolist(), corner="B × 10^4"),
    "scale in a title": [
        ["Loss coefficients (x 1e-5 /MW)"],
        *labelled(np.multiply(B, 1e5).tolist()),
    ],
    "a hundred times": labelled(np.multiply(B, 100).tolist(), corner="100 B"),
    "a row of measures": [labelled()[0], [None, "1/MW", "1/MW", "1/MW"], *labelled()[1:]],
    "labels on the right": [[*row, None, None][3::-1] for row in labelled()],
    "remarks": [*with_columns(labelled()[:4], Remarks=["checked"] * 3), *TERMS],
    "base in the corner": changed(PER_UNIT, 0, 0, "B (pu on 100 MVA)"),
    "B0 with its own scale": [*labelled()[:4], ["B0 (×10⁻³)", *np.multiply(B0, 1e3)], TERMS[1]],
    "list": [
        ["i", "j", "Bij"],
        *([i + 1, j + 1, B[i][j]] for i, j in PAIRS),
        *(["B0", i + 1, b0] for i, b0 in enumerate(B0)),
        ["B00", None, B00],
    ],
    "subscripted": [
        *([f"B{i + 1}{j + 1}", B[i][j]] for i, j in PAIRS),
        *([f"B0{i + 1}", b0] for i, b0 in enumerate(B0)),
        ["B00", B00],
    ],
}
ON_SHEETS_ONLY = {
    "titled parts": [["B"], *B, [], ["B0"], B0, [], ["B00"], [B00]],
    "labels before": [["B =", *B[0]], [None, *B[1]], [None, *B[2]], [], *TERMS],
    "B0 down a column": [*B, [], ["B0"], *([b0] for b0 in B0), [], ["B00"], [B00]],
    "terms first": [*TERMS, [], *labelled()[:4]],
    "written out": [
        *B,
        [],
        [f"B0 = 1e-3 * [{' '.join(f'{1e3 * b0:g}' for b0 in B0)}]"],
        [f"B00 = {B00}"],
    ],
    "scale in a note": [*labelled(np.multiply(B, 1e4).tolist()), [], ["All of B × 10⁻⁴"]],
    "base in a note": [*PER_UNIT, ["Per unit on 100 MVA"]],
    "list with no header": [*([NAMES[i], NAMES[j], B[i][j]] for i, j in PAIRS), [], *TERMS],
    "after a count": [[3], *B, [], B0, [], [B00]],
}


@pytest.mark.parametrize("sheet", ["B", "Sheet2"])
@pytest.mark.parametrize("cells", (LAYOUTS | ON_SHEETS_ONLY).values(), ids=LAYOUTS | ON_SHEETS_ONLY)
def test_a_sheet_gives_the_published_coefficients(tmp_path, cells, sheet):
    study = study_of(tmp_path, {"Units": UNITS, sheet: cells})
    assert_losses(study.losses)
    assert warnings_of(study) == []


@pytest.mark.parametrize("cells", LAYOUTS.values(), ids=LAYOUTS)
def test_coefficients_under_the_units(tmp_path, cells):
    assert_losses(study_of(tmp_path, {"Sheet1": [*UNITS, [], [], *cells]}).losses)


@pytest.mark.parametrize("cells", LAYOUTS.values(), ids=LAYOUTS)
def test_a_range_gives_the_published_coefficients(cells):
    assert_losses(read_losses(cells, units=read_units(UNITS).units).losses)


def test_terms_on_their_own_sheets(tmp_path):
    sheets = {"Units": UNITS, "B": B, "B0": [[b0] for b0 in B0], "B00": [[B00]]}
    assert_losses(study_of(tmp_path, sheets).losses)


def test_a_matrix_among_the_units_columns(tmp_path):
    units = with_columns(**dict(zip(NAMES, B, strict=True)), B0=B0, Demand=[150, None, None])
    study = study_of(
        tmp_path, {"Units": units, "Settings": [["Setting", "Value"], ["price", 9], TERMS[1]]}
    )
    assert_losses(study.losses)
    assert study.settings.demand == 150


def test_a_diagonal_beside_the_units(tmp_path):
    study = study_of(tmp_path, {"Units": with_columns(**{"Bii (1/MW)": [3e-5, 9e-5, 12e-5]})})
    np.testing.assert_array_equal(study.losses.b, np.diag([3e-5, 9e-5, 12e-5]))


def test_the_settings_give_the_base_and_the_scale(tmp_path):
    assert_losses(study_of(tmp_path, {"Units": UNITS, "B": PER_UNIT}, base_mva="100").losses)
    sheets = {"Units": UNITS, "B": labelled(np.multiply(B, 1e4).tolist())}
    assert_losses(
        study_of(tmp_path, sheets, b_scale="10^-4", base_mva="100", b_units="1/MW").losses
    )


def test_a_derived_set_replaces_the_studys_own_whatever_its_settings(tmp_path):
    settings = [["base_mva", 100], ["b_units", "pu"], ["b_scale", 0.5]]
    own = {"Settings": settings, "Units": UNITS, "B Summer": PER_UNIT, "B": PER_UNIT}
    derived = save(tmp_path / "derived.xlsx", {"B": labelled_rows(LOSSES, NAMES)})
    study = read_study(save(tmp_path / "own.xlsx", own), extra_files=[derived])
    assert_losses(study.losses)
    assert list(study.loss_sets) == ["B", "Summer"]
    assert reported(study.findings) == [("table-replaced", "B!A1:D6")]


@pytest.mark.parametrize("cells", [labelled(), [*B, B0, [B00]]])
def test_an_idle_unit_leaves_b(tmp_path, cells):
    study = study_of(tmp_path, {"Units": with_columns(Status=[1, 0, 1]), "B": cells})
    np.testing.assert_allclose(study.losses.b, LOSSES.b[::2, ::2])


@pytest.mark.parametrize(
    ("cells", "problem"),
    [
        (labelled()[:3], ("b-size", "B!A1:D3")),
        ([row[:3] for row in labelled()[:4]], ("b-size", "B!A1:C4")),
        ([row[:3] for row in labelled()[:3]], ("b-size", "Units!A4")),
        ([row[:2] for row in B[:2]], ("b-size", "B!A1:B2")),
        ((np.eye(4) * 2e-4 + 1e-5).tolist(), ("b-size", "B!A1:D4")),
        (labelled(np.eye(4) * 1e-4, [0] * 4, names=[*NAMES, "G4"]), ("b-size", "B!E1")),
        (labelled(names=["G1", "G2", "G9"]), ("unknown-name", "Units!A4")),
        (changed(labelled(), 2, 0, "G7"), ("unknown-name", "B!A3")),
        (changed(labelled(), 2, 1, None), ("blank-cell", "B!B3")),
        (changed(labelled(), 4, 3, None), ("blank-cell", "B!D5")),
        (changed(labelled(), 2, 2, "x"), ("not-a-number", "B!C3")),
        (changed(labelled(), 5, 1, "#N/A"), ("error-cell", "B!B6")),
        (changed(labelled(), 5, 1, "n/a"), ("not-a-number", "B!B6")),
        (changed(labelled(), 0, 0, "B (pu)"), ("base-missing", "B!A1:D6")),
        (PER_UNIT, ("b-impossible", "B!A1:D6")),
    ],
)
def test_bad_coefficients_are_refused_with_their_cell(tmp_path, cells, problem):
    assert reported(problems_of(tmp_path, {"Units": UNITS, "B": cells})) == [problem]


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        (changed(PER_UNIT, 1, 2, -0.0093), ("b-asymmetric", "B!C2")),
        (changed(PER_UNIT, 3, 1, 0.028), ("b-tenfold", "B!D2")),
        (changed(PER_UNIT, 2, 2, 0.228), ("b-tenfold", "B!C3")),
        (changed(PER_UNIT, 3, 3, 0.00179), ("b-tenfold", "B!D4")),
        (changed(changed(PER_UNIT, 1, 2, 0.093), 2, 1, 0.093), ("b-tenfold", "B!C2")),
        (labelled(CASE["B"], [0.3, 3.1, 1.5], CASE["B00"]), ("b0-scale-suspect", "B!C5")),
        (labelled(CASE["B"], B0, B00), ("b00-scale-suspect", "B!B6")),
        (labelled(B, B0, 0), ("b-scale-suspect", "B!A1:D6")),
    ],
)
def test_slips_are_warnings_that_name_their_cell(tmp_path, cells, warning):
    study = study_of(tmp_path, {"Units": UNITS, "B": cells}, base_mva="100", demand="150")
    assert warnings_of(study) == [warning]


@pytest.mark.parametrize("name", [name for name in DISPATCH_CASES if load(name).get("B")])
def test_published_sets_raise_no_warning(name):
    case = load(name)
    read = read_losses(case["B"], case["B0"], case["B00"], case["base_mva"])
    np.testing.assert_allclose(read.losses.b, losses_of(case).b)
    assert [f.code for f in read.findings if f.severity != "info"] == []
    assert ("b-indefinite" in [f.code for f in read.findings]) == (name == "indefinite_20unit")


def test_terms_given_twice_are_refused():
    with pytest.raises(LossFactorError, match="B0 is given twice"):
        read_losses(labelled(), B0)
