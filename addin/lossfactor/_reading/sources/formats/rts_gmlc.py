"""The SourceData tables of the Reliability Test System (GridMod/RTS-GMLC), as ordinary tables.

The base case is that of the system's own MATPOWER file, which is made from these tables.
"""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from lossfactor._model import Floats, Place
from lossfactor._model.wording import listed
from lossfactor._reading.core.figures import Wanted, figures
from lossfactor._reading.core.grid import CellGrid, Sheet, numbered
from lossfactor._reading.core.log import Log
from lossfactor._reading.sources.files import grids_in
from lossfactor._reading.text.cells import text_of

# Each table is known by some of its headers.
_TABLES = {
    "Buses": ("Bus ID", "MW Load", "MVAR Load", "Sub Area"),
    "Branches": ("UID", "From Bus", "Cont Rating", "Tr Ratio"),
    "Links": ("UID", "From Bus", "Control Mode", "R Line"),
    "Units": ("GEN UID", "Bus ID", "MW Inj", "HR_avg_0"),
    "reserves": ("Reserve Product", "Eligible Regions"),
    "storage": ("GEN UID", "Max Volume GWh"),
    "simulation": ("Simulation_Parameters", "DAY_AHEAD"),
    "pointers": ("Simulation", "Scaling Factor", "Data File"),
}
SIGNATURE = "|".join(
    r"\A" + "".join(f"(?=.*{header})" for header in headers) for headers in _TABLES.values()
)

_RENAMED = {
    "GEN UID": "Unit",
    "Bus ID": "Bus",
    "MW Inj": "MW",
    "MVAR Inj": "Mvar",
    "V Setpoint p.u.": "Vset",
}
# Columns for studies of reliability, commitment, emissions and dynamics. Any other is passed on.
_NOT_NEEDED = re.compile(
    r"Sub Area|(LTE|STE) Rating|(Perm|Tran) OutRate|Duration|Length"
    r"|Control Mode|R (Line|Compound)|V Mag kV|Margin|Metered end|Line (FOR|Outage) .*|MTT[FR] .*"
    r"|(From|To) (Station|Switching|Series|Max|Min|R|X|baseKV|Tr|Tap)\b.*"
    r"|Gen ID|Unit (Group|Type)|Category|Fuel|Min (Down|Up) Time Hr|Ramp Rate MW/Min|Start .*"
    r"|Non Fuel .*|FOR|Scheduled Maint Weeks|Fuel Sulfur .*|Emissions .*|Damping Ratio|Inertia .*"
    r"|Base MVA|(Transformer|Unit) X p\.u\.|Pump Load MW|Storage Roundtrip Efficiency"
)
_COSTS = re.compile(r"Fuel Price \$/MMBTU|Output_pct_\d|HR_(avg|incr)_\d|VOM")


def read_source_table(content: bytes, file: str, log: Log) -> list[CellGrid]:
    """bus.csv, branch.csv or dc_branch.csv as one table, and gen.csv as Units and Costs."""
    (grid,) = grids_in(content, file)
    filled = grid.part(np.flatnonzero((grid.cells != "").any(axis=1)))
    headers = {text_of(cell): column for column, cell in enumerate(filled.cells[0])}
    kind = next((name for name, known in _TABLES.items() if headers.keys() >= set(known)), None)
    if kind is None:
        return [grid]
    if kind not in ("Buses", "Branches", "Links", "Units"):
        log.note("table-unused", f"RTS-GMLC's table of {kind} is not used.", Place(file))
        return []
    if unneeded := list(filter(_NOT_NEEDED.fullmatch, headers)):
        taken_as = f"not used: {listed(unneeded, 4)}"
        log.understood(Place(file, kind), "Columns for other kinds of study", taken_as)
    kept = [
        column
        for column, header in enumerate(map(text_of, filled.cells[0]))
        if header not in unneeded and not _COSTS.fullmatch(header)
    ]
    table = _on_sheet(kind, filled.part(columns=kept))
    if kind == "Links":
        _stop_links(table, log)
    if kind != "Units":
        return [table]
    table.cells[0] = [_RENAMED.get(header, header) for header in table.cells[0]]
    gen = _Gen(filled.part(slice(1, None)), headers, log)
    return [_on_sheet(kind, _with_status(table, gen)), _on_sheet("Costs", _costs(filled, gen))]


