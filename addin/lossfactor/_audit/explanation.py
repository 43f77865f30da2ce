"""Why a unit's incremental loss is what it is: its exact parts, in one period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lossfactor._audit.assumptions import assumptions_of
from lossfactor._audit.charging.accounts import Volumes
from lossfactor._audit.charging.schemes import SCHEMES
from lossfactor._audit.methods import EXACT, Choice, choose_factors
from lossfactor._audit.solving import SolvedPeriods, choose_model, solve
from lossfactor._audit.spans import named
from lossfactor._audit.unsolved import unsolved_findings
from lossfactor._model import Finding, NoSolutionError, Study, Unit
from lossfactor._model.progress import Progress


@dataclass(frozen=True, eq=False)
class Explanation:
    """`parts` add up to `incremental_loss`, the largest in size first.

    On a network they are the branches' and shunts', of the exact factor. On B coefficients they
    are the units', and B0.
    """

    unit: Unit
    choice: Choice
    period: str
    output_mw: float
    incremental_loss: float
    parts: list[tuple[str, float]]
    findings: tuple[Finding, ...] = ()
    assumptions: Sequence[str] = ()


def explain_unit(
    study: Study,
    name: str,
    at: str | None,
    method: str | None,
    reference: str | None,
    progress: Progress,
) -> Explanation:
    unit = study.unit_named(name)
    choice = choose_factors(study, method, reference, SCHEMES[study.settings.scheme].method)
    solved = solve(choose_model(study, choice, progress))
    (explained,) = explain(solved, [unit], at)
    doubts = [found for found in solved.study.findings if found.severity != "info"]
    findings = (*explained.findings, *doubts, *(() if at else unsolved_findings(solved)))
    return replace(explained, findings=findings, assumptions=assumptions_of(solved))


def explain(
    solved: SolvedPeriods, units: Sequence[Unit], at: str | None = None
) -> list[Explanation]:
    """Each unit in the period `at`, or in the one in which it ran nearest to its weighted factor.

    If `at` names several periods, such as a day, the choice is made among those.
    """
    span = solved if at is None else solved.take(named(solved.study, at))
    if not span.points.is_solved.any():
        raise NoSolutionError(unsolved_findings(span))
    usable = span.take(np.flatnonzero(span.points.is_solved))
    volumes = Volumes.of(usable.study.units, usable.periods.hours, usable.billed_mw)
    factors = volumes.by_account(usable.points.incremental_loss)
    distance = abs(factors - volumes.weigh(usable.points.incremental_loss))
    typical = np.where(volumes.weights != 0, distance, np.inf).argmin(axis=0)
    choice, splitters, explained = usable.model.for_optimum().choice, {}, []
    for unit in units:
        line = volumes.account_of(unit.name)
        period, position = int(typical[line]), volumes.accounts[line].position
        if period not in splitters:
            splitters[period] = usable.model.parts(*usable.one(period))
        parts = sorted(splitters[period](position), key=lambda part: -abs(part[1]))
        total, own = sum(part for _, part in parts), float(factors[period, line])
        message = (
            f"The parts are of the {EXACT} incremental loss, {total:.5f}. By the method "
            f"{usable.model.choice.method} it is {own:.5f}."
        )
        note = Finding("parts-of-exact", "info", message, unit.where, unit.name)
        explained.append(
            Explanation(
                unit,
                choice,
                usable.periods.labels[period],
                float(usable.billed_mw[period, position]),
                total,
                parts,
                () if choice == usable.model.choice else (note,),
            )
        )
    return explained
