"""Functions of the loss formula at given outputs."""

from dataclasses import dataclass

import numpy as np

from lossfactor._model import Floats, LossFactorError, LossFormula, penalty_factor
from lossfactor._reading import read_losses, read_numbers, read_text
from lossfactor.functions._arguments import B_HELP, padded, scalar_or_rows
from lossfactor.functions._declaration import Cells, Rows, worksheet_function

_OUTPUTS_HELP = "Each unit's MW in B's order: a row, a column, or a row for each period."
_UNIT_HELP = "One unit only: its name in a labelled B, or its position from 1."
_BASE_REMEDY = "If B is per unit, give base_mva (usually 100); else check B and the outputs."


@dataclass(frozen=True)
class _OperatingPoint:
    losses: LossFormula
    names: tuple[str, ...] | None
    output_mw: Floats
    given_shape: tuple[int, ...]

    def result(self, values: Floats, unit: Cells) -> Floats:
        """Periods × units, as the outputs were laid out or as one unit's column."""
        position = self._position(unit)
        return values.reshape(self.given_shape) if position is None else values[:, [position]]

    def _position(self, unit: Cells) -> int | None:
        text = read_text(unit, "unit")
        if text is None:
            return None
        names = [name.casefold() for name in self.names or ()]
        count = self.output_mw.shape[1]
        by_name = names.index(text.casefold()) if text.casefold() in names else None
        by_position = int(text) - 1 if text.isdecimal() and 1 <= int(text) <= count else None
        if by_name is not None:
            typed_as_text = isinstance(np.ravel(np.array(unit, dtype=object))[0], str)
            if typed_as_text or by_position in (None, by_name):
                return by_name
            raise LossFactorError(
                f"unit is {text}, which is one unit's name and another's position. Write "
                f'"{text}" '
                "in quotes to mean the name."
            )
        if by_position is None:
            known = f"one of {', '.join(self.names)}" if self.names else "label B with the names"
            raise LossFactorError(
                f"There is no unit {text}. Give a position from 1 to {count}, or {known}."
            )
        return by_position


def _operating_point(outputs: Cells, *coefficients: Cells) -> _OperatingPoint:
    read = read_losses(*coefficients)
    given = read_numbers(outputs, "outputs")
    count = len(read.losses.b0)
    output_mw = given.T if given.shape == (count, 1) else given
    if output_mw.shape[1] != count:
        raise LossFactorError(
            f"B is for {count} units, but outputs is {given.shape[0]} × {given.shape[1]}. Give "
            f"{count} numbers in a row or a column, or a row of {count} for each period."
        )
    if (((output_mw @ read.losses.b) * output_mw).sum(axis=1) > abs(output_mw).sum(axis=1)).any():
        raise LossFactorError(
            f"These losses are impossible: more is lost than is generated. {_BASE_REMEDY}"
        )
    return _OperatingPoint(read.losses, read.names, output_mw, given.shape)


@worksheet_function(
    example="=PENALTY_FACTOR(H2:H4, B8:D10, B11:D11, B12, 100)",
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

    The result has the shape of `outputs`.
    """
    point = _operating_point(outputs, B, B0, B00, base_mva)
    incremental = point.result(point.losses.incremental_loss(point.output_mw), unit)
    if incremental.max() >= 1:
        raise LossFactorError(
            f"An incremental loss is {incremental.max():.4g}: one more MW would deliver nothing, "
            f"so there is no penalty factor. {_BASE_REMEDY}"
        )
    return scalar_or_rows(penalty_factor(incremental))


@worksheet_function(
    example="=INCREMENTAL_LOSS(H2:H4, B8:D10, B11:D11, B12, 100, 2)",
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

    The result has the shape of `outputs`.
    """
    point = _operating_point(outputs, B, B0, B00, base_mva)
    return scalar_or_rows(point.result(point.losses.incremental_loss(point.output_mw), unit))


@worksheet_function(
    example="=TRANSMISSION_LOSS(H2:H4, B8:D10, B11:D11, B12, 100)", outputs=_OUTPUTS_HELP, **B_HELP
)
def TRANSMISSION_LOSS(
    outputs: Cells, B: Cells, B0: Cells = None, B00: Cells = None, base_mva: Cells = None
) -> float | Rows:
    """The network's losses in MW at the given outputs.

    Several periods give a column.
    """
    point = _operating_point(outputs, B, B0, B00, base_mva)
    return scalar_or_rows(point.losses.loss(point.output_mw)[:, None])


@worksheet_function(example="=B_CHECK(B8:D10, B11:D11, B12, 100)", **B_HELP)
def B_CHECK(B: Cells, B0: Cells = None, B00: Cells = None, base_mva: Cells = None) -> Rows:
    """What is suspicious in a set of loss coefficients, cell by cell.

    Under a header there is a row for each finding, or one row that begins with `ok`.
    """
    findings = read_losses(B, B0, B00, base_mva).findings
    rows = [[finding.severity, str(finding.where), finding.message] for finding in findings]
    return padded(
        [["Severity", "Where", "Finding"], *(rows or [["ok", "", "Nothing suspicious."]])]
    )
