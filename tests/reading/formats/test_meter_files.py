"""AEMO's reports and NEM12, added to a study."""

import numpy as np
import pytest

from lossfactor._reading import Added, read_study
from lossfactor._reading.core.log import Log
from lossfactor._reading.sources.formats.aemo import read_aemo
from lossfactor._reading.sources.formats.nem12 import read_nem12
from tests.reading.formats.samples import (
    READINGS,
    SOURCE_DATA,
    TIMES,
    channel,
    metered,
    nem12,
    refusal,
    replaced,
    scada,
    written,
    zipped,
)
from tests.reading.studies import warnings_of

SCADA = scada(READINGS)
BY_INTERVAL = [scada(READINGS[at : at + 3]) for at in (0, 3, 6)]
TWO_RUNS = [(time, name, run, mw + run) for time, name, mw in READINGS for run in (0, 1)]
SAME_SCADA = {
    "plain": [SCADA],
    "by unit": [scada(sorted(READINGS, key=lambda row: row[1], reverse=True))],
    "latest first": [scada(READINGS[::-1])],
    "repeated rows": [scada(READINGS + READINGS[:4])],
    "semicolons": [SCADA.replace(",", ";").replace(".5", ",5").encode("utf-8-sig")],
    "UTF-16": [SCADA.replace(",", "\t").encode("utf-16")],
    "saved by Excel": [
        SCADA.replace('"', "")
        .replace("2031/03/31", "31/03/2031")
        .replace("2031/04/01", "1/04/2031")
    ],
    "under a title": ["sep=,\nOutputs; March\n\n" + SCADA],
    "zipped": [zipped({"PUBLIC_DISPATCHSCADA.CSV": SCADA})],
    "a day's archive": [
        zipped({f"{at}.zip": zipped({"a.CSV": r}) for at, r in enumerate(BY_INTERVAL)})
    ],
    "a file for each interval": BY_INTERVAL,
    "the dispatch's solution": [
        scada(TWO_RUNS, "DISPATCH,UNIT_SOLUTION,5", "DUID,INTERVENTION,INITIALMW")
    ],
}


@pytest.mark.parametrize("form", SAME_SCADA)
def test_scada_gives_the_outputs_of_the_intervals_that_end_at_its_stamps(tmp_path, form):
    study = metered(tmp_path, *SAME_SCADA[form])
    periods = study.periods
    assert periods.output_mw.tolist() == [[100, 50.5], [101, 51.5], [102, 52.5]]
    np.testing.assert_allclose(periods.hours, 5 / 60)
    assert (periods.start[[0, 2]] == np.array(["2031-03-31T23:50", "2031-04-01"], "M8[m]")).all()
    assert warnings_of(study) == []
    assert any("OTHER1" in finding.message for finding in study.findings)


PRICES = scada(
    [
        (time, region, run, price + 1000 * run + step)
        for step, time in enumerate(TIMES)
        for region, price in (("1", 40), ("2", 70), ("TAS1", 9))
        for run in (0, 1)
    ],
    "DISPATCH,PRICE,5",
    "REGIONID,INTERVENTION,RRP",
)


def test_prices_go_by_region_and_come_from_the_run_without_intervention(tmp_path):
    (folder := tmp_path / "grid").mkdir()
    for name, text in SOURCE_DATA.items():
        written(folder, name, text.replace("12_CT_1", "BIRCH").replace("11_STEAM_1", "ALDER"))
    both = SCADA.replace('C,"END OF REPORT",9\r\n', "") + PRICES
    report = written(tmp_path, "report.csv", both)
    for added in ([report], [Added(report, "meters"), Added(report, "prices")]):
        periods = read_study(folder, extra_files=added).periods
        assert periods.unit_price.tolist() == [[40, 40], [41, 41], [42, 42]]
        assert periods.output_mw[:, 1].tolist() == [50.5, 51.5, 52.5]


def test_meters_that_name_no_zone_match_the_market_s_prices_as_written(tmp_path):
    units = written(tmp_path, "units.csv", "Unit,Pmin,Pmax\nALDER,0,300\n")
    rows = "".join(f"{time},100\n" for time in TIMES)
    meters = written(tmp_path, "meters.csv", f"Interval ending,ALDER\n{rows}")
    added = [meters, written(tmp_path, "prices.csv", PRICES)]
    periods = read_study(units, extra_files=added, meanings={"2": "Price"}).periods
    assert periods.price.tolist() == [70, 71, 72]
    assert periods.start[0] == np.datetime64("2031-03-31T23:50")


