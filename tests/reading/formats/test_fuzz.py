"""Damaged and huge files in each format give a study or our own error.

Both outcomes are counted, so that a reader that refuses everything fails. FUZZ_ROUNDS asks for a
longer run.
"""

import io
import os
import random
import zipfile

import numpy as np
import pytest

from lossfactor._model import LossFactorError
from lossfactor._reading import read_study
from lossfactor._reading.sources.files import archives
from lossfactor._reading.sources.formats import aemo, nem12, powsybl
from lossfactor._reading.sources.formats.psse import records
from tests.reading.formats.samples import (
    CDF,
    DC_LINE,
    RAW,
    SOURCE_DATA,
    UCTE,
    metered,
    refusal,
    written,
    zipped,
)
from tests.reading.formats.test_meter_files import FACTORS, NEM12, NMIS, PRICES, SCADA

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "36"))
PIECES = [*"0019,,'\"/-.e \n\0é", "", "", "nan", "1e999", "1e-300", "\n0\n", "\nQ\n", "99999999"]


def network(folder, content):
    study = read_study(written(folder, "case.txt", content))
    assert np.isfinite([study.network.buses.pd, study.network.buses.bs]).all()
    assert np.isfinite([study.network.branches.x, study.network.branches.tap]).all()


def source_data(name):
    def read(folder, content):
        for file, text in (SOURCE_DATA | {name: content}).items():
            written(folder, file, text)
        read_study(folder)

    return SOURCE_DATA[name], read


ORIGINALS = {
    "RAW": (RAW.replace("0 / END OF TWO-", DC_LINE + "0 / END OF TWO-"), network),
    "UCTE": (UCTE, network),
    "CDF": (CDF, network),
    "SCADA": (SCADA, metered),
    "prices": (SCADA + PRICES.replace('",1,', '",ALDER,'), metered),
    "loss factors": (FACTORS, lambda folder, content: metered(folder, SCADA, content)),
    "archive": (zipped({"a.zip": zipped({"a.csv": SCADA}), "b.csv": SCADA}), metered),
    "NEM12": (NEM12, lambda folder, content: metered(folder, content, names=NMIS)),
    "gen.csv": source_data("gen.csv"),
    "dc_branch.csv": source_data("dc_branch.csv"),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", ORIGINALS)
def test_damaged_files_never_crash_a_reader(tmp_path, kind):
    (original, read), generator = ORIGINALS[kind], random.Random(kind)
    read_count = 0
    for _ in range(ROUNDS):
        content = bytearray(original.encode() if isinstance(original, str) else original)
        start, piece = generator.randrange(len(content)), generator.choice(PIECES).encode()
        length = len(piece) if kind == "archive" else generator.choice([0, 1, 1, 1, 2, 30])
        content[start : start + length] = piece
        try:
            read(tmp_path, bytes(content))
            read_count += 1
        except LossFactorError:
            pass
    assert ROUNDS // 12 <= read_count < ROUNDS


@pytest.mark.parametrize(
    ("module", "limit", "kind"),
    [
        (records, "MOST_BUSES", "RAW"),
        (records, "MOST_BRANCHES", "RAW"),
        (powsybl, "MOST_BUSES", "UCTE"),
        (aemo, "MOST_CELLS", "SCADA"),
        (aemo, "MOST_PERIODS", "SCADA"),
        (nem12, "MOST_CELLS", "NEM12"),
        (nem12, "MOST_PERIODS", "NEM12"),
        (archives, "MOST_MEMBERS", "archive"),
    ],
)
def test_the_limits_hold_for_each_format(tmp_path, monkeypatch, module, limit, kind):
    monkeypatch.setattr(module, limit, 1)
    original, read = ORIGINALS[kind]
    assert refusal(read, tmp_path, original).code == "too-large"


def test_an_archive_is_refused_by_its_stated_size_before_it_is_unpacked(tmp_path):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("a.csv", SCADA)
        archive.writestr("b.csv", SCADA)
        archive.getinfo("b.csv").file_size = 3 * 2**29
    assert "unpacked, and at most" in refusal(metered, tmp_path, packed.getvalue()).message
