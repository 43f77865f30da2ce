"""Anderson's acceleration of many fixed-point iterations x = f(x) at once.

The next x is the mixture of the last few f(x) whose errors cancel best in the least-squares sense
(Anderson, 1965).
"""

import numpy as np

from lossfactor._model import Floats, Integers

_MEMORY, _PATIENCE = 6, 5
_LEAST_DAMPING = 0.02
_RIDGE = 1e-12


class AndersonAcceleration:
    """A row for each iteration. One that stalls forgets its past and takes shorter steps."""

    def __init__(self, count: int, width: int) -> None:
        self._steps, self._errors = np.zeros((2, _MEMORY, count, width))
        self._calls = 0
        self._remembered, self._stalled = np.zeros((2, count), dtype=np.intp)
        self._damping, self._least = np.ones(count), np.full(count, np.inf)

    def restart(self, rows: Integers) -> None:
        """A row that was left out of a call of `following` must be restarted."""
        self._remembered[rows], self._stalled[rows], self._least[rows] = 0, 0, np.inf

    def following(self, rows: Integers, tried: Floats, wanted: Floats, error: Floats) -> Floats:
        """The next values to try, when `tried` led to `wanted` and `error` measures the gap."""
        self._watch(rows, np.linalg.norm(error, axis=1))
        step = tried + self._damping[rows, None] * (wanted - tried)
        remembered = self._remembered[rows]
        ages = np.arange(remembered.max(initial=0))
        past = (self._calls - 1 - ages) % _MEMORY, rows[:, None]
        changes = (error[:, None] - self._errors[past]) * (ages < remembered[:, None])[:, :, None]
        gram = changes @ changes.transpose(0, 2, 1)
        gram[:, ages, ages] = gram[:, ages, ages] * (1 + _RIDGE) + 1e-100
        weights = np.linalg.solve(gram, changes @ error[:, :, None])
        mixed = step - (weights.transpose(0, 2, 1) @ (step[:, None] - self._steps[past]))[:, 0]
        slot = self._calls % _MEMORY
        self._steps[slot, rows], self._errors[slot, rows] = step, error
        self._remembered[rows], self._calls = np.minimum(remembered + 1, _MEMORY), self._calls + 1
        return np.asarray(mixed)

    def _watch(self, rows: Integers, size: Floats) -> None:
        least = self._least[rows]
        self._stalled[rows] = np.where(size < 0.9 * least, 0, self._stalled[rows] + 1)
        worse = rows[size > 2 * least]
        self._remembered[worse] = np.minimum(self._remembered[worse], 1)
        stalled = rows[self._stalled[rows] >= _PATIENCE]
        self._damping[stalled] = np.maximum(self._damping[stalled] / 2, _LEAST_DAMPING)
        self.restart(stalled)
        self._least[rows] = np.minimum(self._least[rows], size)
