"""The labels of a pandas DataFrame or Series, found without importing pandas."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from lossfactor._model.findings import LossFactorError
from lossfactor._model.names import counterparts
from lossfactor._model.wording import listed

Labels: TypeAlias = tuple[str, ...]


def is_pandas(given: object) -> bool:
    return hasattr(given, "axes") and hasattr(given, "to_numpy")


def labels_of(given: Any, axis: int) -> Labels | None:
    """The labels along an axis, as text. None if there is no such axis, or it is not pandas'."""
    if not is_pandas(given) or axis >= given.ndim:
        return None
    return tuple(
        f"{label:.15g}" if isinstance(label, float) else str(label).strip()
        for label in given.axes[axis]
    )


def own_labels(given: Any, axis: int) -> Labels | None:
    """As `labels_of`, but None for the 0, 1, 2, … that pandas puts where it is given none."""
    labels = labels_of(given, axis)
    return None if labels is None or _is_counting(labels) else labels


def positions_by_name(
    wanted: Sequence[str] | None, labels: Labels | None, sides: tuple[str, str]
) -> list[int] | None:
    """Where each wanted name stands among the labels, or None if they go by position.

    `sides` names the two lists for the error that is raised if they differ.
    """
    if wanted is None or labels is None or tuple(wanted) == labels:
        return None
    found = [position for position in counterparts(wanted, labels) if position is not None]
    if len(found) == len(wanted) == len(labels):
        return found
    if _is_counting(labels) or _is_counting(wanted):
        return None
    strays = [
        f"{listed(only)} only in {side}"
        for side, these, others in zip(sides, (wanted, labels), (labels, wanted), strict=True)
        if (only := sorted(set(these).difference(others)))
    ]
    raise LossFactorError(
        f"The names in {sides[0]} and {sides[1]} differ: {'; '.join(strays) or 'one is repeated'}. "
        "Give both the same names, or use .to_numpy() to match them by position."
    )


def _is_counting(labels: Sequence[str]) -> bool:
    return all(label == str(position) for position, label in enumerate(labels))
