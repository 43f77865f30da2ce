"""The built VBA, run in an interpreter, calling the functions through xlwings."""

import datetime

import pytest
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import VBAErrorValue

from lossfactor._hosts.catalogue import CATEGORY, DECLARATIONS, NO_CAUSE, NOT_CHECKED
from tests.hosts.cases import CALLS, LOSSES, THREE, UNITS, direct
from tests.hosts.excel.simulation import Excel, to_com, to_vba

VALUE, NUM = VBAErrorValue(2015), VBAErrorValue(2036)
# From #NULL! to #CALC!, by way of #N/A and #SPILL!.
ERROR_NUMBERS = [2000, 2007, 2015, 2023, 2029, 2036, 2042, 2043, 2045, 2046, 2047, 2049, 2050]


@pytest.fixture
def excel(modules, call_udf):
    return Excel(modules["LossfactorFunctions"], call_udf)


def rows_of(result):
    rows = to_com(result)
    rows = rows if isinstance(rows, list) else [rows]
    return rows if isinstance(rows[0], list) else [rows]


def cause_of(excel, rerun=None, function="LOSSFACTOR_ERROR", cell=None):
    """LOSSFACTOR_ERROR of the calling cell. `rerun` is what Evaluate does with its formula."""

    def too_long():
        raise VBARuntimeError(13, "Type mismatch")

    excel.stand_in(excel.sheet, Evaluate=lambda formula: (rerun or too_long)())
    return excel.run(function, cell or excel.caller)


@pytest.fixture
def failing(excel):
    excel.caller.vba_set("Formula", "=NA()")
    return excel


@pytest.mark.parametrize("name", DECLARATIONS)
def test_every_function_gives_what_it_gives_in_python(excel, name):
    assert rows_of(excel.run(name, *map(excel.place, CALLS[name]))) == direct(name)


def test_the_textbook_dispatch_nests_in_the_penalty_factors(excel):
    losses = [excel.place(part) for part in LOSSES]
    outputs = excel.run("ED_DISPATCH", excel.place(UNITS), 150, *losses)
    factors = rows_of(excel.run("PENALTY_FACTOR", outputs, *losses))
    assert [row[0] for row in factors] == pytest.approx(THREE["expected"]["penalty_factor"])


def test_blank_cells_are_omitted_arguments(excel):
    units, blank = excel.place(UNITS), excel.cells("X9")
    assert excel.run("ED_COST", units, 150, blank, blank) == excel.run("ED_COST", units, 150)
    assert excel.run("ED_COST", units, blank) == VALUE
    assert excel.run("ED_COST", units, 150, excel.cells("K:M")) == VALUE


def test_a_currency_format_does_not_round(excel):
    b = excel.place(0.000012)
    b.vba_set("NumberFormat", "$#,##0.00")
    assert excel.run("TRANSMISSION_LOSS", 100, b) == pytest.approx(0.12)


@pytest.mark.parametrize("number", ERROR_NUMBERS)
def test_an_error_cell_is_neither_a_blank_nor_a_number(excel, number):
    error = VBAErrorValue(number)
    assert excel.run("ED_COST", to_vba(UNITS), 150, error) == VALUE
    assert excel.run("ED_COST", to_vba(UNITS), to_vba([[150.0], [error]])) == VALUE
    assert excel.run("ED_COST", to_vba([*UNITS, [error] * 6]), 150) == VALUE


@pytest.mark.parametrize("name", DECLARATIONS)
def test_spill_in_any_argument_is_an_error(excel, name):
    count = len(DECLARATIONS[name].arguments)
    arguments = (CALLS[name] + [None] * count)[:count]
    for position, argument in enumerate(arguments):
        spilt = VBAErrorValue(2045)
        if isinstance(argument, list):
            spilt = [*argument[:-1], [*argument[-1][:-1], spilt]]
        given = [*arguments[:position], spilt, *arguments[position + 1 :]]
        assert excel.run(name, *map(to_vba, given)) == VALUE, position


def test_whole_columns_are_cut_to_their_filled_rows(excel):
    expected = excel.run("ED_COST", excel.place(UNITS), 150)
    excel.cells("B1048576").vba_set("NumberFormat", "0.0")
    assert excel.run("ED_COST", excel.cells("A:H"), 150) == expected
    assert excel.server.requests[-1][0] == UNITS


def test_several_areas_are_refused(failing):
    failing.place([[10.0], [20.0], [30.0]])
    assert failing.run("PHASE_ANGLE_LOSS", failing.cells("A1,A3"), 4) == VALUE
    assert "one rectangle" in cause_of(failing)


