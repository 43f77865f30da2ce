"""The units' names above or beside a range of numbers, and matching two ranges by them."""

from collections.abc import Sequence

import numpy as np

from lossfactor._model import LossFactorError
from lossfactor._model.labels import Labels, is_pandas, labels_of, own_labels, positions_by_name
from lossfactor._model.names import Names, by_number, counterparts
from lossfactor._model.wording import listed
from lossfactor._reading import read_text
from lossfactor._reading.text.cells import says_nothing, text_of
from lossfactor._reading.text.numbers import is_words, rough_value
from lossfactor.functions._arguments import is_empty, is_range
from lossfactor.functions._declaration import Cells
from lossfactor.functions._warnings import warn

# A first row of 1, 2, 3 is no period if its total and the next row's differ by over this factor.
_OUT_OF_SCALE = 2


def split_heading(
    cells: Cells,
    argument: str,
    known: Sequence[str] = (),
    *,
    is_heading: bool | None = None,
    may_have_gaps: bool = False,
) -> tuple[Labels, Cells]:
    """The names above a range of numbers, if it has any, and the numbers.

    Names that are numbers count if they are those `known` from another argument. `is_heading` says
    whether a first row of numbers is a heading, if the size of another argument shows that. Where
    the names `may_have_gaps`, each that is missing is empty text.
    """
    if is_pandas(cells):
        return _frame_labels(cells, 1, known), cells
    cells = cells.tolist() if isinstance(cells, np.ndarray) and cells.ndim == 2 else cells
    if not (isinstance(cells, list | tuple) and len(cells) > 1 and is_range(cells[:2])):
        return (), cells
    first, second = _trimmed(cells[0]), _trimmed(cells[1])
    if not first or not second:
        return (), cells
    is_sure = is_heading or _are_names(first) or _are_known(first, known)
    if is_sure or _are_odd_names(first, second):
        names = tuple(read_text(cell, argument) or "" for cell in first)
        names += ("",) * (len(second) - len(first))
        if "" in names and not may_have_gaps:
            raise missing_name(argument)
        if not is_sure:
            warn(f"{argument} begins with {listed(names)}, which are taken as names, not figures.")
        return names, cells[1:]
    if _may_be_numbering(first, second):
        _doubt_numbering(first, second, argument, is_counted=is_heading is False)
    return (), cells


def missing_name(argument: str) -> LossFactorError:
    return LossFactorError(f"A name is missing in {argument}. Name every unit, or none.")


def split_names(
    cells: Cells, argument: str, known: Sequence[str], *, may_have_gaps: bool = False
) -> tuple[Labels, Cells, bool]:
    """Any names above the numbers or left of them, the numbers, and whether the names were left.

    Two columns with the names on the left may have headings, such as Unit and MW.
    """
    if is_pandas(cells) and (cells.ndim == 1 or cells.shape[1] == 1) and len(known) != 1:
        return _frame_labels(cells, 0, known), cells, len(known) > 1
    names, numbers = split_heading(cells, argument, known, may_have_gaps=may_have_gaps)
    if not is_range(cells) or not cells or len(cells[0]) != 2 or set(map(len, cells)) != {2}:
        return names, numbers, False
    if names and _are_known(names, known):
        return names, numbers, False
    columns = [list(line) for line in zip(*numbers, strict=True)]
    first = _trimmed(columns[0])
    # Over more periods than two, a run of whole numbers is a sweep of the first unit's output.
    if len(first) > 2 and not (
        _begin_with_letters(first) or _are_names(first) or _are_known(first, known)
    ):
        return names, numbers, False
    left, beside = split_heading(columns, argument, known, may_have_gaps=may_have_gaps)
    return (left, [[cell] for cell in beside[0]], True) if left else (names, numbers, False)


def found_among(names: Sequence[str], labels: Sequence[str]) -> list[int | None]:
    """Each name's position among the labels. If no name is there, P1 is taken for G1."""
    index = Names(labels)
    found = [index.find(name) for name in names]
    return found if any(at is not None for at in found) else by_number(names, labels) or found


