"""The latest readings of ranges: many formulas on a sheet share one table of units and one B."""

import pickle
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

_Reading = TypeVar("_Reading")
_MOST_KEPT = 8
_MOST_ROWS = 500


class RangeCache(Generic[_Reading]):
    """Keyed by the cells' pickled bytes, which tell TRUE from 1 and never go stale."""

    def __init__(self) -> None:
        self._kept: dict[bytes, _Reading] = {}

    def get(self, arguments: Sequence[object], read: Callable[[], _Reading]) -> _Reading:
        first = arguments[0]
        if not isinstance(first, list | tuple) or len(first) > _MOST_ROWS:
            return read()
        try:
            key = pickle.dumps(arguments, pickle.HIGHEST_PROTOCOL)
        except (pickle.PicklingError, TypeError, AttributeError):
            return read()
        reading = self._kept.get(key)
        if reading is None:
            reading = read()
            # Replaced whole, so that another thread never sees it change.
            self._kept = dict(list(self._kept.items())[1 - _MOST_KEPT :]) | {key: reading}
        return reading
