"""Given outputs, lined up with the units of a loss formula."""

from dataclasses import dataclass

import numpy as np

from lossfactor._model import Floats, LossFactorError, LossFormula, restricted
from lossfactor._model.names import Names
from lossfactor._model.wording import counted
from lossfactor._reading import read_losses, read_numbers, read_text
from lossfactor.functions._arguments import is_range
from lossfactor.functions._declaration import Cells
from lossfactor.functions._names import missing_name, positions, split_names
from lossfactor.functions._recent_dispatches import refuse_other_order
from lossfactor.functions._warnings import note, warn

BASE_REMEDY = "If B is per unit, give base_mva (usually 100); else check B and the outputs."


@dataclass(frozen=True)
class OperatingPoint:
    """`output_mw` is periods × units, and `losses` and `names` follow the outputs' order."""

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
        count = self.output_mw.shape[1]
        by_name = Names(self.names or ()).find(text)
        by_position = int(text) - 1 if text.isdecimal() and 1 <= int(text) <= count else None
        if by_name is not None:
            # After a gap, a name may have slipped from its own figure.
            if "" in (self.names or ())[:by_name]:
                raise missing_name("outputs")
            typed_as_text = isinstance(np.ravel(np.array(unit, dtype=object))[0], str)
            if typed_as_text or by_position in (None, by_name):
                return by_name
            raise LossFactorError(
                f"unit is {text}, which is one unit's name and another's position. Write "
                f'"{text}" in quotes to mean the name.'
            )
        if by_position is None:
            known = f"one of {', '.join(self.names)}" if self.names else "label B with the names"
            raise LossFactorError(
                f"There is no unit {text}. Give a position from 1 to {count}, or {known}."
            )
        return by_position


def operating_point(outputs: Cells, B: Cells, *rest: Cells) -> OperatingPoint:
    read = read_losses(B, *rest)
    is_bare = read.names is None
    names, numbers, is_column = split_names(
        outputs, "outputs", read.names or (), may_have_gaps=is_bare
    )
    if is_bare and len(names) == len(read.losses.b0) and all(names):
        read = read_losses(B, *rest, names=names)
    note(read.findings)
    given = read_numbers(numbers, "outputs")
    count = len(read.losses.b0)
    is_for_several = is_range(B) and min(len(B), len(B[0])) > 1
    if is_for_several and read.names is None and count == 1 and given.size > 1:
        raise LossFactorError(
            "Only one cell of B is filled. Type 0 in the others; or for a single unit over several "
            "periods, give that cell alone."
        )
    output_mw = given.T if is_column or given.shape == (count, 1) else given
    if output_mw.shape[1] != count:
        raise LossFactorError(
            f"B is for {counted(count, 'unit')}, but outputs is {given.shape[0]} × "
            f"{given.shape[1]}. Give a number for each unit in a row or a column, or such a row "
            "for each period. If B has a border, label its last row and column B0."
        )
    # One word above a column of several units is its heading.
    names = () if len(names) == 1 < count else names
    if names and len(names) != count:
        raise LossFactorError(f"outputs has {len(names)} names for {count} units. Give each one.")
    if "" in names:
        warn("outputs does not name every unit. Its figures are taken in B's order.")
    losses = read.losses
    if names and read.names and names != read.names:
        losses = restricted(losses, positions(names, read.names, ("outputs", "B")))
    elif not names and read.names:
        refuse_other_order(output_mw, read.names)
    if (((output_mw @ losses.b) * output_mw).sum(axis=1) > abs(output_mw).sum(axis=1)).any():
        raise LossFactorError(
            f"These losses are impossible: more is lost than is generated. {BASE_REMEDY}"
        )
    return OperatingPoint(losses, names or read.names, output_mw, given.shape)
