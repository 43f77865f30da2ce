"""What is decided about the tables of units before they are read."""

import numpy as np
import pytest

from lossfactor import functions
from lossfactor._model import LossFactorError
from lossfactor._reading import read_study, read_units
from lossfactor._reading.core.grid import grid_of
from lossfactor._reading.core.log import Log
from lossfactor._reading.layout.scan import scan
from lossfactor._reading.plan.table import planned
from lossfactor._reading.plan.units import plan_units
from tests.reading.studies import (
    HEADER,
    ROWS,
    UNITS,
    B,
    assert_fleet,
    changed,
    labelled,
    problems_of,
    reported,
    save_text,
    study_of,
    warnings_of,
    with_columns,
)

LIKE_TOTALS = ["Summit", "Totalis", "Sumner", "Meanwood", "Total Gas 1", "Average Hill", "Sum Tan"]


def plan_of(rows):
    log = Log()
    (table,) = scan(grid_of("study.xlsx", "Units", rows)).found.tables
    plan = plan_units(planned(table), log)
    assert (log.findings, log.problems, log.understanding) == ([], [], [])
    return plan


@pytest.mark.parametrize(
    ("rows", "taken", "remedy"),
    [
        (
            [["Unit", "a", "b", "c"], ["G1", 0.008, 7, 200]],
            "c + b·P + a·P²",
            "--set cost_order=constant-first",
        ),
        ([["Unit", "c1", "Min", "Limit"], ["G1", 7, 10, 85]], '"Limit"', '--map "Limit=Pmin"'),
        ([["Unit", "Cost", "Pmax"], ["G1", 7, 85]], "per MWh", '--map "Cost=c0"'),
        ([["Unit", "c1", "Enabled"], ["G1", 7, "no"]], '"Enabled"', '--map "Enabled=ignore"'),
        ([["Limits in kW"], ["Unit", "c1", "Pmax"], ["G1", 7, 900]], "in kW", "MW in each header"),
        (
            [["Unit", "Pmax", "MW 1", "Price 1", "MW 2", "Price 2"], ["G1", 90, 40, 9, 50, 11]],
            "each block's size",
            "To MW",
        ),
    ],
)
def test_a_choice_that_moves_money_has_its_evidence_and_its_remedy(rows, taken, remedy):
    (choice,) = plan_of(rows).table.choices
    assert taken in choice.taken
    assert choice.evidence
    assert remedy in choice.others[0].remedy


def test_the_clean_form_needs_no_choice():
    table = plan_of(UNITS).table
    assert (table.choices, table.findings) == ((), ())


def test_a_choice_is_shown_and_its_option_selects_the_other_reading(tmp_path):
    path = save_text(tmp_path / "units.csv", [["Unit", "c1", "Limit"], ["G1", 7, 10]])
    assert any('--map "Limit=Pmin"' in line.taken_as for line in read_study(path).understanding)
    (unit,) = read_study(path, meanings={"Limit": "Pmin"}).units
    assert (unit.pmin, unit.pmax) == (10, np.inf)


def test_a_table_that_is_not_used_says_nothing_of_its_columns(tmp_path):
    other = [["Unit", "a", "b", "c", "Pmax"], *([name, 2, 2, 2, 99] for name, *_ in ROWS)]
    study = study_of(tmp_path, {"Units": UNITS, "Last year": other})
    assert_fleet(study.units)
    assert reported(study.findings) == [("table-unused", "Last year!A1:E4")]


def test_blocks_that_would_give_other_limits_are_not_joined_to_the_units(tmp_path):
    blocks = [["Unit", "Owner", "MW 1", "Price 1", "MW 2", "Price 2"], ["G1", "X", 55, 8, 30, 9]]
    study = study_of(tmp_path, {"Units": UNITS, "Last year": blocks})
    assert_fleet(study.units)
    assert warnings_of(study) == [("table-unused", "Last year!A1:F2")]


def test_a_fleet_that_is_replaced_is_not_read(tmp_path):
    own = save_text(tmp_path / "units.csv", [HEADER, ["Old", 1, "unknown", 0, 0, 9]])
    study = read_study(own, extra_files=[save_text(tmp_path / "new.csv", UNITS)])
    assert_fleet(study.units)
    assert [finding.code for finding in study.findings] == ["table-replaced"]


@pytest.mark.parametrize("at", range(3))
@pytest.mark.parametrize("name", LIKE_TOTALS)
def test_a_unit_keeps_its_own_b_however_its_name_begins(tmp_path, name, at):
    units = changed(UNITS, at + 1, 0, name)
    names = [row[0] for row in units[1:]]
    total = ["Total", None, None, None, 30, 235]
    square = [[*row, *more] for row, more in zip(units, [names, *B], strict=True)]
    diagonal = with_columns(units, Bii=[2e-4, 9e-4, 1e-4])
    for sheets, expected in (
        ({"Units": diagonal}, np.diag([2e-4, 9e-4, 1e-4])),
        ({"Units": [*diagonal, total]}, np.diag([2e-4, 9e-4, 1e-4])),
        ({"Units": [*square, total]}, B),
        ({"Units": units, "B": labelled(names=names)}, B),
    ):
        study = study_of(tmp_path, sheets)
        assert [unit.name for unit in study.units] == names
        (losses,) = study.loss_sets.values()
        np.testing.assert_allclose(losses.b, expected)


@pytest.mark.parametrize("name", LIKE_TOTALS)
def test_an_idle_unit_does_not_lend_its_b_to_one_that_begins_like_a_total(tmp_path, name):
    units = with_columns(changed(UNITS, 2, 0, name), Status=[1, 1, 0], Bii=[2e-4, 9e-4, 1e-4])
    (losses,) = study_of(tmp_path, {"Units": units}).loss_sets.values()
    np.testing.assert_allclose(losses.b, np.diag([2e-4, 9e-4]))


