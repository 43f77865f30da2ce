"""Two studies compared: each factor's change split into network, dispatch and allocation."""

from dataclasses import dataclass, replace

import numpy as np

from lossfactor._audit.auditing import Audit
from lossfactor._audit.ledger import Account, share_of, weigh
from lossfactor._audit.methods import whole
from lossfactor._audit.operating import at_outputs
from lossfactor._audit.operation import Progress, quietly
from lossfactor._model import Finding, Integers, Outage, Periods, Unit
from lossfactor._model.wording import counted


@dataclass(frozen=True)
class Movement:
    """Final factors. A unit that came or went has only one of them, and no parts."""

    name: str
    old: float | None
    new: float | None
    from_network: float | None = None
    from_dispatch: float | None = None

    @property
    def change(self) -> float | None:
        return None if self.old is None or self.new is None else self.new - self.old

    @property
    def from_allocation(self) -> float | None:
        if self.change is None or self.from_network is None or self.from_dispatch is None:
            return None
        return self.change - self.from_network - self.from_dispatch


@dataclass(frozen=True, eq=False)
class Comparison:
    old: Audit
    new: Audit
    movements: tuple[Movement, ...]
    findings: tuple[Finding, ...]


def compare(old: Audit, new: Audit, progress: Progress = quietly) -> Comparison:
    """Weigh the factors for the four pairings of old and new loss model with old and new outputs.

    The network's and the dispatch's parts are each the mean of their two differences. The old
    scheme's share is used throughout, so that a change of scheme counts as allocation.
    """
    new_on_old, first_findings = _crossed(old, new, progress)
    old_on_new, second_findings = _crossed(new, old, progress)
    old_share, new_share = (share_of(old.study.settings, a.operation.choice) for a in (old, new))
    before, after = _figures(old), _figures(new)
    movements = []
    for name in {**after, **before}:
        finals = (
            before[name][1] if name in before else None,
            after[name][1] if name in after else None,
        )
        if not (name in before and name in after and name in new_on_old and name in old_on_new):
            movements.append(Movement(name, *finals))
            continue
        start, end = old_share * before[name][0], new_share * after[name][0]
        outputs_moved, model_moved = old_share * new_on_old[name], new_share * old_on_new[name]
        from_network = (model_moved - start + end - outputs_moved) / 2
        from_dispatch = (outputs_moved - start + end - model_moved) / 2
        movements.append(Movement(name, *finals, from_network, from_dispatch))
    findings = (*_told(old, "old"), *_told(new, "new"), *first_findings, *second_findings)
    return Comparison(old, new, tuple(movements), (*findings, *_came_or_went(movements)))


def _figures(audit: Audit) -> dict[str, tuple[float, float]]:
    """Weighted and final factors, by account."""
    ledger = audit.ledger
    pairs = zip(ledger.weighted.tolist(), ledger.allocation.final.tolist(), strict=True)
    return {account.name: pair for account, pair in zip(ledger.accounts, pairs, strict=True)}


def _crossed(
    model: Audit, outputs: Audit, progress: Progress
) -> tuple[dict[str, float], list[Finding]]:
    """Weighted factors by account, for one study's outputs on the other's loss model."""
    run = outputs.ledger.operation
    units = _units_for(model, outputs)
    source = {unit.name: position for position, unit in enumerate(outputs.study.units)}
    output_mw = np.zeros((len(run.periods), len(units)))
    for position, unit in enumerate(units):
        if unit.name in source:
            output_mw[:, position] = run.output_mw[:, source[unit.name]]
    periods = _periods_for(model.ledger.operation.periods, run.periods)
    periods = replace(periods, demand_mw=run.delivered_mw)
    study = replace(model.study, units=units)
    crossed = at_outputs(study, periods, output_mw, model.operation.choice, progress)
    findings = _unsolved(model, outputs, dict(crossed.failures))
    if not crossed.is_solved.any():
        return {}, findings
    target = {unit.name: position for position, unit in enumerate(units)}
    accounts = [
        Account(account.unit, target[account.unit.name], account.direction)
        for account in outputs.ledger.accounts
        if account.unit.name in target
    ]
    # The weights are the outputs' own, though the other network would close the balance otherwise.
    crossed = replace(crossed, output_mw=output_mw).solved()
    weighted = weigh(accounts, crossed, crossed.incremental_loss).tolist()
    return dict(zip((account.name for account in accounts), weighted, strict=True)), findings


def _units_for(model: Audit, outputs: Audit) -> tuple[Unit, ...]:
    """The model's units, and any newcomer that has a bus in its network."""
    units, network = model.study.units, model.study.network
    if network is None or not model.operation.choice.on_network:
        return units
    names, buses = {unit.name for unit in units}, set(network.buses.names)
    return (*units, *(u for u in outputs.study.units if u.name not in names and u.bus in buses))


def _periods_for(model: Periods, outputs: Periods) -> Periods:
    """The outputs' periods with the model's B sets and branch outages."""
    partner = _partners(model, outputs).tolist()
    loss_set = None if model.loss_set is None else tuple(model.loss_set[p] for p in partner)
    outages = None
    if model.outages or outputs.outages:
        branches = model.outages or (Outage(),) * len(model)
        units = outputs.outages or (Outage(),) * len(outputs)
        outages = tuple(
            Outage(branches[p].branches, own.units) for p, own in zip(partner, units, strict=True)
        )
    return replace(outputs, loss_set=loss_set, outages=outages)


def _partners(model: Periods, outputs: Periods) -> Integers:
    """For each of the outputs' periods, the model's of the same label, else as far through."""
    by_label = {label: position for position, label in enumerate(model.labels)}
    if model.labels == outputs.labels:
        return np.arange(len(model))
    if all(label in by_label for label in outputs.labels):
        return np.array([by_label[label] for label in outputs.labels], dtype=np.intp)
    middles = (outputs.hours.cumsum() - outputs.hours / 2) / outputs.hours.sum()
    ends = model.hours.cumsum() / model.hours.sum()
    return np.asarray(np.searchsorted(ends[:-1], middles))


def _unsolved(model: Audit, outputs: Audit, failures: dict[int, str]) -> list[Finding]:
    if not failures:
        return []
    message = (
        f"{counted(len(failures), 'period')} of {outputs.study.name} could not be solved on the "
        f"loss model of {model.study.name}, so the split of the changes leaves them out. "
        f"{failures[min(failures)]}"
    )
    return [Finding("pairing-unsolved", "warning", message, whole(model.study))]


def _told(audit: Audit, age: str) -> list[Finding]:
    """What casts doubt on either study's own factors. Its bills are the audit's business."""
    doubts = [found for found in audit.findings if found.code == "period-unsolved"]
    doubts += [found for found in audit.study.findings if found.severity != "info"]
    return [replace(found, message=f"In the {age} study: {found.message}") for found in doubts]


def _came_or_went(movements: list[Movement]) -> list[Finding]:
    findings = []
    for each in movements:
        if each.change is None:
            code, age = ("unit-came", "new") if each.old is None else ("unit-went", "old")
            message = f"{each.name} is in the {age} study only."
            findings.append(Finding(code, "info", message, unit=each.name))
    return findings
