"""The loss formula that stands in for the network near one operating point."""

import numpy as np

from lossfactor._model import Floats, LossFormula
from lossfactor._network.flow import Flow
from lossfactor._network.jacobian import Jacobian


def curvatures(flow: Flow, factors: Floats) -> list[Floats]:
    """For each island, a positive semidefinite B that bends as the AC losses do between balanced
    schedules. It sets how fast a dispatch settles, and not where."""
    jacobian, result = Jacobian(flow), []
    for island in flow.grid.islands:
        delivery = np.maximum(1 - factors[island.units], 0.05)
        buses, places = np.unique(flow.grid.unit_bus[island.units], return_inverse=True)
        b = jacobian.loss_curvature(buses)[np.ix_(places, places)]
        b *= delivery[island.units == island.slack_unit]
        # Let all units take up a change together, so that B is not lopsided about the slack.
        shares = abs(flow.output_mw[island.units]) + 1
        shares /= shares @ delivery
        pull = b @ shares - (shares @ b @ shares) / 2 * delivery
        b -= np.outer(pull, delivery) + np.outer(delivery, pull)
        values, vectors = np.linalg.eigh(b)
        result.append((vectors * abs(values)) @ vectors.T)
    return result


def matched(b: Floats, output_mw: Floats, loss_mw: float, factors: Floats) -> Floats:
    """B0 and then B00, such that the formula has this loss and these factors at these outputs."""
    bent = b @ output_mw
    return np.append(factors - 2 * bent, loss_mw + (bent - factors) @ output_mw)


def formula(b: Floats, terms: Floats) -> LossFormula:
    return LossFormula(b, terms[:-1], float(terms[-1]))


class Mixer:
    """Anderson's acceleration of a fixed-point iteration, damped whenever it stalls."""

    _MEMORY, _PATIENCE = 6, 5

    def __init__(self) -> None:
        self._damping = 1.0
        self.restart()

    def restart(self) -> None:
        self._history: list[tuple[Floats, Floats]] = []
        self._least, self._stalled = np.inf, 0

    def following(self, tried: Floats, wanted: Floats, error: Floats) -> Floats:
        """The next values to try, when `tried` led to `wanted` and `error` measures the gap."""
        size = float(np.linalg.norm(error))
        self._stalled = 0 if size < 0.9 * self._least else self._stalled + 1
        if self._stalled >= self._PATIENCE:
            self._damping = max(self._damping / 2, 0.02)
            self.restart()
        elif size > 2 * self._least:
            self._history = self._history[-1:]
        self._least = min(self._least, size)
        step = tried + self._damping * (wanted - tried)
        earlier, self._history = self._history, [*self._history, (step, error)][-self._MEMORY :]
        if not earlier:
            return step
        steps, errors = (np.array(column) for column in zip(*earlier, strict=True))
        weights = np.linalg.lstsq((error - errors).T, error, rcond=1e-8)[0]
        return np.asarray(step - weights @ (step - steps))
