"""LOSSFACTOR_ERROR and LOSSFACTOR_WARNINGS in Calc.

Calc does not tell a function which cell calls it, so a cause or a warning cannot be noted when it
arises. The cell's formula is worked through again instead.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import uno
from com.sun.star.sheet import FormulaMapGroup, FormulaMapGroupSpecialOffset
from com.sun.star.sheet.FormulaLanguage import ENGLISH
from com.sun.star.uno import Exception as UnoException

from .names import function_name, whole_array
from .references import defined_name, error_within, referred_cells, used_values
from .settings import ARGUMENT_NAMES, NO_CAUSE, NOT_CHECKED

if TYPE_CHECKING:
    _Ask = Callable[..., dict[str, Any]]

# By rising precedence.
_OPERATORS: list[dict[str, Callable[[Any, Any], Any]]] = [
    {
        "=": operator.eq,
        "<>": operator.ne,
        "<": operator.lt,
        "<=": operator.le,
        ">": operator.gt,
        ">=": operator.ge,
    },
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": operator.truediv},
    {"^": operator.pow},
]


@dataclass
class _Fault:
    """An error value on its way through the formula."""

    cause: str


def cause(context: Any, ask: _Ask, document: Any, cells: Any) -> str:
    if not cells.getCellByPosition(0, 0).getError():
        return ""
    try:
        result = _Formula(context.ServiceManager, document, cells, ask).expression()
    except (LookupError, ValueError):  # a kind of token that is not followed here
        return NO_CAUSE
    return result.cause if isinstance(result, _Fault) else NO_CAUSE


def warnings(context: Any, ask: _Ask, document: Any, cells: Any) -> str:
    if cells.getCellByPosition(0, 0).getError():
        return cause(context, ask, document, cells)
    found = _Formula(context.ServiceManager, document, cells, ask).warnings()
    return " ".join(dict.fromkeys(found))


class _Formula:
    """A recursive descent over a cell's tokens. A value is a scalar, rows or a `_Fault`."""

    def __init__(self, services: Any, document: Any, cells: Any, ask: _Ask) -> None:
        cell = cells.getCellByPosition(0, 0)
        if cell.getArrayFormula():
            cell = whole_array(cell.Spreadsheet, cell).getCellByPosition(0, 0)
        self._services, self._document, self._cell, self._ask = services, document, cell, ask
        mapper = services.createInstance("com.sun.star.sheet.FormulaOpCodeMapper")
        entries = mapper.getAvailableMappings(ENGLISH, FormulaMapGroup.ALL_EXCEPT_SPECIAL)
        symbols = {entry.Token.OpCode: entry.Name for entry in entries}
        special = mapper.getAvailableMappings(ENGLISH, FormulaMapGroup.SPECIAL)
        for kind in ("PUSH", "NAME", "MISSING", "SPACES"):
            symbols[special[getattr(FormulaMapGroupSpecialOffset, kind)].Token.OpCode] = (
                kind.lower()
            )
        self._symbols = symbols
        self._ahead = self._stacked(cell.getTokens())
        self._warnings: list[str] = []

    def warnings(self) -> list[str]:
        """Of each lossfactor call. What lies between the calls need not be followed."""
        expanded = []
        while self._ahead:
            symbol, data = self._ahead[-1]
            if symbol in ARGUMENT_NAMES:
                try:
                    is_followed = self._operand() != _Fault(NO_CAUSE)
                except (LookupError, ValueError):
                    is_followed = False
                self._warnings += [] if is_followed else [NOT_CHECKED]
                continue
            self._ahead.pop()
            name = defined_name(self._document, data)
            if name is not None and name.Name not in expanded:
                expanded.append(name.Name)
                self._ahead += self._stacked(name.getTokens())
        return self._warnings

    def _stacked(self, tokens: Any) -> list[tuple[str, Any]]:
        """Each token's symbol and data, the first on top."""
        named = [(function_name(t) or self._symbols.get(t.OpCode, ""), t.Data) for t in tokens]
        return [token for token in reversed(named) if token[0] != "spaces"]

    def expression(self, level: int = 0) -> Any:
        if level == len(_OPERATORS):
            value = self._operand()
            return _combined(operator.truediv, value, 100.0) if self._take("%") else value
        value = self.expression(level + 1)
        while symbol := self._take(*_OPERATORS[level]):
            value = _combined(_OPERATORS[level][symbol], value, self.expression(level + 1))
        return value

    def _take(self, *symbols: str) -> str | None:
        return self._ahead.pop()[0] if self._ahead and self._ahead[-1][0] in symbols else None

    def _operand(self) -> Any:
        symbol, data = self._ahead.pop()
        if symbol in ("+", "-"):
            return _combined(operator.mul, float(f"{symbol}1"), self._operand())
        if symbol == "(":
            (value,) = self._arguments()
            return value
        if symbol in ("push", "name", "missing"):
            return self._value(data)
        if not self._take("("):
            raise ValueError(symbol)
        return self._call(symbol, self._arguments())

    def _arguments(self) -> list[Any]:
        values: list[Any] = []
        while not self._take(")"):
            if values and not self._take(";", ","):
                raise ValueError("an operator that is not followed here")
            values.append(self.expression())
        return values

    def _value(self, data: Any) -> Any:
        if data is None or isinstance(data, (str, float, tuple)):
            return data
        cells = referred_cells(self._document, self._cell, data)
        values = used_values(cells, written_as_range=hasattr(data, "Reference1"))
        problem = error_within(cells, values)
        return _Fault(problem) if problem else values

    def _call(self, name: str, values: list[Any]) -> Any:
        # An error in the branch that is not taken is not the cause.
        if name == "IF" and isinstance(values[0], float):
            return [*values, 0.0][1 if values[0] else 2]
        if name == "IFERROR":
            return values[1] if isinstance(values[0], _Fault) else values[0]
        if fault := _first_fault(*values):
            return fault
        if name in ARGUMENT_NAMES:
            reply = self._ask(name, values)
            self._warnings += reply.get("warnings", [])
            return _Fault(reply["cause"]) if "cause" in reply else _compact(reply["rows"])
        try:
            built_in = self._services.createInstance("com.sun.star.sheet.FunctionAccess")
            typed = tuple(uno.Any("[][]any", v) if isinstance(v, tuple) else v for v in values)
            result = uno.invoke(built_in, "callFunction", (name, typed))
        except UnoException:
            result = None
        if result is None:
            return _Fault(NO_CAUSE)
        return _compact(result) if isinstance(result, tuple) else result


def _first_fault(*values: Any) -> _Fault | None:
    return next((value for value in values if isinstance(value, _Fault)), None)


def _compact(rows: Any) -> Any:
    return rows[0][0] if len(rows) == len(rows[0]) == 1 else tuple(map(tuple, rows))


def _combined(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    """Cell by cell, where either side is rows."""
    if fault := _first_fault(left, right):
        return fault
    try:
        return _cell_by_cell(operation, left, right)
    except (ArithmeticError, TypeError):
        return _Fault(NO_CAUSE)


def _cell_by_cell(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    sizes = [len(side) for side in (left, right) if isinstance(side, tuple)]
    if not sizes:
        return float(operation(left or 0.0, right or 0.0))
    return tuple(
        _cell_by_cell(operation, _item(left, position), _item(right, position))
        for position in range(max(sizes))
    )


def _item(side: Any, position: int) -> Any:
    return side[0 if len(side) == 1 else position] if isinstance(side, tuple) else side
