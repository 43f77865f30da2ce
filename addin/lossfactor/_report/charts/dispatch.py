"""Charts of the classical dispatch methods."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from lossfactor._model import Schedule
from lossfactor._report.charts.canvas import ALARM, DARK, GREY, LIGHT, as_svg, label, new_figure
from lossfactor._solver import Curve, Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMED = 8
_MOST_DRAWN = 150
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "os^DvP*X"
_SMALLEST_ERROR_MW = 1e-10


@as_svg
def graphical_dispatch(
    names: Sequence[str], curve: Curve, optimum: Schedule, price_label: str
) -> "Figure":
    figure = new_figure(3.2)
    whole, each = figure.subplots(1, 2, sharex=True)
    price, demand = float(optimum.system_lambda[0]), float(optimum.demand_mw[0])
    output_mw = optimum.output_mw[0]
    whole.plot(
        curve.system_lambda,
        curve.output_mw.sum(axis=1),
        "--",
        color=GREY,
        label="Sum of the outputs",
    )
    whole.plot(curve.system_lambda, curve.demand_mw, color=DARK, label="Sum less the losses")
    whole.plot(price, demand, "o", color=ALARM)
    (left, _), (bottom, _) = whole.get_xlim(), whole.get_ylim()
    whole.plot(
        [left, price, price],
        [demand, demand, bottom],
        color=ALARM,
        lw=0.9,
        scalex=False,
        scaley=False,
    )
    whole.annotate(
        f"{demand:,.1f} MW", (left, demand), (3, 3), textcoords="offset points", color=ALARM
    )
    on_right = price > np.mean(whole.get_xlim())
    whole.annotate(
        f"λ = {price:,.4f}",
        (price, bottom),
        (-3 if on_right else 3, 4),
        textcoords="offset points",
        color=ALARM,
        ha="right" if on_right else "left",
    )
    whole.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize=7.5, borderaxespad=0.2)
    by_size = np.argsort(-abs(output_mw), kind="stable").tolist()
    for unit in by_size[_MOST_NAMED:_MOST_DRAWN]:
        each.plot(curve.system_lambda, curve.output_mw[:, unit], color="#b9bfc7", linewidth=0.5)
    for unit, dashes, marker in zip(sorted(by_size[:_MOST_NAMED]), cycle(_DASHES), _MARKERS):
        name = f"{label(names[unit], 14)}: {output_mw[unit]:,.1f}"
        each.plot(curve.system_lambda, curve.output_mw[:, unit], dashes, color=DARK, linewidth=1.1)
        each.plot(
            [price],
            [output_mw[unit]],
            ls=dashes,
            marker=marker,
            color=DARK,
            mfc=LIGHT,
            mew=0.7,
            ms=5.5,
            lw=1.1,
            zorder=3,
            label=f" {name}",
        )
    each.axvline(price, color=ALARM, linewidth=0.9)
    title = "MW at λ" if len(names) <= _MOST_NAMED else f"Largest {_MOST_NAMED}, MW at λ"
    each.legend(
        loc="upper left", bbox_to_anchor=(1, 1), fontsize=7.5, handlelength=3.2, title=title
    )
    for axes, heading in ((whole, "All units (MW)"), (each, "Each unit (MW)")):
        axes.set(ylabel=heading)
        axes.grid()
    figure.supxlabel(price_label, size=8.5)
    return figure


@as_svg
def similar_triangles(incremental_loss: float, incremental_cost: float) -> "Figure":
    """To scale, and beside it the corner enlarged, as the two triangles are often nearly one."""
    figure = new_figure(2.3)
    whole, corner = figure.subplots(1, 2)
    base, received = 1 - incremental_loss, incremental_cost / (1 - incremental_loss)
    for axes in (whole, corner):
        _triangles(axes, base, incremental_cost, received)
    whole.set(xlim=(0, 1.08 * max(base, 1)), ylim=(0, 1.08 * max(received, incremental_cost)))
    whole.set(title="To scale", ylabel="Its cost per hour")
    width, height = abs(incremental_loss), abs(received - incremental_cost)
    corner.set_xlim(min(base, 1) - 1.2 * width, max(base, 1) + 0.5 * width)
    corner.set_ylim(
        min(received, incremental_cost) - 1.2 * height,
        max(received, incremental_cost) + 0.7 * height,
    )
    corner.set_xticks([base, 1], [f"1 − s = {base:.4f}", "1"])
    corner.set_yticks(
        [incremental_cost, received],
        [f"C′ = {incremental_cost:,.4f}", f"C′/(1 − s) = {received:,.4f}"],
    )
    corner.set(title="The corner, enlarged")
    corner.grid()
    figure.supxlabel("Extra power received (MW)", size=8.5)
    return figure


def _triangles(axes: "Axes", base: float, cost: float, received: float) -> None:
    axes.fill([0, base, base], [0, 0, cost], color=LIGHT, alpha=0.55, linewidth=0)
    axes.plot([0, base, base], [0, cost, 0], color=GREY, linewidth=1)
    axes.plot([0, 1, 1], [0, received, 0], color=DARK, linewidth=1.3)
    axes.plot([base], [cost], "s", color=GREY, ms=5)
    axes.plot([1], [received], "o", color=ALARM, ms=5)


@as_svg
def convergence(trace: Trace, price_label: str) -> "Figure":
    from matplotlib.ticker import MaxNLocator

    figure = new_figure(2.0)
    price, error = figure.subplots(1, 2)
    steps = np.arange(1, len(trace.error_mw) + 1)
    price.plot(steps, trace.system_lambda, "o-", color=DARK, ms=4)
    # Powers of ten are labelled by hand, since the usual labels are set as mathematics.
    error.plot(
        steps, np.log10(np.maximum(abs(trace.error_mw), _SMALLEST_ERROR_MW)), "o-", color=DARK, ms=4
    )
    error.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    error.yaxis.set_major_formatter(lambda power, _: f"{10.0**power:g}")
    for axes, heading in ((price, price_label), (error, "Balance error (MW)")):
        axes.set(xlabel="Step", ylabel=heading)
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
        axes.grid()
    return figure
