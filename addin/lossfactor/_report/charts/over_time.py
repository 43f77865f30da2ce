"""Charts along the time axis, on which outages are marked by their numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Booleans, Floats
from lossfactor._report.charts.axes import Plot, Scale, room_beside, scale_of
from lossfactor._report.charts.drawing import (
    ALARM,
    DARK,
    FONT,
    GREY,
    PALE,
    SMALL_FONT,
    WIDTH,
    Drawing,
    Key,
    shortened,
    text_width,
)
from lossfactor._report.charts.shading import as_png, colour_bar, colour_scale, levels
from lossfactor._report.charts.time_axis import TimeSteps

_MOST_DOTS = 40
_MOST_NAMED = 40
_OUTAGE = "#f6dcd8"


@dataclass(frozen=True, eq=False)
class Series:
    """Figures by period, or periods × `labels`. `outages` is true in the periods of each."""

    steps: TimeSteps
    values: Floats
    outages: Sequence[Booleans] = ()
    labels: Sequence[str] = ()
    is_numbered: bool = True


def over_time(
    series: Series,
    *,
    axis: str,
    line: str,
    band: str,
    outage: str = "",
    level: float | None = None,
    level_name: str = "",
    height: float = 190,
) -> bytes:
    """Each step's mean as a line and its range as a band, with a dashed `level` to compare."""
    steps, drawing = series.steps, Drawing(height)
    mean, (least, most) = steps.mean(series.values), steps.extremes(series.values)
    upwards = scale_of(least, most, 0 if level is None else level, ticks=round(height / 45))
    left, top = room_beside(upwards), 34 if series.outages and series.is_numbered else 22
    plot = Plot(drawing, left, top, WIDTH - 4, height - 20, steps.scale(WIDTH - left), upwards)
    _mark_outages(plot, series, plot.bottom, _OUTAGE)
    plot.axis_beside(axis)
    plot.axis_below()
    middles, keys = np.arange(len(steps)) + 0.5, [Key(line, "line", DARK)]
    if not steps.is_each_period:
        drawing.area(plot.x([*middles, *middles[::-1]]), plot.y([*least, *most[::-1]]), PALE)
        keys.append(Key(band, "patch", PALE))
    plot.line(middles, mean, DARK, 1.2)
    if len(steps) <= _MOST_DOTS:
        drawing.markers(plot.x(middles), plot.y(mean), 2.5, DARK)
    if level is not None:
        plot.line([0, len(steps)], level, ALARM, 1.4, "5 3")
        keys.append(Key(level_name, "dashes", ALARM))
    if series.outages:
        keys.append(Key(outage, "patch", _OUTAGE))
    if len(keys) > 1:
        drawing.legend(left, 8, keys)
    return drawing.svg()


def heat_map(series: Series, *, legend: str) -> bytes:
    """A row for each label, of which as many are named as there is room for."""
    count, mean = len(series.labels), series.steps.mean(series.values).T
    named = np.unique(np.linspace(0, count - 1, min(count, _MOST_NAMED)).round().astype(int))
    names = [shortened(series.labels[row], 22) for row in named]
    size, top = FONT if count <= 20 else SMALL_FONT, 18 if series.outages else 2
    left = max(text_width(name, size) for name in names) + 10
    bottom = top + min(20 * count, 410)
    drawing, colours = Drawing(bottom + 68), colour_scale(mean)
    across, rows = series.steps.scale(WIDTH - left), Scale(count, 0, {})
    plot = Plot(drawing, left, top, WIDTH - 4, bottom, across, rows)
    # A national fleet has more rows than a page has dots.
    drawn = np.unique(np.linspace(0, count - 1, 1_000).round().astype(int))
    drawing.picture(left, top, plot.right, bottom, as_png(levels(colours, mean[drawn])))
    _mark_outages(plot, series, top, ALARM)
    y = plot.y(named + 0.5)
    drawing.segments([left - 3, y, left, y], GREY, 0.8)
    for place, name in zip(y, names, strict=True):
        drawing.text(left - 6, place, name, "end", size=size)
    plot.axis_below()
    colour_bar(drawing, WIDTH - 264, bottom + 26, colours, legend)
    return drawing.svg()


def _mark_outages(plot: Plot, series: Series, down_to: float, ink: str) -> None:
    """A band for each run of periods, and over it the outage's number if there is room."""
    edges, numbers = plot.x(series.steps.edges), list[float]()
    for number, is_out in enumerate(series.outages, start=1):
        changes = np.flatnonzero(np.diff(is_out[series.steps.order], prepend=False, append=False))
        starts, ends = edges[changes[::2]], edges[changes[1::2]]
        ends = np.maximum(ends, starts + 1)
        plot.drawing.boxes([starts, plot.top - 4, ends, down_to], ink)
        plot.drawing.boxes([starts, plot.top - 4, ends, plot.top - 1], ALARM)
        for middle in ((starts + ends) / 2).tolist():
            if series.is_numbered and all(abs(middle - taken) > 14 for taken in numbers):
                numbers.append(middle)
                plot.drawing.text(middle, plot.top - 11, str(number), "middle", ink=ALARM)
