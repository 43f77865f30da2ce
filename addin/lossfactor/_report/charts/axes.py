"""Scales with round ticks, and the frame of a plot."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import Floats
from lossfactor._report.charts.drawing import GREY, GRID, WIDTH, Drawing, text_width

# Below this, relative to their size, figures differ only by rounding.
_LEAST_SPREAD = 1e-4


@dataclass(frozen=True)
class Scale:
    """From `low` to `high`, with a label for each tick."""

    low: float
    high: float
    ticks: Mapping[float, str]

    @property
    def label_width(self) -> float:
        return max(map(text_width, self.ticks.values()), default=0.0)

    def fraction(self, values: ArrayLike) -> Floats:
        return np.asarray((np.asarray(values, dtype=float) - self.low) / (self.high - self.low))


def scale_of(*values: ArrayLike, ticks: int = 5, margin: float = 0.04, step: float = 0) -> Scale:
    """A scale that holds the values, with about so many ticks, no closer together than `step`."""
    every = np.concatenate([np.ravel(np.asarray(each, dtype=float)) for each in values])
    known = every[np.isfinite(every)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    lacking = max(_LEAST_SPREAD * max(1.0, abs(high)), step) - (high - low)
    if lacking > 0:
        low, high = low - lacking / 2, high + lacking / 2
    spread = high - low
    low, high = low - margin * spread * (low != 0), high + margin * spread * (high != 0)
    power = 10.0 ** math.floor(math.log10(spread / ticks))
    step = max(step, next(m * power for m in (1, 2, 5, 10) if spread / (m * power) <= ticks + 1))
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    labels = {n * step: f"{n * step:,.{decimals}f}".replace("-", "−") for n in multiples}
    return Scale(low, high, labels)


@dataclass(frozen=True)
class Plot:
    """A part of a drawing, with a scale across and a scale upwards."""

    drawing: Drawing
    left: float
    top: float
    right: float
    bottom: float
    across: Scale
    upwards: Scale

    def x(self, values: ArrayLike) -> Floats:
        return self.left + (self.right - self.left) * self.across.fraction(values)

    def y(self, values: ArrayLike) -> Floats:
        return self.bottom - (self.bottom - self.top) * self.upwards.fraction(values)

    def line(
        self, x: ArrayLike, y: ArrayLike, ink: str, width: float = 1.3, dashes: str = ""
    ) -> None:
        self.drawing.line(self.x(x), self.y(y), ink, width, dashes)

    def axis_below(self, title: str = "", *, grid: bool = False) -> None:
        drawing, x = self.drawing, self.x(list(self.across.ticks))
        if grid:
            drawing.segments([x, self.top, x, self.bottom], GRID, 0.8)
        drawing.line([self.left, self.right], self.bottom, GREY, 0.8)
        drawing.segments([x, self.bottom, x, self.bottom + 4], GREY, 0.8)
        for place, label in zip(x.tolist(), self.across.ticks.values(), strict=True):
            half = text_width(label) / 2
            drawing.text(min(max(place, half), WIDTH - half), self.bottom + 12, label, "middle")
        drawing.text((self.left + self.right) / 2, self.bottom + 29, title, "middle")

    def axis_beside(self, title: str = "", *, grid: bool = True) -> None:
        drawing, y = self.drawing, self.y(list(self.upwards.ticks))
        if grid:
            drawing.segments([self.left, y, self.right, y], GRID, 0.8)
        for place, label in zip(y.tolist(), self.upwards.ticks.values(), strict=True):
            drawing.text(self.left - 6, place, label, "end")
        beside = self.left - self.upwards.label_width - 18
        drawing.text(beside, (self.top + self.bottom) / 2, title, "middle", upright=True)


def room_beside(scale: Scale) -> float:
    """The width of a scale's labels and title, to the left of a plot."""
    return scale.label_width + 27


def rows_scale(labels: list[str]) -> Scale:
    """A row for each label, from the top down. Row n is at n."""
    return Scale(len(labels) - 0.4, -0.6, dict(enumerate(labels)))
