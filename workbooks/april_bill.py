"""The month of three-areas.xlsx as it reaches an auditor: a case, CSV files and a bill to check."""

import csv
import io
import tempfile
from collections.abc import Iterable
from pathlib import Path

import openpyxl

import lossfactor

from .study_book import Rows, study_book
from .three_areas_data import BRANCHES, BUSES, LINKS, UNITS

_OVER_TIME = ("Meters", "Loads", "Flows", "Prices")
_WRONGLY_BILLED = "Moor Wind"
_BUS_TYPES = {"PQ": 1, "PV": 2, "slack": 3}
_NO_LIMIT = 9999


def build(three_areas: bytes) -> dict[str, bytes]:
    book = openpyxl.load_workbook(io.BytesIO(three_areas))
    files = {"grid.m": _case().encode()}
    files |= {f"{table.lower()}.csv": _csv(book[table].values) for table in _OVER_TIME}
    return files | {"bill.xlsx": _bill(_billed(files))}


def _bill(stated: Rows) -> bytes:
    sources: list[list[object]] = [["Table", "File"], [None, "grid.m"]]
    sources += [[table, f"{table.lower()}.csv"] for table in _OVER_TIME]
    return study_book(
        {"title": "Three areas, made-up data", "period": "April 2026", "currency": "USD"},
        {"Stated": stated, "Sources": sources},
        [
            "A bill to check",
            "Everything here and in the files beside it is made up. The sheet Stated has what "
            "each unit was billed for April, and one of its rows is wrong. The sheet Sources "
            "lists the network and the month's readings.",
            "Run lossfactor audit on this file.",
        ],
    )


def _billed(files: dict[str, bytes]) -> Rows:
    """The right bill, but that one unit pays its whole marginal factor."""
    with tempfile.TemporaryDirectory() as folder:
        for name, content in (files | {"bill.xlsx": _bill([["Unit", "Charge"]])}).items():
            Path(folder, name).write_bytes(content)
        units = lossfactor.audit(Path(folder, "bill.xlsx")).to_dict()["units"]
    rows: list[list[object]] = [["Unit", "Loss factor", "Charge"]]
    for unit in units:
        factor = unit["weighted" if unit["name"] == _WRONGLY_BILLED else "final"]
        rows.append([unit["name"], round(factor, 5), round(factor * unit["value"], 2)])
    return rows


def _csv(rows: Iterable[Iterable[object]]) -> bytes:
    """The case has no names for its areas and its link, so they go by their numbers and ends."""
    renamed = {name: f"Area {number}" for name, number in _areas().items()}
    renamed |= {name: f"{start}-{end}" for name, start, end, *_ in LINKS[1:]}
    header, *body = rows
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(renamed.get(each, each) for each in header)
    writer.writerows([f"{time:%Y-%m-%d %H:%M}", *figures] for time, *figures in body)
    return text.getvalue().encode()


def _areas() -> dict[object, int]:
    return {name: at for at, name in enumerate(dict.fromkeys(row[6] for row in BUSES[1:]), 1)}


def _case() -> str:
    """In the columns of MATPOWER's case format, version 2."""
    buses, units = BUSES[1:], UNITS[1:]
    matrices: dict[str, Rows] = {
        "bus": [
            [bus, _BUS_TYPES[str(kind)], pd, qd, 0, bs, _areas()[area], 1, 0, 275, 1, 1.1, 0.9]
            for bus, _, kind, pd, qd, bs, area, *_ in buses
        ],
        "gen": [
            [bus, mw, 0, _NO_LIMIT, -_NO_LIMIT, vset or 1, 100, status, pmax, pmin]
            for *_, pmin, pmax, bus, vset, mw, status in units
        ],
        "branch": [[*row[1:], 0, 0, 0, 0, 1, -360, 360] for row in BRANCHES[1:]],
        "gencost": [[2, 0, 0, 3, c2, c1, c0] for _, _, c0, c1, c2, *_ in units],
        "dcline": [
            [start, end, 1, mw, 0, 0, 0, 1, 1, -_NO_LIMIT, _NO_LIMIT, 0, 0, 0, 0, fixed, fraction]
            for _, start, end, mw, fixed, fraction in LINKS[1:]
        ],
    }
    lines = [
        "function mpc = grid",
        "% A made-up 275 kV system. Its areas are 1 North, 2 Centre and 3 South.",
        "mpc.version = '2';",
        "mpc.baseMVA = 100;",
    ]
    for field, rows in matrices.items():
        lines += [f"mpc.{field} = [", *("".join(f"\t{x}" for x in row) + ";" for row in rows), "];"]
    for field, table, column in (("bus_name", buses, 1), ("gen_name", units, 0)):
        lines += [f"mpc.{field} = {{", *(f"\t'{row[column]}';" for row in table), "};"]
    return "\n".join(lines) + "\n"
