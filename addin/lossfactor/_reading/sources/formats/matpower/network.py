"""The bus and branch tables, checked and turned into a network."""

import math

import numpy as np

from lossfactor._model import Branches, Buses, BusType, Finding, Floats, Integers, Network
from lossfactor._reading.sources.formats.matpower.tables import CaseTable

# Columns, counted from 0.
BUS_NUMBER, BUS_TYPE, PD, QD, GS, BS, AREA, VM, VA, _, ZONE = range(11)
FROM_BUS, TO_BUS, R, X, CHARGING, RATE_A, _, _, TAP, SHIFT, STATUS = range(11)


def bus_problems(bus: CaseTable) -> list[Finding]:
    numbers = bus.values[:, BUS_NUMBER]
    repeated = np.ones(len(bus), dtype=np.bool_)
    repeated[np.unique(numbers, return_index=True, equal_nan=False)[1]] = False
    return [
        *bus.problems(
            ~np.isfinite(numbers) | (numbers != np.floor(numbers)),
            BUS_NUMBER,
            "the bus number is {}. Give a whole number.",
        ),
        *bus.problems(repeated, BUS_NUMBER, "bus {} is there twice. Give each bus its own number."),
        *bus.problems(
            ~np.isin(bus.values[:, BUS_TYPE], list(BusType)),
            BUS_TYPE,
            "the type is {}. Give 1 (PQ), 2 (PV), 3 (slack) or 4 (isolated).",
        ),
        *bus.not_finite({"Pd": PD, "Qd": QD, "Gs": GS, "Bs": BS}),
    ]


def unknown_buses(table: CaseTable, column: int, bus: CaseTable) -> list[Finding]:
    return table.problems(
        ~np.isin(table.values[:, column], bus.values[:, BUS_NUMBER]),
        column,
        "bus {} is not in the bus table. Add it there, or correct the number.",
    )


def branch_problems(branch: CaseTable, bus: CaseTable) -> list[Finding]:
    r, x, tap, status = branch.values[:, [R, X, TAP, STATUS]].T
    return [
        *unknown_buses(branch, FROM_BUS, bus),
        *unknown_buses(branch, TO_BUS, bus),
        *branch.not_finite({"r": R, "x": X, "b": CHARGING, "ratio": TAP, "angle": SHIFT}),
        *branch.problems(
            (r == 0) & (x == 0) & (status == 1),
            X,
            "r and x are both 0. Give a small reactance such as 0.0001, or merge the two buses.",
        ),
        *branch.problems(tap < 0, TAP, "the ratio is {}. Give one above 0, or 0 for a line."),
        *branch.problems(
            ~np.isin(status, (0, 1)), STATUS, "the status is {}. Give 1 (in service) or 0."
        ),
    ]


def bus_positions(numbers: Floats, bus: CaseTable) -> Integers:
    order = np.argsort(bus.values[:, BUS_NUMBER])
    return order[np.searchsorted(bus.values[order, BUS_NUMBER], numbers)]


def build_network(bus: CaseTable, branch: CaseTable, base_mva: float) -> Network:
    columns = np.ascontiguousarray(bus.values.T)
    # Vm and Va only start the power flow, so a case that leaves them out starts flat.
    started = np.isfinite(columns[VM]) & (columns[VM] > 0)
    buses = Buses(
        names=tuple(str(int(number)) for number in columns[BUS_NUMBER].tolist()),
        type=columns[BUS_TYPE].astype(np.intp),
        pd=columns[PD],
        qd=columns[QD],
        gs=columns[GS],
        bs=columns[BS],
        vm=np.where(started, columns[VM], 1.0),
        va_deg=np.where(np.isfinite(columns[VA]), columns[VA], 0.0),
        where=bus.where,
        area=_groups(columns[AREA]),
        zone=_groups(columns[ZONE]) if len(columns) > ZONE else None,
    )
    columns = np.ascontiguousarray(branch.values.T)
    branches = Branches(
        names=tuple(f"L{row + 1}" for row in range(len(branch))),
        from_bus=bus_positions(columns[FROM_BUS], bus),
        to_bus=bus_positions(columns[TO_BUS], bus),
        r=columns[R],
        x=columns[X],
        charging=columns[CHARGING],
        tap=np.where(columns[TAP] == 0, 1.0, columns[TAP]),
        shift_deg=columns[SHIFT],
        in_service=columns[STATUS] == 1,
        where=branch.where,
        rating_mva=np.where(columns[RATE_A] > 0, columns[RATE_A], np.inf),
    )
    return Network(buses, branches, base_mva)


def _groups(numbers: Floats) -> tuple[str, ...]:
    """The names of areas or zones."""
    return tuple("" if math.isnan(number) else f"{number:.15g}" for number in numbers.tolist())
