"""The graphical dispatch and the λ-iteration, for those who check the answer by hand."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from lossfactor._audit.analysis import Analysis, Classical
from lossfactor._report import document as doc
from lossfactor._report.charts.dispatch import convergence, graphical_dispatch, similar_triangles
from lossfactor._report.document import (
    Block,
    Chart,
    Column,
    Paragraph,
    Section,
    Table,
    in_money,
    rows_of,
)

_MOST_UNITS_TRACED = 8


def section(analysis: Analysis, classical: Classical) -> Section:
    blocks: list[Block] = []
    if analysis.network is not None:
        source = "the study's B" if analysis.study.losses else "B derived from the network (taylor)"
        blocks.append(
            Paragraph(
                f"These methods need a loss formula, so they use {source}. Their answer is near "
                "the AC optimum, not the same."
            )
        )
    return Section(
        "The classical methods",
        [*blocks, *_graphical(analysis, classical), *_iteration(analysis, classical)],
    )


def _graphical(analysis: Analysis, classical: Classical) -> Iterator[Block]:
    names = [unit.name for unit in analysis.study.units]
    price_label = in_money("λ, the cost of received power", analysis.study.settings.currency, "MWh")
    optimum = classical.optimum
    yield Chart(
        "Graphical dispatch",
        "Each unit's output against the incremental cost of received power, and their sum. Enter "
        "at the demand on the left, go down to λ, and read each unit's share at that λ on the "
        "right.",
        partial(graphical_dispatch, names, classical.curve, optimum, price_label),
    )
    incremental, cost = optimum.incremental_loss[0], optimum.incremental_cost[0]
    can_show = (incremental < 1) & (cost > 0) & (incremental != 0)
    if not can_show.any():
        return
    # A unit that no limit holds ends on λ itself, and the largest loss draws the clearest figure.
    unit = int(np.lexsort((abs(incremental), optimum.limit[0] == 0, can_show))[-1])
    delivered = cost[unit] / (1 - incremental[unit])
    yield Chart(
        f"One point of {names[unit]}'s curve, by similar triangles",
        f"At {optimum.output_mw[0, unit]:,.2f} MW, each MW generated delivers 1 − s = "
        f"{1 - incremental[unit]:.4f} MW and costs {cost[unit]:,.4f}. Extending that triangle to a "
        f"base of 1 gives the cost of a whole MW received, {delivered:,.4f} (El-Maghraby, 1977).",
        partial(similar_triangles, float(incremental[unit]), float(cost[unit])),
    )


def _iteration(analysis: Analysis, classical: Classical) -> Iterator[Block]:
    trace, currency = classical.trace, analysis.study.settings.currency
    if isinstance(trace, str):
        yield Paragraph(trace, "The λ-iteration does not solve this case.")
        return
    yield Chart(
        "Convergence of the λ-iteration",
        "It starts at the lossless λ and corrects λ by the balance error, until generation less "
        "losses meets the demand.",
        partial(convergence, trace, in_money("λ", currency, "MWh")),
    )
    units = analysis.study.units if len(analysis.study.units) <= _MOST_UNITS_TRACED else ()
    columns = [
        Column("Step", doc.COUNT),
        Column(in_money("λ", currency, "MWh"), ",.6f"),
        *(Column(f"{unit.name} (MW)", doc.MW) for unit in units),
        Column("Losses (MW)", ",.4f"),
        Column("Balance error (MW)", ",.6f"),
    ]
    figures = (trace.system_lambda, *trace.output_mw.T[: len(units)], trace.loss_mw, trace.error_mw)
    rows = rows_of(range(1, len(trace.error_mw) + 1), *(figure.tolist() for figure in figures))
    yield Table(
        "Steps of the λ-iteration", columns, rows, sheet="Iteration", most_shown=30, sortable=False
    )
