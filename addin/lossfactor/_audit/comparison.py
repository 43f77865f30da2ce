"""Two studies compared: each factor's change split into network, dispatch and allocation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from lossfactor._audit.auditing import Audit
from lossfactor._audit.ledger import Account, share_of, weigh
from lossfactor._audit.methods import whole
from lossfactor._audit.operating import at_outputs
from lossfactor._model import Finding, Integers, Outage, Periods, Unit
from lossfactor._model.progress import Progress, quietly
from lossfactor._model.wording import counted

# A unit's name in any case, and whether the account consumes.
_Key: TypeAlias = tuple[str, bool]


class _Figures(NamedTuple):
    name: str
    weighted: float
    final: float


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
    for key in {**after, **before}:
        was, now = before.get(key), after.get(key)
        name, finals = (now or before[key]).name, (was and was.final, now and now.final)
        if was is None or now is None or key not in new_on_old or key not in old_on_new:
            movements.append(Movement(name, *finals))
            continue
        start, end = old_share * was.weighted, new_share * now.weighted
        outputs_moved, model_moved = old_share * new_on_old[key], new_share * old_on_new[key]
        from_network = (model_moved - start + end - outputs_moved) / 2
        from_dispatch = (outputs_moved - start + end - model_moved) / 2
        movements.append(Movement(name, *finals, from_network, from_dispatch))
    findings = (*_told(old, "old"), *_told(new, "new"), *first_findings, *second_findings)
    return Comparison(old, new, tuple(movements), (*findings, *_came_or_went(movements)))


def _keys(audit: Audit) -> dict[Account, _Key]:
    """A unit that ran one way pairs with that direction, if it is storage in the other study."""
    ledger = audit.ledger
    return {
        account: (account.unit.name.casefold(), bool(energy < 0))
        for account, energy in zip(ledger.accounts, ledger.energy_mwh, strict=True)
    }


def _figures(audit: Audit) -> dict[_Key, _Figures]:
    ledger = audit.ledger
    return {
        key: _Figures(
            account.name, float(ledger.weighted[line]), float(ledger.allocation.final[line])
        )
        for line, (account, key) in enumerate(_keys(audit).items())
    }


def _crossed(
    model: Audit, outputs: Audit, progress: Progress
) -> tuple[dict[_Key, float], list[Finding]]:
    """Weighted factors by account, for one study's outputs on the other's loss model."""
    run = outputs.ledger.operation
    units = _units_for(model, outputs)
    source = {unit.name.casefold(): position for position, unit in enumerate(outputs.study.units)}
    output_mw = np.zeros((len(run.periods), len(units)))
    for position, unit in enumerate(units):
        if (name := unit.name.casefold()) in source:
            output_mw[:, position] = run.output_mw[:, source[name]]
    periods = _periods_for(model.ledger.operation.periods, run.periods, [u.name for u in units])
    periods = replace(periods, demand_mw=run.delivered_mw)
    study = replace(model.study, units=units)
    crossed = at_outputs(study, periods, output_mw, model.operation.choice, progress)
    findings = _unsolved(model, outputs, dict(crossed.failures))
    if not crossed.is_solved.any():
        return {}, findings
    target = {unit.name.casefold(): position for position, unit in enumerate(units)}
    accounts = {
        key: replace(account, position=target[key[0]])
        for account, key in _keys(outputs).items()
        if key[0] in target
    }
    # The weights are the outputs' own, though the other network would close the balance otherwise.
    crossed = replace(crossed, output_mw=output_mw).solved()
    weighted = weigh(list(accounts.values()), crossed, crossed.incremental_loss).tolist()
    return dict(zip(accounts, weighted, strict=True)), findings


def _units_for(model: Audit, outputs: Audit) -> tuple[Unit, ...]:
    """The model's units, and any newcomer that has a bus in its network."""
    units, network = model.study.units, model.study.network
    if network is None or not model.operation.choice.on_network:
        return units
    names, buses = {unit.name.casefold() for unit in units}, set(network.buses.names)
    others = (unit for unit in outputs.study.units if unit.name.casefold() not in names)
    return (*units, *(unit for unit in others if unit.bus in buses))


def _periods_for(model: Periods, outputs: Periods, names: Sequence[str]) -> Periods:
    """The outputs' periods with the model's B sets and branch outages, and its units' names."""
    spelt = {name.casefold(): name for name in names}
    partner = _partners(model, outputs).tolist()
    loss_set = None if model.loss_set is None else tuple(model.loss_set[p] for p in partner)
    outages = None
    if model.outages or outputs.outages:
        branches = model.outages or (Outage(),) * len(model)
        units = outputs.outages or (Outage(),) * len(outputs)
        outages = tuple(
            Outage(branches[p].branches, frozenset(spelt.get(u.casefold(), u) for u in own.units))
            for p, own in zip(partner, units, strict=True)
        )
    return replace(outputs, loss_set=loss_set, outages=outages)


def _partners(model: Periods, outputs: Periods) -> Integers:
    """For each of the outputs' periods, the model's of the same label, else as far through."""
    by_label = {label: position for position, label in enumerate(model.labels)}
    if model.labels == outputs.labels:
        return np.arange(len(model))
    middles = (outputs.hours.cumsum() - outputs.hours / 2) / (outputs.hours.sum() or 1.0)
    ends = model.hours.cumsum() / (model.hours.sum() or 1.0)
    as_far = zip(outputs.labels, np.searchsorted(ends[:-1], middles).tolist(), strict=True)
    return np.array([by_label.get(label, position) for label, position in as_far], dtype=np.intp)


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
