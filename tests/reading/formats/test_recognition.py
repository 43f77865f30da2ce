"""Which format a file is taken for, alone and in a folder."""

import pytest

from lossfactor._reading import read_study
from tests.reading.formats.samples import RAW, READINGS, refusal, scada, written, zipped
from tests.reading.matpower.cases import TEXT, arrays, saved
from tests.reading.studies import UNITS, assert_fleet, network_sheets, save, save_text

CASES = {
    "function": TEXT,
    "script": "% A long note\n" * 200 + TEXT.partition("\n")[2],
    "UTF-16": TEXT.encode("utf-16"),
    "binary": saved({"mpc": arrays()}),
}


@pytest.mark.parametrize("name", ["case.txt", "case.csv", "case.m.bak", "case"])
@pytest.mark.parametrize("form", CASES)
def test_a_matpower_case_under_any_ending(tmp_path, form, name):
    assert read_study(written(tmp_path, name, CASES[form])).network.buses.pd.tolist() == [0, 20, 90]


@pytest.mark.parametrize("name", ["units.raw", "units.sav", "units.json"])
def test_a_table_under_another_format_s_ending(tmp_path, name):
    assert_fleet(read_study(save_text(tmp_path / name, UNITS)).units)


def test_units_named_as_aemo_s_records_are_units(tmp_path):
    rows = [UNITS[0], *([name, *row[1:]] for name, row in zip("CID", UNITS[1:], strict=True))]
    assert_fleet(read_study(save_text(tmp_path / "units.csv", rows)).units)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.txt", b"\x98:\0\0\0\0\0\0\xa9\x01\0\0", "PowerWorld case.*RAW"),
        ("a.pwb", bytes(range(200)), "PowerWorld case"),
        ("a.aux", "// note\nDATA (Bus, [BusNum,BusName])\n{\n1 'A'\n}", "PowerWorld auxiliary"),
        ("a.txt", 'Bus (Number,Name,NomkV)\n{\n1 "A" 138\n}', "PowerWorld auxiliary"),
        ("a.sav", b"\0\1\2\3" * 9, "PSS/E saved case.*RAW"),
        ("a.pfd", b"\0\1\2\3" * 9, "PowerFactory"),
        ("a.epc", 'title\nA\n!\nbus data  [    2]  ty\n1 "A" 230 : 0', "PSLF"),
        ("a.dss", "Clear\nNew Circuit.feeder basekv=11", "OpenDSS"),
        ("lines.csv", "name,bus0,bus1,x,s_nom\n0,a,b,0.1,50", "PyPSA.*Branches"),
        ("a.json", '{"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}', "to_mpc"),
        ("a.json", '{"bus": {"1": {"bus_i": 1}}}', "PowerModels"),
        ("a.json", '[{"unit": "G1"}]', "JSON of no known kind"),
        ("a.py", 'def case():\n    ppc = {}\n    ppc["bus"] = array([])', "PYPOWER.*savemat"),
        ("a.nc", b"\x89HDF\r\n\x1a\n", "netCDF"),
        ("a.parquet", b"PAR1\x15\x04", "Parquet"),
        ("a.csv", "100,NEM13,203101010000,A,B\n900", "Ask .* for NEM12"),
        ("a.xml", '<rdf:RDF xmlns:cim="http://iec.ch/TC57/CIM100#"/>', "Zip all"),
    ],
    ids=range(17),
)
def test_a_format_that_is_not_read_is_named_with_a_way_out(tmp_path, name, content, words):
    path = written(tmp_path, name, content)
    with pytest.raises(ValueError, match=words) as raised:
        read_study(path)
    assert [problem.code for problem in raised.value.problems] == ["format-not-read"]


def test_a_folder_of_another_program_is_named(tmp_path):
    written(tmp_path, "net.json", '{"_class": "pandapowerNet"}')
    assert "pandapower" in refusal(read_study, tmp_path).message
    written(tmp_path, "network.csv", "name,pypsa_version,srid\nx,0.30,4326")
    written(tmp_path, "generators.csv", "name,bus,p_nom,marginal_cost\nA,a,10,3")
    assert "PyPSA" in refusal(read_study, tmp_path).message


def test_a_folder_s_raw_case_and_archives_are_read(tmp_path):
    written(tmp_path, "grid.raw", RAW)
    report = (
        scada(READINGS).replace("ALDER", "1_1").replace("BIRCH", "2_A").replace("OTHER1", "4_1")
    )
    written(tmp_path, "scada.zip", zipped({"a.CSV": report}))
    assert read_study(tmp_path).periods.output_mw[0].tolist() == [100, 50.5, 7]


def test_a_folder_s_own_network_wins_and_what_is_passed_over_is_named(tmp_path):
    save(tmp_path / "study.xlsx", network_sheets())
    for name, content in {"source.raw": RAW, "meters.parquet": b"PAR1", "map.png": b"x"}.items():
        written(tmp_path, name, content)
    study = read_study(tmp_path)
    assert study.network.buses.names == ("1", "2", "7")
    (note,) = (finding.message for finding in study.findings if finding.code == "file-unused")
    assert [name in note for name in ("source.raw", "meters.parquet", "map")] == [True, True, False]
