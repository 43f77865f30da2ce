"""A parser for the arithmetic in case files. It works on numbers alone and runs no code."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from lossfactor._reading.sources.formats.matpower import matrices
from lossfactor._reading.sources.formats.matpower.matrices import Matrix, Subscripts
from lossfactor._reading.sources.formats.matpower.statements import ScriptError, is_transpose

# Gives a variable's value, or None if there is no variable of that name.
Lookup: TypeAlias = Callable[[str], Matrix | None]

NAME = r"[A-Za-z][A-Za-z0-9_]*+(?:\.[A-Za-z][A-Za-z0-9_]*+)*+"
_TOKEN = re.compile(
    r"(?P<blank>[ \t\v]*+)(?:"
    r"(?P<number>(?:[0-9]++(?:\.(?![*/^'])[0-9]*+)?|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?)"
    rf"|(?P<name>{NAME})|(?P<mark>\.[*/^']|[=~!<>]=|&&|\|\||.|\Z))",
    re.DOTALL,
)

# Binary operators, the loosest first.
_LEVELS = (
    ("||",),
    ("&&",),
    ("|",),
    ("&",),
    ("==", "~=", "!=", "<", "<=", ">", ">="),
    (":",),
    ("+", "-"),
    ("*", "/", ".*", "./"),
)
_LEVEL = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators}
_DEEPEST = 40


def evaluate(text: str, lookup: Lookup) -> Matrix:
    parser = _Parser(text, lookup)
    value = parser.expression()
    parser.expect("")
    return value


def evaluate_subscripts(text: str, table: Matrix, lookup: Lookup) -> Subscripts:
    """The subscripts in `(rows, columns)`, with `end` standing for the table's last."""
    parser = _Parser(text, lookup)
    subscripts = parser.subscripts(table)
    parser.expect("")
    return subscripts


@dataclass(frozen=True)
class _Token:
    kind: str | None
    text: str
    start: int
    end: int
    follows_blank: bool


class _Parser:
    def __init__(self, text: str, lookup: Lookup) -> None:
        self.text = text
        self.lookup = lookup
        self.token = self._token_at(0)
        self.brackets: list[str] = []
        self.last: int | None = None

    def expression(self, level: int = 0) -> Matrix:
        value = self._signed(self._power)
        while _LEVEL.get(self.token.text, -1) >= level and not self._starts_next_cell():
            operator = self._take().text
            right = self.expression(_LEVEL[operator] + 1)
            if operator == ":":
                value = self._span(value, right)
            else:
                value = matrices.operate(operator, value, right)
        return value

    def subscripts(self, table: Matrix | None) -> Subscripts:
        """A table's subscripts, or with no table a function's arguments."""
        outer_last = self.last
        self._open("(")
        found: list[Matrix | None] = []
        while not found or self._accept(","):
            if table is not None:
                self.last = table.shape[1] if found else self._last_of_first(table)
            found.append(None if self._accept(":") else self.expression())
        self._close(")")
        self.last = outer_last
        return found

    def expect(self, text: str) -> None:
        if not self._accept(text):
            raise self._unexpected()

    def _last_of_first(self, table: Matrix) -> int:
        """`end` in a first subscript is the last row, or the last entry if no second follows."""
        depth, token = 0, self.token
        while token.text and depth >= 0 and (depth or token.text != ","):
            depth += (token.text in ("(", "[")) - (token.text in (")", "]"))
            token = self._token_at(token.end)
        return table.shape[0] if depth == 0 else table.size

    def _span(self, first: Matrix, second: Matrix) -> Matrix:
        if not self._accept(":"):
            return matrices.span(matrices.scalar(first), 1, matrices.scalar(second))
        last = self.expression(_LEVEL[":"] + 1)
        return matrices.span(*map(matrices.scalar, (first, second, last)))

    def _signed(self, operand: Callable[[], Matrix]) -> Matrix:
        signs = []
        while self.token.text in ("+", "-", "~", "!"):
            signs.append(self._take().text)
        value = operand()
        for sign in reversed(signs):
            value = matrices.operate(sign if sign in "+-" else "==", matrices.matrix(0), value)
        return value

    def _power(self) -> Matrix:
        value = self._operand()
        while True:
            if self.token.text in ("^", ".^"):
                value = matrices.operate(self._take().text, value, self._signed(self._operand))
            elif self.token.text in ("'", ".'") and is_transpose(self.text, self.token.end - 1):
                self._take()
                value = value.T
            else:
                return value

    def _operand(self) -> Matrix:
        if self.token.kind == "number":
            return matrices.matrix(float(self._take().text.lower().replace("d", "e")))
        if self.token.kind == "name":
            return self._named(self._take().text)
        if self.token.text == "[":
            return self._table()
        self._open("(")
        value = self.expression()
        self._close(")")
        return value

    def _named(self, name: str) -> Matrix:
        if name == "end" and self.last is not None:
            return matrices.matrix(self.last)
        value = self.lookup(name)
        if self.token.text == "(" and not self._starts_next_cell():
            if value is None:
                return matrices.call(name, self._arguments(name))
            return matrices.picked(value, self.subscripts(value))
        if value is None and name in matrices.CONSTANTS:
            return matrices.matrix(matrices.CONSTANTS[name])
        return matrices.call(name, ()) if value is None else value

    def _arguments(self, name: str) -> Subscripts:
        try:
            return self.subscripts(None)
        except ScriptError as error:
            raise ScriptError(f"in its call of {name}, {error.reason}", error.line) from None

    def _table(self) -> Matrix:
        self._open("[")
        rows: list[list[Matrix]] = [[]]
        while self.token.text != "]":
            if self._accept(";") or self._accept("\n"):
                rows.append([])
                continue
            rows[-1].append(self.expression())
            apart = self.token.follows_blank or self.token.text in (";", "\n", "]")
            if not (self._accept(",") or apart):
                raise self._unexpected()
        self._close("]")
        return matrices.joined([matrices.joined(row, axis=1) for row in rows], axis=0)

    def _starts_next_cell(self) -> bool:
        """Between [ ], `1 -2` and `a (2)` are two cells each, and `1 - 2` is one."""
        if self.brackets[-1:] != ["["] or not self.token.follows_blank:
            return False
        is_sign = self.token.text in ("+", "-") and not self._token_at(self.token.end).follows_blank
        return is_sign or self.token.text == "("

    def _open(self, bracket: str) -> None:
        self.expect(bracket)
        self.brackets.append(bracket)
        if len(self.brackets) > _DEEPEST:
            raise ScriptError("its brackets are nested too deeply")

    def _close(self, bracket: str) -> None:
        self.expect(bracket)
        self.brackets.pop()

    def _accept(self, text: str) -> bool:
        if self.token.text != text:
            return False
        self._take()
        return True

    def _take(self) -> _Token:
        taken, self.token = self.token, self._token_at(self.token.end)
        return taken

    def _token_at(self, position: int) -> _Token:
        found = next(_TOKEN.finditer(self.text, position))
        start = found.end("blank")
        text = self.text[start : found.end()]
        return _Token(found.lastgroup, text, start, found.end(), start > position)

    def _unexpected(self) -> ScriptError:
        rest = self.text[self.token.start : self.token.start + 20].split()
        return ScriptError(
            f"it has {rest[0]!r} where that is not expected" if rest else "it stops short"
        )
