"""Functions of the loss formula at given outputs."""

from lossfactor._model import LossFactorError, penalty_factor
from lossfactor._reading import read_losses
from lossfactor.functions._arguments import B_HELP, padded, scalar_or_rows
from lossfactor.functions._declaration import Cells, Rows, worksheet_function
from lossfactor.functions._outputs import BASE_REMEDY, operating_point

_OUTPUTS_HELP = (
    "Each unit's MW: a row, a column, or a row for each period. They are in B's order, unless the "
    "units' names stand above or left of them."
)
_UNIT_HELP = "One unit only: its name in a labelled B, or its position from 1."


@worksheet_function(
    example="=PENALTY_FACTOR(G2:G4, B6:D8, B10:D10, B11, 100)",
    outputs=_OUTPUTS_HELP,
    unit=_UNIT_HELP,
    **B_HELP,
)
def PENALTY_FACTOR(
    outputs: Cells,
    B: Cells,
    B0: Cells = None,
    B00: Cells = None,
    base_mva: Cells = None,
    unit: Cells = None,
) -> float | Rows:
    """Each unit's penalty factor, 1/(1 − incremental loss). Above 1, the unit is penalised.

    The result has the shape of the numbers in `outputs`.
    """
    point = operating_point(outputs, B, B0, B00, base_mva)
    incremental = point.result(point.losses.incremental_loss(point.output_mw), unit)
    if incremental.max() >= 1:
        raise LossFactorError(
            f"An incremental loss is {incremental.max():.4g}: one more MW would deliver nothing, "
            f"so there is no penalty factor. {BASE_REMEDY}"
        )
    return scalar_or_rows(penalty_factor(incremental))


@worksheet_function(
    example="=INCREMENTAL_LOSS(G2:G4, B6:D8, B10:D10, B11, 100, 2)",
    outputs=_OUTPUTS_HELP,
    unit=_UNIT_HELP,
    **B_HELP,
)
def INCREMENTAL_LOSS(
    outputs: Cells,
    B: Cells,
    B0: Cells = None,
    B00: Cells = None,
    base_mva: Cells = None,
    unit: Cells = None,
) -> float | Rows:
    """The MW lost of each unit's next MW, as a fraction. Above 0, the unit is penalised.

    The result has the shape of the numbers in `outputs`.
    """
    point = operating_point(outputs, B, B0, B00, base_mva)
    return scalar_or_rows(point.result(point.losses.incremental_loss(point.output_mw), unit))


@worksheet_function(
    example="=TRANSMISSION_LOSS(G2:G4, B6:D8, B10:D10, B11, 100)", outputs=_OUTPUTS_HELP, **B_HELP
)
def TRANSMISSION_LOSS(
    outputs: Cells, B: Cells, B0: Cells = None, B00: Cells = None, base_mva: Cells = None
) -> float | Rows:
    """The network's losses in MW at the given outputs.

    Several periods give a column.
    """
    point = operating_point(outputs, B, B0, B00, base_mva)
    return scalar_or_rows(point.losses.loss(point.output_mw)[:, None])


@worksheet_function(example="=B_CHECK(B6:D8, B10:D10, B11, 100)", **B_HELP)
def B_CHECK(B: Cells, B0: Cells = None, B00: Cells = None, base_mva: Cells = None) -> Rows:
    """What is suspicious in a set of loss coefficients, cell by cell.

    Under a header there is a row for each finding, or one row that begins with `ok`.
    """
    findings = read_losses(B, B0, B00, base_mva).findings
    rows = [[finding.severity, str(finding.where), finding.message] for finding in findings]
    return padded(
        [["Severity", "Where", "Finding"], *(rows or [["ok", "", "Nothing suspicious."]])]
    )
