import ironcalc
import pytest
from xlsxwriter.utility import xl_range

from lossfactor._hosts.lambdas.workbook import build_workbook


@pytest.fixture(scope="session")
def workbook(tmp_path_factory):
    path = tmp_path_factory.mktemp("lambdas") / "lambdas.xlsx"
    path.write_bytes(build_workbook())
    return path


@pytest.fixture(scope="session")
def call(workbook):
    """A formula's rows in IronCalc, or its error. An argument is rows of cells, or None to omit."""
    book = ironcalc.load_from_xlsx(str(workbook), "en", "UTC")
    book.add_sheet("Trial")
    for _ in range(4):
        book.delete_sheet(0)
    empty = book.to_bytes()

    def evaluate(name, *arguments):
        model, ranges, top = ironcalc.load_from_bytes(empty), [], 500
        for rows in arguments:
            if rows is None:
                ranges.append("")
                continue
            rows = rows if isinstance(rows, list) else [[rows]]
            for row, cells in enumerate(rows, start=top + 1):
                for column, cell in enumerate(cells, start=1):
                    _enter(model, row, column, cell)
            ranges.append(xl_range(top, 0, top + len(rows) - 1, len(rows[0]) - 1))
            top += len(rows) + 1
        model.set_user_input(0, 1, 1, f"={name}({','.join(ranges).rstrip(',')})")
        model.evaluate()
        return _result(model)

    return evaluate


def _enter(model, row, column, cell):
    if isinstance(cell, bool):
        model.update_cell_with_bool(0, row, column, cell)
    elif isinstance(cell, str):
        enter = model.set_user_input if cell.startswith("=") else model.update_cell_with_text
        enter(0, row, column, cell)
    elif cell is not None:
        model.update_cell_with_number(0, row, column, cell)


def _result(model):
    def filled(cells):
        return sum(model.get_cell_value(0, *cell) is not None for cell in cells)

    if isinstance(first := model.get_cell_value(0, 1, 1), str):
        return first
    rows, columns = filled((n, 1) for n in range(1, 400)), filled((1, n) for n in range(1, 100))
    return [
        [model.get_cell_value(0, row + 1, column + 1) for column in range(columns)]
        for row in range(rows)
    ]
