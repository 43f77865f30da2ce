"""Charts that compare units, methods or causes. Each takes rows that have a `label`."""

from collections.abc import Mapping, Sequence

import numpy as np

from lossfactor._model import Floats
from lossfactor._report.charts.axes import Plot, Scale, room_beside, rows_scale, scale_of
from lossfactor._report.charts.drawing import (
    ALARM,
    DARK,
    GREY,
    INK,
    LIGHT,
    SMALL_FONT,
    WIDTH,
    Drawing,
    Key,
    shortened,
    text_width,
)
from lossfactor._report.document import Row, shown

_MOST_IN_ROWS = 14
_MOST_NAMED = 44
_MOST_DOTS = 200


def ranked(
    rows: Sequence[Row], key: str, *, axis: str, centre: float = 0.0, cross: str | None = None
) -> bytes:
    """Bars from `centre`, the highest first, and a cross at each row's figure under `cross`."""
    known = [row for row in rows if np.isfinite(_figures([row], key)[0])]
    known.sort(key=lambda row: -row[key])
    values = _figures(known, key)
    crosses = _figures(known, cross) if cross else np.full(len(known), np.nan)
    # A percentage taken for a fraction would flatten every bar, so far-off crosses stay out.
    crosses[abs(crosses - centre) > 4 * abs(values - centre).max(initial=0.0)] = np.nan
    names = [row["label"] for row in known]
    draw = _in_rows if len(known) <= _MOST_IN_ROWS else _in_columns
    return draw(names, values, crosses, centre, axis).svg()


def bars(rows: Sequence[Row], key: str, *, axis: str = "", style: str = "+.4f") -> bytes:
    """A slim bar for each row, in the order given."""
    names, values = [row["label"] for row in rows], _figures(rows, key)
    return _in_rows(names, values, values * np.nan, 0.0, axis, 14, style).svg()


def split_bars(rows: Sequence[Row], parts: Mapping[str, str], *, total: str, axis: str) -> bytes:
    """Each row's parts side by side, and their sum. `parts` maps up to three keys to names."""
    figures = np.array([_figures(rows, key) for key in parts])
    across = scale_of(figures, figures.sum(axis=0), 0, ticks=7)
    plot = _rows_plot([row["label"] for row in rows], across, 27, axis, top=22)
    places, inks = np.arange(len(rows)), (DARK, LIGHT, "white")
    for offset, values, ink in zip((-0.39, -0.13, 0.13), figures, inks, strict=False):
        upper, lower = plot.y(places + offset), plot.y(places + offset + 0.26)
        plot.drawing.boxes([plot.x(0), upper, plot.x(values), lower], ink, DARK)
    plot.drawing.line(plot.x(0), [plot.top, plot.bottom], INK, 0.8)
    plot.drawing.markers(plot.x(figures.sum(axis=0)), plot.y(places), 4, ALARM, "white", "diamond")
    keys = [Key(name, "patch", ink) for name, ink in zip(parts.values(), inks, strict=False)]
    plot.drawing.legend(plot.left, 9, [*keys, Key(total, "diamond", ALARM)])
    return plot.drawing.svg()


def dots(rows: Sequence[Row], key: str, *, axis: str) -> bytes:
    """A line of dots for each row, whose `key` holds a list of figures."""
    spreads = [np.array(row[key], dtype=float) for row in rows]
    plot = _rows_plot([row["label"] for row in rows], scale_of(*spreads, 0, ticks=7), 19, axis)
    plot.drawing.line(plot.x(0), [plot.top, plot.bottom], INK, 0.8)
    for place, spread in enumerate(spreads):
        plot.line([spread.min(), spread.max()], place, GREY, 0.8)
        few = np.quantile(spread, np.linspace(0, 1, min(len(spread), _MOST_DOTS)))
        plot.drawing.markers(plot.x(few), plot.y(place), 3, DARK, "white")
    return plot.drawing.svg()


