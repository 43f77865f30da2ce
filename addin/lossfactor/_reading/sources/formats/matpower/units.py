"""The gen table, checked and turned into units."""

from collections.abc import Sequence

import numpy as np

from lossfactor._model import Booleans, Buses, BusType, CostCurve, Finding, Floats, Integers, Unit
from lossfactor._model.wording import listed
from lossfactor._reading.sources.formats.matpower.network import unknown_buses
from lossfactor._reading.sources.formats.matpower.tables import CaseTable

# Columns, counted from 0.
GEN_BUS, PG, QG, QMAX, QMIN, VG, _, GEN_STATUS, PMAX, PMIN = range(10)


def unit_name(row: int) -> str:
    return f"G{row + 1}"


def gen_problems(gen: CaseTable, bus: CaseTable) -> list[Finding]:
    running = gen.values[:, GEN_STATUS] > 0
    pmin, pmax, vg = gen.values[:, [PMIN, PMAX, VG]].T
    problems = [
        *unknown_buses(gen, GEN_BUS, bus),
        *gen.not_finite({"Pg": PG, "Qg": QG, "Vg": VG, "status": GEN_STATUS}),
        *gen.problems(running & (vg <= 0), VG, "Vg is {}. Give the voltage held, such as 1.02."),
        *gen.problems(
            running & (pmin > pmax), PMIN, "Pmin, {}, is above Pmax. Correct one of them."
        ),
    ]
    limits = {"Pmax": (PMAX, -1), "Pmin": (PMIN, 1), "Qmax": (QMAX, -1), "Qmin": (QMIN, 1)}
    for heading, (column, wrong_way) in limits.items():
        problems += gen.problems(
            ~(gen.values[:, column] * wrong_way < np.inf),
            column,
            f"{heading} is {{}}. Give a number, or {-wrong_way * np.inf:g} for no limit.",
        )
    return problems


def build_units(
    gen: CaseTable,
    buses: Buses,
    positions: Integers,
    costs: Sequence[CostCurve | None],
    labels: Sequence[str],
) -> tuple[tuple[Unit, ...], list[Finding]]:
    """`positions` holds each unit's bus as a position in `buses`."""
    switched_on = gen.values[:, GEN_STATUS] > 0
    running = switched_on & (buses.type[positions] != BusType.ISOLATED)
    regulating = running & (buses.type[positions] != BusType.PQ)
    vset = _set_points(gen.values[:, VG], positions, regulating)
    units = tuple(
        Unit(
            unit_name(row),
            costs[row],
            values[PMIN],
            values[PMAX],
            in_service=bool(running[row]),
            mw=values[PG],
            mvar=values[QG],
            bus=buses.names[positions[row]],
            vset=float(vset[row]) if vset[row] > 0 else None,
            qmin=values[QMIN],
            qmax=values[QMAX],
            label=labels[row] or None,
            aliases=(labels[row],) if labels[row] else (),
            where=gen.place(row),
        )
        for row, values in enumerate(gen.values.tolist())
    )
    is_load = running & (gen.values[:, PMIN] < 0) & (gen.values[:, PMAX] == 0)
    findings = [
        *_warning(
            gen,
            switched_on & ~running,
            "case-isolated-unit",
            "Units on an isolated bus (type 4) are taken as out of service: {}.",
        ),
        *_warning(
            gen,
            vset != gen.values[:, VG],
            "case-set-points-differ",
            "Units on one bus have different Vg. As in MATPOWER the last one's is held, so that "
            "of {} is passed over. Give them one value.",
        ),
        *_warning(
            gen,
            is_load,
            "case-dispatchable-load",
            "Dispatchable loads are taken as units with a negative output, outside the demand: "
            "{}. Their Mvar does not follow their MW as it does in MATPOWER's optimal power flow. "
            "To count one as demand, move it to the bus table.",
        ),
    ]
    return units, findings


def _set_points(vg: Floats, positions: Integers, regulating: Booleans) -> Floats:
    held = dict(zip(positions[regulating].tolist(), vg[regulating].tolist(), strict=True))
    vset = vg.copy()
    vset[regulating] = [held[position] for position in positions[regulating].tolist()]
    return vset


def _warning(gen: CaseTable, concerned: Booleans, code: str, message: str) -> list[Finding]:
    rows = np.flatnonzero(concerned).tolist()
    names = listed([unit_name(row) for row in rows])
    return [Finding(code, "warning", message.format(names), gen.place(row)) for row in rows[:1]]
