"""Damaged files give a usable case or our own error, and nothing else."""

import random

import numpy as np
import pytest

from lossfactor._model import LossFactorError
from tests.reading.matpower.cases import TEXT, arrays, read, saved

STATEMENTS = """define_constants; k = find(mpc.gen(:, PMAX) > 90); v = [1 2 3]';
if k(1) == 1, mpc.gen(k, [PG QG]) = ones(1, 2) * 2^-1; else, mpc.gen(end, :) = []; end
v(2) = size(v, 1); mpc.bus(1:end, PD) = mpc.bus(:, PD) ./ sqrt(v);
mpc.dcline = [10 7 1 5 4 0 0 1 1 0 9 0 0 0 0 1 0.01]; mpc.gen_name = {'a' 'b'; 'c' 'd'};
"""
PIECES = [
    *"[](){};,:'\"%=-+*/^~.\n \0é9",
    *["...", "end", "[]", "Inf", "NaN", "1e308", "1e999", "-1", "0", "if ", "else", "%{\n", "mpc"],
    *["mpc.bus", "mpc.gen", "(:)", "zeros(0, 3)", "function ", "return"],
]
ORIGINALS = {
    "tables": TEXT.encode(),
    "statements": (TEXT + STATEMENTS).encode(),
    "mat": saved({"mpc": arrays() | {"gen_name": np.array([["a"], ["b"]], dtype=object)}}),
}


def damaged(kind, generator):
    content = bytearray(ORIGINALS[kind])
    for _ in range(generator.randint(1, 3)):
        start = generator.randrange(len(TEXT) if kind == "statements" else 0, len(content) + 1)
        if kind == "mat":
            content[start : start + 1] = [generator.choice([0, 1, 14, generator.randrange(256)])]
        else:
            content[start : start + generator.randint(0, 3)] = generator.choice(PIECES).encode()
    return bytes(content)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ORIGINALS)
def test_damaged_files_never_crash_the_reader(tmp_path, kind):
    generator = random.Random(kind)
    rounds, read_count = 400, 0
    for _ in range(rounds):
        try:
            network = read(tmp_path, damaged(kind, generator)).network
        except LossFactorError:
            continue
        read_count += 1
        assert np.isfinite([network.buses.pd, network.buses.vm]).all()
        assert np.isfinite([network.branches.r, network.branches.tap]).all()
    assert rounds // 50 < read_count < rounds