@pytest.mark.parametrize("name", LIKE_TOTALS)
def test_a_range_keeps_a_unit_however_its_name_begins(name):
    units = [["Unit", "c1", "Pmax"], ["Alder", 10, 50], ["Birch", 30, 70], [name, 20, 60]]
    # Its figures are even the means of those above.
    assert functions.ED_DISPATCH(units, 100) == [[50], [0], [50]]
    b = [[None, "Alder", name], ["Alder", 1e-4, 0], [name, 0, 3e-4]]
    assert functions.TRANSMISSION_LOSS([[10, 20]], b) == pytest.approx(0.01 + 0.12)


@pytest.mark.parametrize(
    ("row", "is_total"),
    [
        (["Total Wind", None, None, None, 0, 40], False),
        (["Total Gas 1", None, None, None, None, 40], False),
        (["Total thermal", None, None, None, 30, 235], True),
        (["Total thermal", None, 6.7, 0.008, 30, 235], True),
        (["Total capacity", None, None, None, None, 150], True),
        (["Average", None, 6.7, None, None, None], True),
    ],
)
def test_a_row_with_few_figures_is_a_total_only_on_evidence(row, is_total):
    assert len(read_units([*UNITS, row]).units) == 4 - is_total


def test_one_figure_that_is_a_sum_by_chance_makes_no_total_of_a_unit(tmp_path):
    units = [["Unit", "c1"], ["A", 10], ["C", 20], ["Total Gas 1", 30]]
    assert len(read_units(units).units) == 3
    units = changed(changed(units, 3, 0, "Total Wind"), 3, 1, 0)
    limits = [["Unit", "Pmax"], ["A", 50], ["C", 50], ["Total Wind", 100]]
    b = [["From", "To", "B"], ["A", "A", 1e-4], ["C", "C", 2e-4], ["Total Wind"] * 2 + [3e-4]]
    study = study_of(tmp_path, {"Units": units, "Limits": limits, "B": b})
    assert [unit.pmax for unit in study.units] == [50, 50, 100]
    (losses,) = study.loss_sets.values()
    np.testing.assert_allclose(losses.b, np.diag([1e-4, 2e-4, 3e-4]))


def test_a_subtotal_adds_up_the_rows_since_the_last_one():
    rows = [["Unit", "Pmin", "Pmax"], ["A", 1, 10], ["B", 2, 20], ["Total coal", 3, 30]]
    rows += [["C", 4, 40], ["D", 5, 50], ["Total gas", 9, 90], ["Total fleet", 12, 120]]
    assert [unit.name for unit in read_units(rows).units] == [*"ABCD"]


@pytest.mark.parametrize(
    ("header", "c1", "c2"),
    [
        ("cost curve equation", 10, 0.02),
        ("Generator fuel cost function C(P)", 10, 0.02),
        ("Equation of the operating cost ($/h)", 10, 0.02),
        ("Quadratic cost function", 10, 0.02),
        ("Total cost polynomial in P", 10, 0.02),
    ],
)
def test_an_equation_under_a_longer_header(tmp_path, header, c1, c2):
    rows = [["name", header], ["Alder", "10P + 0.02P^2"], ["Birch", "11P + 0.01P^2"]]
    for units in (
        read_study(save_text(tmp_path / "units.csv", rows)).units,
        read_units(rows).units,
    ):
        assert (units[0].cost.c1, units[0].cost.c2) == (c1, c2)


def test_the_cells_show_an_equation_under_any_header_of_cost():
    rows = [["Unit", "Cost model as tested", "Pmax"], ["A", "5 + 10P + 0.02P^2", 90]]
    assert read_units(rows).units[0].cost.c2 == 0.02
    marginal = [["Unit", "Marginal cost curve equation", "Pmax"], ["A", "10 + 0.02P", 90]]
    assert read_units(marginal).units[0].cost.c2 == 0.01


@pytest.mark.parametrize("header", ["NOx emission curve", "Start-up cost function", "Water use"])
def test_an_equation_of_something_else_is_no_cost(tmp_path, header):
    rows = [["Unit", header, "Pmax"], ["A", "5 + 10P + 0.02P^2", 90]]
    assert study_of(tmp_path, {"Units": rows}).units[0].cost is None


@pytest.mark.parametrize(
    ("header", "names"),
    [("R_ID", [1, 2, 3]), ("Asset code", ["x", "y", "z"]), ("Asset no.", [7, 8, 9])],
)
def test_the_one_identifier_names_units_whose_plant_repeats(tmp_path, header, names):
    rows = [["Plant", "c1", "Pmax"], ["gas", 11, 60], ["gas", 12, 60], ["oil", 27, 90]]
    study = study_of(tmp_path, {"Units": with_columns(rows, **{header: names})})
    assert [(unit.name, unit.cost.c1) for unit in study.units] == [
        (str(name), c1) for name, c1 in zip(names, (11, 12, 27), strict=True)
    ]
    assert warnings_of(study) == [("duplicate-name", "Units!A1")]


def test_a_repeated_name_is_refused_where_it_may_be_a_slip(tmp_path):
    rows = [["Unit", "c1", "Pmax"], ["gas", 11, 60], ["gas", 12, 60]]
    (problem,) = problems_of(tmp_path, {"Units": with_columns(rows, RID=[1, 2])})
    assert '--map "RID=Unit"' in problem.message
    with pytest.raises(LossFactorError, match="duplicate"):
        read_units(with_columns(changed(rows, 0, 0, "Plant"), Year=[1971, 1988]))
