"""The tables of a case saved as MATLAB text."""

import codecs
import re
from collections.abc import Iterator

import numpy as np

from lossfactor._model import Finding, LossFactorError, Place, Understanding
from lossfactor._model.wording import listed
from lossfactor._reading.core.limits import MOST_BUSES, check_size
from lossfactor._reading.sources.formats.matpower.literals import is_literal, rows_of, text_rows
from lossfactor._reading.sources.formats.matpower.script import Script, Variable
from lossfactor._reading.sources.formats.matpower.statements import (
    ScriptError,
    Statement,
    statements,
)
from lossfactor._reading.sources.formats.matpower.tables import (
    LABELS,
    NEEDED,
    OPTIONAL,
    CaseTable,
    Contents,
    Labels,
    not_a_case,
)

_VERSION_1_OUTPUTS = ("baseMVA", "bus", "gen", "branch", "areas", "gencost")
_BUS_TABLE = re.compile(r"(?:\w+\.)?bus\s*=\s*")
_REMEDY = (
    "Correct that line. If MATLAB can run the file, load the case there and write it out as plain "
    "tables with savecase."
)


def read_m_file(content: bytes, file: str) -> Contents:
    text = _decoded(content)
    if "\0" in text or not re.search(r"\b(bus|mpc)\b", text):
        raise not_a_case("It holds no bus table.", file)
    script = Script()
    try:
        script.run(_within_limits(statements(text), file))
        return _contents(script, file)
    except ScriptError as error:
        message = f"This line cannot be read: {error.reason}. {_REMEDY}"
        where = Place(file, cells=f"line {error.line}")
        raise LossFactorError([Finding("case-statement", "error", message, where)]) from None


def _decoded(content: bytes) -> str:
    """Only comments and names go beyond ASCII, so the code page need not be guessed rightly."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32", errors="replace")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    if b"\0" in content[:2]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be", errors="replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _within_limits(found: Iterator[Statement], file: str) -> Iterator[Statement]:
    """Count the buses before any number is read."""
    for statement in found:
        start = _BUS_TABLE.match(statement.text)
        if start and is_literal(table := statement.text[start.end() :]):
            where = Place(file, cells=f"line {statement.line}")
            check_size(sum(1 for _ in rows_of(table, statement.line)), MOST_BUSES, "buses", where)
        yield statement


def _contents(script: Script, file: str) -> Contents:
    fields = _fields(script)
    tables, understanding = {}, []
    for field in (*NEEDED, *OPTIONAL):
        values = script.lookup(fields[field]) if field in fields else None
        if values is None:
            continue
        variable = script.variables[fields[field]]
        where = Place(file, cells=f"line {variable.line}")
        tables[field] = CaseTable(field, values.astype(np.float64), where, variable.row_lines)
        if variable.changed:
            lines = listed([str(line) for line in variable.changed])
            taken_as = (
                f"as changed by the statements on line{'s' * (len(variable.changed) > 1)} {lines}"
            )
            understanding.append(Understanding(where, fields[field], taken_as))
    others = {
        field.partition(".")[0]: Place(file, cells=f"line {script.variables[name].line}")
        for field, name in fields.items()
        if field not in tables and _holds_anything(script.variables.get(name))
    }
    labels = {
        field: Labels(text_rows(script.variables[fields[field]].text), others[field])
        for field in LABELS
        if field in fields and field in others
    }
    return Contents(tables, others, tuple(understanding), labels)


def _holds_anything(variable: Variable | None) -> bool:
    if variable is None:
        return False
    return isinstance(variable.value, ScriptError) or bool(variable.value.any())


def _fields(script: Script) -> dict[str, str]:
    """The variable that holds each field of the case."""
    outputs = script.outputs or []
    if len(outputs) >= len(NEEDED):
        names = (*NEEDED, "gencost") if outputs[4:] == ["gencost"] else _VERSION_1_OUTPUTS
        return dict(zip(names, outputs, strict=False))
    structs = [name.removesuffix(".bus") for name in script.variables if name.endswith(".bus")]
    if not outputs and not structs and "bus" in script.variables:
        return {name: name for name in _VERSION_1_OUTPUTS}
    struct = outputs[0] if outputs else structs[0] if len(structs) == 1 else "mpc"
    script.lookup(struct)  # Raises if the struct as a whole is unknown.
    prefix = f"{struct}."
    return {name.removeprefix(prefix): name for name in script.variables if name.startswith(prefix)}