def _on_sheet(name: str, grid: CellGrid) -> CellGrid:
    sheet = Sheet(grid.sheet.file, name, grid.cells, grid.sheet.separator)
    return CellGrid(sheet, grid.cells, grid.rows, grid.columns)


def _stop_links(table: CellGrid, log: Log) -> None:
    for column in np.flatnonzero(table.cells[0] == "MW Load").tolist():
        table.cells[:, column] = ["MW", *[0.0] * (table.height - 1)]
        message = (
            "MW Load is taken as the DC line's capacity. As in RTS-GMLC's MATPOWER case, the line "
            "has no losses and carries 0 MW in the base case. Give its MW in Flows."
        )
        log.note("case-dc-line", message, table.place(0, column))


class _Gen:
    """The numbers of gen.csv, by header."""

    def __init__(self, body: CellGrid, headers: Mapping[str, int], log: Log) -> None:
        self.body, self.headers, self.log = body, headers, log

    def numbers(self, header: str, blank: float | None = None) -> Floats:
        """With a `blank`, the column may be absent, and its cells blank or NA."""
        if header in self.headers:
            wanted = Wanted(header, blank=blank, dashes=blank is not None)
            return figures(self.body.part(columns=[self.headers[header]]), wanted, self.log)[:, 0]
        if blank is None:
            message = f"RTS-GMLC's gen table needs the column {header}. Add it."
            self.log.problem("missing-column", message, Place(self.body.sheet.file))
        return np.full(self.body.height, math.nan if blank is None else blank)


def _with_status(table: CellGrid, gen: _Gen) -> CellGrid:
    """Wind, sun and storage give no MW and can give no Mvar, so are no part of the base case."""
    if "Status" in gen.headers:
        return table
    running = np.any([gen.numbers(name) != 0 for name in ("MW Inj", "QMax MVAR", "QMin MVAR")], 0)
    status = np.array(["Status", *running.astype(float).tolist()], dtype=object)
    columns = numbered([*table.columns, gen.body.columns[-1] + 1])
    return CellGrid(table.sheet, np.column_stack((table.cells, status)), table.rows, columns)


def _costs(grid: CellGrid, gen: _Gen) -> CellGrid:
    """Points of cost per hour: fuel price × heat input + VOM × MW.

    The heat rates, in Btu/kWh, are the average up to the first point and then each step's own.
    """
    pmax, price = gen.numbers("PMax MW"), gen.numbers("Fuel Price $/MMBTU")
    steps = range(sum(header.startswith("Output_pct_") for header in gen.headers) or 1)
    mw = np.array([gen.numbers(f"Output_pct_{at}", math.nan) * pmax for at in steps]).T
    rates = [gen.numbers(f"HR_{'incr' if at else 'avg'}_{at}", math.nan) for at in steps]
    heat = np.cumsum(np.diff(mw, prepend=0) * np.transpose(rates) / 1000, axis=1)
    upkeep, names = gen.numbers("VOM", 0.0), gen.body.cells[:, gen.headers["GEN UID"]]
    rows: list[Sequence[object]] = [["Unit", "MW", "Cost"]]
    lines = [grid.rows[0]]
    for row, name in enumerate(names):
        given = ~np.isnan(mw[row])
        points = dict(zip(mw[row, given].tolist(), heat[row, given].tolist(), strict=True))
        if price[row] == 0:
            points = {0.0: 0.0, max(pmax[row].item(), 1.0): 0.0}
        elif len(points) < 2 or np.isnan(heat[row, given]).any():
            message = f"{name} burns fuel, so needs a heat rate for each of two or more outputs."
            where = gen.body.place(row, gen.headers["HR_avg_0"])
            gen.log.problem("bad-cost-points", f"{message} Fill them in.", where)
        rows += [
            [name, at, float(price[row] * fuel + upkeep[row] * at)] for at, fuel in points.items()
        ]
        lines += [gen.body.rows[row]] * len(points)
    columns = (gen.headers.get(name, 0) + 1 for name in ("GEN UID", "Output_pct_0", "HR_avg_0"))
    return CellGrid(grid.sheet, np.array(rows, dtype=object), numbered(lines), numbered(columns))
