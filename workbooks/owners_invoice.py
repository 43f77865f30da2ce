"""What a generator's owner has: meters, prices, the published factors and an invoice to check."""

import csv
import io
from datetime import datetime, timedelta

import numpy as np

from lossfactor._model import Floats

from .study_book import Rows, study_book

_HOURS = 31 * 24
_YEARS = ("2025-26", "2026-27")
# Each unit's region, and its MLF in each financial year. The last two units are other owners'.
_MLFS = {
    "Ridge Wind": ("North", 0.9712, 0.9431),
    "Saltpan Solar": ("South", 0.8975, 0.9268),
    "Quay Battery (generating)": ("South", 0.9904, 0.9887),
    "Quay Battery (consuming)": ("South", 1.0031, 1.0062),
    "Harbour Gas": ("South", 1.0015, 1.0021),
    "Upland Hydro": ("North", 0.9640, 0.9655),
}
_AT_LAST_YEARS_FACTOR = "Saltpan Solar"


def build() -> dict[str, bytes]:
    meters, prices = _july(2026)
    published = [[name, *figures] for name, figures in _MLFS.items()]
    return {
        "meters.csv": _csv(_over_time(2026, meters)),
        "prices.csv": _csv(_over_time(2026, prices)),
        "published.csv": _csv([["Unit", "Region", *(f"MLF {y}" for y in _YEARS)], *published]),
        "invoice.xlsx": _invoice(meters, prices),
        "last-july.xlsx": _last_july(),
    }


def _july(year: int) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Each hour's MW by unit, and its price by region."""
    random, hour = np.random.default_rng(year), np.arange(_HOURS) % 24
    breeze = np.convolve(random.normal(size=_HOURS + 23), np.ones(24) / 24**0.5, "valid")
    sun = np.sin(np.pi * (hour - 6) / 12).clip(0) * random.uniform(0.5, 1, 31).repeat(24)
    is_evening, is_noon = (hour >= 18) & (hour < 20), (hour >= 11) & (hour < 13)
    meters = {
        "Ridge Wind": (45 + 30 * breeze).clip(0, 120),
        "Saltpan Solar": 80 * sun,
        "Quay Battery": 22.0 * is_evening - 25.0 * is_noon,
    }
    south = 85 + 70 * is_evening - 45 * sun + random.normal(0, 6, _HOURS)
    prices = {"North": south - 8 - 7 * breeze, "South": south}
    return (
        {name: mw.round(1) for name, mw in meters.items()},
        {region: price.round(2) for region, price in prices.items()},
    )


def _invoice(meters: dict[str, Floats], prices: dict[str, Floats]) -> bytes:
    """The right invoice, but that one unit is still billed at last year's factor."""
    lines: list[list[object]] = [["Unit", "Charge"]]
    for unit, mw in meters.items():
        charge = 0.0
        for way, part_mw in (("generating", mw.clip(0)), ("consuming", mw.clip(None, 0))):
            region, old, new = _MLFS.get(unit) or _MLFS[f"{unit} ({way})"]
            mlf = old if unit == _AT_LAST_YEARS_FACTOR else new
            charge += (1 - mlf) * float(part_mw @ prices[region])
        lines.append([unit, round(charge, 2)])
    tables = ("Meters", "Prices", "Published")
    return study_book(
        {"title": "One owner's invoice, made-up data", "period": "July 2026", "currency": "AUD"},
        {
            "Stated": lines,
            "Sources": [["Table", "File"], *([t, f"{t.lower()}.csv"] for t in tables)],
        },
        [
            "An owner's invoice to check",
            "Everything here and in the files beside it is made up. The sheet Stated has the "
            "invoice for July's losses, and one of its lines is wrong. The sheet Sources lists the "
            "meters, the prices and the published factors. No network is needed.",
            "Run lossfactor audit on this file.",
        ],
    )


def _last_july() -> bytes:
    meters, prices = _july(2025)
    return study_book(
        {"title": "One owner's July, made-up data", "period": "July 2025", "currency": "AUD"},
        {
            "Meters": _over_time(2025, meters),
            "Prices": _over_time(2025, prices),
            "Sources": [["Table", "File"], ["Published", "published.csv"]],
        },
        [
            "The same month, a year earlier",
            "Everything here is made up.",
            "Run lossfactor compare last-july.xlsx invoice.xlsx.",
        ],
    )


def _over_time(year: int, columns: dict[str, Floats]) -> Rows:
    times = (datetime(year, 7, 1) + timedelta(hours=hour) for hour in range(_HOURS))
    figures = np.column_stack(list(columns.values())).tolist()
    rows = [[f"{time:%Y-%m-%d %H:%M}", *row] for time, row in zip(times, figures, strict=True)]
    return [["Period", *columns], *rows]


def _csv(rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
