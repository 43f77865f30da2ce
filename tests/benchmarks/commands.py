"""Whole commands in a new process, from the input file to the result."""

import json
import logging
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pypdf
import xlsxwriter
from pypower.api import ppoption, runpf

from lossfactor import read_study
from tests.benchmarks.measure import COMMAND, Row, best_time, peak_megabytes
from tests.benchmarks.sweep import HOURS, NATIONAL, SMALL, year_of
from tests.network import oracle
from tests.network.systems import CASES
from tests.reading.studies import save_text

# The peers solve this many periods from all over the year, and their time is scaled up.
SAMPLED = 150
REPORT_SECONDS, REPORT_MB = 15, 1024
RTS = "case_RTS_GMLC"


def timed(*arguments):
    """Seconds, the main process's peak memory in MB, and what was printed."""
    started = time.perf_counter()
    command = [sys.executable, "-c", COMMAND, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    return time.perf_counter() - started, peak_megabytes(done.stderr), done.stdout


def periods_table(flow, scale, output, minutes):
    """With no prices, so that the audit must find λ too. The slack unit has no meter."""
    stamps = np.datetime64("2026-01-01T00:00") + minutes * np.arange(len(scale))
    metered = np.setdiff1d(np.arange(len(flow.units)), flow.grid.slack_units)
    figures = np.column_stack([scale * flow.demand_mw, output[:, metered]]).round(3).tolist()
    rows = ([stamp, *row] for stamp, row in zip(stamps.tolist(), figures, strict=True))
    return [["Period", "Demand", *(flow.units[unit].name for unit in metered)], *rows]


def write_workbook(path, flow, periods):
    case = oracle.matrices(flow.network, flow.units)
    kinds = {1: "PQ", 2: "PV", 3: "slack"}
    names = flow.network.buses.names
    sheets = {
        "Units": [["Unit", "c1", "c2", "Pmin", "Pmax", "Bus", "MW", "Vset"]]
        + [[u.name, u.cost.c1, u.cost.c2, u.pmin, u.pmax, u.bus, u.mw, u.vset] for u in flow.units],
        "Buses": [["Bus", "Type", "Pd", "Qd", "Gs", "Bs"]]
        + [[names[int(row[0])], kinds[row[1]], *row[2:6]] for row in case["bus"]],
        "Branches": [["From", "To", "R", "X", "B", "Tap"]]
        + [[names[int(row[0])], names[int(row[1])], *row[2:5], row[8]] for row in case["branch"]],
        "Periods": periods,
    }
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def by_pypower(flow, scale, output):
    """Each period's losses, starting from the voltages of the one before."""
    case, options = oracle.matrices(flow.network, flow.units), ppoption(VERBOSE=0, OUT_ALL=0)
    loads, losses = case["bus"][:, 2:4].copy(), []
    for factor, mw in zip(scale, output, strict=True):
        case["bus"][:, 2:4], case["gen"][:, 1] = factor * loads, mw
        solved = runpf(case, options)[0]
        case["bus"][:, 7:9] = solved["bus"][:, 7:9]
        losses.append(solved["gen"][:, 1].sum() - solved["bus"][:, 2].sum())
    return np.array(losses)


def pandapower_run(scale):
    """Its own copy of the case, warm, with only the injections rebuilt for each period."""
    import pandapower
    import pandapower.networks

    logging.getLogger("pandapower").setLevel(logging.ERROR)
    net = getattr(pandapower.networks, SMALL)()
    pandapower.runpp(net)

    def run():
        for factor in scale:
            net.load["scaling"] = net.gen["scaling"] = factor
            pandapower.runpp(net, recycle={"bus_pq": True, "gen": True, "trafo": False})

    return run


def audit_row(study, flow, scale, output):
    seconds, _, printed = min(timed("audit", study, "--json") for _ in range(3))
    sample = np.linspace(0, HOURS - 1, SAMPLED).astype(int)
    with warnings.catch_warnings(action="ignore"):
        peers = {
            "PYPOWER": best_time(lambda: by_pypower(flow, scale[sample], output[sample]), 2)[0],
            "pandapower": best_time(pandapower_run(scale[sample]), 2)[0],
        }
        day = by_pypower(flow, scale[:24], output[:24]).sum()
    ours = json.loads(timed("audit", study, "--to", "2026-01-01", "--json")[2])["loss_mwh"]
    assert abs(ours / day - 1) < 1e-5
    assert json.loads(printed)["hours"] == HOURS
    peer = min(peers, key=peers.get)
    return Row(
        "audit, a year on 118 buses, from xlsx",
        seconds,
        f"a {peer} power flow for each period",
        peers[peer] * HOURS / SAMPLED,
        30,
        f"a day's losses within {abs(ours / day - 1):.0e} of PYPOWER's",
    )


def report_row(work, output, *arguments):
    seconds, megabytes, _ = timed("report", *arguments, "-o", output)
    assert json.loads((output / "report.json").read_bytes())["audit"]["hours"] == HOURS
    pages = len(pypdf.PdfReader(output / "report.pdf").pages)
    memory = f"{megabytes:.0f} MB, {'within' if megabytes <= REPORT_MB else 'over'} 1 GB"
    note = f"{pages} pages, peak memory {memory}"
    return Row(f"report in all formats, {work}", seconds, "the budget", REPORT_SECONDS, 1, note)


def rts_meters():
    """A made-up year for every unit. The wind and sun, out of service in the case, run by day."""
    flow, _, output = year_of(RTS, HOURS)
    idle = [unit for unit in read_study(CASES / f"{RTS}.m").idle_units if unit.pmin == 0]
    daylight = np.maximum(0, -np.cos(2 * np.pi * np.arange(HOURS) / 24))
    renewable = np.outer(daylight, [0.2 * unit.pmax for unit in idle])
    thermal = np.maximum(0.8 * output, [unit.pmin for unit in flow.units])
    figures = np.column_stack([25 + 10 * daylight, thermal, renewable]).round(3).tolist()
    stamps = (np.datetime64("2026-01-01T00:00") + 60 * np.arange(HOURS)).tolist()
    names = [unit.name for unit in (*flow.units, *idle)]
    rows = ([stamp, *row] for stamp, row in zip(stamps, figures, strict=True))
    return [["Period", "Price", *names], *rows]


def measure():
    flow, scale, output = year_of(SMALL, HOURS)
    with tempfile.TemporaryDirectory() as folder:
        study = write_workbook(
            Path(folder, "year.xlsx"), flow, periods_table(flow, scale, output, 60)
        )
        meters = save_text(Path(folder, "Periods.csv"), rts_meters())
        rts = (CASES / f"{RTS}.m", "--with", meters)
        return [
            audit_row(study, flow, scale, output),
            report_row("a year and 54 units' statements", Path(folder, "small"), study),
            report_row("a year of RTS-GMLC", Path(folder, "rts"), *rts),
        ]


def measure_national():
    flow, scale, output = year_of(NATIONAL, 2 * HOURS)
    with tempfile.TemporaryDirectory() as folder:
        periods = save_text(Path(folder, "Periods.csv"), periods_table(flow, scale, output, 30))
        case = CASES / f"{NATIONAL}.m"
        seconds, megabytes, printed = timed(
            "audit", case, "--with", periods, "--set", "price=50", "--json"
        )
    assert json.loads(printed)["hours"] == HOURS
    work = f"audit, {2 * HOURS:,} periods on {flow.grid.size:,} buses, from CSV"
    return [Row(work, seconds, "ten minutes", 600, 1, f"peak memory {megabytes:.0f} MB")]
