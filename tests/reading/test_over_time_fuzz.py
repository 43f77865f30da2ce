"""Whatever is typed into a table over time or Stated, the reader answers with its own error."""

import random
import warnings
from contextlib import suppress
from datetime import date, datetime, time

import pytest

from lossfactor import LossFactorError, read_study
from tests.reading.studies import save_text
from tests.reading.test_over_time import BY_AREA, BY_BUS, GRID, hourly, long
from tests.reading.test_periods import wide

TABLES = {
    "periods": hourly(("Hours", 1, 1), ("Demand", 90, 200), ("Outage", "L1", None)),
    "meters": wide(),
    "loads": hourly(*BY_AREA),
    "loads_mvar": long(["Bus", "Qd"], *BY_BUS),
    "available": long(["Unit", "MWh"], ("G1", 5, 6), ("G2", 7, 8)),
    "prices": [["Date", "Hour", 1, 7], ["2026-01-31", 24, 8, 9], ["2026-02-01", 1, 8, 9]],
    "flows": hourly(("1-8", 7, -3), ("L1", 9, 9)),
    "stated": [
        ["Unit", "Period", "Effective from", "Effective to", "MLF FY26", "Charge"],
        ["G1", None, "2026-01-01", "2026-01-31", 0.98, 12],
        ["G2", "2026-02", None, None, 0.99, None],
    ],
}
CELLS = [
    *(None, 0, -1, 2, 50, 2026, 46053.5, 1e12, 1e300, True, "-", "#N/A", "Total", "G1", "North"),
    *(
        "Period",
        "Hours",
        "End",
        "Interval ending",
        "Year",
        "Month",
        "Unit",
        "Bus",
        "MW",
        "Price",
        "B",
    ),
    *(
        "2026",
        "2026-02",
        "Q1 2026",
        "FY26",
        "00:00-01:00",
        "2026-02-01 00:00Z",
        "1/2/2026",
        "9999-12-31",
    ),
    *(date(1, 1, 1), date(9999, 12, 31), datetime(2026, 1, 31, 23), time(1)),
]


def damaged(rows, chance):
    rows = [list(row) for row in rows]
    for _ in range(chance.randint(1, 3)):
        row, column = chance.randrange(len(rows)), chance.randrange(len(rows[0]))
        cell, kind = chance.choice(CELLS), chance.randrange(6)
        if kind == 0:
            rows.append(list(rows[row]))
        elif kind == 1 and len(rows) > 1:
            del rows[row]
        for each in rows[1:] if kind == 2 else [rows[row]] if kind > 2 else ():
            each[column] = cell
    return rows


@pytest.mark.parametrize("role", TABLES)
def test_damaged_tables(tmp_path, role):
    for name in ("Units", "Buses", "Branches", "Links"):
        save_text(tmp_path / f"{name}.csv", GRID[name])
    assert read_study(tmp_path, **TABLES).periods.missing is None
    chance = random.Random(role)
    for _ in range(25):
        others = {name: rows for name, rows in TABLES.items() if chance.random() < 0.3}
        with warnings.catch_warnings(), suppress(LossFactorError):
            warnings.simplefilter("error")
            read_study(tmp_path, **others | {role: damaged(TABLES[role], chance)})
