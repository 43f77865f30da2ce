"""Typed coefficients to a loss formula in MW, over the units in service."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Floats, LossFormula, Settings, Unit, restricted
from lossfactor._model.names import Names, by_number
from lossfactor._model.wording import listed
from lossfactor._reading.coefficients.b_checks import check_entries, check_scales, usual_outputs
from lossfactor._reading.coefficients.matrix import Term, Typed
from lossfactor._reading.coefficients.scales import is_per_unit, scale_of
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.border import Border, border_of


@dataclass(frozen=True)
class Context:
    """`units` lists idle ones too. `default_base` is the network's, if there is one."""

    settings: Settings
    units: Sequence[Unit] | None = None
    default_base: float | None = None


def loss_formula(typed: Typed, context: Context, log: Log) -> LossFormula | None:
    """None if a problem was logged."""
    before = len(log.problems)
    if context.units and not (typed.b0 or typed.b00):
        # Only per unit is B00 of the diagonal's size. A cell has nowhere to warn of the guess.
        may_guess = log.explains and is_per_unit(typed, context.settings)
        count = len(context.units)
        if border := border_of(typed.b, typed.labels, typed.headings, count, may_guess=may_guess):
            _split_border(typed, border, log)
    scale = scale_of(typed, context.settings, context.default_base, log)
    kept = None if context.units is None else _positions(typed, context.units, log)
    linear = _linear(typed, context.units, log)
    constant = typed.b00.values[0] if typed.b00 else 0.0
    finite = np.isfinite(typed.b).all() and math.isfinite(sum(linear) + constant)
    if len(log.problems) > before or not finite:
        return None
    losses = LossFormula(
        typed.b * scale.b, np.array(linear) * scale.b0, constant * scale.b00, where=typed.where
    )
    running = [unit for unit in context.units or () if unit.in_service]
    losses = restricted(losses, kept) if kept and kept != list(range(len(linear))) else losses
    check_entries(typed, log)
    outputs = usual_outputs(running, context.settings.demand) if running else None
    check_scales(typed, scale, losses, outputs, log)
    if log.explains:
        _explain(typed, scale.words, log)
    return losses


def _explain(typed: Typed, scale: str, log: Log) -> None:
    order = "matched to the units by name" if typed.labels else "in the units' order"
    log.understood(typed.where, "B", f"{len(typed.b)} × {len(typed.b)}, {order}; {scale}")
    for name, term in (("B0", typed.b0), ("B00", typed.b00)):
        taken_as = "the linear term" if name == "B0" else "the constant term"
        log.understood(
            term.place(0) if term else typed.where, name, taken_as if term else "none, so 0"
        )


def _split_border(typed: Typed, border: Border, log: Log) -> None:
    """Take B0/2 and B00 out of the matrix."""
    count = len(typed.b) - 1
    b = _with_last(typed, typed.labels, border.position) if typed.labels else typed.b
    place = typed.place
    typed.b0 = Term(b[count, :count] + b[:count, count], lambda at: place(count, at))
    typed.b00 = Term(b[count, count:], lambda _: place(count, count))
    typed.b, typed.bordered = b[:count, :count], True
    typed.labels = typed.labels[:count] if typed.labels else None
    message = (
        f"B is {count + 1} × {count + 1} for {count} units, so its last row and column are taken "
        "as B0/2, and their corner as B00. If they are another unit's, add that unit."
    )
    (log.warn if border.is_doubtful else log.note)("b-bordered", message, typed.where)


def _with_last(typed: Typed, labels: list[str], border: int) -> Floats:
    """Move the border's row and column to the end: some books put them first."""
    order = [*(at for at in range(len(labels)) if at != border), border]
    place, label_place = typed.place, typed.label_place
    typed.labels, typed.place = [labels[at] for at in order], lambda i, j: place(order[i], order[j])
    typed.label_place = (lambda at: label_place(order[at])) if label_place else None
    return typed.b[np.ix_(order, order)]


def _linear(typed: Typed, units: Sequence[Unit] | None, log: Log) -> list[float]:
    """B0 in the order of B."""
    count, term = len(typed.b), typed.b0
    if term is None or (len(term.values) == 1 and not term.values.any()):
        return [0.0] * count
    values: list[float] = term.values.tolist()
    if len(values) != count:
        message = f"B0 has {len(values)} numbers, and B {count} rows. Give one for each row."
        log.problem("b-size", message, term.place(0))
        return values
    order = typed.labels or [unit.name for unit in units or ()]
    if term.labels is None or len(order) != count:
        return values
    names = Names(term.labels)
    found = by_number(order, term.labels) or [names.find(name) for name in order]
    for name in (name for name, at in zip(order, found, strict=True) if at is None):
        message = f"B0 has no entry for {name}; it lists {listed(term.labels)}. Correct the name."
        log.problem("unknown-name", message, term.place(0))
    return [values[at or 0] for at in found]


def _positions(typed: Typed, units: Sequence[Unit], log: Log) -> list[int]:
    """The row of B for each unit in service."""
    running = [at for at, unit in enumerate(units) if unit.in_service]
    if typed.labels is not None:
        return _by_label(typed, typed.labels, units, log)
    if len(typed.b) not in (len(units), len(running)):
        border = " If its last row and column are B0/2, label them B0." * (
            len(typed.b) == len(units) + 1
        )
        message = (
            f"B is {len(typed.b)} × {len(typed.b)}, but there are {len(units)} units. "
            f"Give it a row and a column for each unit.{border}"
        )
        log.problem("b-size", message, typed.where)
    return running if len(typed.b) == len(units) else list(range(len(running)))


def _by_label(typed: Typed, labels: list[str], units: Sequence[Unit], log: Log) -> list[int]:
    names = Names(labels)
    found = [names.find(unit.name) for unit in units]
    # Programs count from 0.
    counted = [str(at + ("0" not in labels)) for at in range(len(units))]
    if all(at is None for at in found) and (
        numbered := by_number([unit.name for unit in units], labels)
        or (by_number(counted, labels) if labels[0].isdigit() else None)
    ):
        found = numbered
        example = f"{labels[found[0] or 0]} is {units[0].name}"
        message = f"B's labels are matched to the units by their numbers: {example}."
        log.note("b-matched-by-number", message, typed.where)
    spare = sorted(set(range(len(labels))).difference(found))
    missing = [u for u, at in zip(units, found, strict=True) if at is None and u.in_service]
    others = listed([labels[at] for at in spare])
    for unit in missing[:10]:
        hint = f"B lists {others}, which Units does not. Make the names agree."
        if spare and log.explains:
            unmatched = Names(labels[at] for at in spare)
            label = unmatched.likely(unit.name) or unmatched.names[0]
            hint += f" If {label} is {unit.name}, {log.remedy(label, unit.name)}."
        message = f"{unit.name} is not in B ({typed.where}). " + (
            hint if spare else f"B has {len(labels)} units; add a row and a column for this one."
        )
        log.problem("unknown-name" if spare else "b-size", message, unit.where, unit.name)
    if spare and not missing:
        message = (
            f"B lists {others}, which Units does not. Add what is missing to Units, with Status 0 "
            "if it is out of service, or remove it from B."
        )
        where = typed.label_place(spare[0]) if typed.label_place else typed.where
        log.problem("b-size", message, where)
    return [at for unit, at in zip(units, found, strict=True) if at is not None and unit.in_service]
