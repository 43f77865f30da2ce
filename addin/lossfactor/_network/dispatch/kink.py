"""An optimum that lies just where a unit reaches an Mvar limit.

The factors jump there, and those of each side call for a schedule on the other. The optimality
conditions then hold for some mixture of the two, which bisection finds.
"""

from dataclasses import replace

import numpy as np

from lossfactor._model import Booleans, Floats
from lossfactor._network.factors import loss_factors
from lossfactor._network.flow import Flow
from lossfactor._network.rules import Rules

_FACTOR_TOLERANCE = 1e-6


class Kink:
    """`first` and `second` mark the buses that hold their voltage on either side."""

    def __init__(self, first: Booleans, second: Booleans, rules: Rules) -> None:
        self._sides, self._rules = (first, second), rules
        self._low, self._high, self._jump = 0.0, 1.0, np.inf

    def factors(self, flow: Flow) -> Floats:
        """The mixture that is being tried."""
        first, second = (
            loss_factors(replace(flow, regulated=side), self._rules.method, self._rules.reference)
            for side in self._sides
        )
        self._jump = abs(first - second).max()
        return second + (self._low + self._high) / 2 * (first - second)

    def is_found(self, flow: Flow) -> bool:
        """Take the flow that the present mixture settles on, and narrow the mixture."""
        is_first, is_second = (np.array_equal(flow.regulated, side) for side in self._sides)
        if (self._high - self._low) * self._jump <= _FACTOR_TOLERANCE:
            return is_first or is_second
        middle = (self._low + self._high) / 2
        self._low, self._high = (middle, self._high) if is_first else (self._low, middle)
        return False