def test_an_infeasible_demand_is_num_and_its_cause_is_given(failing):
    assert failing.run("ED_COST", to_vba(UNITS), 900) == NUM
    assert "235" in cause_of(failing)  # the sum of Pmax
    failing.run("ED_COST", to_vba(UNITS), 150)
    assert cause_of(failing) == NO_CAUSE


def test_the_innermost_cause_is_given_without_an_earlier_call(failing):
    def nested():
        outputs = failing.run("ED_DISPATCH", to_vba(UNITS), 900)
        return failing.run("PENALTY_FACTOR", outputs, *map(to_vba, LOSSES))

    assert "235" in cause_of(failing, nested)


def test_a_cause_is_not_given_of_another_formula_or_a_sound_cell(failing):
    failing.run("ED_COST", to_vba(UNITS), 900)
    failing.caller.vba_set("Formula", "=1/0")
    assert cause_of(failing) == NO_CAUSE
    failing.caller.vba_set("Formula", "=1")
    assert cause_of(failing) == ""


def warnings_of(excel, rerun=None, cell=None):
    return cause_of(excel, rerun, "LOSSFACTOR_WARNINGS", cell)


def test_the_warnings_of_a_nested_formula_come_once_each_until_it_is_corrected(excel):
    units = [[*row, valve] for row, valve in zip(UNITS, ["e", 300, 200, 150], strict=True)]
    b = [[0.0218, -0.0093, 0.0028], *LOSSES[0][1:]]

    def nested():
        losses = [to_vba(part) for part in (b, *LOSSES[1:])]
        outputs = excel.run("ED_DISPATCH", to_vba(units), 150, *losses)
        return excel.run("PENALTY_FACTOR", outputs, *losses)

    excel.caller.vba_set("Formula", '=LEN("ED_COST(")')
    shown = warnings_of(excel, nested)
    assert (shown.count("Valve-point"), shown.count("lost its sign")) == (1, 1)
    spilled = excel.cells("Z2")
    excel.stand_in(spilled, Cells=lambda *_: spilled, SpillParent=lambda: excel.caller)
    assert warnings_of(excel, nested, spilled) == shown
    units, b = UNITS, LOSSES[0]
    assert warnings_of(excel, nested) == ""


@pytest.mark.parametrize(
    ("formula", "shown"),
    [('=LEN("ED_COST(")', NOT_CHECKED), ("=1+1", ""), ("7", ""), ("=NA()", NO_CAUSE)],
)
def test_a_formula_that_cannot_be_run_again_does_not_pass_for_sound(excel, formula, shown):
    excel.caller.vba_set("Formula", formula)
    assert warnings_of(excel) == shown


def test_python_is_started_once_and_again_when_it_has_died(excel):
    first = excel.run("PHASE_ANGLE_LOSS", 10, 4)
    excel.run("PHASE_ANGLE_LOSS", 10, 4)
    assert excel.server.starts == 1
    excel.server.alive = False
    assert excel.run("PHASE_ANGLE_LOSS", 10, 4) == first
    assert excel.server.starts == 2


def test_a_python_that_does_not_start_is_given_and_not_tried_for_each_cell(failing):
    failing.server.can_start = False
    failing.app.freeze_clock(datetime.datetime(2026, 1, 1, 12, 0))
    assert [failing.run("PHASE_ANGLE_LOSS", 10, 4) for _ in range(3)] == [VALUE] * 3
    assert failing.server.starts == 1
    assert "lossfactor doctor" in cause_of(failing)
    failing.server.can_start = True
    failing.app.freeze_clock(datetime.datetime(2026, 1, 1, 12, 1))
    assert failing.run("PHASE_ANGLE_LOSS", 0, 4) == 0


def test_help_is_registered_as_soon_as_excel_allows_it(excel):
    registered = {}

    def refuse(**options):
        raise VBARuntimeError(1004, "Cannot edit a macro on a hidden workbook.")

    def register(**options):
        options = {name.lower(): to_com(value) for name, value in options.items()}
        registered[options.pop("macro").partition("!")[2]] = options

    for macro_options in (refuse, register):
        excel.stand_in(excel.app.application, MacroOptions=macro_options)
        excel.run("Auto_Open")
    assert list(registered) == [*DECLARATIONS, "LOSSFACTOR_ERROR", "LOSSFACTOR_WARNINGS"]
    for name, function in DECLARATIONS.items():
        assert registered[name] == {
            "description": function.help,
            "category": CATEGORY,
            "argumentdescriptions": [argument.help for argument in function.arguments],
        }
