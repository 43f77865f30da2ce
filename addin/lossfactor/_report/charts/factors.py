"""Charts of factors across units and methods."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from lossfactor._model import Floats
from lossfactor._report.charts.canvas import ALARM, DARK, GREY, LIGHT, as_svg, label, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_IN_ROWS = 16
_MOST_NAMED = 60


@as_svg
def ranked(
    names: Sequence[str],
    values: Floats,
    centre: float,
    axis_label: str,
    marks: Mapping[str, float] | None = None,
) -> "Figure":
    """Bars that start at `centre`: in rows for a few units, in columns for many."""
    order = [
        unit for unit in np.argsort(-values, kind="stable").tolist() if np.isfinite(values[unit])
    ]
    lengths, places = values[order] - centre, np.arange(len(order))
    inks = [DARK if length > 0 else LIGHT for length in lengths]
    # A percentage taken for a fraction would flatten every bar, so far-off marks stay out.
    near = 4 * abs(lengths).max(initial=0.0)
    marked = {
        place: marks[names[unit]]
        for place, unit in enumerate(order)
        if marks and abs(marks.get(names[unit], np.inf) - centre) <= near
    }
    in_rows = len(order) <= _MOST_IN_ROWS
    figure = new_figure(max(1.7, 0.8 + 0.3 * min(len(order), 9)) if in_rows else 3.3)
    axes = figure.subplots()
    axes.use_sticky_edges = False
    if in_rows:
        bars = axes.barh(places, lengths, 0.66, left=centre, color=inks)
        axes.bar_label(bars, [f"{value:.4f}" for value in values[order]], padding=3)
        axes.plot(list(marked.values()), list(marked), "X", color=ALARM, mec="white", ms=9)
        axes.set_yticks(places, [label(names[unit]) for unit in order])
        axes.axvline(centre, color="black", linewidth=0.8)
        axes.set(xlabel=axis_label, xmargin=0.16, ylim=(len(order) - 0.4, -0.6))
        axes.grid(axis="x")
        return figure
    axes.bar(places, lengths, 0.75 if len(order) < 150 else 1.0, bottom=centre, color=inks)
    axes.plot(list(marked), list(marked.values()), "X", color=ALARM, mec="white", ms=8)
    named = np.unique(np.linspace(0, len(order) - 1, _MOST_NAMED).round().astype(int))
    axes.set_xticks(named, [label(names[order[place]], 18) for place in named], rotation=90, size=7)
    axes.axhline(centre, color="black", linewidth=0.8)
    axes.set(ylabel=axis_label, xmargin=0.01)
    if len(named) < len(order):
        axes.set_xlabel(f"{len(order):,} units, of which {len(named)} are named")
    axes.grid(axis="y")
    return figure


@as_svg
def method_errors(errors: Mapping[str, Floats]) -> "Figure":
    figure = new_figure(0.7 + 0.25 * len(errors))
    axes = figure.subplots()
    for place, error in enumerate(errors.values()):
        axes.plot([error.min(), error.max()], [place, place], color=GREY, linewidth=0.8)
        dots = error if len(error) <= 200 else np.quantile(error, np.linspace(0, 1, 200))
        axes.plot(dots, np.full(len(dots), place), "o", color=DARK, ms=4, alpha=0.7, mew=0)
    axes.set_yticks(range(len(errors)), list(errors))
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set(xlabel="Incremental loss less the exact one", ylim=(len(errors) - 0.4, -0.6))
    axes.grid(axis="x")
    return figure


@as_svg
def split_changes(parts: Mapping[str, tuple[float, float, float]]) -> "Figure":
    figure = new_figure(1.1 + 0.38 * len(parts))
    axes = figure.subplots()
    places, figures = np.arange(len(parts)), np.array(list(parts.values()))
    causes = (("Network", DARK), ("Dispatch", LIGHT), ("Allocation", "white"))
    for column, (cause, ink) in enumerate(causes):
        rows = places + (column - 1) * 0.25
        axes.barh(rows, figures[:, column], 0.25, color=ink, edgecolor=DARK, lw=0.5, label=cause)
    axes.plot(figures.sum(axis=1), places, "D", color=ALARM, mec="white", ms=7, label="Change")
    axes.set_yticks(places, [label(name) for name in parts])
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set(xlabel="Change in the final loss factor", ylim=(len(parts) - 0.4, -0.6))
    axes.grid(axis="x")
    figure.legend(loc="outside upper right", ncols=4)
    return figure
