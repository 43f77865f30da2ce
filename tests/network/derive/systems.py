"""Cases in PYPOWER's form, solved by the product and by PYPOWER."""

import tempfile
from pathlib import Path

import numpy as np
from pypower import api
from pypower.idx_brch import BR_B, SHIFT, TAP
from pypower.idx_bus import BS, GS, PD, QD
from pypower.idx_gen import GEN_STATUS, PG

from lossfactor._network import power_flow
from tests.reading.matpower.cases import read, saved
from tests.reference import load


def standard(name):
    case = getattr(api, name)()
    return {key: np.array(value, float) if np.ndim(value) else value for key, value in case.items()}


def made(buses, branches, units):
    """From rows of (type, Pd, Qd), (from, to, R, X, charging) and (bus, MW, Vset, Pmin, Pmax)."""
    return {
        "version": "2",
        "baseMVA": 100.0,
        "bus": np.array(
            [[n, *row, 0, 0, 1, 1, 0, 1, 1, 2, 0] for n, row in enumerate(buses, 1)], float
        ),
        "branch": np.array([[*row, 0, 0, 0, 0, 0, 1, -360, 360] for row in branches], float),
        "gen": np.array(
            [
                [bus, mw, 0, 999, -999, v, 100, 1, high, low, *[0] * 11]
                for bus, mw, v, low, high in units
            ],
            float,
        ),
    }


def saadat():
    book = load("saadat_5bus")
    case = made(
        [(["PQ", "PV", "slack"].index(row[1]) + 1, *row[2:4]) for row in book["buses"][1:]],
        [row[1:6] for row in book["branches"][1:]],
        [[unit[key] for key in ("bus", "mw", "vset", "pmin", "pmax")] for unit in book["units"]],
    )
    costs = [[2, 0, 0, 3, unit["c2"], unit["c1"], unit["c0"]] for unit in book["units"]]
    return {**case, "gencost": np.array(costs)}


def awkward():
    """14 buses with taps, a phase shifter, a shunt load, units at 0 MW and two units on a bus."""
    case = standard("case14")
    case["branch"][7, SHIFT] = 4
    case["bus"][9, GS] = 2
    for table in ("gen", "gencost"):
        case[table] = np.vstack([case[table], case[table][1]])
    case["gen"][-1, PG] = 15
    return case


def ungrounded():
    """Y is singular."""
    case = saadat()
    case["branch"][:, [BR_B, TAP]] = case["bus"][:, [GS, BS]] = 0
    return case


def side_by_side(first, second):
    """Two islands."""
    moved = {table: second[table].copy() for table in ("bus", "gen", "branch")}
    for table, columns in (("bus", 1), ("gen", 1), ("branch", 2)):
        moved[table][:, :columns] += 100
    tables = {table: np.vstack([first[table], rows]) for table, rows in moved.items()}
    return {"version": "2", "baseMVA": 100.0, **tables}


def model_of(case):
    with tempfile.TemporaryDirectory() as folder:
        return read(Path(folder), saved({"mpc": case}), "case.mat")


def flow_of(case, **options):
    model = model_of(case)
    return power_flow(model.network, [unit for unit in model.units if unit.in_service], **options)


def resolved(case, step_mw=0.0, load=1.0):
    """PYPOWER's solved case, outputs and losses, with the outputs moved and the loads scaled."""
    bus, gen = case["bus"].copy(), case["gen"].copy()
    running = gen[:, GEN_STATUS] > 0
    bus[:, [PD, QD]] *= load
    gen[running, PG] += step_mw
    options = api.ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-12)
    with np.errstate(all="ignore"):
        solved, converged = api.runpf({**case, "bus": bus, "gen": gen}, options)
    assert converged
    output_mw = solved["gen"][running, PG]
    return solved, output_mw, output_mw.sum() - bus[:, PD].sum()
