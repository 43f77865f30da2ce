"""A case's `.m` text, followed statement by statement.

A variable whose statement cannot be followed becomes unknown. That is an error only if one of
the case's tables depends on it, so names, notes and the like never stop a reading.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from lossfactor._reading.sources.formats.matpower import matrices
from lossfactor._reading.sources.formats.matpower.column_names import COLUMN_NAMES
from lossfactor._reading.sources.formats.matpower.expressions import (
    NAME,
    evaluate,
    evaluate_subscripts,
)
from lossfactor._reading.sources.formats.matpower.literals import is_literal, read_literal
from lossfactor._reading.sources.formats.matpower.matrices import Matrix
from lossfactor._reading.sources.formats.matpower.statements import (
    CONTINUED,
    ScriptError,
    Statement,
)

_WORD = re.compile(r"\w*")
_HEADER = re.compile(r"function\b([^=]*+)=")
_ASSIGNMENT = re.compile(
    rf"(?P<name>{NAME})\s*+(?P<subscripts>[({{.](?:[=~<>!]=|[^=])*+)?=(?!=)\s*+(?P<value>.*)",
    re.DOTALL,
)
_SEVERAL_OUTPUTS = re.compile(r"\[(?P<names>[^\]]*+)\]\s*=\s*(?P<call>.*)", re.DOTALL)
_HARMLESS = {
    "clc",
    "close",
    "disp",
    "display",
    "format",
    "fprintf",
    "printf",
    "tic",
    "toc",
    "warning",
}
_OPENERS = {"if", "for", "parfor", "while", "switch", "try"}
_ENDS = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction"}


@dataclass(frozen=True, eq=False)
class Variable:
    """`value` is the reason why, if unknown. `changed` holds the lines that altered its entries.

    `text` is what was assigned, where that gives no numbers: it may be a list of names.
    """

    value: Matrix | ScriptError
    line: int
    row_lines: list[int] | None = None
    changed: tuple[int, ...] = ()
    text: str = ""


@dataclass
class Script:
    """Variables by their dotted names, and the names that the file's function returns."""

    variables: dict[str, Variable] = field(default_factory=dict)
    outputs: list[str] | None = None
    _entries_made: int = 0

    def run(self, statements: Iterator[Statement]) -> None:
        for position, statement in enumerate(statements):
            if position == 0 and _keyword(statement) == "function":
                header = _HEADER.match(statement.text)
                self.outputs = re.findall(NAME, header[1]) if header else None
            elif _keyword(statement) in _ENDS:
                if any(_keyword(later) != "function" for later in islice(statements, 1)):
                    raise ScriptError("this end closes nothing", statement.line)
                return
            elif _keyword(statement) == "function" or not self._step(statement, statements):
                return

    def lookup(self, name: str) -> Matrix | None:
        """The variable's value. Raises the reason if it, or the struct it is in, is unknown."""
        parts = name.split(".")
        for length in range(1, len(parts) + 1):
            variable = self.variables.get(".".join(parts[:length]))
            if variable and isinstance(variable.value, ScriptError):
                raise variable.value
            if variable and length == len(parts):
                return matrices.matrix(np.asarray(variable.value))
        return None

    def _step(self, statement: Statement, rest: Iterator[Statement]) -> bool:
        """Follow one statement, or a whole `if`. False once the function has returned."""
        try:
            if _keyword(statement) == "if":
                body = self._chosen_branch(statement, rest)
                return all(self._step(inner, body) for inner in body)
            if statement.text != "return":
                self._follow(statement)
        except ScriptError as error:
            raise ScriptError(error.reason, error.line or statement.line) from None
        except RecursionError:
            raise ScriptError("it is nested too deeply", statement.line) from None
        return statement.text != "return"

    def _chosen_branch(self, opening: Statement, rest: Iterator[Statement]) -> Iterator[Statement]:
        chosen: list[Statement] = []
        taking = taken = self._holds(opening)
        depth = 0
        for statement in rest:
            keyword = _keyword(statement)
            depth += (keyword in _OPENERS) - (keyword in _ENDS)
            if depth < 0:
                return iter(chosen)
            if depth == 0 and keyword in ("else", "elseif"):
                taking = not taken and self._holds(statement)
                taken |= taking
            elif taking:
                chosen.append(statement)
        raise ScriptError("this if has no end, so the file may have been cut short")

    def _holds(self, statement: Statement) -> bool:
        condition = statement.text.removeprefix(_keyword(statement))
        if _keyword(statement) == "else":
            if condition:
                raise ScriptError("else must stand alone", statement.line)
            return True
        value = evaluate(condition, self.lookup)
        return bool(value.size and value.all())

    def _follow(self, statement: Statement) -> None:
        keyword = _keyword(statement)
        assignment = _ASSIGNMENT.fullmatch(statement.text)
        if assignment and _is_closed(assignment["subscripts"] or ""):
            self._assign(assignment, statement.line)
        elif several := _SEVERAL_OUTPUTS.fullmatch(statement.text):
            self._assign_several(several["names"], several["call"], statement.line)
        elif keyword == "define_constants":
            for function, columns in COLUMN_NAMES.items():
                self._assign_several(" ".join(columns), function, statement.line)
        elif keyword in _OPENERS:
            raise ScriptError(f"it opens a {keyword} block")
        elif not (keyword in _HARMLESS or (keyword == "clear" and not self.variables)):
            shown = " ".join(statement.text[:40].split())
            raise ScriptError(f"{shown!r} is no assignment, and what it does is not known")

    def _assign_several(self, names: str, call: str, line: int) -> None:
        numbers = iter(COLUMN_NAMES.get(call.removesuffix("()"), {}).values())
        for name in re.findall(rf"{NAME}|~", names):
            number = next(numbers, None)
            unknown = ScriptError(f"it takes {name} from a function", line)
            self._store(name, Variable(matrices.matrix(number) if number else unknown, line))

    def _assign(self, assignment: re.Match[str], line: int) -> None:
        name, subscripts, text = assignment.group("name", "subscripts", "value")
        if not subscripts and re.fullmatch(r"struct(\s*\(\s*\))?", text):
            self._forget(name)
            return
        try:
            if subscripts:
                variable = self._with_entries(name, subscripts.strip(), text, line)
            elif is_literal(text):
                first = line + assignment.string.count(CONTINUED, 0, assignment.start("value"))
                values, row_lines = read_literal(text, first, self.lookup)
                variable = Variable(values, line, row_lines)
            else:
                variable = Variable(evaluate(text, self.lookup), line)
        except ScriptError as error:
            unknown = ScriptError(error.reason, error.line or line)
            variable = Variable(unknown, line, text="" if subscripts else text)
        self._store(name, variable)

    def _with_entries(self, name: str, subscripts: str, text: str, line: int) -> Variable:
        table = self.lookup(name)
        if table is None:
            raise ScriptError(f"it sets part of {name}, which is not yet a table")
        chosen = evaluate_subscripts(subscripts, table, self.lookup)
        if re.fullmatch(r"\[\s*\]", text):
            result = matrices.deleted(table, chosen)
        else:
            result = matrices.assigned(table, chosen, evaluate(text, self.lookup))
        old = self.variables[name]
        same_rows = len(result) == len(table)
        return Variable(
            result, old.line, old.row_lines if same_rows else None, (*old.changed, line)
        )

    def _store(self, name: str, variable: Variable) -> None:
        self._forget(name)
        self.variables[name] = variable
        if not isinstance(variable.value, ScriptError):
            self._entries_made += variable.value.size
        if self._entries_made > 8 * matrices.MOST_ENTRIES or len(self.variables) > 2_000:
            raise ScriptError("the file computes far more than a case needs")

    def _forget(self, name: str) -> None:
        """Drop the variable and, if it is a struct, its fields."""
        for known in [key for key in self.variables if f"{key}.".startswith(f"{name}.")]:
            del self.variables[known]


def _is_closed(subscripts: str) -> bool:
    """False where the = stands inside a call, as in `eval('a = 1')`."""
    unquoted = re.sub(r"'[^']*'|\"[^\"]*\"", "", subscripts)
    return unquoted.count("(") == unquoted.count(")")


def _keyword(statement: Statement) -> str:
    return next(_WORD.finditer(statement.text))[0]
