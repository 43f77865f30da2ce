from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from lossfactor._model import LossFactorError
from lossfactor._reading import read_losses, read_number, read_numbers, read_text, read_units
from tests.reading.studies import (
    B0,
    B00,
    CASE,
    HEADER,
    ROWS,
    UNITS,
    B,
    assert_fleet,
    assert_losses,
    changed,
    with_columns,
)

NOT_AVAILABLE = -2146826246


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (5, [[5]]),
        ([1, 2, None, ""], [[1, 2]]),
        ([[1, None], [2, ""], [None, None]], [[1], [2]]),
        (np.array([[1, 2], [3, 4]]), [[1, 2], [3, 4]]),
        (((np.float32(0.5), Decimal("1.25")),), [[0.5, 1.25]]),
        (
            ["−1.5", "12%", "1 234.5", "2.5e3", "(3)", "1,234.5"],
            [[-1.5, 0.12, 1234.5, 2500, -3, 1234.5]],
        ),
        (["0,5", "1.234,5", "300 kW"], [[0.5, 1234.5, 0.3]]),
    ],
)
def test_numbers(cells, expected):
    assert read_numbers(cells, "outputs").tolist() == expected


@pytest.mark.parametrize(
    "bad",
    ["#REF!", "#SPILL!", NOT_AVAILABLE, None, "abc", True, float("nan"), "inf", "1_0", "1,234"],
)
def test_what_is_no_number_is_named(bad):
    with pytest.raises(LossFactorError, match="outputs row 2, column 1"):
        read_numbers([[1.0], [bad], [3.0]], "outputs")


@given(
    st.floats(-1e9, 1e9).map(lambda number: round(number, 2)), st.sampled_from([",.", ".,", " ,"])
)
def test_a_formatted_number_reads_back(number, marks):
    text = f"{number:,.2f}".translate(str.maketrans(",.", marks))
    assert read_number(text, "demand") == number


def test_single_cells():
    assert [read_number(cells, "x") for cells in (None, "", [[None]], [[2]])] == [
        None,
        None,
        None,
        2,
    ]
    assert [read_text(cells, "x") for cells in (None, [[" G1 "]], 3.0, "3.0")] == [
        None,
        "G1",
        "3",
        "3",
    ]
    for read in (read_number, read_text):
        for bad in ([1, 2], float(NOT_AVAILABLE)):
            with pytest.raises(LossFactorError):
                read(bad, "x")


def test_whole_columns():
    assert_fleet(read_units(UNITS + [[None] * 6] * 1_048_572).units)


def test_terms_as_arguments():
    assert_losses(read_losses(B, [[b0] for b0 in B0], [[B00]], "").losses)
    assert_losses(read_losses(CASE["B"], ["B0", *CASE["B0"]], CASE["B00"], 100).losses)
    assert read_losses(0.0005, None, None, None).losses.b.tolist() == [[0.0005]]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (ROWS, "header row"),
        (None, "blank"),
        (changed(UNITS, 2, 3, NOT_AVAILABLE), "units row 3, column 4: .*#N/A"),
        (changed(UNITS, 0, 5, "#REF!"), "#REF!"),
        (changed(UNITS, 1, 4, 99.0), "Pmin 99 above"),
        (changed(UNITS, 2, 0, "g1"), "duplicate"),
    ],
)
def test_bad_units_are_refused(cells, words):
    with pytest.raises(LossFactorError, match=words):
        read_units(cells)


@given(
    st.lists(st.tuples(*[st.floats(0, 1e3)] * 5), min_size=1, max_size=4),
)
def test_the_clean_form_reads_as_any_other_does(numbers):
    rows = [HEADER, *([f"G{at}", *row] for at, row in enumerate(numbers))]

    def outcome(cells):
        try:
            return read_units(cells).units
        except LossFactorError as error:
            return [problem.code for problem in error.problems]

    assert outcome(rows) == outcome([["Fleet"], [], *rows])


@given(arrays(float, (3, 3), elements=st.floats(-1e-3, 1e-3)), st.floats(-1, 1))
def test_bare_numbers_read_as_an_array_does(b, term):
    quick = read_losses(b.tolist(), [[term]] * 3, term, 100)
    full = read_losses(b, np.full((3, 1), term), np.array(term), 100)
    assert quick.findings == full.findings
    assert quick.losses.loss([1, 20, 300]) == full.losses.loss([1, 20, 300])


def test_a_cached_reading_follows_every_change():
    cells = changed(UNITS, 1, 4, 1)
    assert read_units(cells).units[0].pmin == 1
    cells[1][4] = 2
    assert read_units(cells).units[0].pmin == 2
    with pytest.raises(LossFactorError, match="TRUE"):
        read_units(changed(UNITS, 1, 4, True))
    idle = read_units(with_columns(Status=[1, 0, 1])).units
    sizes = [len(read_losses(B, units=units).losses.b) for units in (read_units(UNITS).units, idle)]
    assert sizes == [3, 2]
