import struct
import zlib

import numpy as np
import pytest
from scipy import sparse

from lossfactor._model import LossFactorError
from lossfactor._reading.sources.formats.matpower import mat_file
from tests.reading.matpower.cases import TEXT, arrays, read, saved, summary

SAME_CASE = {
    "struct": {"mpc": arrays()},
    "loose variables": arrays(),
    "other name": {"note": "text", "results": arrays() | {"order": {"state": "e"}}},
    "beside another": {"old": arrays() | {"baseMVA": 1.0}, "mpc": arrays()},
    "whole numbers": {"mpc": arrays() | {"baseMVA": np.uint8(100)}},
    "complex type": {"mpc": arrays() | {"branch": arrays()["branch"].astype(complex)}},
    "names": {"mpc": arrays() | {"bus_name": np.array(list("abc"), dtype=object), "dcline": []}},
}


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("form", SAME_CASE)
def test_a_mat_file_reads_as_its_text_does(tmp_path, form, compressed):
    case = read(tmp_path, saved(SAME_CASE[form], do_compression=compressed), "small.mat")
    assert summary(case) == summary(read(tmp_path, TEXT))
    assert case.findings == ()


def test_content_decides_the_format_whatever_the_ending(tmp_path):
    assert summary(read(tmp_path, saved(arrays()), "a.m")) == summary(read(tmp_path, TEXT, "a.mat"))


def test_further_fields_are_named(tmp_path):
    (finding,) = read(tmp_path, saved({"mpc": arrays() | {"A": sparse.eye(2)}})).findings
    assert finding.code == "case-field-unused"


@pytest.mark.parametrize(
    ("variables", "evidence"),
    [
        ({"x": 1}, "no baseMVA"),
        ({"a": arrays(), "b": arrays()}, r"several cases \(a and b\)"),
        (arrays() | {"bus": "text"}, "not a full table"),
        (arrays() | {"branch": arrays()["branch"] * (1 + 1j)}, "complex"),
        (arrays() | {"gen": arrays()["gen"][:, ::-1]}, "small.mat, gen row 2: .* bus 5"),
        (arrays() | {"bus": np.zeros((100_001, 13), np.uint8)}, "100,001 buses"),
    ],
)
def test_an_unusable_mat_file_is_explained(tmp_path, variables, evidence):
    with pytest.raises(LossFactorError, match=evidence):
        read(tmp_path, saved(variables), "small.mat")


@pytest.mark.parametrize("compressed", [False, True])
def test_a_mat_file_cut_anywhere_is_refused(tmp_path, compressed):
    content = saved({"mpc": arrays()}, do_compression=compressed)
    for length in range(0, len(content), 7):
        with pytest.raises(LossFactorError):
            read(tmp_path, content[:length], "small.mat")


def test_unpacking_stops_at_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(mat_file, "MOST_BYTES", 10_000)
    packed = zlib.compress(bytes(1_000_000))
    with pytest.raises(LossFactorError) as raised:
        read(tmp_path, saved({}) + struct.pack("=II", 15, len(packed)) + packed, "small.mat")
    assert raised.value.problems[0].code == "too-large"
