"""Charts of the classical dispatch methods."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from lossfactor._report.charts.axes import Plot, Scale, room_beside, scale_of
from lossfactor._report.charts.drawing import (
    ALARM,
    DARK,
    GREY,
    LIGHT,
    PALE,
    SMALL_FONT,
    WIDTH,
    Drawing,
    Key,
    shortened,
    text_width,
)
from lossfactor._report.document import Row

_MOST_NAMED = 8
_MOST_DRAWN = 150
_DASHES = ("", "6 3", "7 2 1.5 2", "1.5 2")
_SHAPES = ("circle", "square", "triangle", "diamond", "wedge")
_SMALLEST_ERROR_MW = 1e-10


def graphical_dispatch(
    classical: Row, *, price: str, all_units: str, each_unit: str, gross: str, net: str, key: str
) -> bytes:
    """The sum of the outputs against λ, and beside it each unit's, with the largest named."""
    curve, units = classical["curve"], classical["units"]
    at, demand = classical["lambda"], classical["demand_mw"]
    drawing, across = Drawing(280), scale_of(curve.system_lambda, at, ticks=4)
    total = curve.output_mw.sum(axis=1)
    sums, outputs = scale_of(total, curve.demand_mw), scale_of(curve.output_mw)
    by_size = sorted(range(len(units)), key=lambda unit: -abs(units[unit]["output_mw"]))
    named = sorted(by_size[:_MOST_NAMED])
    names = [f"{shortened(units[u]['label'], 14)}: {units[u]['output_mw']:,.1f}" for u in named]
    right = WIDTH - 40 - max(text_width(name, SMALL_FONT) for name in (*names, key))
    whole = Plot(drawing, room_beside(sums), 24, right / 2, 242, across, sums)
    each = Plot(drawing, right / 2 + 10 + room_beside(outputs), 24, right, 242, across, outputs)
    for plot, title in ((whole, all_units), (each, each_unit)):
        plot.axis_beside(title)
        plot.axis_below(grid=True)
    drawing.text(right / 2, 272, price, "middle")
    drawing.legend(whole.left, 9, [Key(gross, "dashes", GREY), Key(net, "line", DARK)])
    whole.line(curve.system_lambda, total, GREY, dashes="5 3")
    whole.line(curve.system_lambda, curve.demand_mw, DARK, 1.6)
    _read_off(whole, at, demand)
    for unit in by_size[_MOST_NAMED:_MOST_DRAWN]:
        each.line(curve.system_lambda, curve.output_mw[:, unit], PALE, 0.6)
    each.line(at, [outputs.low, outputs.high], ALARM, 1)
    drawing.text(right + 10, 30, key, size=SMALL_FONT)
    for row, (unit, dashes, shape) in enumerate(zip(named, cycle(_DASHES), cycle(_SHAPES))):
        y = 48 + 16 * row
        each.line(curve.system_lambda, curve.output_mw[:, unit], DARK, 1.2, dashes)
        drawing.line([right + 8, right + 36], y, DARK, 1.2, dashes)
        on_curve = float(each.x(at)), float(each.y(units[unit]["output_mw"]))
        drawing.markers([on_curve[0], right + 22], [on_curve[1], y], 3.4, LIGHT, DARK, shape)
        drawing.text(right + 40, y, names[row], size=SMALL_FONT)
    return drawing.svg()


def _read_off(plot: Plot, price: float, demand: float) -> None:
    drawing, x, y = plot.drawing, float(plot.x(price)), float(plot.y(demand))
    drawing.line([plot.left, x, x], [y, y, plot.bottom], ALARM)
    drawing.markers(x, y, 3.5, ALARM)
    drawing.text(plot.left + 3, y - 8, f"{demand:,.1f} MW", ink=ALARM)
    side = -1 if x > (plot.left + plot.right) / 2 else 1
    text = f"λ = {price:,.4f}"
    drawing.text(x + 4 * side, plot.bottom - 9, text, "end" if side < 0 else "start", ink=ALARM)


def similar_triangles(unit: Row, *, power: str, cost: str, whole: str, corner: str) -> bytes:
    """To scale, and beside it the corner enlarged, as the two triangles are often nearly one."""
    base, own, received = unit["delivery_factor"], unit["incremental_cost"], unit["delivered_cost"]
    drawing, costs = Drawing(200), scale_of(0, own, received, ticks=4)
    width, height = abs(1 - base), abs(received - own)
    near = Scale(
        min(base, 1) - 1.2 * width,
        max(base, 1) + 0.5 * width,
        {base: f"1 − s = {base:.4f}", 1: "1"},
    )
    high = Scale(
        min(received, own) - 1.2 * height,
        max(received, own) + 0.7 * height,
        {own: f"C′ = {own:,.4f}", received: f"C′/(1 − s) = {received:,.4f}"},
    )
    plots = {
        whole: Plot(drawing, room_beside(costs), 20, 300, 162, scale_of(0, base, 1), costs),
        corner: Plot(drawing, 330 + high.label_width, 20, WIDTH - 8, 162, near, high),
    }
    for (title, plot), axis in zip(plots.items(), (cost, ""), strict=False):
        plot.axis_beside(axis)
        plot.axis_below(power)
        drawing.text((plot.left + plot.right) / 2, 8, title, "middle")
        # The hypotenuse enters the plot at its left edge or at its foot.
        start, floor = max(plot.across.low, plot.upwards.low / received), plot.upwards.low
        x, y = [start, start, base, base], [floor, start * received, own, floor]
        drawing.area(plot.x(x), plot.y(y), "#f3d69c", GREY)
        plot.line([start, 1, 1], [start * received, received, floor], DARK, 1.5)
        drawing.markers(plot.x(base), plot.y(own), 3.5, GREY, shape="square")
        drawing.markers(plot.x(1), plot.y(received), 3.5, ALARM)
    return drawing.svg()


def convergence(steps: Sequence[Row], *, step: str, price: str, error: str) -> bytes:
    """λ and, in powers of ten, the balance error at each step of the λ-iteration."""
    numbers, prices, errors = np.array([[s["step"], s["lambda"], s["error_mw"]] for s in steps]).T
    powers = np.log10(np.maximum(abs(errors), _SMALLEST_ERROR_MW))
    linear = scale_of(powers, ticks=4, step=1, margin=0.08)
    decades = Scale(linear.low, linear.high, {power: f"{10**power:g}" for power in linear.ticks})
    drawing, across = Drawing(160), scale_of(numbers, step=1)
    panels = [(prices, scale_of(prices, ticks=4, margin=0.08), price), (powers, decades, error)]
    for left, (values, scale, title) in zip((0, 360), panels, strict=True):
        plot = Plot(drawing, left + room_beside(scale), 6, left + 332, 122, across, scale)
        plot.axis_beside(title)
        plot.axis_below(step)
        plot.line(numbers, values, DARK)
        drawing.markers(plot.x(numbers), plot.y(values), 3, DARK)
    return drawing.svg()
