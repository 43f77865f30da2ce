"""One operating point: its dispatch, the other schedules, and the methods side by side."""

from dataclasses import asdict

import numpy as np

from lossfactor._audit.methods import EXACT, FORMULA
from lossfactor._audit.textbook.analysis import Analysis, Classical
from lossfactor._audit.textbook.network_review import NetworkReview
from lossfactor._model import Floats, Schedule, penalty_factor
from lossfactor._report import payloads
from lossfactor._report.context.rows import as_in_json, number, ratio
from lossfactor._report.document import Row

_SCHEDULE_KEYS = {
    "Losses coordinated": "optimum",
    "Losses ignored": "ignoring",
    "Actual outputs": "actual",
}


def dispatch_row(analysis: Analysis) -> Row | None:
    if (case := analysis.dispatched) is None:
        return None
    row, schedule = as_in_json(payloads.dispatch_payload(case)), case.points
    delivered = (schedule.incremental_cost * schedule.penalty_factor)[0]
    for own, unit, cost in zip(row["units"], case.units, delivered, strict=True):
        own |= {"label": unit.shown_name, "delivered_cost": number(cost)}
    return row | _balance(schedule.output_mw[0], schedule.loss_mw[0])


def factors_row(analysis: Analysis) -> Row | None:
    if (case := analysis.factors) is None:
        return None
    row, points = as_in_json(payloads.factors_payload(case)), case.points
    for own, unit, factor in zip(row["units"], case.units, points.incremental_loss[0], strict=True):
        own |= {"label": unit.shown_name, "delivery_factor": number(1 - factor)}
    return row | _balance(points.output_mw[0], points.loss_mw[0])


def point_row(analysis: Analysis) -> Row:
    factors, dispatched, lossless = (
        analysis.factors,
        analysis.dispatched,
        analysis.cost_without_losses,
    )
    at_optimum = factors is None or factors.at_optimum
    return {
        "peak": analysis.peak,
        "at_optimum": at_optimum,
        "factors_repeat_dispatch": bool(
            at_optimum and factors and dispatched and factors.choice == dispatched.choice
        ),
        "cost_of_losses": None
        if dispatched is None or lossless is None
        else float(dispatched.points.cost[0]) - lossless,
    }


def schedules_row(analysis: Analysis) -> Row:
    outputs = {
        _SCHEDULE_KEYS[each.name]: each.output_mw
        for each in analysis.alternatives
        if each.output_mw is not None
    }
    return {
        "all": [
            {
                "key": _SCHEDULE_KEYS[each.name],
                "generation_mw": None if each.output_mw is None else each.output_mw.sum(),
                "loss_mw": number(each.loss_mw),
                "cost": number(each.cost),
                "excess_cost": number(each.excess_cost),
                "note": each.note,
            }
            for each in analysis.alternatives
        ],
        "units": [
            {
                "label": unit.shown_name,
                "output_mw": {key: mw[at] for key, mw in outputs.items()},
                "difference_mw": {
                    key: mw[at] - outputs["optimum"][at] for key, mw in outputs.items()
                },
            }
            for at, unit in enumerate(analysis.study.units)
        ],
    }


def b_sets_row(analysis: Analysis) -> Row:
    solved = [(each, each.schedule) for each in analysis.sets if each.schedule is not None]
    return {
        "solved": [
            {
                "name": each.name,
                **_totals(schedule),
                "above_first": schedule.cost[0] - solved[0][1].cost[0],
                "excess_cost": [each.excess_cost[true.name] for true, _ in solved],
            }
            for each, schedule in solved
        ],
        "failed": [{"name": s.name, "failure": s.failure} for s in analysis.sets if s.failure],
        "units": [
            {
                "label": unit.shown_name,
                "output_mw": [schedule.output_mw[0, at] for _, schedule in solved],
                "penalty_factor": [
                    penalty_factor(s.incremental_loss[0, at]).item() for _, s in solved
                ],
            }
            for at, unit in enumerate(analysis.study.units)
        ],
    }


def classical_row(analysis: Analysis) -> Row | None:
    if (classical := analysis.classical) is None:
        return None
    optimum, trace = classical.optimum, classical.trace
    units = [
        {"label": unit.shown_name, "output_mw": mw}
        for unit, mw in zip(analysis.study.units, optimum.output_mw[0], strict=True)
    ]
    steps = []
    if not isinstance(trace, str):
        columns = zip(
            trace.system_lambda, trace.output_mw, trace.loss_mw, trace.error_mw, strict=True
        )
        keys = ("lambda", "output_mw", "loss_mw", "error_mw")
        steps = [
            dict(zip(keys, row, strict=True), step=n) for n, row in enumerate(columns, start=1)
        ]
    return {
        "curve": classical.curve,
        "lambda": float(optimum.system_lambda[0]),
        "demand_mw": float(optimum.demand_mw[0]),
        "units": units,
        "example": _clearest_example(classical, units),
        "steps": steps,
        "failure": trace if isinstance(trace, str) else None,
    }


