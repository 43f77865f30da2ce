"""Less usual spellings, notes and layouts, which must be read right or reported."""

import datetime

import numpy as np
import pytest
from openpyxl.workbook.defined_name import DefinedName

from lossfactor._model import LossFactorError
from lossfactor._reading import read_study
from tests.reading.studies import (
    B0,
    B00,
    HEADER,
    NAMES,
    ROWS,
    UNITS,
    B,
    assert_fleet,
    assert_losses,
    changed,
    labelled,
    problems_of,
    reported,
    save_text,
    study_of,
    warnings_of,
    with_columns,
    workbook_of,
)
from tests.reference import load, losses_of, units_of

STAMPS = [datetime.datetime(2026, 3, 14, 8) + datetime.timedelta(minutes=30 * n) for n in range(3)]
OUTPUTS = np.array([[30.0, 60, 50], [32, 64, 54], [34, 68, 58]])
ENERGY = [[stamp, *row] for stamp, row in zip(STAMPS, (OUTPUTS / 2).tolist(), strict=True)]
LONG = [[row[0], name, mwh] for row in ENERGY for name, mwh in zip(NAMES, row[1:], strict=True)]
LIMITS = [[row[0], *row[4:]] for row in UNITS]


def scaled(*factors):
    return [[name, *np.multiply(row, factors).tolist()] for name, *row in ROWS]


def folder_of(folder, **tables):
    for name, rows in tables.items():
        save_text(folder / f"{name}.csv", rows)
    return read_study(folder)


@pytest.mark.parametrize("text", ["=1+1", '=HYPERLINK("x")', "=SUM(A1:A3)"])
def test_text_that_looks_like_a_formula_stays_text(tmp_path, text):
    study = folder_of(
        tmp_path,
        Settings=[["title", text]],
        Units=with_columns(changed(UNITS, 1, 0, text), Owner=[text, "Nord", "Nord"]),
        B=labelled(names=[text, *NAMES[1:]]),
    )
    assert (study.settings.title, study.units[0].name, study.units[0].owner) == (text,) * 3
    assert_losses(study.losses)


@pytest.mark.parametrize(
    ("tables", "where"),
    [
        ({"Units": changed(UNITS, 2, 2, "=K2*2")}, "Units!C3"),
        ({"Units": [*UNITS[:3], [], ["G3", *["=K2"] * 5]]}, "Units!B5"),
        ({"Units": UNITS, "B": [*B, [], B0, [], ["=K2"]]}, "B!A7"),
        ({"Units": UNITS, "B": labelled([["=K2"] * 3] * 3)[:4]}, "B!B2"),
    ],
)
def test_a_formula_where_a_number_is_wanted_is_unsaved(tmp_path, tables, where):
    with pytest.raises(LossFactorError) as raised:
        folder_of(tmp_path, **tables)
    assert reported(raised.value.problems)[0] == ("unsaved-formula", where)


def test_blanks_within_cells_do_not_become_the_separator(tmp_path):
    rows = [[n, f"= {a} + {b} P + {c} (P)^2", f"{lo} ≤ P ≤ {hi}"] for n, a, b, c, lo, hi in ROWS]
    assert_fleet(folder_of(tmp_path, Units=[["Unit", "Cost function", "Limits"], *rows]).units)


@pytest.mark.parametrize(
    "costs",
    [
        "Const|P|P²",
        "Intercept|Linear|Quadratic",
        "Cost0|Cost1|Cost2",
        "$/h|$/MWh|$/MW²h",
        "a/($/h)|b/($/MWh)|c/($/MW2h)",
        "stand_by_cost|marginal_cost|marginal_cost_quadratic",
    ],
)
def test_more_spellings_of_the_cost_terms(tmp_path, costs):
    header = ["Unit", *costs.split("|"), "p_nom_min", "Registered capacity:"]
    study = study_of(tmp_path, {"Sheet1": [header, *ROWS]})
    assert_fleet(study.units)
    assert warnings_of(study) == []


LETTERED = ["Unit", "a", "b", "c", "Pmin", "Pmax"]
AT_TWO = [[*row, 2] for row in scaled(0.5, 0.5, 0.5, 1, 1)]
SUMS = np.sum([row[1:] for row in ROWS], axis=0)


