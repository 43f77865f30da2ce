"""Functions that make coefficients: cost curves and loss formulas."""

from lossfactor._model import LossFactorError, labelled_rows
from lossfactor._model.fitting import fit_polynomial
from lossfactor._reading import read_numbers
from lossfactor.functions._arguments import (
    as_rows,
    line_of_numbers,
    padded,
    same_length,
    split_heading,
    whole_number,
)
from lossfactor.functions._declaration import Cells, Rows, worksheet_function


@worksheet_function(
    example="=COST_FIT(A2:A9, B2:B9, 2)",
    mw="The outputs at which the cost is known, in a row or a column.",
    cost="The cost per hour at each of those outputs.",
    degree="1 for a line, 2 for a quadratic, 3 for a cubic. Left out: 2.",
)
def COST_FIT(mw: Cells, cost: Cells, degree: Cells = None) -> Rows:
    """A cost curve by least squares: a row of c0, c1, c2 and so on, the constant first."""
    points_mw = line_of_numbers(mw, "mw").ravel()
    points_cost = line_of_numbers(cost, "cost").ravel()
    same_length(mw=points_mw, cost=points_cost)
    order = whole_number(degree, "degree", default=2, least=0, most=6)
    return as_rows(fit_polynomial(points_mw, points_cost, order)[None, :])


@worksheet_function(
    example="=B_FIT(A1:C41, D2:D41)",
    outputs="A row of the units' MW for each observation, under their names if you like.",
    losses="The MW lost in each observation.",
)
def B_FIT(outputs: Cells, losses: Cells) -> Rows:
    """B, B0 and B00 by least squares from observed outputs and losses, labelled and in MW terms.

    The result can be given as `B`. Without names the units are G1, G2 and so on. Observations
    that cannot tell the terms apart are refused; `lossfactor derive` tells more about a fit.
    """
    from lossfactor._network.derive import fit_losses

    heading, lost = split_heading(losses)
    is_level = bool(heading) and isinstance(outputs, list | tuple) and len(outputs) == len(losses)
    names, observed = split_heading(outputs, is_known=is_level)
    output_mw = read_numbers(observed, "outputs")
    loss_mw = line_of_numbers(lost, "losses").ravel()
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
    example="=B_FROM_FACTORS(B2:E3, B4:E4, G2:G3, H2:H3, I2:I3)",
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

    return as_rows(
        from_distribution_factors(
            read_numbers(distribution_factors, "distribution_factors"),
            line_of_numbers(resistances, "resistances").ravel(),
            line_of_numbers(voltages, "voltages").ravel(),
            line_of_numbers(power_factors, "power_factors").ravel(),
            line_of_numbers(angles_deg, "angles_deg").ravel(),
        )
    )
