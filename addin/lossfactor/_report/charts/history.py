"""Every unit's factor over time."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from lossfactor._audit.history import History
from lossfactor._report.charts.canvas import as_svg, label, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMED = 60
_MOST_TICKS = 6


@as_svg
def heat_map(names: Sequence[str], history: History) -> "Figure":
    figure = new_figure(min(0.8 + 0.24 * len(names), 2.2 + 0.09 * min(len(names), _MOST_NAMED)))
    axes = figure.subplots()
    figure.set_dpi(150)
    # Its lightness rises steadily, so the map reads in greyscale.
    image = axes.imshow(history.mean.T, aspect="auto", cmap="cividis", interpolation="nearest")
    named = np.unique(np.linspace(0, len(names) - 1, _MOST_NAMED).round().astype(int))
    axes.set_yticks(
        named, [label(names[unit]) for unit in named], size=8.5 if len(names) < 30 else 7
    )
    ticks = time_ticks(history)
    axes.set_xticks(list(ticks), list(ticks.values()))
    figure.colorbar(image, label="Incremental loss", pad=0.02, fraction=0.04)
    return figure


def time_ticks(history: History) -> dict[int, str]:
    """Labels by step: the start of each month if there are a few, else evenly spread."""
    if history.start is not None:
        months, firsts = np.unique(history.start.astype("datetime64[M]"), return_index=True)
        if len(months) >= 3:
            stride = math.ceil(len(months) / (_MOST_TICKS + 2))
            return dict(zip(firsts[::stride].tolist(), map(str, months[::stride]), strict=True))
    steps = range(0, len(history.labels), math.ceil(len(history.labels) / _MOST_TICKS))
    is_daily = history.start is not None and history.step != "period"
    return {
        at: history.labels[at][:10] if is_daily else label(history.labels[at], 16) for at in steps
    }