@pytest.mark.parametrize(
    "cells",
    [
        [["F = a + bP + ½cP²"], LETTERED, *scaled(1, 1, 2, 1, 1)],
        [LETTERED, *scaled(1, 1, 2, 1, 1), [], ["Cost = a + b*P + 0.5*c*P^2"]],
        [["F = a + bP + cP²"], LETTERED, *ROWS],
        [["Generators (limits in kW)"], HEADER, *scaled(1, 1, 1, 1e3, 1e3)],
        [HEADER, *scaled(1, 1, 1, 1e-3, 1e-3), [], ["Pmin and Pmax in GW"]],
        [HEADER, [None, None, None, "×10^-3"], *scaled(1, 1, 1e3, 1, 1)],
        [[*LETTERED, "Price ($/MMBtu)"], *AT_TWO],
        [["Unit", "H0", "H1", "H2", "Pmin", "Pmax", "Fuel price"], *AT_TWO],
        [*UNITS, ["Fleet total", *SUMS]],
        [*UNITS, ["System", *map(str, SUMS)]],
        [*UNITS, ["Average", *SUMS / 3]],
        [*with_columns(Active=[True] * 3), ["G4", 1, 1, 1, 1, 2, False]],
        with_columns(Availability=[0.9, 0.95, 1]),
        [HEADER * 2, [*ROWS[0], *ROWS[2]], ROWS[1]],
    ],
)
def test_titles_notes_and_totals_round_the_units(tmp_path, cells):
    assert_fleet(study_of(tmp_path, {"Sheet1": cells}).units)


def test_one_fuel_price_for_the_fleet_is_applied_or_reported(tmp_path):
    cells = [["Fuel price", 2], [], HEADER, *scaled(0.5, 0.5, 0.5, 1, 1)]
    assert_fleet(study_of(tmp_path, {"Units": cells}).units)
    assert warnings_of(study_of(tmp_path, {"Data": cells})) == [("cells-unread", "Data!A1:B1")]


def test_a_unit_named_like_a_total_may_have_a_blank_cell(tmp_path):
    cells = with_columns(changed(UNITS, 3, 0, "Total Energies"), Owner=["Nord", "Nord", None])
    assert_fleet(study_of(tmp_path, {"Units": cells}).units)


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        ([*UNITS, [], ["c2 is multiplied by 10^-3"]], ("cost-columns-guessed", "Units!D1")),
        (with_columns(Number_of_units=[1, 2, 1]), ("column-not-modelled", "Units!G1")),
        (with_columns(Fuel=[1.1, 1, 1]), ("column-unknown", "Units!G1")),
    ],
)
def test_what_would_change_the_cost_is_not_passed_over(tmp_path, cells, warning):
    assert warnings_of(study_of(tmp_path, {"Units": cells})) == [warning]


@pytest.mark.parametrize(
    ("sheet", "header"),
    [("Prohibited zones", ["Unit", "From", "To"]), ("Sheet2", ["Gen", "POZ min", "POZ max"])],
)
def test_zones_in_a_table_of_their_own(tmp_path, sheet, header):
    zones = [header, ["G1", 50, 60], ["G1", 20, 30], ["G3", 40, 45]]
    study = study_of(tmp_path, {"Units": UNITS, sheet: zones})
    assert [unit.zones for unit in study.units] == [((20, 30), (50, 60)), (), ((40, 45),)]
    problems = problems_of(tmp_path, {"Units": UNITS, sheet: changed(zones, 1, 2, 40)})
    assert reported(problems) == [("bad-zone", f"{sheet}!C2")]


@pytest.mark.parametrize(
    "cells",
    [
        [["Unit", "MW 1", "Price 1", "MW 2", "Price 2"], ["G2", 50, 20, 30, 35]],
        [["Unit", "Block", "MW", "Price"], ["G2", 1, 50, 20], ["G2", 2, 30, 35]],
        [["Unit", "From MW", "To MW", "$/MWh"], ["G2", 0, 50, 20], ["G2", 50, 80, 35]],
    ],
)
def test_offers_on_a_sheet_of_any_name(tmp_path, cells):
    study = study_of(tmp_path, {"Units": LIMITS, "Sheet2": cells})
    assert study.units[1].cost.cost([50, 80]) == pytest.approx([1000, 2050])


BORDER = (np.array(B0) / 2).tolist()
LARGE = (1000 * np.array(B)).tolist()


@pytest.mark.parametrize(
    "sheets",
    [
        {"B": labelled(names=[0, 1, 2])},
        {"B": [[0, 1, 2], *B, [], ["B0", *B0], ["B00", B00]]},
        {
            "B": [
                [None, 0, 1, 2, 3],
                [0, B00, *BORDER],
                *([n + 1, BORDER[n], *B[n]] for n in range(3)),
            ]
        },
        {"B": [[None, *B[0]], ["B =", *B[1]], [None, *B[2]], [], ["B0", *B0], ["B00", B00]]},
        {"B": labelled()[:4], "B0": [["Unit", "B0"], *zip(NAMES, B0, strict=True)], "B00": [[B00]]},
        *({"B": labelled(LARGE, corner=c)} for c in ("B (E-03)", "B/1000", "B = 0.001 ×")),
    ],
)
def test_more_layouts_of_b(tmp_path, sheets):
    assert_losses(study_of(tmp_path, {"Units": UNITS, **sheets}).losses)


