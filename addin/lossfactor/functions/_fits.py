"""Functions that make coefficients: cost curves and loss formulas."""

import numpy as np

from lossfactor._model import Floats, LossFactorError, labelled_rows
from lossfactor._model.fitting import fit_polynomial
from lossfactor._model.labels import own_labels
from lossfactor._reading import read_numbers
from lossfactor.functions._arguments import (
    as_rows,
    line_of_numbers,
    padded,
    same_length,
    whole_number,
)
from lossfactor.functions._declaration import Cells, Rows, worksheet_function
from lossfactor.functions._names import in_order_of, split_heading


@worksheet_function(
    example="=COST_FIT(A1:A4, B1:B4, 2)",
    mw="The outputs at which the cost is known, in a row or a column.",
    cost="The cost per hour at each of those outputs.",
    degree="1 for a line, 2 for a quadratic, 3 for a cubic. Left out: 2.",
)
def COST_FIT(mw: Cells, cost: Cells, degree: Cells = None) -> Rows:
    """A cost curve by least squares: a row of c0, c1, c2 and so on, the constant first."""
    points_mw = line_of_numbers(mw, "mw").ravel()
    points_cost = line_of_numbers(in_order_of(mw, cost, ("mw", "cost")), "cost").ravel()
    same_length(mw=points_mw, cost=points_cost)
    order = whole_number(degree, "degree", default=2, least=0, most=6)
    return as_rows(fit_polynomial(points_mw, points_cost, order)[None, :])


@worksheet_function(
    example="=B_FIT(A1:B13, C1:C13)",
    outputs="A row of the units' MW for each observation, under their names if you like.",
    losses="The MW lost in each observation.",
)
def B_FIT(outputs: Cells, losses: Cells) -> Rows:
    """B, B0 and B00 by least squares from observed outputs and losses, labelled and in MW terms.

    The result can be given as `B`. Without names the units are G1, G2 and so on. Observations
    that cannot tell the terms apart are refused; `lossfactor derive` gives more detail on a fit.
    """
    from lossfactor._network.derive import fit_losses

    heading, lost = split_heading(in_order_of(outputs, losses, ("outputs", "losses")), "losses")
    loss_mw = line_of_numbers(lost, "losses").ravel()
    # The count of losses shows whether the outputs' first row is an observation.
    rows = len(outputs) if isinstance(outputs, list | tuple | np.ndarray) else None
    is_level = bool(heading) and isinstance(outputs, list | tuple) and rows == len(losses)
    is_heading = is_level or (False if rows == len(loss_mw) else None)
    names, observed = split_heading(outputs, "outputs", is_heading=is_heading)
    output_mw = read_numbers(observed, "outputs")
    same_length(outputs=output_mw[:, 0], losses=loss_mw)
    fitted = fit_losses(output_mw, loss_mw)
    # A cell has no room for a caveat, so a doubtful fit is not shown at all.
    if doubts := [found for found in fitted.findings if found.severity != "info"]:
        raise LossFactorError(doubts)
    count = output_mw.shape[1]
    labels = names[:count]
    numbered = [f"G{position + 1}" for position in range(count)]
    return padded(labelled_rows(fitted.losses, labels if len(labels) == count else numbered))


@worksheet_function(
    example="=B_FROM_FACTORS(A1:D2, A4:D4, F1:F2, G1:G2, H1:H2)",
    distribution_factors="Plants × branches: each branch's share of the load current when that "
    "plant alone supplies it.",
    resistances="Each branch's resistance, per unit.",
    voltages="Each plant's voltage magnitude, per unit.",
    power_factors="Each plant's power factor.",
    angles_deg="The angle of each plant's current, in degrees.",
)
def B_FROM_FACTORS(
    distribution_factors: Cells,
    resistances: Cells,
    voltages: Cells,
    power_factors: Cells,
    angles_deg: Cells,
) -> Rows:
    """The B matrix, per unit, from current distribution factors."""
    from lossfactor._network.derive import from_distribution_factors

    def line(cells: Cells, argument: str, axis: int = 0) -> Floats:
        # The plants' labels may be on their own figures alone.
        is_labelled = axis or own_labels(distribution_factors, 0)
        first = (
            ("distribution_factors", distribution_factors)
            if is_labelled
            else ("voltages", voltages)
        )
        matched = in_order_of(first[1], cells, (first[0], argument), axis)
        return line_of_numbers(matched, argument).ravel()

    return as_rows(
        from_distribution_factors(
            read_numbers(distribution_factors, "distribution_factors"),
            line(resistances, "resistances", axis=1),
            line(voltages, "voltages"),
            line(power_factors, "power_factors"),
            line(angles_deg, "angles_deg"),
        )
    )
