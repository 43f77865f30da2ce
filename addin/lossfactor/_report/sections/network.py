"""The methods side by side on the network, the derivations, and the branches that lose most."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from lossfactor._audit.analysis import Analysis
from lossfactor._audit.derivation import DerivedSet
from lossfactor._audit.methods import EXACT
from lossfactor._audit.network_review import NetworkReview
from lossfactor._network import Flow
from lossfactor._report import document as doc
from lossfactor._report.charts.factors import method_errors
from lossfactor._report.document import (
    Block,
    Cell,
    Chart,
    Column,
    Paragraph,
    Section,
    Table,
    in_money,
    rows_of,
    without_empty_notes,
)
from lossfactor._report.sections.headings import point_of
from lossfactor._report.sections.scenarios import scenarios

_MOST_BRANCHES = 10


def sections(analysis: Analysis) -> Iterator[Section]:
    review, currency = analysis.network, analysis.study.settings.currency
    if review is None:
        return
    opening = Paragraph(
        f"Each method is run on the AC power flow of {point_of(analysis)}, which loses "
        f"{review.flow.loss_mw:,.3f} MW. The method exact is the true slope of those losses."
    )
    yield Section(
        "The methods compared",
        [opening, *_factors(review), *_dispatches(review, currency), *_derivations(review)],
    )
    if review.scenarios:
        yield Section("Scenarios", list(scenarios(analysis, review)))
    yield Section("Where the losses are", [_branches(review.flow)])


def _factors(review: NetworkReview) -> Iterator[Block]:
    solved = {
        m.method: m.incremental_loss for m in review.methods if m.incremental_loss is not None
    }
    errors = {name: factors - solved[EXACT] for name, factors in solved.items() if EXACT in solved}
    names = [unit.name for unit in review.flow.units]
    yield Table(
        "Incremental losses by unit and method",
        [Column("Unit"), *(Column(name, ".4f") for name in solved)],
        rows_of(names, *(factors.tolist() for factors in solved.values())),
        sheet="Methods by unit",
    )
    rows: list[list[Cell]] = []
    for result in review.methods:
        error = errors.get(result.method)
        figures: list[Cell] = [None, None, None]
        if error is not None and result.method != EXACT:
            figures = [
                float(abs(error).mean()),
                float(abs(error).max()),
                names[int(abs(error).argmax())],
            ]
        failure = f"Failed. {result.failure}" if result.failure else None
        rows.append([result.method, result.reference or "none", *figures, failure])
    columns = [
        Column("Method"),
        Column("Reference"),
        Column("Mean difference", doc.FACTOR),
        Column("Largest difference", doc.FACTOR),
        Column("At unit"),
        Column("Note"),
    ]
    note = (
        "A method with no reference differs from exact partly for that reason, and removal is an "
        "average over the whole output, not a slope."
    )
    yield without_empty_notes(
        Table("Each method against exact", columns, rows, None, note, "Methods")
    )
    errors.pop(EXACT, None)
    if errors:
        caption = "A dot for each unit: its incremental loss by the method, less the exact one."
        yield Chart("Each method's error", caption, partial(method_errors, errors))


def _dispatches(review: NetworkReview, currency: str | None) -> Iterator[Block]:
    tried = [m for m in review.methods if m.schedule is not None or m.dispatch_failure]
    if not tried:
        return
    rows: list[list[Cell]] = [
        [
            m.method,
            m.schedule.system_lambda[0],
            m.schedule.loss_mw[0],
            m.schedule.cost[0],
            m.excess_cost,
            None,
        ]
        if m.schedule is not None
        else [m.method, None, None, None, None, f"Failed. {m.dispatch_failure}"]
        for m in tried
    ]
    columns = [
        Column("Method"),
        Column(in_money("λ", currency, "MWh"), doc.PRICE),
        Column("Losses (MW)", doc.LOSS_MW),
        Column(in_money("True cost", currency, "h"), doc.MONEY),
        Column(in_money("Above exact", currency, "h"), doc.PRICE),
        Column("Note"),
    ]
    note = "Every schedule is priced on the AC network, with the slack unit closing the balance."
    yield without_empty_notes(
        Table("Dispatch by method", columns, rows, None, note, "Dispatch by method")
    )
    outputs = {m.method: m.schedule.output_mw[0] for m in tried if m.schedule is not None}
    if outputs:
        yield Table(
            "Outputs by unit and method (MW)",
            [Column("Unit"), *(Column(name, doc.MW) for name in outputs)],
            rows_of(
                (unit.name for unit in review.flow.units), *(mw.tolist() for mw in outputs.values())
            ),
            sheet="Outputs by method",
        )


def _derivations(review: NetworkReview) -> Iterator[Block]:
    rows: list[list[Cell]] = []
    note = ""
    for method, derived in review.derived.items():
        if isinstance(derived, str):
            rows.append([method, *[None] * 5, derived])
        elif (measured := derived.accuracy) is not None:
            rows.append(
                [
                    method,
                    measured.base_error_mw,
                    measured.rms_mw,
                    measured.worst_mw,
                    measured.worst_fraction,
                    measured.worst_factor_error,
                    _source_of(derived),
                ]
            )
            note = f"Measured on {measured.description}."
    columns = [
        Column("Derivation"),
        Column("Error in the base case (MW)", doc.LOSS_MW),
        Column("RMS error (MW)", doc.LOSS_MW),
        Column("Worst error (MW)", doc.LOSS_MW),
        Column("Worst error (of the losses)", ".1%"),
        Column("Largest error in a factor", doc.FACTOR),
        Column("Note"),
    ]
    if rows:
        yield without_empty_notes(
            Table(
                "B by each derivation, against AC losses", columns, rows, None, note, "Derivations"
            )
        )


def _source_of(derived: DerivedSet) -> str | None:
    """What a fit was made on, which decides how far from the base case it holds."""
    return next((found.message for found in derived.findings if found.code == "fit-source"), None)


def _branches(flow: Flow) -> Table:
    branches, buses = flow.network.branches, flow.network.buses.names
    loss_mw, flow_mw = flow.branch_loss_mw, flow.branch_flow_mw
    rows: list[list[Cell]] = [
        [
            branches.names[b],
            buses[branches.from_bus[b]],
            buses[branches.to_bus[b]],
            flow_mw[b],
            loss_mw[b],
            loss_mw[b] / flow.loss_mw if flow.loss_mw else None,
        ]
        for b in np.argsort(-loss_mw, kind="stable")[:_MOST_BRANCHES]
    ]
    columns = [
        Column("Branch"),
        Column("From bus"),
        Column("To bus"),
        Column("Flow (MW)", doc.MW),
        Column("Loss (MW)", doc.LOSS_MW),
        Column("Share of the losses", ".1%"),
    ]
    return Table(
        "The branches that lose most",
        columns,
        rows,
        note="A negative flow runs towards the From bus.",
        sheet="Branches",
    )
