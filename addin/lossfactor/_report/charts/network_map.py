"""The network, with its buses coloured by factor and the branches that lose most."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Floats, Integers, Network
from lossfactor._report.charts.drawing import (
    ALARM,
    DARK,
    GREY,
    INK,
    SMALL_FONT,
    WIDTH,
    Drawing,
    Key,
    shortened,
    text_width,
)
from lossfactor._report.charts.shading import COLOURS, colour_bar, colour_scale, levels

_MARGIN, _TALLEST, _LEGEND = 26, 520, 50
_MOST_ALL_NAMED, _MOST_UNCROWDED = 80, 150
_NAMED_AT_EACH_END = 6
_BRANCH = "#aab2bc"
_AROUND = [(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1)]


@dataclass(frozen=True, eq=False)
class MapData:
    """By bus: `factor`, NaN where there is none, and the MWh that its units generated or took.

    `lossiest` are branches, the worst first, and `lost` is what each loses.
    """

    network: Network
    labels: Sequence[str]
    factor: Floats
    generated: Floats
    lossiest: Integers
    lost: Floats


def network_map(
    data: MapData, *, legend: str, units: str, loads: str, lossiest: str, link: str
) -> bytes:
    """Circles are buses with units, by area as their energy. Squares are other buses."""
    from lossfactor._report.charts.layout import bus_positions, has_coordinates

    network, size = data.network, len(data.labels)
    x, y, height = _fitted(bus_positions(network), keep_shape=has_coordinates(network))
    drawing, branches, links = Drawing(height + _LEGEND), network.branches, network.links
    # Symbols shrink as the buses crowd.
    symbol = float(np.clip(42 / np.sqrt(size), 1.5, 5.0))
    ends = np.array(
        [x[branches.from_bus], y[branches.from_bus], x[branches.to_bus], y[branches.to_bus]]
    )
    drawing.segments(list(ends[:, branches.in_service]), _BRANCH, max(0.4, symbol / 4))
    keys = [Key(lossiest, "line", ALARM)] if len(data.lossiest) else []
    if links is not None and links.in_service.any():
        first, second = links.from_bus[links.in_service], links.to_bus[links.in_service]
        drawing.segments([x[first], y[first], x[second], y[second]], GREY, 1.3, "5 3")
        keys.append(Key(link, "dashes", GREY))
    radius = np.where(np.isfinite(data.factor), symbol, 0.45 * symbol)
    is_plant = data.generated > 0
    share = data.generated[is_plant] / data.generated.max(initial=1e-9)
    radius[is_plant] = 1.1 * symbol + (1.5 + 1.4 * symbol) * np.sqrt(share)
    # On a crowded map the lossiest branches are shorter than the symbols at their ends.
    is_crowded = size > _MOST_UNCROWDED
    if not is_crowded:
        _draw_lossiest(drawing, ends[:, data.lossiest], data.lost)
    _draw_buses(drawing, data, x, y, radius, is_crowded)
    if is_crowded:
        _draw_lossiest(drawing, ends[:, data.lossiest], data.lost)
    named = _worth_naming(data)
    obstacles = named if is_crowded else np.arange(size)
    space = _Space(x[obstacles], y[obstacles], radius[obstacles], height)
    _number_branches(drawing, space, ends[:, data.lossiest])
    if not is_crowded:
        space.avoid(ends[:, branches.in_service])
    for bus in named.tolist():
        _name_bus(
            drawing,
            space,
            shortened(data.labels[bus], 16),
            (x[bus], y[bus], radius[bus]),
            is_crowded,
        )
    has_loads = (np.isfinite(data.factor) & ~is_plant).any()
    symbols = [
        Key(units, "circle", "white"),
        *([Key(loads, "square", "white")] if has_loads else []),
    ]
    drawing.legend(0, height + 16, symbols)
    drawing.legend(0, height + 36, keys)
    colour_bar(drawing, WIDTH - 264, height + 6, colour_scale(data.factor), legend)
    return drawing.svg()


class _Space:
    """The boxes that are taken, as rows of left, top, right and bottom."""

    def __init__(self, x: Floats, y: Floats, radius: Floats, height: float) -> None:
        self._taken = np.column_stack([x - radius, y - radius, x + radius, y + radius])
        self._lines: Floats = np.empty((0, 4))
        self._height = height

    def avoid(self, ends: Floats) -> None:
        """Keep off these branches where there is a choice."""
        along = np.linspace(0, 1, 40)[:, None]
        x, y = (np.ravel(ends[axis] + along * (ends[axis + 2] - ends[axis])) for axis in (0, 1))
        self._lines = np.column_stack([x, y, x, y])

    def claim(
        self, middles: Sequence[tuple[float, float]], width: float, height: float
    ) -> tuple[float, float] | None:
        """The best of these places at which a box of this size is free, which is then taken."""
        boxes = np.tile(middles, 2) + np.array([-width, -height, width, height]) / 2
        is_inside = (boxes >= 0).all(axis=1) & (boxes[:, 2:] <= [WIDTH, self._height]).all(axis=1)
        free = np.flatnonzero(is_inside & (_overlaps(boxes, self._taken) == 0))
        if not len(free):
            return None
        best = int(free[_overlaps(boxes[free], self._lines).argmin()])
        self._taken = np.vstack([self._taken, boxes[best]])
        return middles[best]


def _overlaps(boxes: Floats, others: Floats) -> Integers:
    """How many of the others each box touches."""
    touches = (others[:, :2] < boxes[:, None, 2:]) & (others[:, 2:] > boxes[:, None, :2])
    return np.asarray(touches.all(axis=2).sum(axis=1))


def _fitted(positions: Floats, *, keep_shape: bool) -> tuple[Floats, Floats, float]:
    """Places on the drawing, and its height. A layout of our own may be stretched to fill it."""
    low, high = positions.min(axis=0), positions.max(axis=0)
    extent = np.maximum(high - low, 1e-6 * max((high - low).max(), 1e-6))
    tallest = min(_TALLEST, 110 + 50 * np.sqrt(len(positions)))
    zoom = np.array([WIDTH - 4 * _MARGIN, tallest - 2 * _MARGIN]) / extent
    zoom = np.minimum(zoom, zoom.min() * (1 if keep_shape else 1.5))
    height = float(extent[1] * zoom[1] + 2 * _MARGIN)
    east, north = ((positions - (low + high) / 2) * zoom).T
    return WIDTH / 2 + east, height / 2 - north, height


def _draw_lossiest(drawing: Drawing, ends: Floats, lost: Floats) -> None:
    for branch, share in zip(ends.T, lost / lost.max(initial=1e-12), strict=True):
        drawing.segments(list(branch), ALARM, 1.8 + 3.2 * share)


def _draw_buses(
    drawing: Drawing, data: MapData, x: Floats, y: Floats, radius: Floats, is_crowded: bool
) -> None:
    level, is_plant = levels(colour_scale(data.factor), data.factor), data.generated > 0
    plain = ~np.isfinite(data.factor)
    if not is_crowded:
        drawing.markers(x[plain], y[plain], radius[plain], GREY)
    for kind, shape, ink in (
        (~is_plant, "square", "" if is_crowded else DARK),
        (is_plant, "circle", INK),
    ):
        for position, colour in enumerate(COLOURS):
            kept = kind & (level == position)
            drawing.markers(x[kept], y[kept], radius[kept], colour, ink, shape)


def _worth_naming(data: MapData) -> Integers:
    """Every bus, the largest plants first. Of more, the plants; of many, the outstanding ones."""
    by_size = np.argsort(-data.generated, kind="stable")
    if len(by_size) <= _MOST_ALL_NAMED:
        return by_size
    if len(by_size) <= _MOST_UNCROWDED:
        return by_size[: np.count_nonzero(data.generated)]
    plants = np.flatnonzero((data.generated > 0) & np.isfinite(data.factor))
    ranked = plants[np.argsort(-data.factor[plants], kind="stable")]
    largest = plants[np.argsort(-data.generated[plants], kind="stable")]
    few = _NAMED_AT_EACH_END
    return np.array(
        list(dict.fromkeys([*ranked[:few], *ranked[::-1][:few], *largest[:few]])), dtype=np.intp
    )


def _number_branches(drawing: Drawing, space: _Space, ends: Floats) -> None:
    """On the branch if there is room, else beside it with a leader."""
    for number, (x1, y1, x2, y2) in enumerate(ends.T.tolist(), start=1):
        middle = (x1 + x2) / 2, (y1 + y2) / 2
        shares = (0.5, 0.35, 0.65) if np.hypot(x2 - x1, y2 - y1) > 28 else ()
        on_it = [(x1 + share * (x2 - x1), y1 + share * (y2 - y1)) for share in shares]
        beside = [(middle[0] + r * a, middle[1] + r * b) for r in (17, 30, 44) for a, b in _AROUND]
        x, y = space.claim([*on_it, *beside], 15, 15) or middle
        if (x, y) not in on_it:
            drawing.segments([*middle, x, y], ALARM, 0.8)
        drawing.markers(x, y, 7.2, "white", ALARM)
        drawing.text(x, y, str(number), "middle", size=SMALL_FONT, ink=ALARM)


def _name_bus(
    drawing: Drawing, space: _Space, name: str, symbol: tuple[float, float, float], is_crowded: bool
) -> None:
    x, y, radius = symbol
    width, height = text_width(name, SMALL_FONT) + 1, SMALL_FONT
    around = [
        (x + a * (radius + 2 + width / 2), y + b * (radius + 1 + height / 2)) for a, b in _AROUND
    ]
    if place := space.claim(around, width, height):
        if is_crowded:
            across, down = place
            drawing.boxes([across - width / 2, down - 5.5, across + width / 2, down + 5.5], "white")
        drawing.text(*place, name, "middle", size=SMALL_FONT)
