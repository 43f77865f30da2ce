"""Inputs made at random: those of the reader's fuzzers, and sound studies over time.

A generator takes a `random.Random` and a folder for its files, and gives the call that reads them.
"""

import contextlib
import random
import tempfile
from pathlib import Path

from lossfactor._reading import Added
from tests.reading import studies, test_accounting, test_fuzz, test_over_time_fuzz
from tests.reading.formats import samples
from tests.reading.formats import test_fuzz as formats_fuzz
from tests.reading.matpower import test_fuzz as matpower_fuzz
from tests.reading.studies import save, save_text
from tests.reading.test_coefficients import LAYOUTS
from tests.reading.test_over_time import GRID
from tests.reading.test_units import SPELLINGS
from tests.released.readings.cases import Call, Case
from tests.released.readings.over_time import sound_study


def mangled_sheets(chance, folder):
    sheets, delimiter = test_fuzz.any_sheets(chance), chance.choice(",;\t ")
    if chance.random() < 0.2:
        return Call("read_study", [save(folder / "study.xlsx", sheets)])
    for name, rows in sheets.items():
        save_text(folder / f"{name}.csv", rows, delimiter=delimiter)
    return Call("read_study", [folder])


def mangled_range(chance, _folder):
    def mangled(*tables):
        return test_fuzz.mangled(chance.choice(tables), chance)

    network = [studies.BUSES, studies.BRANCHES, test_fuzz.LIMITED]
    at = chance.randrange(3)
    network[at] = mangled(network[at])
    fleet = chance.choice([None, studies.FLEET])
    calls = [
        Call("read_units", [mangled(test_fuzz.LIMITED, *SPELLINGS.values())]),
        Call("read_losses", [mangled(*LAYOUTS.values())], {"units": fleet}),
        Call("read_losses", [studies.labelled()[:4], mangled([studies.B0]), studies.B00]),
        Call("read_network", network),
        Call("read_numbers", [mangled([studies.B0, studies.B0]), "outputs"]),
    ]
    return chance.choices(calls, [4, 3, 1, 3, 1])[0]


def damaged_over_time(chance, folder):
    for name in ("Units", "Buses", "Branches", "Links"):
        save_text(folder / f"{name}.csv", GRID[name])
    whole = test_over_time_fuzz.TABLES
    role = chance.choice(list(whole))
    tables = {name: rows for name, rows in whole.items() if chance.random() < 0.3}
    tables[role] = test_over_time_fuzz.damaged(whole[role], chance)
    added = [Added(rows, name) for name, rows in tables.items()]
    return Call("read_study", [folder], {"extra_files": added}, role)


def sample_with_more(chance, folder):
    """A sample workbook's cells with a column, a table or a file that it has no use for."""
    sheets = dict(test_accounting.sheets_of(chance.choice(test_accounting.STUDIES)))
    headers = chance.choices(test_accounting.HEADERS.elements, k=chance.randint(1, 3))
    labels = chance.choice([["Hill", "Vale"], ["G1", "G2"], [1, 2, 3]])
    table = [[chance.choice(test_accounting.CORNERS.elements), *headers]]
    table += [[n, *test_accounting.figures(len(headers), 4 * at)] for at, n in enumerate(labels)]
    what, added = chance.choice(["column", "table", "file"]), []
    if what == "column":
        name = chance.choice([name for name, rows in sheets.items() if len(rows) > 1])
        cells = [headers[0], *test_accounting.figures(len(sheets[name]) - 1)]
        gap = [None] * chance.randrange(3)
        sheets[name] = [[*row, *gap, cell] for row, cell in zip(sheets[name], cells, strict=True)]
    elif what == "table":
        name = chance.choice([*sheets, "Weather", "Notes", "Results"])
        sheets[name] = [*sheets.get(name, ()), [], [], *table]
    else:
        added.append(save_text(folder / "extra.csv", table))
    study = test_accounting.written(folder / "study", sheets)
    return Call("read_study", [study], {"extra_files": added}, what)


def damaged_format(chance, folder):
    kind = chance.choice(list(formats_fuzz.ORIGINALS))
    original = formats_fuzz.ORIGINALS[kind][0]
    content = bytearray(original.encode() if isinstance(original, str) else original)
    start, piece = chance.randrange(len(content)), chance.choice(formats_fuzz.PIECES).encode()
    length = len(piece) if kind == "archive" else chance.choice([0, 1, 1, 1, 2, 30])
    content[start : start + length] = piece
    if kind in samples.SOURCE_DATA:
        for name, text in (samples.SOURCE_DATA | {kind: bytes(content)}).items():
            samples.written(folder, name, text)
        return Call("read_study", [folder], about=kind)
    damaged = samples.written(folder, "damaged.txt", bytes(content))
    if formats_fuzz.ORIGINALS[kind][1] is formats_fuzz.network:
        return Call("read_study", [damaged], about=kind)
    names = formats_fuzz.NMIS if kind == "NEM12" else ("ALDER", "BIRCH")
    units = save_text(folder / "units.csv", [["Unit", "Pmax"], *([name, 300] for name in names)])
    meters = [samples.written(folder, "meters.csv", formats_fuzz.SCADA)] * (kind == "loss factors")
    return Call("read_study", [units], {"extra_files": [*meters, damaged]}, kind)


def damaged_matpower_case(chance, folder):
    kind = chance.choice(list(matpower_fuzz.ORIGINALS))
    path = samples.written(folder, "small.m", matpower_fuzz.damaged(kind, chance))
    return Call("read_study", [path], about=kind)


GENERATORS = {
    "over-time": sound_study,
    "damaged-over-time": damaged_over_time,
    "sheets": mangled_sheets,
    "ranges": mangled_range,
    "accounting": sample_with_more,
    "formats": damaged_format,
    "matpower": damaged_matpower_case,
}


def generated(name, seed, number):
    """One generator's case, and its true figures. The same arguments give the same cells."""
    with tempfile.TemporaryDirectory() as temporary, contextlib.chdir(temporary):
        (folder := Path("files")).mkdir()
        call = GENERATORS[name](random.Random(f"{name} {seed} {number}"), folder)
        paths = sorted(path for path in folder.rglob("*") if path.is_file())
        files = {path.as_posix(): path.read_bytes() for path in paths}
    origin = f"{name}-{seed}-{number}" + (f" ({call.about})" if call.about else "")
    return Case.of_call(origin, call.reader, call.arguments, call.options, files), call.truth