FACTORS = """C,SETP.WORLD,DVD_DUDETAILSUMMARY,AEMO
I,PARTICIPANT_REGISTRATION,DUDETAILSUMMARY,7,DUID,START_DATE,END_DATE,DISPATCHTYPE,\
TRANSMISSIONLOSSFACTOR,SECONDARY_TLF
D,PARTICIPANT_REGISTRATION,DUDETAILSUMMARY,7,ALDER,"2030/07/01 00:00:00","2031/04/01 00:00:00",\
GENERATOR,0.97,
D,PARTICIPANT_REGISTRATION,DUDETAILSUMMARY,7,ALDER,"2031/04/01 00:00:00","2999/12/31 00:00:00",\
GENERATOR,0.95,
D,PARTICIPANT_REGISTRATION,DUDETAILSUMMARY,7,BIRCH,"2030/07/01 00:00:00","2999/12/31 00:00:00",\
BIDIRECTIONAL,1.02,0.99
D,PARTICIPANT_REGISTRATION,DUDETAILSUMMARY,7,OTHER1,"2030/07/01 00:00:00","2999/12/31 00:00:00",\
GENERATOR,0.9,
C,"END OF REPORT",7
"""


def test_registered_loss_factors_hold_until_the_day_before_their_end_date(tmp_path):
    stated = metered(tmp_path, SCADA, FACTORS).stated
    assert [(each.unit, each.kind, each.value, each.where.cells) for each in stated] == [
        ("ALDER", "MLF", 0.97, "I3"),
        ("ALDER", "MLF", 0.95, "I4"),
        ("BIRCH", "MLF", 0.99, "I5"),
    ]
    assert stated[0].span[1] == stated[1].span[0] == np.datetime64("2031-04-01")


def register(*rows):
    """DUDETAILSUMMARY, from rows of a DUID, a first day, an end and a type."""
    table = "PARTICIPANT_REGISTRATION,DUDETAILSUMMARY,6"
    header = f"I,{table},DUID,START_DATE,END_DATE,DISPATCHTYPE,TRANSMISSIONLOSSFACTOR"
    lines = [f"D,{table},{','.join(row)},1.01" for row in rows]
    return "\n".join(["C,SETP.WORLD,REGISTER,AEMO", header, *lines, "C,END OF REPORT,4", ""])


PUMP = register(("BIRCH", "2030/07/01 00:00:00", "2999/12/31 00:00:00", "LOAD"))
SAME_PUMP = {
    "in the same file": [SCADA + PUMP],
    "with no factor": [SCADA + PUMP.replace("1.01", "")],
    "in the same archive": [zipped({"a.CSV": PUMP, "b.CSV": SCADA})],
    "in an earlier file": [PUMP, SCADA],
    "after a file for each interval": [*BY_INTERVAL, PUMP],
    "in each of two files": [BY_INTERVAL[0] + PUMP, scada(READINGS[3:]) + PUMP],
    "for another year": [SCADA, PUMP.replace("2030/07", "2032/07")],
    "beside the dispatch's solution": [*SAME_SCADA["the dispatch's solution"], PUMP],
}


@pytest.mark.parametrize("form", SAME_PUMP)
def test_what_a_registered_load_takes_is_a_negative_output(tmp_path, form):
    study = metered(tmp_path, *SAME_PUMP[form])
    assert study.periods.output_mw.tolist() == [[100, -50.5], [101, -51.5], [102, -52.5]]
    assert any("BIRCH" in each.subject and "LOAD" in each.taken_as for each in study.understanding)


def test_the_register_signs_meters_that_are_given_by_role_but_no_plain_table(tmp_path):
    units = written(tmp_path, "units.csv", "Unit,Pmin,Pmax\nALDER,0,300\nBIRCH,-60,60\n")
    report, pump = written(tmp_path, "a.csv", SCADA + PUMP), written(tmp_path, "b.csv", PUMP)
    plain = written(tmp_path, "c.csv", "Period,Hours,ALDER,BIRCH\n2031-04-01 00:00,1,100,-40\n")
    by_role = read_study(units, extra_files=[Added(report, "meters")])
    assert (by_role.periods.output_mw[0, 1], by_role.stated) == (-50.5, ())
    study = read_study(units, extra_files=[Added(plain, "meters"), Added(pump, "stated")])
    assert (study.periods.output_mw[0, 1], study.stated[0].value) == (-40, 1.01)


