"""Giving formulas the plain function names that Excel knows.

Calc reads `ED_COST(` or `[1]!ED_COST(` from an xlsx file as an unknown name, and writes a formula
typed in Calc as `ORG.LOSSFACTOR.FUNCTIONS.ED_COST(`. An add-in token that holds the plain name
mends both: Calc finds the function by it, and writes it to every format as it stands.
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from typing import Any

from com.sun.star.sheet.CellFlags import FORMULA
from com.sun.star.uno import RuntimeException

from .settings import ARGUMENT_NAMES, ERROR_FUNCTION, WARNINGS_FUNCTION

_NAMES = "|".join([*ARGUMENT_NAMES, ERROR_FUNCTION, WARNINGS_FUNCTION])
_LONG = r"org\.lossfactor\.functions\."
_TOKEN = re.compile(rf"(?:.*!|_xludf\.|{_LONG})?({_NAMES})", re.IGNORECASE)
_ANY_CALL = re.compile(rf"({_NAMES})\s*\(", re.IGNORECASE)
_LONG_CALL = re.compile(_LONG, re.IGNORECASE)
_PUSH = 0  # the operation of a number, a text or a reference


def function_name(token: Any) -> str | None:
    """The lossfactor function that a token stands for, however it is spelt."""
    if token.OpCode == _PUSH or not isinstance(token.Data, str):
        return None
    match = _TOKEN.fullmatch(token.Data)
    return match[1].upper() if match else None


def make_plain(context: Any, document: Any, just_opened: bool) -> None:
    """On opening every call is entered anew, so that no saved result is shown unchecked."""
    mapper = context.ServiceManager.createInstance("com.sun.star.sheet.FormulaOpCodeMapper")
    add_in = mapper.OpCodeExternal
    wanted = _ANY_CALL if just_opened else _LONG_CALL
    with _unnoticed(document):
        entered = _enter_cells(document, wanted, add_in)
        scopes = (document, *document.Sheets)
        named = [one for scope in scopes for one in scope.NamedRanges if wanted.search(one.Content)]
        for name in named:
            name.setTokens(_plain(name.getTokens(), add_in))
        if named:
            # Changing a name makes Calc parse the formulas anew.
            _enter_cells(document, _LONG_CALL, add_in)
        if just_opened and (entered or named):
            # Cells that use a changed name do not follow by themselves, nor any in manual mode.
            document.calculateAll()


def whole_array(sheet: Any, cell: Any) -> Any:
    cursor = sheet.createCursorByRange(cell)
    cursor.collapseToCurrentArray()
    return cursor


def _enter_cells(document: Any, pattern: re.Pattern[str], add_in: int) -> bool:
    """Whether there were any."""
    found = [(sheet, cell) for sheet in document.Sheets for cell in _cells_with(sheet, pattern)]
    for sheet, cell in found:
        # One formula that Calc will not let us change must not hold up the others.
        with contextlib.suppress(RuntimeException):
            _enter_again(sheet, cell, add_in)
    return bool(found)


def _cells_with(sheet: Any, pattern: re.Pattern[str]) -> Iterator[Any]:
    for block in sheet.queryContentCells(FORMULA):
        for row, formulas in enumerate(block.getFormulaArray()):
            for column, formula in enumerate(formulas):
                if pattern.search(formula):
                    yield block.getCellByPosition(column, row)


def _enter_again(sheet: Any, cell: Any, add_in: int) -> None:
    tokens = cell.getTokens()
    # Of an array's cells, only the first holds the tokens.
    if not any(map(function_name, tokens)):
        return
    if cell.getArrayFormula():
        whole_array(sheet, cell).setArrayTokens(_plain(tokens, add_in))
    else:
        cell.setTokens(_plain(tokens, add_in))


def _plain(tokens: tuple[Any, ...], add_in: int) -> tuple[Any, ...]:
    for token in tokens:
        if name := function_name(token):
            token.OpCode, token.Data = add_in, name
    return tokens


@contextlib.contextmanager
def _unnoticed(document: Any) -> Iterator[None]:
    """Changes that reach a read-only document too, and leave nothing to undo or to save."""
    during = {"IsUndoEnabled": False, "IsChangeReadOnlyEnabled": True}
    before = {name: document.getPropertyValue(name) for name in during}
    modified = document.isModified()
    for name, value in during.items():
        document.setPropertyValue(name, value)
    try:
        yield
    finally:
        for name, value in before.items():
            document.setPropertyValue(name, value)
        if document.isModified() and not modified:
            document.setModified(False)
