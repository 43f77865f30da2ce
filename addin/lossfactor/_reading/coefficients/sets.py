"""Reading a study's planned sets of coefficients, and making a loss formula of each."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from lossfactor._model import LossFactorError, LossFormula, Periods, Settings, Unit
from lossfactor._model.names import Names
from lossfactor._reading.coefficients.formula import Context, loss_formula
from lossfactor._reading.coefficients.listed import read_diagonal, read_entries, read_list
from lossfactor._reading.coefficients.matrix import Typed, add_term, read_matrix
from lossfactor._reading.core.grid import Sheet
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.table import Table
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.loss_sets import PlannedSet
from lossfactor._reading.plan.table import planned
from lossfactor._reading.tables.reader import TableReader

_READERS = {"matrix": read_matrix, "diagonal": read_diagonal, "entries": read_entries}


def read_sets(sets: Iterable[PlannedSet], log: Log) -> dict[str, Typed]:
    """The coefficients as typed, by their sets' names. One that cannot be read is a problem."""
    found: dict[str, Typed] = {}
    for each in sets:
        try:
            typed = _read(each, log)
        except LossFactorError as error:
            log.add(error.problems)
            continue
        # This comes after reading, as the halves of a broken matrix have a better cause to give.
        for twin in (found[name] for name in found if name.casefold() == each.name.casefold()):
            message = (
                f"There is another set of loss coefficients in {twin.where.with_file()}. Remove "
                "one, or give each a sheet with its own name, such as B Summer and B Winter."
            )
            log.problem("duplicate-table", message, typed.where)
        found[each.name] = typed
    return found


def _read(plan: PlannedSet, log: Log) -> Typed:
    if isinstance(plan.cells, Table):
        typed = read_list(TableReader.of(planned(plan.cells), log))
    else:
        typed = _READERS[plan.form](plan.cells, log)
    typed.headings[:0] = plan.headings
    for name, piece, heading in plan.terms:
        add_term(typed, name, piece.grid, heading, log, piece.labels)
    for labelled in (typed, typed.b0):
        if labelled and labelled.labels:
            labelled.labels = _as_meant(labelled.labels, plan.grids[0].sheet, log)
    return typed


def _as_meant(labels: list[str], sheet: Sheet, log: Log) -> list[str]:
    found = log.meanings.of_names(labels, sheet, "B")
    rules = {label: rule for label, rule in found.items() if not rule.ignores}
    log.matched.update(rules.values())
    return [rules[label].meaning if label in rules else label for label in labels]


def units_covered(typed: Typed, units: Sequence[Unit]) -> set[int]:
    """The positions of the units that this B has a row for, if it is read over all of them."""
    labels = Names(typed.labels or ())
    named = enumerate(_as_labelled(units, typed))
    by_name = {at for at, unit in named if labels.find(unit.name) is not None}
    return by_name or set(range(len(units)) if len(typed.b) >= len(units) else ())


def _as_labelled(units: Sequence[Unit], typed: Typed) -> list[Unit]:
    """The units, each under the name or alias by which this B lists it."""
    labels = Names(typed.labels or ())
    known = (
        [n for n in (unit.name, *unit.aliases) if labels.find(n) is not None] for unit in units
    )
    return [
        replace(u, name=names[0]) if names else u for u, names in zip(units, known, strict=True)
    ]


def loss_formulas(
    typed: Mapping[str, Typed],
    elements: Elements,
    settings: Settings,
    periods: Periods | None,
    log: Log,
) -> dict[str, LossFormula]:
    """Each set in MW, over the units that take part."""
    if settings.demand is None and periods is not None and periods.demand_mw is not None:
        # Only to judge the size of B, which limits that stand for "none" would not allow.
        settings = replace(settings, demand=float(np.nan_to_num(periods.demand_mw).mean()))
    base = elements.network.base_mva if elements.network else None
    units = [replace(u, in_service=at in elements.columns) for at, u in enumerate(elements.listed)]
    formulas = {
        name: loss_formula(each, Context(settings, _as_labelled(units, each), base), log)
        for name, each in typed.items()
    }
    return {name: formula for name, formula in formulas.items() if formula is not None}