def test_a_load_that_is_registered_again_as_a_battery_changes_its_sign_that_midnight(tmp_path):
    rows = register(
        ("BIRCH", "2031/04/01 00:00:00", "2999/12/31 00:00:00", "BIDIRECTIONAL"),
        ("BIRCH", "2030/07/01 00:00:00", "2031/04/01 00:00:00", "LOAD"),
    )
    assert metered(tmp_path, SCADA, rows).periods.output_mw[:, 1].tolist() == [-50.5, -51.5, 52.5]


def test_that_scada_values_are_snapshots_is_said_once(tmp_path):
    study = metered(tmp_path, *BY_INTERVAL)
    assert [each.severity for each in study.findings if "snapshots" in each.message] == ["info"]
    assert any("snapshots" in each.taken_as for each in study.understanding)


def places_of(content, read=read_aemo):
    figures = read(content, "all.zip", Log())[0].figures
    rows, columns = map(range, figures.values.shape)
    return [[figures.place(row, column).with_file() for column in columns] for row in rows]


def test_each_reading_is_cited_at_its_own_line_of_its_own_file():
    content = zipped({"a.CSV": scada(READINGS[5:2:-1]), "b.CSV": scada(READINGS[:2])})
    # The columns are BIRCH, OTHER1 and ALDER, and b.CSV has no row for BIRCH.
    assert places_of(content) == [
        [f"all.zip/b.CSV, line {line}" for line in (3, 4, 3)],
        [f"all.zip/a.CSV, line {line}" for line in (3, 4, 5)],
    ]


def test_a_factor_in_an_archive_is_cited_in_its_own_file(tmp_path):
    alder = PUMP.replace("BIRCH", "ALDER").replace("LOAD", "GENERATOR")
    stated = metered(tmp_path, zipped({"a.CSV": alder, "b.CSV": SCADA, "c.CSV": PUMP})).stated
    assert [(each.unit, each.where.file, each.where.cells) for each in stated] == [
        ("ALDER", "file0.csv/a.CSV", "I3"),
        ("BIRCH", "file0.csv/c.CSV", "I3"),
    ]


@pytest.mark.parametrize(
    ("content", "code", "where"),
    [
        (replaced(SCADA, "ALDER,101", "ALDER,1O1"), "not-a-number", "line 6"),
        (replaced(SCADA, "ALDER,101", "ALDER,nan"), "not-a-number", "line 6"),
        (replaced(SCADA, "ALDER,101", ",101"), "blank-cell", "line 6"),
        (scada([*READINGS, (TIMES[0], "BIRCH", 1)]), "bad-value", "line 5"),
        (SCADA[: SCADA.index(",ALDER,102")], "file-unreadable", "line 9"),
        (scada(READINGS, "DISPATCH,CONSTRAINT,5", "CONSTRAINTID,RHS"), "format-not-read", ""),
    ],
    ids=range(6),
)
def test_a_faulty_report_is_refused_with_its_line(tmp_path, content, code, where):
    problem = refusal(metered, tmp_path, content)
    assert (problem.code, str(problem.where)) == (code, where)


def test_a_fault_within_an_archive_names_the_file_within(tmp_path):
    content = zipped({"a.CSV": BY_INTERVAL[0], "b.CSV": replaced(BY_INTERVAL[1], "101", "x")})
    assert refusal(metered, tmp_path, content).where.with_file() == "file0.csv/b.CSV, line 3"


def test_a_report_without_its_end_is_reported(tmp_path):
    study = metered(tmp_path, SCADA[: SCADA.index('C,"END')])
    assert warnings_of(study) == [("file-cut-short", "line 11")]


