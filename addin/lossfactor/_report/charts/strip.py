"""One unit's factor over time, for its statement.

A report has one for every unit, and matplotlib's SVG took a quarter of a long report's time to
make and to print. So this one small chart is written out directly.
"""

from collections.abc import Iterator
from html import escape

import numpy as np

from lossfactor._audit.history import History
from lossfactor._model import Floats
from lossfactor._report.charts.canvas import ALARM, DARK, GREY
from lossfactor._report.charts.history import time_ticks

_WIDTH, _HEIGHT = 700, 175
_LEFT, _RIGHT, _TOP, _BOTTOM = 55, 655, 25, 150
_BAND = "#c6d2de"
_MOST_DOTS = 40
_LEAST_SPREAD = 1e-4


def factor_over_time(history: History, weighted: float) -> bytes:
    from matplotlib.ticker import MaxNLocator

    mean, least, most = history.mean[:, 0], history.least[:, 0], history.most[:, 0]
    low, high = min(least.min(), weighted), max(most.max(), weighted)
    ticks = np.asarray(MaxNLocator(5).tick_values(low, max(high, low + _LEAST_SPREAD)))

    def height(values: Floats) -> Floats:
        return np.interp(values, ticks[[0, -1]], [_BOTTOM, _TOP])

    x, level = np.linspace(_LEFT + 4, _RIGHT, len(mean)), height(np.array([weighted]))[0]
    band = _points(np.r_[x, x[::-1]], height(np.r_[least, most[::-1]]))
    dots = zip(x, height(mean), strict=True) if len(mean) <= _MOST_DOTS else ()
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" font-size="11.5"'
        ' font-family="Arial, Liberation Sans, sans-serif">',
        *(_line(_LEFT, y, _RIGHT, y, "#e1e4e8") for y in height(ticks)),
        *(
            _text(_LEFT - 6, y + 4, f"{round(tick, 9) + 0:g}", "end")
            for tick, y in zip(ticks, height(ticks), strict=True)
        ),
        *(_line(x[at], _BOTTOM, x[at], _BOTTOM + 4, GREY) for at in time_ticks(history)),
        *(_text(x[at], _BOTTOM + 17, name, "middle") for at, name in time_ticks(history).items()),
        f'<polygon points="{band}" fill="{_BAND}"/>',
        f'<polyline points="{_points(x, height(mean))}" fill="none" stroke="{DARK}"/>',
        *(f'<circle cx="{across:.1f}" cy="{y:.1f}" r="2.5" fill="{DARK}"/>' for across, y in dots),
        _line(_LEFT, level, _RIGHT, level, ALARM, dashed=True),
        *_legend(history.step),
        "</svg>",
    ]
    return "".join(parts).encode()


def _legend(step: str) -> Iterator[str]:
    yield _line(_LEFT, 10, _LEFT + 22, 10, ALARM, dashed=True)
    yield _text(_LEFT + 28, 14, "Weighted factor")
    yield _line(190, 10, 212, 10, DARK)
    yield _text(218, 14, "Each period" if step == "period" else f"Mean of each {step}")
    if step != "period":
        yield f'<rect x="400" y="5" width="22" height="10" fill="{_BAND}"/>'
        yield _text(428, 14, "Its range")


def _points(x: Floats, y: Floats) -> str:
    return " ".join(f"{across:.1f},{up:.1f}" for across, up in zip(x, y, strict=True))


def _line(x1: float, y1: float, x2: float, y2: float, ink: str, *, dashed: bool = False) -> str:
    dashes = ' stroke-dasharray="5 3" stroke-width="1.4"' if dashed else ""
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{ink}"{dashes}/>'


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
