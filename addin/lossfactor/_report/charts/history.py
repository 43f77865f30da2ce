"""Charts of factors over time."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from lossfactor._audit.history import History
from lossfactor._report.charts.canvas import ALARM, DARK, as_svg, label, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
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
    _time_axis(axes, history)
    figure.colorbar(image, label="Incremental loss", pad=0.02, fraction=0.04)
    return figure


@as_svg
def factor_over_time(history: History, weighted: float) -> "Figure":
    """One unit's history. A report has one for every unit, so its margins are fixed for speed."""
    figure = new_figure(1.75, fitted=False)
    axes = figure.add_axes((0.095, 0.14, 0.865, 0.72))
    steps, mean = np.arange(len(history.labels)), history.mean[:, 0]
    if history.step == "period":
        axes.plot(
            steps,
            mean,
            "o-" if len(steps) <= 40 else "-",
            color=DARK,
            lw=1,
            ms=3,
            label="Each period",
        )
    else:
        span = (history.least[:, 0], history.most[:, 0])
        axes.fill_between(
            steps, *span, color="#c6d2de", linewidth=0, label=f"Range in each {history.step}"
        )
        axes.plot(steps, mean, color=DARK, linewidth=1, label="Mean")
    axes.axhline(weighted, color=ALARM, linestyle="--", linewidth=1, label="Weighted factor")
    axes.set(ylabel="Incremental loss", xmargin=0.01)
    axes.locator_params(axis="y", nbins=5)
    axes.grid(axis="y")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, fontsize=8)
    _time_axis(axes, history)
    return figure


def _time_axis(axes: "Axes", history: History) -> None:
    """A tick at the start of each month, if there are a few; else evenly spread."""
    count = len(history.labels)
    ticks = np.unique(
        np.linspace(0, count - 1, _MOST_TICKS + 1)[: None if count <= _MOST_TICKS + 1 else -1]
        .round()
        .astype(int)
    )
    texts = [label(history.labels[tick], 16) for tick in ticks]
    if history.start is not None:
        months, firsts = np.unique(history.start.astype("datetime64[M]"), return_index=True)
        if len(months) >= 3:
            stride = -(-len(months) // (_MOST_TICKS + 2))
            ticks, texts = firsts[::stride], [str(month) for month in months[::stride]]
        elif history.step != "period":
            texts = [text[:10] for text in texts]
    axes.set_xticks(ticks, texts)
