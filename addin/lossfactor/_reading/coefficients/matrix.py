"""Loss coefficients as they were typed: a matrix with or without labels, B0 and B00."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from lossfactor._model import Booleans, Floats, Place
from lossfactor._model.findings import refusal
from lossfactor._reading.cells import error_of, error_problem, plain, says_nothing, text_of
from lossfactor._reading.figures import Wanted, figures
from lossfactor._reading.grid import Grid
from lossfactor._reading.layout.extent import TOTAL
from lossfactor._reading.layout.headings import is_measures
from lossfactor._reading.layout.row_kinds import filled, label_key, term_of
from lossfactor._reading.ledger import Use
from lossfactor._reading.limits import MOST_UNITS, check_size
from lossfactor._reading.log import Log
from lossfactor._reading.names import Names, by_number
from lossfactor._reading.numbers import is_figure, is_whole, is_words, rough_value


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


def read_matrix(grid: Grid, log: Log) -> Typed:
    """A square or triangle, with any labels across or down and any rows B0 and B00."""
    grid, measures = _tidied(grid)
    across, down = _labelled(grid)
    body = grid.part(slice(int(across), None), slice(int(down), None))
    top = grid.cells[0, int(down) :].tolist() if across else [""] * body.width
    side = grid.cells[int(across) :, 0].tolist() if down else [""] * body.height
    rows = [at for at, label in enumerate(side) if _term(label) not in ("B0", "B00")]
    columns = [at for at, label in enumerate(top) if _term(label) not in ("B0", "B00")]
    if across and down and len(columns) > len(rows):
        columns = [
            at for at in columns if not _is_remark(top[at], side, body.cells[:, at].tolist())
        ]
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
        rows = _in_order(grid, rows, columns, log)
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
        typed.labels, typed.label_place = _labels(labels, log), lambda at: labels.place(0, at)
    if across and down:
        typed.headings.append(text_of(grid.cells[0, 0]))
    for name, row in zip(("B0", "B00"), trailing, strict=False):
        add_term(typed, name, body.part([row], columns), "", log)
    _labelled_terms(typed, body, side, columns, log)
    _labelled_terms(typed, body.transposed(), top, rows, log)
    return typed


def _tidied(grid: Grid) -> tuple[Grid, list[str]]:
    """Without empty lines, with any labels on the left, and with a row of measures set apart."""
    used = grid.cells != ""
    grid = grid.part(np.flatnonzero(used.any(axis=1)), np.flatnonzero(used.any(axis=0)))
    if grid.height < 3:
        return grid, []
    captions = grid.cells[:, 0][grid.cells[:, 0] != ""].tolist()
    if len(captions) == 1 and term_of(captions[0]) == "B":
        # Print sets `B =` halfway down its matrix.
        return grid.part(columns=slice(1, None)), captions
    if (
        is_figure(grid.cells[1, 0])
        and all(map(is_words, grid.cells[1:, -1]))
        and _repeats(grid.cells[0, :-1].tolist(), grid.cells[1:, -1].tolist())
    ):
        grid = grid.part(columns=slice(None, None, -1))
    second = () if any(map(is_figure, grid.cells[1])) else tuple(map(text_of, grid.cells[1]))
    if second and is_measures(second):
        return grid.part([0, *range(2, grid.height)]), list(dict.fromkeys(second))
    return grid, []


def _term(label: object) -> str | None:
    """Beside a matrix, plain words name B0 and B00 too."""
    words = {"linear": "B0", "constant": "B00"}
    return term_of(label) or words.get(plain(text_of(label)).removesuffix(" term"))


def _labelled(grid: Grid) -> tuple[bool, bool]:
    """Whether the first row, and the first column, hold labels."""
    if grid.width == 1:
        return grid.height > 1 and is_words(grid.cells[0, 0]), False
    corner, *top = grid.cells[0].tolist()
    side = [cell for cell in grid.cells[1:, 0].tolist() if _term(cell) not in ("B0", "B00")]
    if is_figure(corner):
        numbers = [rough_value(cell) for cell in (corner, *top)]
        counted = numbers in (list(range(grid.width)), list(range(1, grid.width + 1)))
        numbered = [rough_value(cell) for cell in (corner, *side)] == list(range(1, grid.width))
        terms = len(side) < grid.height - 1
        return counted and grid.height > grid.width, terms or (numbered and not counted)
    if _are_words(top):
        return True, corner == "" or _are_words(side) or _repeats(top, side) or len(top) == len(
            side
        )
    if all(is_whole(cell) or is_words(cell) for cell in top) and (
        corner == "" or _repeats(top, side)
    ):
        return True, True
    return False, is_words(corner) and (not any(side) or _are_words(side))


def _is_remark(label: object, side: list[object], cells: list[object]) -> bool:
    """Whether a column beside the matrix holds words or totals, and is no unit's."""
    words = not any(map(is_figure, cells)) or TOTAL.fullmatch(plain(text_of(label)))
    return bool(words) and label_key(label) not in map(label_key, side)