NMIS = ("NAAA000001", "6000000002")
RAMP = [500.0 * step for step in range(48)]
FIRST = channel(NMIS[0], "B1", [(20310301, RAMP), (20310302, 1000)], configuration="B1E1Q1")
IMPORT = channel(NMIS[0], "E1", [(20310301, 250), (20310302, 0)], configuration="B1E1Q1")
REACTIVE = channel(NMIS[0], "Q1", [(20310301, 9999)], "kVArh")
SECOND = channel(NMIS[1], "B1", [(20310301, 20), (20310302, 30)], "MWH")
NEM12 = nem12(FIRST, IMPORT, REACTIVE, SECOND)
EXPECTED = np.column_stack(([*(np.arange(48) - 0.5), *[2] * 48], [40] * 48 + [60] * 48))
OLD = channel(NMIS[1], "B1", [(20310302, 1, "E52,,,20310303010000,")], "MWh")
NEW = SECOND.replace("A,,,,", "A,,,20310309010000,")
SAME_NEM12 = {
    "plain": NEM12,
    "zipped": zipped({"nem12#1#MDP#RETAILER.csv": NEM12}),
    "no header or end": "\n".join([FIRST, IMPORT, SECOND]),
    "padded": NEM12.replace("\n", ",,,\r\n"),
    "a revised day": nem12(FIRST, IMPORT, OLD, NEW),
    "the revision first": nem12(FIRST, IMPORT, NEW, OLD),
    "watt-hours": nem12(FIRST, IMPORT.replace("kWh", "Wh").replace("250", "250000"), SECOND),
}


@pytest.mark.parametrize("form", SAME_NEM12)
def test_nem12_gives_exports_less_imports_in_mw(tmp_path, form):
    study = metered(tmp_path, SAME_NEM12[form], names=NMIS)
    np.testing.assert_allclose(study.periods.output_mw, EXPECTED)
    assert study.periods.start[0] == np.datetime64("2031-03-01")
    assert (set(study.periods.hours), warnings_of(study)) == ({0.5}, [])


def test_channels_with_different_intervals_keep_their_energy(tmp_path):
    fine = channel(
        NMIS[1], "B1", [(day, list(range(288))) for day in (20310301, 20310302)], "MWh", 5
    )
    periods = metered(tmp_path, nem12(FIRST, IMPORT, fine), names=NMIS).periods
    expected = [EXPECTED[:, 0].sum() / 2, 2 * sum(range(288))]
    np.testing.assert_allclose(periods.hours @ periods.output_mw, expected)
    assert len(periods) == 576


def test_a_null_reading_is_missing_and_an_estimate_is_reported(tmp_path):
    events = "V,,,,\n400,1,2,N,,\n400,3,40,A,,\n400,41,48,S14,,"
    second = channel(NMIS[1], "B1", [(20310301, 20, events), (20310302, 30)], "MWh")
    study = metered(tmp_path, nem12(FIRST, IMPORT, second), names=NMIS)
    assert np.flatnonzero(np.isnan(study.periods.output_mw[:, 1])).tolist() == [0, 1]
    (finding,) = (each for each in study.findings if each.code == "meter-quality")
    assert (finding.severity, str(finding.where)) == ("warning", "line 9")
    assert "8 substituted" in finding.message


def part_day(suffix, serial, configuration, kwh, first, last, filler="N", minutes=30, updated=""):
    """A channel that has readings only from its `first` interval of 1 March to its `last`."""
    count = 1440 // minutes
    readings = [kwh * (first <= at <= last) for at in range(1, count + 1)]
    spans = [(1, first - 1, filler), (first, last, "A"), (last + 1, count, filler)]
    events = [f"400,{start},{end},{quality},," for start, end, quality in spans if start <= end]
    day = (20310301, readings, "\n".join([f"V,,,{updated},", *events]))
    records = channel(NMIS[0], suffix, [day], minutes=minutes, configuration=configuration)
    return records.replace(",M1,", f",{serial},")


NEW_METER = [
    part_day("B2", "NEW", "B2E2", 4000, 21, 48),
    part_day("E2", "NEW", "B2E2", 500, 21, 48),
]
SAME_CHANGE = {
    "another configuration": [part_day("B1", "OLD", "B1", 1000, 1, 20), *NEW_METER],
    "the new meter first": [*NEW_METER, part_day("B1", "OLD", "B1", 1000, 1, 20)],
    "no serial numbers": [
        part_day("B1", "", "B1", 1000, 1, 20),
        part_day("B2", "", "B2", 3500, 21, 48),
    ],
    "one configuration for both": [
        part_day("B1", "OLD", "B1B2", 1000, 1, 20),
        part_day("B2", "NEW", "B1B2", 3500, 21, 48),
    ],
    "the same suffix": [
        part_day("B1", "OLD", "B1", 1000, 1, 20, updated="20310302"),
        part_day("B1", "NEW", "B1", 3500, 21, 48, updated="20310303"),
    ],
    "a revision of the new meter": [
        part_day("B1", "OLD", "B1", 1000, 1, 20, updated="20310302"),
        part_day("B1", "NEW", "B1", 9, 21, 48, updated="20310303"),
        part_day("B1", "NEW", "B1", 3500, 21, 48, updated="20310304"),
    ],
}