def methods_row(analysis: Analysis) -> Row | None:
    if (review := analysis.network) is None:
        return None
    labels = [unit.shown_name for unit in review.flow.units]
    factors = {
        m.method: m.incremental_loss for m in review.methods if m.incremental_loss is not None
    }
    outputs = {m.method: m.schedule.output_mw[0] for m in review.methods if m.schedule is not None}
    return {
        "loss_mw": review.flow.loss_mw,
        "factors": [
            {
                "label": each.method,
                "reference": each.reference,
                "failure": each.failure,
                **_differences(factors.get(each.method), factors.get(EXACT), labels),
            }
            for each in review.methods
        ],
        "dispatches": [
            {
                "label": each.method,
                **_totals(each.schedule),
                "excess_cost": number(each.excess_cost),
                "failure": each.dispatch_failure,
            }
            for each in review.methods
            if each.schedule is not None or each.dispatch_failure
        ],
        "units": [
            {
                "label": label,
                "incremental_loss": {method: own[at] for method, own in factors.items()},
                "output_mw": {method: own[at] for method, own in outputs.items()},
            }
            for at, label in enumerate(labels)
        ],
        "derivations": _derivations(review),
    }


def scenario_rows(analysis: Analysis) -> list[Row]:
    labels = {unit.name: unit.shown_name for unit in analysis.study.units}
    return [
        {
            "name": each.name,
            "description": each.description,
            "ac_loss_mw": number(each.ac_loss_mw),
            "formula_loss_mw": number(each.formula_loss_mw),
            "worst_factor_error": number(each.worst_factor_error),
            "at_unit": labels.get(each.worst_unit or "", each.worst_unit),
            "note": " ".join(filter(None, [each.failure, *each.notes])),
            "cost": number(least),
            "excess_on_b": number(each.cost.get(FORMULA, np.nan) - least),
            "excess_by_admittance": number(each.cost.get("admittance", np.nan) - least),
        }
        for each in (analysis.network.scenarios if analysis.network else ())
        for least in [each.cost.get(EXACT, np.nan)]
    ]


def _balance(output_mw: Floats, loss_mw: float) -> dict[str, float | None]:
    generated = float(output_mw.sum())
    return {
        "generation_mw": generated,
        "delivered_mw": generated - loss_mw,
        "share_lost": ratio(loss_mw, generated),
    }


def _totals(schedule: Schedule | None) -> Row:
    return {
        "lambda": schedule and schedule.system_lambda[0],
        "loss_mw": schedule and schedule.loss_mw[0],
        "cost": schedule and schedule.cost[0],
    }


def _clearest_example(classical: Classical, units: list[dict[str, object]]) -> Row | None:
    """A unit that no limit holds ends on λ itself, and the largest loss draws best."""
    optimum = classical.optimum
    incremental, cost = optimum.incremental_loss[0], optimum.incremental_cost[0]
    can_show = (incremental < 1) & (cost > 0) & (abs(incremental) > 1e-9)
    if not can_show.any():
        return None
    unit = int(np.lexsort((abs(incremental), optimum.limit[0] == 0, can_show))[-1])
    return {
        **units[unit],
        "delivery_factor": 1 - incremental[unit],
        "incremental_cost": cost[unit],
        "delivered_cost": cost[unit] / (1 - incremental[unit]),
    }


def _differences(factors: Floats | None, exact: Floats | None, labels: list[str]) -> Row:
    if factors is None or exact is None or factors is exact:
        return dict.fromkeys(("differences", "mean_difference", "largest_difference", "at_unit"))
    size = abs(factors - exact)
    return {
        "differences": (factors - exact).tolist(),
        "mean_difference": size.mean(),
        "largest_difference": size.max(),
        "at_unit": labels[int(size.argmax())],
    }


def _derivations(review: NetworkReview) -> list[Row]:
    """The note says why there is none, or what a fit was made on."""
    rows: list[Row] = []
    for method, derived in review.derived.items():
        if isinstance(derived, str):
            rows.append({"label": method, "accuracy": None, "note": derived})
        elif derived.accuracy is not None:
            note = next((f.message for f in derived.findings if f.code == "fit-source"), None)
            rows.append({"label": method, "accuracy": asdict(derived.accuracy), "note": note})
    return rows
