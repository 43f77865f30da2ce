"""Putting the pieces that stand on a file's sheets together as named sets of coefficients."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from lossfactor._model import Finding, Place
from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.remarks import Remarks
from lossfactor._reading.core.results import is_computed
from lossfactor._reading.core.table import Found, Piece, Table
from lossfactor._reading.layout.listed_coefficients import is_entries
from lossfactor._reading.layout.row_kinds import term_of
from lossfactor._reading.text.cells import is_formula
from lossfactor._reading.text.measures import split_scale
from lossfactor._reading.text.numbers import is_figure, is_words, may_be_figure, rough_value
from lossfactor._reading.text.vocabulary import b_named

DEFAULT_SET = "B"
_REMARKS = re.compile(
    r"[(\[].*[)\]]|\b(in |on )?(p\.?u\.?|per.unit|1/mw|\d+ ?mva( base)?|bordered)(?!\w)",
    re.IGNORECASE,
)
_OF_B = re.compile(r"\bb\b|coef|linear|constant|kron|per.unit|\bp\.?u\b")
# How many rows or columns from its matrix a B0 or B00 may stand without a label.
_NEAR = 6


class PlannedTerm(NamedTuple):
    """A B0 or B00 that stands apart from its matrix. Its `heading` may state its scale."""

    name: str
    piece: Piece
    heading: str


@dataclass(frozen=True, eq=False)
class PlannedSet:
    """A set of coefficients. `cells` hold B in one of its forms, or are a table of its entries.

    `headings` are the texts around it, which may state its scale.
    """

    name: str
    cells: CellGrid | Table
    form: Literal["matrix", "diagonal", "entries"]
    headings: tuple[str, ...]
    terms: tuple[PlannedTerm, ...]

    @property
    def where(self) -> Place:
        return self.cells.where if isinstance(self.cells, Table) else self.cells.span()

    @property
    def grids(self) -> list[CellGrid]:
        """All of its cells, with those of B first."""
        own = self.cells.body if isinstance(self.cells, Table) else self.cells
        return [own, *(term.piece.grid for term in self.terms)]


@dataclass(eq=False)
class _Gathered:
    """A matrix while its terms are being found. It has no `name` if only its shape says B."""

    matrix: Piece | Table
    grid: CellGrid
    headings: list[str]
    name: str | None
    terms: list[tuple[str, Piece]] = field(default_factory=list)


def gather_sets(
    found: Found, count: int, remarks: Remarks
) -> tuple[list[PlannedSet], list[CellGrid]]:
    """The sets, and the numbers that belong to none. `count` is that of the units."""
    gathered = [
        _gather(table, table.top) for table in found.tables if table.heading.kind == "B list"
    ]
    loose: list[tuple[str, Piece]] = []
    unread: list[CellGrid] = []
    last: _Gathered | None = None
    for piece in (_without_count(each, remarks) for each in found.pieces):
        last = last if last and last.grid.sheet is piece.grid.sheet else None
        term = _term_of(piece, last, count)
        if last and term in ("B0", "B00") and _is_guess(piece, term):
            if _has_term(last, term) or not _is_near(piece.grid, last):
                unread.append(piece.grid)
                continue
            if _is_foreign(piece):
                message = f"These numbers are not used. If they are {term}, label them so."
                remarks.findings.append(
                    Finding("cells-unread", "warning", message, piece.grid.span())
                )
                remarks.set_aside.append(piece.grid)
                continue
        if term in ("B", "diagonal"):
            gathered.append(last := _gather(piece, piece.grid))
        elif term:
            (last.terms if last else loose).append((term, piece))
        elif _is_count(piece.grid, count):
            remarks.set_aside.append(piece.grid)
        else:
            unread.append(piece.grid)
    gathered = [each for each in gathered if not _is_result(each, gathered, remarks)]
    if any(each.name for each in gathered):
        unread += [each.grid for each in gathered if not each.name]
        gathered = [each for each in gathered if each.name]
    for term, piece in loose:
        _attach(term, piece, gathered, remarks)
    return list(map(_planned, gathered)), unread


def _is_result(matrix: _Gathered, gathered: Sequence[_Gathered], remarks: Remarks) -> bool:
    """Whether a formula derived a matrix only to compare it with another. If so, this is reported.

    Of the matrices of one name, a typed one wins, and then one on a sheet that is named for B.
    """
    name = matrix.name or DEFAULT_SET
    rivals = [
        each for each in gathered if each is not matrix and (each.name or DEFAULT_SET) == name
    ]
    if not rivals or not is_computed(matrix.grid, "coefficients"):
        return False
    best = min(rivals, key=_rank)
    gives_way = _rank(best) < _rank(matrix)
    if not gives_way and b_named(matrix.grid.sheet.name):
        return False
    message = (
        f"These coefficients are a formula's result, and there are others in {best.grid.span()}, "
        "so they are not used. To use them, give them a sheet with a name such as B Derived."
    )
    where = matrix.grid.span()
    remarks.findings.append(
        Finding("table-unused", "info" if gives_way else "warning", message, where)
    )
    remarks.set_aside += _planned(matrix).grids
    return True


def _rank(matrix: _Gathered) -> tuple[bool, bool]:
    return is_computed(matrix.grid, "coefficients"), b_named(matrix.grid.sheet.name) is None


def _gather(matrix: Piece | Table, grid: CellGrid) -> _Gathered:
    corner = grid.cells[0, 0] if isinstance(matrix, Piece) else ""
    texts = [grid.sheet.name, *matrix.titles, corner if isinstance(corner, str) else ""]
    names = [name for name in map(_set_name, texts) if name]
    # The sheet's name wins over a title, unless it is plain B.
    own = [name for name in names if name != DEFAULT_SET]
    listed = DEFAULT_SET if isinstance(matrix, Table) else None
    notes = matrix.notes if isinstance(matrix, Piece) else ()
    return _Gathered(matrix, grid, [*notes, *texts[:-1]], next(iter(own or names), listed))


def _set_name(text: str) -> str | None:
    named = b_named(text)
    if named is None:
        return DEFAULT_SET if re.search(r"\bloss|\bb[ -]?(coef|matri)", plain(text[:80])) else None
    rest = _REMARKS.sub("", named[1])
    if split_scale(plain(rest))[1] is not None or len(rest.split()) > 3:
        return DEFAULT_SET
    bracketed = re.fullmatch(r"\(([^\W\d_]{3,}|\d{4})\)", named[1])
    fallback = bracketed[1] if bracketed and bracketed[1].lower() != "bordered" else DEFAULT_SET
    return rest.strip(" ,;:_-") or fallback


def _is_count(grid: CellGrid, count: int) -> bool:
    return grid.cells.size == 1 and rough_value(grid.cells[0, 0]) == count


def _without_count(piece: Piece, remarks: Remarks) -> Piece:
    """Text files often give the number of units on a line above the matrix."""
    grid = piece.grid
    if piece.term != "bare" or grid.height < 3 or (grid.cells[0, 1:] != "").any():
        return piece
    counted = grid.width > 1 and rough_value(grid.cells[0, 0]) == grid.width < grid.height
    if not counted:
        return piece
    remarks.set_aside.append(grid.part([0]))
    return replace(piece, grid=grid.part(slice(1, None)))


def _term_of(piece: Piece, last: _Gathered | None, count: int) -> str | None:
    """What a piece is, by its label, its title, its place after a matrix, or its shape."""
    if piece.term != "bare":
        return piece.term
    grid = piece.grid
    if is_entries(grid):
        return "B"
    named = [b_named(text) for text in (*reversed(piece.titles), grid.sheet.name)]
    announced = next((each[0] for each in named if each), None)
    if announced in ("B0", "B00") and not (last and announced in dict(last.terms)):
        return announced
    numbers = sum(map(may_be_figure, grid.cells[:3].ravel().tolist()))
    if last and numbers == 1 and (count > 1 or last.terms) and grid.cells.size <= 2:
        return "B00"
    if last and min(grid.cells.shape) == 1 and grid.cells.size > count - 2:
        return "B0"
    if _is_count(grid, count) or (min(grid.cells.shape) == 1 and count > 1 and numbers == 1):
        return None
    if announced or any(map(_set_name, piece.titles)):
        return "B"
    return (
        "B"
        if _looks_like_b(grid) or _looks_like_b(grid.part(columns=slice(None, None, -1)))
        else None
    )


def _is_guess(piece: Piece, term: str) -> bool:
    """Whether nothing but its place after a matrix makes a piece this term."""
    return piece.term == "bare" and term not in map(term_of, (*piece.titles, piece.grid.sheet.name))


def _has_term(gathered: _Gathered, term: str) -> bool:
    labels = [*gathered.grid.cells[:, 0], *gathered.grid.cells[0]]
    return term in dict(gathered.terms) or term in map(term_of, labels)


def _is_near(grid: CellGrid, gathered: _Gathered) -> bool:
    matrix = gathered.matrix.body if isinstance(gathered.matrix, Table) else gathered.grid
    return any(
        part.rows.min() - _NEAR <= grid.rows[0] <= part.rows.max() + _NEAR
        and part.columns.min() - _NEAR <= grid.columns[0] <= part.columns.max() + _NEAR
        for part in (matrix, *(piece.grid for _, piece in gathered.terms))
    )


def _is_foreign(piece: Piece) -> bool:
    """Whether a label or title, such as `Iterations`, says that the numbers are something else."""
    words = [cell for cell in piece.grid.cells[0, :1] if is_words(cell) and not is_formula(cell)]
    texts = [plain(str(text)[:200]) for text in words or piece.titles]
    return bool(texts) and not any(map(_OF_B.search, texts))


def _looks_like_b(grid: CellGrid) -> bool:
    """Nearly square, and mostly symmetric or triangular, with or without a line of labels."""
    if min(grid.cells.shape) < 2 or not -1 <= grid.height - grid.width <= 3:
        return False
    for top, left in ((0, 0), (1, 0), (0, 1), (1, 1)):
        size = min(grid.height - top, grid.width - left)
        square = grid.cells[top : top + size, left : left + size]
        agreeing = ((square == square.T) | (square == "") | (square.T == "")).sum() - size
        if size > 1 and is_figure(square[0, 0]) and 2 * agreeing > size * (size - 1):
            return True
    return False


def _attach(term: str, piece: Piece, gathered: Sequence[_Gathered], remarks: Remarks) -> None:
    """A B0 or B00 that follows no matrix goes to the set on its sheet, of its name, or alone."""
    name = _set_name(piece.grid.sheet.name)
    beside = [each for each in gathered if each.grid.sheet is piece.grid.sheet]
    owners = beside or [each for each in gathered if each.name == name] or gathered
    if len(owners) == 1:
        owners[0].terms.append((term, piece))
    else:
        message = f"This {term} belongs to no one matrix B. Put it in a row under its matrix."
        remarks.findings.append(Finding("b-size", "error", message, piece.grid.span()))


def _planned(gathered: _Gathered) -> PlannedSet:
    name, matrix = gathered.name or DEFAULT_SET, gathered.matrix
    terms = tuple(
        PlannedTerm(term, piece, " ".join(text for text in piece.titles if term_of(text) == term))
        for term, piece in gathered.terms
    )
    headings = tuple(gathered.headings)
    if isinstance(matrix, Table):
        return PlannedSet(name, matrix, "entries", headings, terms)
    if matrix.term == "diagonal":
        return PlannedSet(name, matrix.grid, "diagonal", headings, terms)
    form: Literal["entries", "matrix"] = "entries" if is_entries(matrix.grid) else "matrix"
    return PlannedSet(name, matrix.grid, form, headings, terms)