@pytest.mark.parametrize("form", SAME_CHANGE)
def test_a_day_on_which_the_meter_is_changed_has_the_readings_of_both(tmp_path, form):
    study = metered(tmp_path, nem12(*SAME_CHANGE[form]), names=NMIS[:1])
    np.testing.assert_allclose(study.periods.output_mw[:, 0], [2] * 20 + [7] * 28)
    assert warnings_of(study) == []


@pytest.mark.parametrize("filler", ["N", "F14"])
def test_a_finer_meter_may_take_over_within_an_interval(tmp_path, filler):
    old = part_day("B1", "OLD", "B1", 1000, 1, 21, filler)
    new = part_day("B1", "NEW", "B1", 500, 42, 96, filler, minutes=15)
    periods = metered(tmp_path, nem12(old, new), names=NMIS[:1]).periods
    assert periods.hours @ periods.output_mw[:, 0] == pytest.approx(21 * 1 + 55 * 0.5)


@pytest.mark.parametrize(
    ("channels", "missing", "warning"),
    [
        ([part_day("B1", "OLD", "B1", 1000, 1, 18), *NEW_METER], [18, 19], "meter-quality"),
        (
            [part_day("B1", "ONE", "B1B2", 9, 1, 46), part_day("B2", "TWO", "B1B2", 9, 1, 48)],
            [46, 47],
            "meter-quality",
        ),
        (
            [
                part_day("B1", "OLD", "B1", 1000, 1, 20),
                NEW_METER[0],
                channel(NMIS[0], "E2", [(20310302, 1)]),
            ],
            range(48),
            "channel-missing",
        ),
    ],
    ids=["neither meter", "two meters side by side", "a channel of the new meter"],
)
def test_a_change_of_meter_hides_no_gap(tmp_path, channels, missing, warning):
    study = metered(tmp_path, nem12(*channels), names=NMIS[:1])
    assert np.flatnonzero(np.isnan(study.periods.output_mw[:, 0])).tolist() == list(missing)
    assert warning in dict(warnings_of(study))


def test_a_nem12_reading_is_cited_at_the_record_that_gives_it():
    old = nem12(part_day("B1", "OLD", "B1", 1000, 1, 20))
    places = places_of(zipped({"a.csv": old, "b.csv": nem12(SECOND, *NEW_METER)}), read_nem12)
    assert places[19] == ["all.zip/a.csv, line 3", "all.zip/b.csv, line 3"]
    assert places[20] == ["all.zip/b.csv, line 6", "all.zip/b.csv, line 3"]
    assert places[48][1] == "all.zip/b.csv, line 4"


def test_a_day_that_lacks_its_imports_is_missing(tmp_path):
    study = metered(tmp_path, nem12(FIRST, IMPORT.rpartition("\n")[0], SECOND), names=NMIS)
    assert np.isnan(study.periods.output_mw[:, 0]).tolist() == [False] * 48 + [True] * 48
    assert ("channel-missing", "line 4") in warnings_of(study)


@pytest.mark.parametrize(
    ("content", "code", "where"),
    [
        (replaced(NEM12, "500.0,", ""), "file-unreadable", "line 3"),
        (replaced(NEM12, "500.0,", "500.0,1,"), "file-unreadable", "line 3"),
        (replaced(NEM12, "500.0,", "5OO,"), "not-a-number", "line 3"),
        (replaced(NEM12, "300,20310302", "300,20310230"), "file-unreadable", "line 4"),
        (replaced(NEM12, "3000.0", '"3,000"'), "not-a-number", "line 3"),
        (replaced(NEM12, "kWh", "kVArh"), "file-unreadable", "line 2"),
        (replaced(NEM12, "kWh,30", "kWh,7"), "file-unreadable", "line 2"),
        (replaced(NEM12, NMIS[1], "6.00E+09"), "file-unreadable", "line 10"),
        (nem12(SECOND, SECOND.replace(",30,30,", ",31,30,", 1)), "bad-value", "line 7"),
        (nem12(REACTIVE), "format-not-read", ""),
    ],
    ids=range(10),
)
def test_a_faulty_nem12_file_is_refused_with_its_line(tmp_path, content, code, where):
    problem = refusal(metered, tmp_path, content, names=NMIS)
    assert (problem.code, str(problem.where)) == (code, where)
