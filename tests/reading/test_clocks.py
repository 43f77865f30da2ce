"""Which column is the clock, its zone, and whether it starts or ends the period."""

import datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reading.over_time import codes, lines, meters, option_in, prices, read, refusal, times

HOUR = datetime.timedelta(hours=1)
MORNING = times("2030-01-15 09:00", 2)
UTC_DAY = times("2030-01-14 12:00", 40)
CHICAGO = {"time_zone": "America/Chicago"}


def price_of(study):
    return study.periods.price.tolist()


@pytest.mark.parametrize(
    ("header", "ahead"),
    [
        ("Time (AEST)", 10),
        ("Time (UTC+10)", 10),
        ("Timestamp GMT-05:00", -5),
        ("datetime_beginning_ept", -5),
        ("Time (Asia/Kolkata)", 5.5),
        ("MTU (CET/CEST)", 1),
        ("When [PST]", -8),
    ],
)
def test_zones_in_headers_are_matched_in_utc(tmp_path, header, ahead):
    study = read(tmp_path, meters=meters(MORNING, header), prices=prices(UTC_DAY, "Time (UTC)"))
    assert price_of(study) == [21 - ahead, 22 - ahead]
    assert study.periods.start.tolist() == MORNING
    assert codes(study) == []


@pytest.mark.parametrize("zone", ["Australia/Brisbane", "australia/brisbane", "UTC+10", "AEST"])
def test_the_setting_gives_bare_times_their_zone(tmp_path, zone):
    tables = {"meters": meters(MORNING), "prices": prices(UTC_DAY, "Time (UTC)")}
    study = read(tmp_path, settings={"time_zone": zone}, **tables)
    assert (price_of(study), codes(study)) == ([11, 12], [])


def test_without_it_they_are_matched_as_written_with_a_warning(tmp_path):
    study = read(tmp_path, meters=meters(MORNING), prices=prices(UTC_DAY, "Time (UTC)"))
    assert (price_of(study), codes(study)) == ([21, 22], ["time-zone-assumed"])


def test_an_unknown_zone_is_refused_with_the_likely_one(tmp_path):
    (problem,) = refusal(tmp_path, settings={"time_zone": "Brisbain"})
    assert (problem.code, "Australia/Brisbane" in problem.message) == ("bad-setting", True)


def test_the_study_s_zone_tells_what_an_abbreviation_means(tmp_path):
    tables = {"meters": meters(MORNING, "Time (CST)"), "prices": prices(UTC_DAY, "Time (UTC)")}
    assert price_of(read(tmp_path, **tables)) == [27, 28]
    assert price_of(read(tmp_path, settings={"time_zone": "Asia/Shanghai"}, **tables)) == [13, 14]


def test_an_abbreviation_in_summer_is_a_doubt(tmp_path):
    july = prices(times("2030-07-15 00:00", 24), "Time (UTC)")
    for zone, expected in (("EST", 14), ("CET", 7)):
        local = meters(times("2030-07-15 09:00", 2), f"Time ({zone})")
        study = read(tmp_path, meters=local, prices=july)
        assert (price_of(study)[0], codes(study)) == (expected, ["time-zone-assumed"])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("datetime_beginning_utc,datetime_beginning_ept", lambda t: [t, t - 5 * HOUR]),
        ("Local time,Time (UTC)", lambda t: [t - 5 * HOUR, t]),
        ("UTC Time at End of Hour,Local Time at End of Hour", lambda t: [t + HOUR, t - 4 * HOUR]),
        (
            "UTC Timestamp (Interval Ending),Local Timestamp (Interval Beginning),Published at",
            lambda t: [t + HOUR, t - 5 * HOUR, t + 30 * HOUR],
        ),
        (
            "INTERVALSTARTTIME_GMT,OPR_DT,OPR_HR",
            lambda t: [t, (t - 5 * HOUR).date(), (t - 5 * HOUR).hour + 1],
        ),
        ("Time Stamp,Time Zone", lambda t: [t - 5 * HOUR, "EST"]),
    ],
)
def test_a_table_with_two_clocks_serves_either(tmp_path, header, row):
    both = lines(f"{header},Price", ([*row(t), at] for at, t in enumerate(UTC_DAY)))
    assert price_of(read(tmp_path, meters=meters(MORNING, "Time (UTC)"), prices=both)) == [21, 22]
    local = read(tmp_path, meters=meters(MORNING), prices=both)
    assert (price_of(local), codes(local)) == ([26, 27], ["time-zone-assumed"])


