"""The arguments of a call to the reader as JSON, and back again.

JSON's own values stand for themselves. Any other is an object with one key, which names its type.
"""

import datetime as dt
from dataclasses import fields
from decimal import Decimal
from pathlib import PurePath

import numpy as np
import pandas as pd

from lossfactor._model import PiecewiseCost, Place, PolynomialCost, Unit
from lossfactor._reading import Added

RECORDS = {kind.__name__: kind for kind in (Added, PiecewiseCost, Place, PolynomialCost, Unit)}
TIMES = {kind.__name__: kind for kind in (dt.datetime, dt.date, dt.time)}


def encoded(value):
    """Raises TypeError for a value that cannot be kept."""
    kind = type(value)
    if value is None or kind in (bool, int, float, str):
        return value
    if kind is list:
        return [encoded(each) for each in value]
    if kind in RECORDS.values():
        # A field that is left at its default may be one that the release does not have.
        given = (f.name for f in fields(value) if getattr(value, f.name) is not f.default)
        return {kind.__name__: {name: encoded(getattr(value, name)) for name in given}}
    if kind in TIMES.values():
        return {kind.__name__: value.isoformat()}
    for name, (types, encode, _) in OTHERS.items():
        if isinstance(value, types):
            return {name: encoded(encode(value))}
    raise TypeError(f"A {kind.__name__} cannot be kept.")


def decoded(value, folder):
    """The value that was encoded, with its paths inside `folder`."""
    if isinstance(value, list):
        return [decoded(each, folder) for each in value]
    if not isinstance(value, dict):
        return value
    ((name, content),) = value.items()
    if name == "path":
        return folder / content
    if name in RECORDS:
        return RECORDS[name](**{key: decoded(each, folder) for key, each in content.items()})
    if name in TIMES:
        return TIMES[name].fromisoformat(content)
    return OTHERS[name][2](decoded(content, folder))


def _array_parts(array):
    cells = array.astype(str) if array.dtype.kind == "M" else array
    return [str(array.dtype) if array.dtype.kind != "U" else "U", cells.tolist()]


def _index_parts(index):
    if isinstance(index, pd.RangeIndex):
        return ["range", [index.start, index.stop, index.step], index.name]
    if isinstance(index, pd.MultiIndex):
        return ["levels", [index.get_level_values(at) for at in range(index.nlevels)], None]
    return [str(index.dtype), index.tolist(), index.name]


def _index(parts):
    kind, labels, name = parts
    if kind == "range":
        return pd.RangeIndex(*labels, name=name)
    if kind == "levels":
        return pd.MultiIndex.from_arrays(labels)
    return pd.Index(labels, dtype=kind, name=name)


def _frame_parts(frame):
    return [[pd.Index(column) for _, column in frame.items()], frame.index, frame.columns]


def _frame(parts):
    columns, index, header = parts
    return (
        pd.DataFrame(dict(enumerate(columns)), range(len(index)))
        .set_axis(index)
        .set_axis(header, axis=1)
    )


# For each other type: what it covers, how to take a value apart, and how to put it together.
OTHERS = {
    "path": (PurePath, PurePath.as_posix, None),
    "tuple": (tuple, list, tuple),
    "dict": (dict, lambda given: [list(pair) for pair in given.items()], dict),
    "decimal": (Decimal, str, Decimal),
    "seconds": (dt.timedelta, dt.timedelta.total_seconds, lambda s: dt.timedelta(seconds=s)),
    "array": (np.ndarray, _array_parts, lambda parts: np.array(parts[1], parts[0])),
    "scalar": (np.generic, _array_parts, lambda parts: np.array(parts[1], parts[0])[()]),
    "timestamp": (pd.Timestamp, pd.Timestamp.isoformat, pd.Timestamp),
    "period": (pd.Period, lambda given: [str(given), given.freqstr], lambda p: pd.Period(*p)),
    "missing": (type(pd.NA), str, lambda _: pd.NA),
    "no time": (type(pd.NaT), str, lambda _: pd.NaT),
    "index": (pd.Index, _index_parts, _index),
    "series": (
        pd.Series,
        lambda given: [pd.Index(given), given.index],
        lambda parts: pd.Series(*parts),
    ),
    "frame": (pd.DataFrame, _frame_parts, _frame),
}
