"""Economic dispatch as plain numbers, for one demand or many."""

from lossfactor._model import Floats, LossFactorError
from lossfactor._reading import read_number
from lossfactor._solver import dispatch_fixed
from lossfactor.functions._arguments import (
    B_HELP,
    UNITS_HELP,
    as_rows,
    line_of_numbers,
    scalar_or_rows,
)
from lossfactor.functions._declaration import Cells, Rows, worksheet_function
from lossfactor.functions._fleet import GivenFleet, read_fleet
from lossfactor.functions._recent_dispatches import record_order

_HELP = {
    "units": UNITS_HELP,
    "demand": "The MW to deliver: one number, or a row or column of them.",
}


def _outputs(fleet: GivenFleet, output_mw: Floats) -> Rows:
    listed = fleet.per_listed_unit(output_mw)
    record_order(listed, fleet.names)
    return as_rows(listed.T if len(listed) == 1 else listed)


@worksheet_function(example="=ED_DISPATCH(A1:F4, 150, B6:D8, B10:D10, B11, 100)", **_HELP, **B_HELP)
def ED_DISPATCH(
    units: Cells,
    demand: Cells,
    B: Cells = None,
    B0: Cells = None,
    B00: Cells = None,
    base_mva: Cells = None,
) -> Rows:
    """Each unit's MW in the cheapest dispatch that serves the demand and its losses.

    One demand gives a column, and several a row each. Without `B` there are no losses. A unit
    that is out of service gets 0. The result nests in `PENALTY_FACTOR` if `B` lists the units in
    the same order; if it does not, that function asks for the units' names beside the outputs.
    """
    fleet = read_fleet(units, B, B0, B00, base_mva)
    demand_mw = line_of_numbers(demand, "demand").ravel()
    return _outputs(fleet, fleet.dispatcher.dispatch(demand_mw).output_mw)


@worksheet_function(example="=ED_LAMBDA(A1:F4, 150, B6:D8, B10:D10, B11, 100)", **_HELP, **B_HELP)
def ED_LAMBDA(
    units: Cells,
    demand: Cells,
    B: Cells = None,
    B0: Cells = None,
    B00: Cells = None,
    base_mva: Cells = None,
) -> float | Rows:
    """Lambda: the cost of delivering one more MWh, in the cheapest dispatch.

    The result has the shape of `demand`.
    """
    fleet = read_fleet(units, B, B0, B00, base_mva)
    demand_mw = line_of_numbers(demand, "demand")
    schedule = fleet.dispatcher.dispatch(demand_mw.ravel())
    return scalar_or_rows(schedule.system_lambda.reshape(demand_mw.shape))


@worksheet_function(example="=ED_COST(A1:F4, 150, B6:D8, B10:D10, B11, 100)", **_HELP, **B_HELP)
def ED_COST(
    units: Cells,
    demand: Cells,
    B: Cells = None,
    B0: Cells = None,
    B00: Cells = None,
    base_mva: Cells = None,
) -> float | Rows:
    """The cost per hour of the cheapest dispatch.

    The result has the shape of `demand`.
    """
    fleet = read_fleet(units, B, B0, B00, base_mva)
    demand_mw = line_of_numbers(demand, "demand")
    schedule = fleet.dispatcher.dispatch(demand_mw.ravel())
    return scalar_or_rows(schedule.cost.reshape(demand_mw.shape))


@worksheet_function(
    example="=ED_FIXED_PF(A1:F4, 150, H2:H4, 2.67)",
    penalty_factors="Each unit's penalty factor, in a row or a column: in the units' order, or "
    "with their names above or left of them.",
    loss_mw="The losses to supply on top of the demand, in MW. Left out: 0.",
    **_HELP,
)
def ED_FIXED_PF(units: Cells, demand: Cells, penalty_factors: Cells, loss_mw: Cells = None) -> Rows:
    """Each unit's MW when the penalty factors are given and constant.

    The result is laid out as that of `ED_DISPATCH`.
    """
    fleet = read_fleet(units)
    factors = fleet.split_line(penalty_factors, "penalty_factors")[0]
    if abs(factors).max() < 0.5:
        raise LossFactorError(
            "penalty_factors are near 0, as incremental losses are. Give 1/(1 − incremental loss)."
        )
    schedule = dispatch_fixed(
        fleet.running,
        line_of_numbers(demand, "demand").ravel(),
        factors,
        read_number(loss_mw, "loss_mw") or 0.0,
    )
    return _outputs(fleet, schedule.output_mw)
