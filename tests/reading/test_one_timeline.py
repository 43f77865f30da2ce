"""The same data, split in any way over sheets and files, gives the same periods and bill."""

import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from lossfactor import audit, read_study
from tests.reading.studies import B0, B00, NAMES, UNITS, B, labelled, save, save_text

COUNT = 8
START, STEP = datetime(2026, 2, 27, 22), timedelta(minutes=30)
TIMES = [START + STEP * at for at in range(COUNT)]
RANDOM = np.random.default_rng(11)
OUTPUTS = RANDOM.uniform(20, 70, (COUNT, 3)).round(1)
PRICES = RANDOM.uniform(10, 90, COUNT // 2).round(2).repeat(2)
WEIGHTS = RANDOM.integers(50, 400, COUNT).astype(float)
FORMS = ["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%d-%b-%Y %H:%M:%S"]


@st.composite
def parts(draw, count):
    """The positions up to `count`, in one to three groups of any pattern."""
    groups = draw(st.lists(st.integers(0, 2), min_size=count, max_size=count))
    return [[at for at in range(count) if groups[at] == group] for group in sorted(set(groups))]


@st.composite
def meters(draw, periods, units, hours):
    """One table of some periods and units, wide or long, in MW, kW or MWh."""
    form, measure = draw(st.sampled_from(FORMS)), draw(st.sampled_from(["MW", "kW", "MWh"]))
    values = OUTPUTS * {"MW": 1, "kW": 1000, "MWh": hours[:, None]}[measure]
    periods = draw(st.sampled_from([periods, periods[::-1]]))
    if draw(st.booleans()):
        rows = [[f"{TIMES[t]:{form}}", NAMES[u], values[t, u]] for u in units for t in periods]
        return [["Period", "Unit", measure], *rows]
    header = ["Period", *(f"{NAMES[unit]} ({measure})" for unit in units)]
    return [header, *([f"{TIMES[t]:{form}}", *values[t, units]] for t in periods)]


@st.composite
def prices(draw):
    """Hourly, half-hourly or by the quarter hour, stamped at either end, and with spare rows."""
    minutes, ending = draw(st.sampled_from([60, 30, 15])), draw(st.booleans())
    rows = []
    for start in range(-60, 30 * COUNT, minutes):
        swing = (5 if start % 30 else -5) * (minutes == 15)
        stamp = START + timedelta(minutes=start + minutes * ending)
        rows.append([f"{stamp}", PRICES[start // 30] + swing])
    cut = draw(st.integers(0, len(rows) - 1))
    header = ["Interval ending" if ending else "Period", "Price"]
    return [[header, *each] for each in (rows[:cut], rows[cut:]) if each]


@st.composite
def splits(draw):
    is_weighted = draw(st.booleans())
    hours = WEIGHTS if is_weighted else np.full(COUNT, 0.5)
    tables = {
        "Meters": [
            draw(meters(periods, units, hours))
            for units in draw(parts(3))
            for periods in draw(parts(COUNT))
        ],
        "Prices": draw(prices()),
        "Periods": [[["Period", "Hours"], *zip(TIMES, hours, strict=True)]] * is_weighted,
    }
    places = {role: draw(st.sampled_from(["sheets", "files", "role", "rows"])) for role in tables}
    return hours, tables, places


def study_from(folder, tables, places):
    sheets, files, roles = {"Units": UNITS, "B": labelled()}, [], {}
    for role, each in tables.items():
        named = {f"{role} {number}": rows for number, rows in enumerate(each)}
        if places[role] == "sheets":
            sheets |= named
        elif places[role] == "rows" and len(each) == 1:
            roles[role] = each[0]
        elif places[role] == "files":
            files += [save_text(folder / f"{name}.csv", rows) for name, rows in named.items()]
        elif each:
            roles[role] = [save_text(folder / f"{n[::-1]}.csv", r) for n, r in named.items()]
    return read_study(save(folder / "study.xlsx", sheets), *files, **roles)


def charges(hours):
    """Half the energy-weighted incremental loss, shifted to recover the losses, at each price."""
    energy, b = hours[:, None] * OUTPUTS, np.array(B)
    halved = (energy * (OUTPUTS @ (b + b.T) + B0)).sum(axis=0) / energy.sum(axis=0) / 2
    lost = hours @ (((OUTPUTS @ b) * OUTPUTS).sum(axis=1) + OUTPUTS @ B0 + B00)
    return (halved + (lost - halved @ energy.sum(axis=0)) / energy.sum()) * (PRICES @ energy)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(splits())
def test_any_split_gives_the_same_bill(split):
    hours, tables, places = split
    with tempfile.TemporaryDirectory() as folder:
        study = study_from(Path(folder), tables, places)
    periods, order = study.periods, np.argsort(study.periods.start)
    assert periods.start[order].tolist() == TIMES
    np.testing.assert_allclose(periods.hours[order], hours)
    np.testing.assert_allclose(periods.output_mw[order], OUTPUTS)
    np.testing.assert_allclose(periods.price[order], PRICES)
    assert periods.missing is None
    assert [each for each in study.findings if each.severity != "info"] == []
    billed = {unit["name"]: unit["charge"] for unit in audit(study).to_dict()["units"]}
    np.testing.assert_allclose([billed[name] for name in NAMES], charges(hours))