def test_two_clocks_that_nothing_tells_apart_are_asked_about(tmp_path):
    both = lines("Stamp A,Stamp B,Price", ([t, t - HOUR, at] for at, t in enumerate(UTC_DAY)))
    (problem,) = refusal(tmp_path, meters=meters(MORNING), prices=both)
    assert problem.code == "clock-assumed"
    for position, expected in enumerate(([21, 22], [22, 23])):
        columns = option_in(problem.message, position)
        study = read(tmp_path, columns=columns, meters=meters(MORNING), prices=both)
        assert price_of(study) == expected


@pytest.mark.parametrize("header", ["Sequence", "Hour number"])
def test_tables_with_timestamps_are_never_paired_by_position(tmp_path, header):
    july, january = times("2030-07-01 00:00", 3), times("2030-01-01 00:00", 3)
    loads = lines(f"{header},Valid at,Demand", ([at + 1, t, 90] for at, t in enumerate(july)))
    priced = lines(f"{header},Valid at,Price", ([at + 1, t, 9] for at, t in enumerate(january)))
    problems = refusal(tmp_path, loads=loads, prices=priced)
    assert "covers none of the study's periods" in problems[-1].message


@pytest.mark.parametrize("header", ["SETTLEMENTDATE", "INTERVAL_DATETIME", "Time at end of period"])
def test_headers_that_end_their_intervals(tmp_path, header):
    halves = prices(times("2030-01-15 09:00", 6, 30), header)
    assert price_of(read(tmp_path, meters=meters(MORNING), prices=halves)) == [1.5, 3.5]


def test_a_day_of_times_up_to_midnight_may_be_ends(tmp_path):
    day = meters(times("2030-01-15 00:30", 48, 30))
    (warning,) = (each for each in read(tmp_path, meters=day).findings if each.severity != "info")
    for position, first in enumerate(("00:00", "00:30")):
        study = read(tmp_path, columns=option_in(warning.message, position), meters=day)
        assert (f"{study.periods.start[0].item():%H:%M}", codes(study)) == (first, [])


@pytest.mark.parametrize("mark", ["*", "X", "B", " DST", ":00*"])
def test_a_marked_repeated_hour_is_one_more_hour(tmp_path, mark):
    ends = [f"2030-11-03 {hour:02}" for hour in range(1, 25)]
    ends.insert(2, f"2030-11-03 02{mark}")
    periods = read(tmp_path, meters=meters(ends, "Date (HE)")).periods
    assert periods.hours.tolist() == [1] * 25
    assert [start.hour for start in periods.start.tolist()[:4]] == [0, 1, 1, 2]


