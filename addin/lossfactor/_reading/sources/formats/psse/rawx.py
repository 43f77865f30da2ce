"""PSS/E RAWX, the same data in JSON. Only its DC lines and swing buses are read here as well."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from lossfactor._model import Place
from lossfactor._model.findings import refusal
from lossfactor._reading.core.case import Case
from lossfactor._reading.core.log import Log
from lossfactor._reading.sources.files.text import decoded
from lossfactor._reading.sources.formats.powsybl import case_of, library
from lossfactor._reading.sources.formats.powsybl.details import Details
from lossfactor._reading.sources.formats.psse.dc_lines import DcLine, settle_dc_lines
from lossfactor._reading.sources.formats.psse.records import SAVE_AGAIN, Record

SIGNATURE = r'\A\s*+\{[\s\S]*"caseid"\s*:'

# The fields that open each of a DC line's three lines in a RAW file.
_CONVERTER = ("ip", "nb", "anmx", "anmn", "rc", "xc", "ebas", "tr", "tap")
_DC_LINE = (
    ("name", "mdc", "rdc", "setvl", "vschd", "vcmod", "rcomp"),
    *([name + end for name in _CONVERTER] for end in "ri"),
)


def read_rawx(content: bytes, file: str, log: Log) -> Case:
    text, where = decoded(content) or "", Place(file)
    imported = library.load(text, "rawx", where)
    try:
        tables = json.JSONDecoder(strict=False).raw_decode(text.lstrip())[0]["network"]
        buses = [_record(row, ("ibus", "ide"), where) for row in _rows(tables, "bus")]
        lines = [
            DcLine(*(_record(row, names, where) for names in _DC_LINE))
            for row in _rows(tables, "twotermdc")
        ]
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        message = f"This is not the JSON of a RAWX file. {SAVE_AGAIN}"
        raise refusal("case-unreadable", message, where) from error
    details = Details(file, swing_buses={f"B{b.bus()}": where for b in buses if b.number(1) == 3})
    findings = settle_dc_lines(imported, details, lines)
    return case_of(imported, replace(details, findings=tuple(findings)))


def _rows(tables: Any, name: str) -> Iterator[dict[str, object]]:
    table = tables.get(name) or {}
    for row in table.get("data") or ():
        yield dict(zip(map(str.lower, table["fields"]), row, strict=False))


def _record(row: dict[str, object], names: Sequence[str], where: Place) -> Record:
    return Record(["" if row.get(name) is None else str(row[name]) for name in names], [], where)
