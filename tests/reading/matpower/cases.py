"""A small case, as text and as arrays, for the tests to vary."""

import io

import numpy as np
from scipy.io import savemat

from lossfactor._reading.sources.formats.matpower import read_case

TEXT = """function mpc = small
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  10 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
  7 2 20 5 1 4 1 1.01 -2 230 1 1.1 0.9;
  300 1 90 30 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
  10 0 0 Inf -Inf 1.04 100 1 250 10;
  7 40 3 50 -20 1.02 100 1 80 5;
];
mpc.branch = [
  10 7 0.01 0.08 0.1 0 0 0 0 0 1;
  7 300 0.02 0.09 0 0 0 0 0.98 3 1;
  300 10 0.03 0.1 0.2 0 0 0 0 0 0;
];
mpc.gencost = [
  2 0 0 3 0.11 5 150 0;
  1 0 0 2 0 10 80 900;
];
"""


DESCRIPTIVE = ("where", "labels", "latitude", "longitude")


def arrays():
    def table(name):
        rows = TEXT.split(f"mpc.{name} = [")[1].split("]")[0].replace(";", "")
        return np.loadtxt(rows.strip().splitlines())

    tables = {name: table(name) for name in ("bus", "gen", "branch", "gencost")}
    return {"version": "2", "baseMVA": 100.0, **tables}


def saved(variables, **options):
    stream = io.BytesIO()
    savemat(stream, variables, **options)
    return stream.getvalue()


def read(folder, content, name="small.m"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_case(path)


def changed(old, new):
    assert old in TEXT
    return TEXT.replace(old, new, 1)


def summary(case):
    """Everything that a calculation could use, in a form that == compares."""
    columns = [
        {name: list(value) for name, value in vars(part).items() if name not in DESCRIPTIVE}
        for part in (case.network.buses, case.network.branches)
    ]
    return case.network.base_mva, columns, case.units
