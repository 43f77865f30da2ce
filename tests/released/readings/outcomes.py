"""What the reader made of a case, as JSON: the model's values and the findings, or the refusal."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass

import numpy as np

from lossfactor._model import LossFactorError, Place
from lossfactor._model.periods import BusSeries

# These fields are wording, or tell where the files lay. Findings are kept apart.
LEFT_OUT = {"findings", "understanding", "sources", "folders"}
# Of an array with more figures than this, only sums are kept.
MOST_FIGURES = 600


def outcome_of(result):
    """`result` is what a reader returned or raised."""
    if isinstance(result, LossFactorError):
        return {"refused": _findings(result.problems)}
    if isinstance(result, Exception):
        return {"crashed": f"{type(result).__name__}: {result}"}
    return {"values": _plain(result), "findings": _findings(getattr(result, "findings", ()))}


def _findings(findings):
    distinct = {(each.severity, each.code, _plain(each.where)) for each in findings}
    return [list(each) for each in sorted(distinct)]


def _plain(value):
    if isinstance(value, Place):
        return value.with_file().replace("\\", "/")
    if isinstance(value, BusSeries):
        # How the loads are stored is free to change, so each bus's load is worked out.
        return {"by_bus": _plain(value.by_bus(slice(None), np.nan)), "where": _plain(value.where)}
    if is_dataclass(value):
        names = (each.name for each in fields(value) if each.name not in LEFT_OUT)
        return {name: _plain(getattr(value, name)) for name in names}
    if isinstance(value, Mapping):
        # A record may gain a field, but a mapping may not gain a key: the keys are a value too.
        return {"keys": sorted(value), **{key: _plain(each) for key, each in value.items()}}
    if isinstance(value, np.ndarray | np.generic):
        return _array(value)
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value


def _array(array):
    if array.dtype.kind == "M":
        return array.astype("datetime64[s]").astype(str).tolist()
    if array.size <= MOST_FIGURES:
        return array.tolist()
    is_finite = np.isfinite(array).ravel()
    figures = np.where(is_finite, array.ravel(), 0.0)
    # Each position has a weight of its own, so that the sum changes when figures change places.
    weights = 1 + np.arange(array.size) ** 2 % 1009 / 1009
    return {
        "shape": list(array.shape),
        "not_finite": float(weights[~is_finite].sum()),
        "sum": float(figures.sum()),
        "weighted_sum": float(figures @ weights),
    }