CHANGES = [
    ("America/Chicago", "2030-03-10 04:00"),
    ("America/Chicago", "2030-11-03 03:00"),
    ("Europe/London", "2030-03-30 22:00"),
    ("Europe/Berlin", "2030-10-26 21:00"),
    ("Australia/Sydney", "2030-04-06 12:00"),
    ("Australia/Sydney", "2030-10-05 12:00"),
]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    change=st.sampled_from(CHANGES),
    minutes=st.sampled_from([15, 30, 60]),
    form=st.sampled_from(["starts", "ends by the new clock", "ends by the old clock", "both"]),
    is_reversed=st.booleans(),
)
def test_every_period_keeps_its_price_over_a_change_of_clock(
    tmp_path_factory, change, minutes, form, is_reversed
):
    zone, step = ZoneInfo(change[0]), datetime.timedelta(minutes=minutes)
    instants = times(change[1], 8 * 60 // minutes, minutes)

    def local(moment):
        return moment.replace(tzinfo=datetime.UTC).astimezone(zone).replace(tzinfo=None)

    header, stamp = {
        "starts": ("Period", local),
        "ends by the new clock": ("Interval ending", lambda t: local(t + step)),
        "ends by the old clock": ("Interval ending", lambda t: local(t) + step),
        "both": ("Start,End", lambda t: f"{local(t)},{local(t + step)}"),
    }[form]
    order = -1 if is_reversed else 1
    study = read(
        tmp_path_factory.mktemp("change"),
        settings={"time_zone": change[0]},
        meters=meters(map(stamp, instants[::order]), header),
        prices=prices(instants, "Time (UTC)"),
    )
    assert price_of(study) == list(range(len(instants)))[::order]
    assert study.periods.start.tolist() == list(map(local, instants[::order]))
    assert set(study.periods.hours) == {minutes / 60}


def test_ends_over_a_change_of_clock_need_no_zone_where_the_rows_show_it(tmp_path):
    ends = [f"2030-03-10 {time}" for time in ("01:00", "01:30", "03:00", "03:30")]
    starts = [f"2030-03-10 {time}" for time in ("00:30", "01:00", "01:30", "03:00")]
    study = read(tmp_path, meters=meters(ends, "Interval ending"), prices=prices(starts))
    assert price_of(study) == [0, 1, 2, 3]


def test_a_time_that_the_zone_skips_is_refused_with_the_remedy(tmp_path):
    night = meters(times("2030-03-10 00:00", 5))
    (problem,) = refusal(tmp_path, settings=CHICAGO, meters=night)
    assert (problem.code, str(problem.where)) == ("bad-date", "meters!A4")
    utc = prices(times("2030-03-10 00:00", 24), "Time (UTC)")
    columns = option_in(problem.message)
    study = read(tmp_path, settings=CHICAGO, columns=columns, meters=night, prices=utc)
    assert price_of(study) == [6, 7, 8, 9, 10]


def test_a_zone_gives_days_and_months_their_real_hours(tmp_path):
    days = meters(["2030-11-02", "2030-11-03", "2030-11-04"])
    assert read(tmp_path, settings=CHICAGO, meters=days).periods.hours.tolist() == [24, 25, 24]
    months = meters(["2030-02", "2030-03"])
    assert read(tmp_path, settings=CHICAGO, meters=months).periods.hours.tolist() == [672, 743]


def test_a_zone_says_which_numbered_half_hours_repeat(tmp_path):
    numbered = meters((f"2030-10-27,{number}" for number in range(1, 51)), "Date,Period")
    utc = prices(times("2030-10-26 22:00", 52, 30), "Time (UTC)")
    for zone, first in (("Europe/Berlin", 0), ("Europe/London", 2)):
        study = read(tmp_path, settings={"time_zone": zone}, meters=numbered, prices=utc)
        assert price_of(study) == list(range(first, first + 50))


@pytest.mark.parametrize("header", ["Date et heure", "Time converted to local", "Time at West End"])
def test_ordinary_words_name_no_zone_and_no_end(tmp_path, header):
    day = times("2030-01-15", 24)
    tables = {"meters": meters(MORNING, header), "prices": prices(day, "Time (UTC)")}
    assert price_of(read(tmp_path, settings={"time_zone": "UTC"}, **tables)) == [9, 10]


def test_midnight_that_follows_its_own_day_s_hours_closes_that_day(tmp_path):
    rows = (["2030-01-15", f"{hour % 24:02}:00", 100, 50] for hour in range(1, 25))
    study = read(tmp_path, meters=lines("Date,Time,Kiln,Weir", rows))
    assert study.periods.start.tolist() == times("2030-01-15", 24)


@pytest.mark.parametrize(
    ("header", "count", "minutes"), [("Interval", 144, 10), ("Quarter hour", 20, 15)]
)
def test_numbered_intervals_have_the_length_that_fits(tmp_path, header, count, minutes):
    rows = (["2030-01-15", number + 1, 100, 50] for number in range(count))
    study = read(tmp_path, meters=lines(f"Date,{header},Kiln,Weir", rows))
    assert study.periods.start.tolist() == times("2030-01-15", count, minutes)


@pytest.mark.parametrize(
    ("day", "numbers", "zone", "expected"),
    [
        ("2030-11-03", [1, 2, 25, *range(3, 25)], "America/Chicago", list(range(5, 30))),
        ("2030-11-03", range(1, 26), "America/Chicago", list(range(5, 30))),
        ("2030-03-10", [1, *range(3, 25)], "America/Chicago", list(range(6, 29))),
        ("2030-03-10", [1, *range(3, 25)], "UTC-6", [6, *range(8, 30)]),
    ],
)
def test_numbered_hours_on_the_day_of_a_change(tmp_path, day, numbers, zone, expected):
    table = lines("Date,Hour ending,Kiln,Weir", ([day, number, 100, 50] for number in numbers))
    tables = {"meters": table, "prices": prices(times(day, 40), "Time (UTC)")}
    assert price_of(read(tmp_path, settings={"time_zone": zone}, **tables)) == expected


@pytest.mark.parametrize(
    ("name", "offset", "expected"),
    [
        ("CST", "+08:00", [21, 22]),
        ("IST", "+01:00", [21, 22]),
        ("EST", "+10:00", [21, 22]),
        ("CST", "-05:00", [20, 21]),
        ("CST", "+00:00", [15, 16]),
    ],
)
def test_another_table_s_offsets_tell_which_country_is_meant(tmp_path, name, offset, expected):
    stamps = [f"{each}{offset}" for each in MORNING]
    study = read(tmp_path, meters=meters(stamps), prices=prices(UTC_DAY, f"Time ({name})"))
    assert (price_of(study), codes(study)) == (expected, ["time-zone-assumed"])
