"""The loss formula P_L = PᵀBP + B0ᵀP + B00."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model.arrays import Floats
from lossfactor._model.findings import NOWHERE, LossFactorError, Place
from lossfactor._model.labels import Labels, labels_of, own_labels, positions_by_name


@dataclass(frozen=True, eq=False, init=False)
class LossFormula:
    """B in 1/MW, B0 a pure number and B00 in MW; pass `base_mva` if yours are per unit.

    Only the symmetric part of B affects the losses, so that is what is kept. Outputs have the
    units along their last axis: one schedule, or periods × units.

    `names`, if left out, are the labels of a DataFrame B, or else of a Series B0. Labelled B0 and
    outputs are matched to them by name, and results keep the outputs' own order.
    """

    b: Floats
    b0: Floats
    b00: float
    names: Labels | None
    where: Place

    def __init__(
        self,
        b: ArrayLike,
        b0: ArrayLike | None = None,
        b00: float = 0.0,
        *,
        base_mva: float | None = None,
        names: Sequence[str] | None = None,
        where: Place = NOWHERE,
    ) -> None:
        try:
            matrix, b00 = np.atleast_2d(np.asarray(b, dtype=np.float64)), float(b00)
            count = len(matrix)
            linear = np.zeros(count) if b0 is None else np.array(b0, dtype=np.float64).ravel()
        except (TypeError, ValueError) as error:
            raise LossFactorError(
                "B must be a square of numbers, and B0 and B00 numbers. Names belong in a "
                "DataFrame's index and columns.",
                where,
            ) from error
        base = 1.0 if base_mva is None else base_mva
        if matrix.shape != (count, count) or linear.shape != (count,):
            raise LossFactorError("B must be square, and B0 have one entry for each row.", where)
        if not (np.isfinite(matrix).all() and np.isfinite(linear).all() and np.isfinite(b00)):
            raise LossFactorError("Every entry of B, B0 and B00 must be a finite number.", where)
        if not 0 < base < np.inf:
            raise LossFactorError("base_mva must be above 0, such as 100.", where)
        b0_axis = int(getattr(b0, "shape", None) == (1, count))
        labels = own_labels(b, 1) or own_labels(b, 0) or own_labels(b0, b0_axis)
        names = labels if names is None else tuple(map(str, names))
        if names is not None and not len(set(names)) == len(names) == count:
            raise LossFactorError("B must have a different name for each unit.", where)
        if rows := positions_by_name(names, labels_of(b, 0), ("B", "its rows")):
            matrix = matrix[rows]
        if columns := positions_by_name(names, labels_of(b, 1), ("B", "its columns")):
            matrix = matrix[:, columns]
        if entries := positions_by_name(names, labels_of(b0, b0_axis), ("B", "B0")):
            linear = linear[entries]
        object.__setattr__(self, "b", (matrix + matrix.T) / (2 * base))
        object.__setattr__(self, "b0", linear)
        object.__setattr__(self, "b00", float(b00) * base)
        object.__setattr__(self, "names", names)
        object.__setattr__(self, "where", where)

    def loss(self, output_mw: ArrayLike) -> Floats:
        """MW lost, one figure for each schedule."""
        mw, b, b0 = self._lined_up(output_mw)
        return np.asarray(((mw @ b + b0) * mw).sum(axis=-1) + self.b00)

    def incremental_loss(self, output_mw: ArrayLike) -> Floats:
        """s = ∂P_L/∂P = 2BP + B0, in the shape of the outputs."""
        mw, b, b0 = self._lined_up(output_mw)
        return 2 * (mw @ b) + b0

    def penalty_factor(self, output_mw: ArrayLike) -> Floats:
        """1/(1 − s), in the shape of the outputs."""
        return penalty_factor(self.incremental_loss(output_mw))

    def _lined_up(self, output_mw: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The outputs, and B and B0 in their order."""
        mw = np.atleast_1d(np.asarray(output_mw, dtype=np.float64))
        if mw.shape[-1] != len(self.b0):
            raise LossFactorError(
                f"B is for {len(self.b0)} units, but there are {mw.shape[-1]} outputs. "
                "Give one output for each unit.",
                self.where,
            )
        labels = self.names and labels_of(output_mw, mw.ndim - 1)
        order = positions_by_name(labels, self.names, ("the outputs", "B"))
        lined_up = restricted(self, order) if order else self
        return mw, lined_up.b, lined_up.b0


def restricted(losses: LossFormula, kept: Sequence[int]) -> LossFormula:
    """The formula over the units at positions `kept`, with the others at 0 MW."""
    rows = list(kept)
    return LossFormula(
        losses.b[np.ix_(rows, rows)],
        losses.b0[rows],
        losses.b00,
        names=losses.names and [losses.names[row] for row in rows],
        where=losses.where,
    )


def labelled_rows(losses: LossFormula, names: Sequence[str]) -> list[list[str | float]]:
    """The clean form of a `B` table. Its corner states the units, so that no base rescales it."""
    return [
        ["B (1/MW)", *names],
        *([name, *row] for name, row in zip(names, losses.b.tolist(), strict=True)),
        ["B0", *losses.b0.tolist()],
        ["B00", losses.b00],
    ]


def penalty_factor(incremental_loss: ArrayLike) -> Floats:
    """1/(1 − s). NaN where s ≥ 1: one more MW delivers nothing, so no factor exists."""
    delivered = 1 - np.asarray(incremental_loss, dtype=np.float64)
    return np.asarray(1 / np.where(delivered > 0, delivered, np.nan))