def _figures(rows: Sequence[Row], key: str) -> Floats:
    return np.array([row[key] for row in rows], dtype=float)


def _names_scale(names: Sequence[str]) -> Scale:
    return rows_scale([shortened(name, 40) for name in names])


def _rows_plot(
    names: Sequence[str], across: Scale, pitch: float, axis: str, top: float = 2
) -> Plot:
    rows = _names_scale(names)
    bottom = top + pitch * (len(names) + 0.2)
    drawing = Drawing(bottom + (37 if axis else 2))
    plot = Plot(drawing, rows.label_width + 10, top, WIDTH - 8, bottom, across, rows)
    if axis:
        plot.axis_below(axis, grid=True)
    plot.axis_beside(grid=False)
    return plot


def _in_rows(
    names: Sequence[str],
    values: Floats,
    crosses: Floats,
    centre: float,
    axis: str,
    pitch: float = 0,
    style: str = ".4f",
) -> Drawing:
    # Each figure needs room beyond its bar, however little the names leave.
    room = max((text_width(shown(value, style)) for value in values), default=0.0) + 8
    width = WIDTH - _names_scale(names).label_width - 18
    reach = room / (width - 2 * room) * float(np.ptp([*values, centre]))
    ends = values + np.where(values < centre, -reach, reach)
    across = scale_of(ends, crosses, centre, ticks=7, margin=0.02)
    plot = _rows_plot(names, across, pitch or min(26, 230 / max(len(names), 1)), axis)
    drawing, places = plot.drawing, np.arange(len(names))
    for kept, ink in ((values >= centre, DARK), (values < centre, LIGHT)):
        upper, lower = plot.y(places[kept] - 0.33), plot.y(places[kept] + 0.33)
        drawing.boxes([plot.x(centre), upper, plot.x(values[kept]), lower], ink)
    drawing.line(plot.x(centre), [plot.top, plot.bottom], INK, 0.8)
    for x, y, value, mark in zip(
        plot.x(values), plot.y(places), values, plot.x(crosses), strict=True
    ):
        text, side = shown(value, style).replace("-", "−"), -1 if value < centre else 1
        is_in_the_way = -5 < side * (mark - x) < text_width(text) + 10
        start = mark + 8 * side if is_in_the_way else x + 4 * side
        drawing.text(start, y, text, "end" if side < 0 else "start")
    drawing.markers(plot.x(crosses), plot.y(places), 5, ALARM, "white", "cross")
    return drawing


def _in_columns(
    names: Sequence[str], values: Floats, crosses: Floats, centre: float, axis: str
) -> Drawing:
    places, upwards = np.arange(len(names)), scale_of(values, crosses, centre)
    stride = -(-len(names) // _MOST_NAMED)
    named = np.linspace(0, len(names) - 1, (len(names) - 1) // stride + 1).round().astype(int)
    labels = [shortened(names[place], 18) for place in named]
    drawing = Drawing(210 + max(text_width(label, SMALL_FONT) for label in labels))
    across = Scale(-0.8, len(names) - 0.2, {})
    plot = Plot(drawing, room_beside(upwards), 6, WIDTH - 4, 200, across, upwards)
    plot.axis_beside(axis)
    half = 0.38 if len(names) < 200 else 0.5
    for kept, ink in ((values >= centre, DARK), (values < centre, LIGHT)):
        left, right = plot.x(places[kept] - half), plot.x(places[kept] + half)
        drawing.boxes([left, plot.y(centre), right, plot.y(values[kept])], ink)
    drawing.line([plot.left, plot.right], plot.y(centre), INK, 0.8)
    drawing.markers(plot.x(places), plot.y(crosses), 4, ALARM, "white", "cross")
    drawing.segments([plot.x(named), plot.bottom, plot.x(named), plot.bottom + 3], GREY, 0.8)
    for x, label in zip(plot.x(named), labels, strict=True):
        drawing.text(x, plot.bottom + 6, label, "end", size=SMALL_FONT, upright=True)
    return drawing
