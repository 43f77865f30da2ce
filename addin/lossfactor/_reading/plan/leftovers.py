"""Numbers that belong to no table: never passed over in silence."""

from collections.abc import Sequence

from lossfactor._model import Place
from lossfactor._model.wording import listed
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.log import Log
from lossfactor._reading.layout.searching import ask_for_figures
from lossfactor._reading.plan.unused import report_stray, report_unmatched, report_unused
from lossfactor._reading.sources.opening import Layer
from lossfactor._reading.text.cells import error_of, error_problem, text_of
from lossfactor._reading.text.headers import field_in, header_of
from lossfactor._reading.text.numbers import is_words
from lossfactor._reading.text.vocabulary import HEADER_ROWS, table_named


def refuse_without_units(layers: Sequence[Layer], log: Log) -> None:
    """Stop the reading, and name the cells that were most likely meant as the units."""
    found = layers[0].found
    bare = [piece.grid for piece in found.pieces if piece.term == "bare" and piece.grid.width > 2]
    bare = [grid for grid in bare if table_named(grid.sheet.name) in ("Units", None)]
    bare += [
        table.top
        for table in found.tables
        if table.heading.kind != "Units" and table_named(table.top.sheet.name) == "Units"
    ]
    empty = [table for table in found.tables if table.heading.kind == "Units"]
    if empty:
        message = "The Units table has no rows yet. Fill in a row for each unit."
        log.problem("no-units", message, empty[0].top.span())
    elif bare:
        _refuse_headless(max(bare, key=lambda grid: grid.cells.size), "Units", log)
    else:
        message = (
            "No table of units was found. Add a sheet or file named Units, with the header row "
            f"{HEADER_ROWS['Units']}. lossfactor new writes a workbook to fill in. To bill "
            "meters at given factors instead, give --with published=FILE."
        )
        log.problem("no-units", message, Place(layers[0].name))
    report_unmatched(log)
    log.raise_problems()


def _refuse_headless(grid: CellGrid, kind: str, log: Log) -> None:
    top = grid.cells[0].tolist()
    if 2 * sum(map(is_words, top)) > len(top):
        start = (
            f"The header {listed(list(map(text_of, top)))} is not that of a {kind} table. Make it"
        )
        for column, cell in enumerate(top):
            if error := error_of(cell):
                log.problem(*error_problem(error), grid.place(0, column))
    else:
        start = "These numbers have no header to say which column is which. Add a row above them"
    message = f"{start} like this, in the columns' order: {HEADER_ROWS[kind]}."
    clean = HEADER_ROWS[kind].split(", ")
    if kind == "Stated" and (hint := ask_for_figures([grid], log)):
        message += f" {hint}"
    elif all(map(is_words, top)) and len(set(top)) == len(top) == len(clean) and kind != "Periods":
        pairs = [pair for pair in zip(map(text_of, top), clean, strict=True) if pair[0] != pair[1]]
        message += f" If they are in that order already, {log.remedies(pairs)}."
    elif all(map(is_words, top)):
        message += " Or say what each of them means, with --map HEADER=MEANING."
    log.problem("no-header", message, grid.span())


def _is_fuel_price(label: object) -> bool:
    found = field_in("Units", header_of(text_of(label)))
    return found is not None and found[0] == "fuelcost"


def report_unread(grids: Sequence[CellGrid], units: int, has_losses: bool, log: Log) -> None:
    """It is a problem if the numbers fill a table's own sheet, and a warning if they may matter."""
    read = {(each.where.file, each.where.sheet) for each in log.understanding}
    for grid in grids:
        kind = table_named(grid.sheet.name)
        alone = (grid.sheet.file, grid.sheet.name) not in read
        if kind in HEADER_ROWS and alone and grid.height > 1 and kind not in ("Costs", "Units"):
            _refuse_headless(grid, kind, log)
        elif grid.cells.size and _is_fuel_price(grid.cells[0, 0]):
            hint = "To apply a fuel price, give it for each unit under Fuel cost."
            report_stray(grid, log, hint)
        elif kind == "B" and not has_losses and not log.problems:
            message = (
                f"These are not a matrix B. Give a row and a column for each of the {units} units."
            )
            log.problem("b-size", message, grid.span())
        elif not has_losses and (
            units in grid.cells.shape or 0 <= grid.width - units <= 1 < grid.height
        ):
            hint = "If they are loss coefficients, put them on a sheet named B."
            report_stray(grid, log, hint)
        else:
            report_stray(grid, log, surprising=kind == "B" or bool(kind and grid.cells.size > 2))
    report_unused(log)


def require_contributions(added: Sequence[Layer], log: Log) -> None:
    """A file that is added on purpose, and from which nothing is read, is an error."""
    for layer in (layer for layer in added if layer.case is None):
        grids = [*layer.grids, *(table.top for table in layer.found.tables)]
        if layer.role is None:
            _require_contribution(layer.name, grids, log)
        for file in dict.fromkeys(grid.sheet.file for grid in grids if layer.role):
            _require_contribution(file, [grid for grid in grids if grid.sheet.file == file], log)


def _require_contribution(name: str, grids: Sequence[CellGrid], log: Log) -> None:
    if log.problems or log.ledger.gave_anything(grid.sheet for grid in grids):
        return
    files = {grid.sheet.file for grid in grids}
    reasons = [each.message for each in log.findings if each.where.file in files]
    message = (
        f"Nothing in {name} is used. Say what it is, as in --with meters=FILE, or what its columns "
        "are with --map; or leave it out."
    )
    log.problem("file-unused", " ".join((message, *reasons[:2])), Place(name))
