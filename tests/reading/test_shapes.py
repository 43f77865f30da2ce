"""Tables over time with a row for each day, or with their names or labels in unusual places."""

import datetime

import numpy as np
import pytest

import lossfactor
from tests.reading.over_time import NETWORK, UNITS, codes, lines, meters, read, refusal, times
from tests.reading.studies import save

DAYS = ["2030-01-15", "2030-01-16"]
HALVES = times("2030-01-15 00:00", 49, 30)
HEADERS = {
    "from 00": [f"{hour:02}" for hour in range(24)],
    "from 1": list(range(1, 25)),
    "hour ending": [f"HE{hour}" for hour in range(1, 25)],
    "in words": [f"Hour {hour}" for hour in range(1, 25)],
    "half-hours": list(range(1, 49)),
    "starts": [f"{t:%H:%M}" for t in HALVES[:-1]],
    "ends": [f"{t:%H:%M}" for t in HALVES[1:]],
    "spans": [f"{hour:02}:00-{hour + 1:02}:00" for hour in range(24)],
    "hundreds": [f"{100 * hour:04}" for hour in range(1, 25)],
}


@pytest.mark.parametrize("headers", HEADERS.values(), ids=HEADERS)
@pytest.mark.parametrize("is_unit_first", [False, True])
def test_days_down_and_hours_across(tmp_path, headers, is_unit_first):
    count, order = len(headers), -1 if is_unit_first else 1
    mw = np.arange(4.0 * count).reshape(2 * count, 2)
    rows = [
        [*[day, name][::order], *mw[at * count : (at + 1) * count, unit]]
        for at, day in enumerate(DAYS)
        for unit, name in enumerate(["Kiln", "Weir"])
    ]
    header = ",".join(map(str, [*["Date", "Unit"][::order], *headers]))
    study = read(tmp_path, {"Export": lines(header, rows)})
    np.testing.assert_array_equal(study.periods.output_mw, mw)
    assert study.periods.start.tolist() == times(DAYS[0], 2 * count, 1440 // count)
    assert (study.periods.hours.sum(), codes(study)) == (48, [])


def test_times_in_cells_may_head_the_hours(tmp_path):
    days = [[datetime.date(2030, 1, day), *range(100 * day, 100 * day + 24)] for day in (1, 2)]
    sheets = {
        "Units": [line.split(",") for line in UNITS.splitlines()],
        "Kiln": [["Date", *map(datetime.time, range(24))], *days],
    }
    periods = lossfactor.read_study(save(tmp_path / "study.xlsx", sheets)).periods
    assert periods.output_mw[:, 0].tolist() == [*range(100, 124), *range(200, 224)]


def test_a_day_s_loads_or_prices_need_no_names(tmp_path):
    table = lines("Date," + ",".join(map(str, range(1, 25))), ([d, *range(60, 84)] for d in DAYS))
    periods = read(tmp_path, loads=table, prices=table).periods
    assert periods.demand_mw.tolist() == periods.price.tolist() == [*range(60, 84)] * 2


def test_only_the_day_that_has_it_gets_a_twenty_fifth_hour(tmp_path):
    days = {"2030-03-10": 23, "2030-11-02": 24, "2030-11-03": 25}
    rows = ([day, *[90] * count, *[""] * (25 - count)] for day, count in days.items())
    periods = read(tmp_path, loads=lines("Date," + ",".join(map(str, range(1, 26))), rows)).periods
    assert (periods.hours.sum(), periods.missing) == (72, None)


def test_a_bad_hour_is_named_by_its_cell(tmp_path):
    rows = [[DAYS[0], "Kiln", *[5] * 24], [DAYS[0], "Weir", 5, "lost", *[5] * 22]]
    (problem,) = refusal(tmp_path, meters=lines("Date,Unit," + ",".join(HEADERS["from 00"]), rows))
    assert (problem.code, str(problem.where)) == ("not-a-number", "meters!D3")


def test_twenty_four_buses_are_no_hours(tmp_path):
    network = NETWORK | {
        "Buses": lines(
            "Bus,Type,Pd,Qd", ([n, "PQ" if n > 1 else "slack", 5, 1] for n in range(1, 25))
        ),
        "Branches": lines("From,To,R,X", ([1, n, 0.01, 0.1] for n in range(2, 25))),
    }
    table = lines("Date," + ",".join(map(str, range(1, 25))), ([d, *range(24)] for d in DAYS))
    periods = read(tmp_path, network, loads=table).periods
    assert (periods.hours.tolist(), periods.load_mw.values.shape) == ([24, 24], (2, 24))


@pytest.mark.parametrize("labels", [["Day", "Evening", "Night"], ["Peak", "Month", "Time"]])
def test_a_period_may_be_called_like_a_column_of_times(tmp_path, labels):
    periods = read(tmp_path, {"Meters": meters(labels)}).periods
    assert (periods.labels, periods.output_mw.tolist()) == (tuple(labels), [[100, 50]] * 3)


@pytest.mark.parametrize("header", ["Source,Fuel,Gen MW", "Name,Kind,Net (MW)", "Tag,Site,Value"])
@pytest.mark.parametrize("order", [1, -1])
def test_the_names_are_the_column_that_holds_them(tmp_path, header, order):
    rows = (
        [t, *[name, "gas"][::order], mw]
        for t in times("2030-01-15 00:00", 2)
        for name, mw in (("Kiln", 100), ("Weir", 50))
    )
    study = read(tmp_path, meters=lines(f"Time Stamp,{header}", rows))
    assert study.periods.output_mw.tolist() == [[100, 50]] * 2


def test_with_no_network_a_column_that_tells_rows_apart_names_the_loads(tmp_path):
    rows = (
        [t, name, mw] for t in times("2030-01-15 00:00", 3) for name, mw in (("A", 7), ("B", 5))
    )
    study = read(tmp_path, loads=lines("Period,District,Load", rows))
    assert study.periods.demand_mw.tolist() == [12] * 3


def test_a_unit_needs_no_meter_outside_its_service(tmp_path):
    units = "Unit,Bii,Commissioned,Retired\nKiln,0.0001,,2030-01-15\nWeir,0.0001,2030-01-16,"
    files = [
        f"Period,{name}\n{day} 00:00,70\n{day} 01:00,80"
        for name, day in zip(("Kiln", "Weir"), DAYS, strict=True)
    ]
    periods = read(tmp_path, {"Units": units}, meters=files, available=files).periods
    assert periods.output_mw.tolist() == [[70, 0], [80, 0], [0, 70], [0, 80]]
    assert periods.missing is None


def test_hours_may_run_down_and_days_across(tmp_path):
    rows = ([hour + 1, 100 + hour, 124 + hour] for hour in range(24))
    periods = read(tmp_path, loads=lines("Hour,2030-01-15,2030-01-16", rows)).periods
    assert periods.start.tolist() == times("2030-01-15", 48)
    assert periods.demand_mw.tolist() == list(range(100, 148))
