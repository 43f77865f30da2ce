"""Economic dispatch as labelled tables."""

import numpy as np

from lossfactor._model import LIMITS, LossFactorError
from lossfactor._solver import check_schedule, lambda_curve, lambda_iteration
from lossfactor.functions._arguments import (
    B_HELP,
    UNITS_HELP,
    as_rows,
    padded,
    required_number,
    whole_number,
)
from lossfactor.functions._declaration import Cells, Rows, worksheet_function
from lossfactor.functions._fleet import GivenFleet, read_fleet
from lossfactor.functions._recent_dispatches import record_order

_HELP = {"units": UNITS_HELP, "demand": "The MW to deliver: one number.", **B_HELP}
# Schedules are typed to two decimals or so, which leaves this much unbalanced.
_BALANCED_MW = 0.05


def _warnings(fleet: GivenFleet) -> Rows:
    return [["Warning", str(found)] for found in fleet.findings if found.severity != "info"]


@worksheet_function(example="=ED_TABLE(A1:F4, 150, B6:D8, B10:D10, B11, 100)", **_HELP)
def ED_TABLE(
    units: Cells,
    demand: Cells,
    B: Cells = None,
    B0: Cells = None,
    B00: Cells = None,
    base_mva: Cells = None,
) -> Rows:
    """The cheapest dispatch as a table: MW, incremental cost, penalty factor, cost and limit.

    Below the units in service come the totals, the losses, lambda, whether the optimum is
    `proven` or `local`, and any warning about the input.
    """
    fleet = read_fleet(units, B, B0, B00, base_mva)
    demand_mw = required_number(demand, "demand")
    schedule = fleet.dispatcher.dispatch(demand_mw)
    record_order(schedule.output_mw, tuple(unit.name for unit in fleet.running))
    figures = np.vstack(
        [
            schedule.output_mw,
            schedule.incremental_cost,
            schedule.penalty_factor,
            schedule.incremental_cost * schedule.penalty_factor,
            schedule.unit_cost,
        ]
    ).T
    body = [
        [unit.name, *(value if np.isfinite(value) else "none" for value in row), LIMITS[limit]]
        for unit, row, limit in zip(fleet.running, as_rows(figures), schedule.limit[0], strict=True)
    ]
    return padded(
        [
            ["Unit", "MW", "Incremental cost", "Penalty factor", "Cost delivered", "Cost", "Limit"],
            *body,
            ["Total", float(schedule.output_mw.sum()), "", "", "", float(schedule.cost[0])],
            ["Losses", float(schedule.loss_mw[0])],
            ["Demand", demand_mw],
            ["Lambda", "", "", "", float(schedule.system_lambda[0])],
            ["Optimality", "proven" if schedule.proven[0] else "local"],
            *_warnings(fleet),
        ]
    )


@worksheet_function(example="=ED_TRACE(A1:F4, 150, B6:D8, B10:D10, B11, 100)", **_HELP)
def ED_TRACE(
    units: Cells,
    demand: Cells,
    B: Cells = None,
    B0: Cells = None,
    B00: Cells = None,
    base_mva: Cells = None,
) -> Rows:
    """The classical lambda iteration, a row for each step, to check hand work against.

    The columns are the step, lambda, each unit's MW, the losses and the balance error.
    """
    fleet = read_fleet(units, B, B0, B00, base_mva)
    trace = lambda_iteration(fleet.running, required_number(demand, "demand"), fleet.losses)
    steps = np.column_stack([trace.system_lambda, trace.output_mw, trace.loss_mw, trace.error_mw])
    return [
        ["Step", "Lambda", *(unit.name for unit in fleet.running), "Loss MW", "Error MW"],
        *([step, *row] for step, row in enumerate(as_rows(steps), start=1)),
    ]


@worksheet_function(
    example="=ED_CURVE(A1:F4, B6:D8, B10:D10, B11, 100, 5)",
    units=UNITS_HELP,
    points="How many rows to give. Left out: 50.",
    **B_HELP,
)
def ED_CURVE(
    units: Cells,
    B: Cells = None,
    B0: Cells = None,
    B00: Cells = None,
    base_mva: Cells = None,
    points: Cells = None,
) -> Rows:
    """Each unit's MW against lambda, with the total, the losses and the demand served.

    Chart it as a scatter with lines to dispatch graphically.
    """
    fleet = read_fleet(units, B, B0, B00, base_mva)
    count = whole_number(points, "points", default=50, least=2, most=10_000)
    curve = lambda_curve(fleet.running, fleet.losses, count)
    total_mw = curve.output_mw.sum(axis=1)
    columns = [curve.system_lambda, curve.output_mw, total_mw, curve.loss_mw, curve.demand_mw]
    return [
        ["Lambda", *(unit.name for unit in fleet.running), "Total MW", "Loss MW", "Demand MW"],
        *as_rows(np.column_stack(columns)),
    ]


@worksheet_function(
    example="=ED_AUDIT(A1:F4, G2:G4, 150, B6:D8, B10:D10, B11, 100)",
    outputs="Each unit's MW in the schedule to check, in a row or a column: in the units' order, "
    "or with their names above or left of them.",
    **_HELP,
)
def ED_AUDIT(
    units: Cells,
    outputs: Cells,
    demand: Cells,
    B: Cells = None,
    B0: Cells = None,
    B00: Cells = None,
    base_mva: Cells = None,
) -> Rows:
    """A given schedule checked: its balance, its limits, and its cost above the optimum.

    The optimum is taken at the demand that the schedule really serves, so a schedule that falls
    short does not look cheap.
    """
    fleet = read_fleet(units, B, B0, B00, base_mva)
    output_mw, idle_mw = fleet.split_line(outputs, "outputs")
    if abs(idle_mw).sum() > _BALANCED_MW:
        raise LossFactorError(
            "A unit that is out of service has an output. Change its Status, or give it 0 MW."
        )
    demand_mw = required_number(demand, "demand")
    check = check_schedule(fleet.running, output_mw, demand_mw, fleet.losses)
    no_optimum: list[object] = ["none", check.optimum.failures[0]] if check.optimum.failures else []
    balance = "over" if check.imbalance_mw > 0 else "short"
    return padded(
        [
            ["Check", "Value", "Result"],
            ["Generation MW", float(output_mw.sum())],
            ["Loss MW", check.loss_mw],
            ["Demand MW", demand_mw],
            [
                "Imbalance MW",
                check.imbalance_mw,
                "ok" if abs(check.imbalance_mw) <= _BALANCED_MW else balance,
            ],
            ["Cost", check.cost],
            ["Optimum cost", *(no_optimum or [float(check.optimum.cost[0])])],
            ["Cost above optimum", "none" if no_optimum else check.excess_cost],
            ["Limits broken", len(check.violations), "see below" if check.violations else "ok"],
            *(
                [fleet.running[position].name, float(output_mw[position]), sentence]
                for position, sentence in check.violations
            ),
            *_warnings(fleet),
        ]
    )