def test_named_ranges_that_touch(tmp_path):
    workbook = workbook_of({"Units": UNITS, "Model": [[*B[n], B0[n]] for n in range(3)]})
    workbook["Model"]["E1"], workbook["Model"]["E3"] = B00, 150
    for name, cells in {"B_matrix": "A1:C3", "B0_": "D1:D3", "B_00": "E1", "Demand": "E3"}.items():
        workbook.defined_names[name] = DefinedName(name, attr_text=f"Model!{cells}")
    workbook.save(tmp_path / "study.xlsx")
    study = read_study(tmp_path / "study.xlsx")
    assert_losses(study.losses)
    assert study.settings.demand == 150


@pytest.mark.parametrize(
    "stray",
    [
        [*[[]] * 40, [0.5]],
        [[], ["Iterations", 2]],
        [[], ["Lambda"], [0.5]],
        [[], ["Incremental loss"], [0.02] * 3],
        [[], ["Penalty factor", *[1.02] * 3]],
    ],
)
def test_stray_numbers_after_a_matrix_are_not_its_other_terms(tmp_path, stray):
    study = study_of(tmp_path, {"Units": UNITS, "B": [*B, *stray]})
    assert (study.losses.b0.tolist(), study.losses.b00) == ([0, 0, 0], 0)
    assert [code for code, _ in warnings_of(study)] == ["cells-unread"]
    assert_losses(study_of(tmp_path, {"Units": UNITS, "B": [*labelled(), *stray]}).losses)


def test_a_region_called_zone_does_not_make_limits_into_zones(tmp_path):
    limits = with_columns(LIMITS, Zone=["North"] * 3)
    assert_fleet(study_of(tmp_path, {"Units": [row[:4] for row in UNITS], "Data": limits}).units)


def test_a_published_system_with_heavy_losses_raises_no_warning(tmp_path):
    case = load("edc2_15unit")
    units, losses = units_of(case), losses_of(case)
    rows = [[u.name, u.cost.c0, u.cost.c1, u.cost.c2, u.pmin, u.pmax] for u in units]
    assert warnings_of(study_of(tmp_path, {"Units": [HEADER, *rows], "B": losses.b.tolist()})) == []


@pytest.mark.parametrize(
    "cells",
    [
        [["Period", *NAMES], *ENERGY, [], ["All values in MWh"]],
        list(
            zip(
                ["Unit", *NAMES],
                *([s, *p] for s, p in zip(STAMPS, OUTPUTS, strict=True)),
                strict=True,
            )
        ),
        [["Period", "Unit", "Value", "UOM"], *([*row, "MWh"] for row in LONG)],
        [["Period", "Generator", "Value", "Unit"], *([*row, "MWh"] for row in LONG)],
        [["Period", "Meter", "Quantity (MWh)"], *LONG],
        [["Period", "Unit", "MWh"], *([s if n == "G1" else None, n, e] for s, n, e in LONG)],
        [["Period", "Duration (min)", *NAMES], *([n, 30, *OUTPUTS[n]] for n in range(3))],
        *(
            [["Period", *NAMES], *([f"{STAMPS[n]:{form}}", *OUTPUTS[n]] for n in range(3))]
            for form in ("%d.%m.%Y %H.%M", "%H:%M %d/%m/%Y", "%d%b%Y:%H:%M:%S")
        ),
    ],
)
def test_more_forms_of_meter_data(tmp_path, cells):
    periods = study_of(tmp_path, {"Units": UNITS, "Periods": cells}).periods
    np.testing.assert_allclose(periods.output_mw, OUTPUTS)
    assert periods.hours.tolist() == [0.5] * 3


@pytest.mark.parametrize("form", ["2026{:02}", "2026M{:02}", "01/{:02}/2026", "{:02}/01/2026"])
def test_more_spellings_of_months(tmp_path, form):
    cells = [["Month", "Demand"], *([form.format(month), 150] for month in (1, 2, 3))]
    periods = study_of(tmp_path, {"Units": UNITS, "Periods": cells}).periods
    assert periods.hours.tolist() == [744, 672, 744]


def test_a_reading_without_its_period_is_refused(tmp_path):
    cells = [["Period", "Unit", "MW"], [1, "G1", 30], [2, "G1", 32], [None, "G2", 60]]
    problems = problems_of(tmp_path, {"Units": UNITS, "Periods": cells})
    assert reported(problems) == [("blank-cell", "Periods!A4")]


@pytest.mark.parametrize(
    ("sheets", "code"),
    [
        (
            {"Units": changed(UNITS, 1, 4, "inf"), "B": B, "Settings": [["demand", 150]]},
            "bad-limits",
        ),
        ({"Units": [[*HEADER, None, "B"]]}, "no-units"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_odd_cells_get_our_own_error(tmp_path, sheets, code):
    assert [problem.code for problem in problems_of(tmp_path, sheets)] == [code]


def test_years_under_a_merged_header(tmp_path):
    cells = [["Unit", "MLF"], [None, 2025, 2026], ["G1", 0.98, 0.97]]
    stated = study_of(tmp_path, {"Units": UNITS, "Sheet2": cells}).stated
    assert [(each.period, each.value) for each in stated] == [("2025", 0.98), ("2026", 0.97)]
