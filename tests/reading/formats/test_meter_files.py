"""AEMO's reports and NEM12, added to a study."""

import numpy as np
import pytest

from lossfactor._reading import Added, read_study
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