def _are_words(cells: Sequence[object]) -> bool:
    return 2 * sum(is_words(cell) and not says_nothing(cell) for cell in cells) > len(cells)


def _repeats(top: Sequence[object], side: Sequence[object]) -> bool:
    return 2 * len(set(map(label_key, top)) & set(map(label_key, side))) > len(top)


def _trailing_rows(body: Grid, count: int) -> list[int]:
    """Unlabelled rows under the square: B0, and B00 alone in the next."""
    extra = list(range(count, body.height))
    if len(extra) == 2 and len(filled(body.cells[-1].tolist())) == 1:
        return extra
    # One more full row could as well be a unit whose column was lost, so B must look whole.
    square = body.cells[:count, :count]
    whole = len(extra) == 1 and ((square == square.T) | (square == "") | (square.T == "")).all()
    return extra if whole and _unlike_a_row(body, count) else []


def _unlike_a_row(body: Grid, count: int) -> bool:
    """B0 is far larger than B in 1/MW, and has a sign or size of its own per unit."""
    sizes = [[abs(rough_value(cell) or 0) for cell in row] for row in body.cells.tolist()]
    diagonal = max((sizes[at][at] for at in range(count)), default=0)
    return count > 1 and not diagonal / 5 < max(sizes[count]) <= diagonal


def _labels(grid: Grid, log: Log) -> list[str]:
    labels = list(map(text_of, grid.cells[0].tolist()))
    seen: set[str] = set()
    for at, label in enumerate(labels):
        if error := error_of(label):
            log.problem(*error_problem(error), grid.place(0, at))
        elif not label:
            log.unknown(label, "unit", "", grid.place(0, at))
        elif label.casefold() in seen:
            message = f"The name {label} is a duplicate in B. Give each unit one row and column."
            log.problem("duplicate-name", message, grid.place(0, at))
        seen.add(label.casefold())
    return labels


def _in_order(grid: Grid, rows: list[int], columns: list[int], log: Log) -> list[int]:
    """The rows, in the order of the columns' labels."""
    top = [text_of(grid.cells[0, at + 1]) for at in columns]
    side = [text_of(grid.cells[at + 1, 0]) for at in rows]
    if top == side:
        return rows
    names = Names(side)
    found = by_number(top, side) or [names.find(label) for label in top]
    order = [rows[at] for at in found if at is not None]
    if len(set(order)) == len(rows):
        return order
    stray = next(at for at in range(len(rows)) if at not in found)
    across = next((label for label, at in zip(top, found, strict=True) if at is None), top[stray])
    message = (
        f"B has a row {side[stray] or 'with no name'} and a column {across or 'with no name'} "
        "that do not match. Give the rows and the columns the same names."
    )
    log.problem("unknown-name", message, grid.place(rows[stray] + 1, 0))
    return rows


def _square(grid: Grid, as_laid_out: Grid, log: Log) -> Typed:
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


def _blanks(grid: Grid) -> Booleans:
    return np.asarray((grid.cells == "") | (grid.cells == "-"), dtype=np.bool_)


def _labelled_terms(
    typed: Typed, body: Grid, labels: list[object], entries: list[int], log: Log
) -> None:
    for at, label in enumerate(labels):
        name = _term(label)
        if name == "B00":
            add_term(typed, name, body.part([at]), text_of(label), log)
        elif name == "B0" and body.turned and typed.b0 is not None:
            _close_border(typed, body.part([at]), entries, log)
        elif name == "B0":
            add_term(typed, name, body.part([at], entries), text_of(label), log)


def _close_border(typed: Typed, line: Grid, entries: list[int], log: Log) -> None:
    """B0 as both a row and a column is the border of one matrix: each holds half of it."""
    border = figures(line.part(columns=entries), Wanted("B0"), log)[0]
    if typed.b0 is not None and len(typed.b0.values) == len(border):
        typed.b0 = Term(typed.b0.values + border, typed.b0.place)
        typed.bordered = True
    if typed.b00 is None:
        corner = [at for at in range(line.width) if at not in entries]
        add_term(typed, "B00", line.part(columns=corner), "", log)


def add_term(
    typed: Typed, name: str, cells: Grid, heading: str, log: Log, labels: Grid | None = None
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
            if cells.height == 2 and _are_words(cells.cells[0].tolist())
            else cells.transposed()
        )
        if term_of(line.cells[-1, 0]) == "B0":
            line = line.part(columns=slice(1, None))
        if _are_words(line.cells[0].tolist()):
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
        typed.b0, term.labels = term, _labels(labels, log) if labels else None
    else:
        typed.b00 = term