def positions(names: Sequence[str], labels: Sequence[str], sides: tuple[str, str]) -> list[int]:
    """Each name's position among the labels, which must be of the same units."""
    found = [at for at in found_among(names, labels) if at is not None]
    if not len(names) == len(labels) == len(set(found)):
        raise LossFactorError(
            f"{sides[0]} is for {listed(names)}, but {sides[1]} is for {listed(labels)}. "
            "Give the same units."
        )
    return found


def is_in_order(names: Sequence[str], labels: Sequence[str]) -> bool:
    found = [at for at in found_among(names, labels) if at is not None]
    return found == sorted(found)


def in_order_of(first: Cells, second: Cells, sides: tuple[str, str], axis: int = 0) -> Cells:
    """`second`, with its rows in the order of an axis of `first` if both have pandas' labels."""
    order = positions_by_name(labels_of(first, axis), labels_of(second, 0), sides)
    return second.take(order) if order else second


def _frame_labels(frame: Cells, axis: int, known: Sequence[str]) -> Labels:
    labels = labels_of(frame, axis) or ()
    return labels if own_labels(frame, axis) or sorted(labels) == sorted(known) else ()


def _trimmed(row: Sequence[Cells]) -> Sequence[Cells]:
    end = len(row)
    while end and is_empty(row[end - 1]):
        end -= 1
    return row[:end]


def _are_names(first: Sequence[Cells]) -> bool:
    """Text that is no figure, such as G1 or 101_CT."""
    return all(is_words(c) and not says_nothing(c) for c in first if not is_empty(c))


def _are_odd_names(first: Sequence[Cells], second: Sequence[Cells]) -> bool:
    """Names such as NA or RS1, which could be missing figures or money if they stood alone."""
    filled = [cell for cell in first if not is_empty(cell)]
    if not _begin_with_letters(filled) or _begin_with_letters(second):
        return False
    return len(filled) > 1 and len(set(filled)) == len(filled)


def _begin_with_letters(row: Sequence[Cells]) -> bool:
    return all(isinstance(c, str) and c.strip()[0].isalpha() for c in row if not is_empty(c))


def _are_known(first: Sequence[Cells], known: Sequence[str]) -> bool:
    return len(first) == len(known) and None not in counterparts(list(map(text_of, first)), known)


def _may_be_numbering(first: Sequence[Cells], second: Sequence[Cells]) -> bool:
    """1 and 2, a longer run such as 101, 102 and 103, or digits typed as text above numbers."""
    if len(first) > 1 and all(isinstance(cell, str) and cell.isdecimal() for cell in first):
        return not any(isinstance(cell, str) for cell in second)
    return (len(first) > 2 or list(first) == [1, 2]) and _is_run(first) and not _is_run(second)


def _doubt_numbering(
    first: Sequence[Cells], second: Sequence[Cells], argument: str, *, is_counted: bool
) -> None:
    """Such a row is read as figures, unless it starts as numbering does and is out of scale."""
    less, more = sorted(sum(abs(rough_value(c) or 0) for c in row) for row in (first, second))
    is_typical = isinstance(first[0], str) or first[0] == 0 or first[0] % 100 == 1
    doubt = (
        f"{argument} begins with {listed([text_of(cell) for cell in first])}, which could be the "
        "units' numbers or their figures."
    )
    remedy = "out of the range, or head the figures with names such as G1."
    if is_typical and not is_counted and less * _OUT_OF_SCALE < more:
        raise LossFactorError(f"{doubt} Leave numbers {remedy}")
    warn(f"{doubt} They are taken as figures. If they are numbers, leave them {remedy}")


def _is_run(row: Sequence[Cells]) -> bool:
    is_whole = all(type(cell) in (int, float) and cell % 1 == 0 for cell in row)
    return is_whole and all(cell == row[0] + step for step, cell in enumerate(row))
