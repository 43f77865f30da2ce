"""Loss coefficients as they were typed: a matrix with or without labels, B0 and B00."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from lossfactor._model import Booleans, Floats, Place
from lossfactor._model.findings import refusal
from lossfactor._reading.coefficients.labels import (
    are_words,
    is_remark,
    labelled_sides,
    read_labels,
    rows_in_order,
    term_beside,
    tidied,
)
from lossfactor._reading.core.figures import Wanted, figures
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.ledger import Use
from lossfactor._reading.core.limits import MOST_UNITS, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.layout.row_kinds import filled, term_of
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.numbers import is_words, rough_value


@dataclass(eq=False)
class Term:
    """B0 or B00. `heading` may state its scale."""

    values: Floats
    place: Callable[[int], Place]
    heading: str = ""
    labels: list[str] | None = None


@dataclass(eq=False)
class Typed:
    """A set of coefficients before any scale. `place` gives the cell of an entry of `b`."""

    b: Floats
    place: Callable[[int, int], Place]
    where: Place
    headings: list[str] = field(default_factory=list)
    labels: list[str] | None = None
    label_place: Callable[[int], Place] | None = None
    b0: Term | None = None
    b00: Term | None = None
    bordered: bool = False


def read_matrix(grid: CellGrid, log: Log) -> Typed:
    """A square or triangle, with any labels across or down and any rows B0 and B00."""
    whole = grid.span()
    grid, measures = tidied(grid)
    if not grid.cells.size:
        raise refusal("b-size", "These cells of B are blank. Fill them in, or remove them.", whole)
    across, down = labelled_sides(grid)
    body = grid.part(slice(int(across), None), slice(int(down), None))
    top = grid.cells[0, int(down) :].tolist() if across else [""] * body.width
    side = grid.cells[int(across) :, 0].tolist() if down else [""] * body.height
    rows = [at for at, label in enumerate(side) if term_beside(label) not in ("B0", "B00")]
    columns = [at for at, label in enumerate(top) if term_beside(label) not in ("B0", "B00")]
    if across and down and len(columns) > len(rows):
        columns = [at for at in columns if not is_remark(top[at], side, body.cells[:, at].tolist())]
    check_size(len(columns) - 1, MOST_UNITS, "units in B", grid.span())
    trailing = [] if down else _trailing_rows(body, len(columns))
    rows = rows[: len(rows) - len(trailing)]
    if len(rows) != len(columns) or not rows:
        message = (
            f"B has {len(rows)} rows and {len(columns)} columns. Give it a row and a column "
            "for each unit, and label any further rows B0 and B00."
        )
        raise refusal("b-size", message, grid.span())
    if across and down:
        rows = rows_in_order(grid, rows, columns, log)
    square = body.part(rows, columns)
    log.ledger.mark(grid.part(slice(int(across))), Use.KEY)
    log.ledger.mark(grid.part(columns=slice(int(down))), Use.KEY)
    typed = _square(square, body.part(sorted(rows), columns), log)
    typed.where, typed.headings = grid.span(), measures
    if down and not across and len(rows) > 1 and not any(side[at] for at in rows[1:]):
        typed.headings.append(text_of(side[0]))
    elif across or down:
        labels = (
            grid.part([0], [at + down for at in columns])
            if across
            else grid.part(rows, [0]).transposed()
        )
        typed.labels, typed.label_place = read_labels(labels, log), lambda at: labels.place(0, at)
    if across and down:
        typed.headings.append(text_of(grid.cells[0, 0]))
    for name, row in zip(("B0", "B00"), trailing, strict=False):
        add_term(typed, name, body.part([row], columns), "", log)
    _labelled_terms(typed, body, side, columns, log)
    _labelled_terms(typed, body.transposed(), top, rows, log)
    return typed


def _trailing_rows(body: CellGrid, count: int) -> list[int]:
    """Unlabelled rows under the square: B0, and B00 alone in the next."""
    extra = list(range(count, body.height))
    if len(extra) == 2 and len(filled(body.cells[-1].tolist())) == 1:
        return extra
    # One more full row could as well be a unit whose column was lost, so B must look whole.
    square = body.cells[:count, :count]
    whole = len(extra) == 1 and ((square == square.T) | (square == "") | (square.T == "")).all()
    return extra if whole and _unlike_a_row(body, count) else []


def _unlike_a_row(body: CellGrid, count: int) -> bool:
    """B0 is far larger than B in 1/MW, and has a sign or size of its own per unit."""
    sizes = [[abs(rough_value(cell) or 0) for cell in row] for row in body.cells.tolist()]
    diagonal = max((sizes[at][at] for at in range(count)), default=0)
    return count > 1 and not diagonal / 5 < max(sizes[count]) <= diagonal


def _square(grid: CellGrid, as_laid_out: CellGrid, log: Log) -> Typed:
    """Blanks are allowed where they leave a triangle, or the diagonal alone."""
    blank = _blanks(grid)
    count = grid.height
    steps = np.add.outer(np.arange(count), np.arange(count))
    if count > 1 and (blank == (steps >= count)).all():
        # An upper triangle in a text file starts each row at its diagonal.
        values = figures(grid, Wanted("B", blank=0.0, dashes=True), log)
        upper = np.triu(np.array([np.roll(row, at) for at, row in enumerate(values)]))
        log.understood(grid.span(), "B", "an upper triangle, mirrored")
        return Typed(
            upper + np.triu(upper, 1).T, lambda i, j: grid.place(min(i, j), abs(j - i)), grid.span()
        )
    off_diagonal = ~np.eye(count, dtype=np.bool_)
    laid_out = _blanks(as_laid_out)
    halved = blank.any() and (blank != blank.T)[off_diagonal].all()
    triangle = any(
        laid_out[side].all() for side in (np.triu_indices(count, 1), np.tril_indices(count, -1))
    )
    allowed = (halved or triangle) and not blank.diagonal().any() and blank.any()
    values = figures(grid, Wanted("B", blank=0.0 if allowed else None, dashes=bool(allowed)), log)
    if allowed:
        log.understood(as_laid_out.span(), "B", "a triangle, mirrored; pairs left blank are 0")
        values = np.where(blank, values.T, values)
    return Typed(
        values, lambda i, j: grid.place(j, i) if blank[i, j] else grid.place(i, j), grid.span()
    )


def _blanks(grid: CellGrid) -> Booleans:
    return np.asarray((grid.cells == "") | (grid.cells == "-"), dtype=np.bool_)


def _labelled_terms(
    typed: Typed, body: CellGrid, labels: list[object], entries: list[int], log: Log
) -> None:
    for at, label in enumerate(labels):
        name = term_beside(label)
        if name == "B00":
            add_term(typed, name, body.part([at]), text_of(label), log)
        elif name == "B0" and body.turned and typed.b0 is not None:
            _close_border(typed, body.part([at]), entries, log)
        elif name == "B0":
            add_term(typed, name, body.part([at], entries), text_of(label), log)


def _close_border(typed: Typed, line: CellGrid, entries: list[int], log: Log) -> None:
    """B0 as both a row and a column is the border of one matrix: each holds half of it."""
    border = figures(line.part(columns=entries), Wanted("B0"), log)[0]
    if typed.b0 is not None and len(typed.b0.values) == len(border):
        typed.b0 = Term(typed.b0.values + border, typed.b0.place)
        typed.bordered = True
    if typed.b00 is None:
        corner = [at for at in range(line.width) if at not in entries]
        add_term(typed, "B00", line.part(columns=corner), "", log)


def add_term(
    typed: Typed, name: str, cells: CellGrid, heading: str, log: Log, labels: CellGrid | None = None
) -> None:
    """Give a set its B0 or B00 from a row or a column. One that is all blank adds nothing."""
    line = cells.transposed() if cells.width == 1 else cells
    used = [at for at in range(line.width) if (line.cells[:, at] != "").any()]
    if not used:
        return
    if (typed.b0 if name == "B0" else typed.b00) is not None:
        log.problem("duplicate-table", f"{name} is given twice. Keep one of them.", cells.span())
    if name == "B0" and labels is None and min(cells.cells.shape) == 2:
        line = (
            cells
            if cells.height == 2 and are_words(cells.cells[0].tolist())
            else cells.transposed()
        )
        if term_of(line.cells[-1, 0]) == "B0":
            line = line.part(columns=slice(1, None))
        if are_words(line.cells[0].tolist()):
            labels, line = line.part([0]), line.part(slice(1, None))
    if name == "B00":
        numbers = [at for at in used if not is_words(line.cells[0, at])]
        remarks = [text_of(line.cells[0, at]) for at in used if numbers and at not in numbers]
        heading, line = " ".join((heading, *remarks)), line.part(columns=numbers or used)
    if line.height != 1 or (name == "B00" and line.width != 1):
        shape = "one row or one column" if name == "B0" else "one number"
        log.problem("b-size", f"{name} must be {shape}. Clear the other cells.", cells.span())
        return
    values = figures(line, Wanted(name), log)[0] * (2 if "/2" in heading else 1)
    term = Term(values, lambda at: line.place(0, at), heading)
    if name == "B0":
        typed.b0, term.labels = term, read_labels(labels, log) if labels else None
    else:
        typed.b00 = term
