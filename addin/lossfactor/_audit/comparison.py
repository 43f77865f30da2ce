"""Two studies compared: each factor's change split into network, dispatch and allocation."""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from lossfactor._audit.assumptions import assumptions_of
from lossfactor._audit.charging import steps
from lossfactor._audit.charging.accounts import Account, Volumes
from lossfactor._audit.checks.metering import unbalanced_outputs
from lossfactor._audit.pairing import crossed, twins, with_bus_names_of
from lossfactor._audit.settlement import Settlement
from lossfactor._audit.unsolved import unsolved_findings
from lossfactor._model import Finding
from lossfactor._model.wording import counted, listed

# A number for each unit of either study, and its direction if it is storage in either.
_Key: TypeAlias = tuple[int, str | None]


class _Figures(NamedTuple):
    name: str
    shown_name: str
    weighted: float
    final: float
    value: float | None
    charge: float | None
    position: int
    has_run: bool


@dataclass(frozen=True)
class Movement:
    """Final factors. A unit that came or went has only one of them, and no parts.

    `ran_as` holds the unit's positions in the old and the new study, if it ran in both. `new_value`
    is that of its energy in the new study. Money is None where the energy has no price.
    """

    name: str
    shown_name: str
    old: float | None
    new: float | None
    from_network: float | None = None
    from_dispatch: float | None = None
    ran_as: tuple[int, int] | None = None
    old_charge: float | None = None
    new_charge: float | None = None
    new_value: float | None = None

    @property
    def cost_of_change(self) -> float | None:
        """What the change in the final factor costs on the new study's energy."""
        if self.change is None or self.new_value is None:
            return None
        return self.change * self.new_value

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
    old: Settlement
    new: Settlement
    movements: tuple[Movement, ...]
    findings: tuple[Finding, ...]

    @property
    def is_split(self) -> bool:
        return _can_be_split(self.old, self.new)

    @property
    def assumptions(self) -> list[str]:
        """What either study's factors rest on."""
        old, new = assumptions_of(self.old.solved), assumptions_of(self.new.solved)
        return [
            *(each for each in old if each in new),
            *(f"In the old study: {each}" for each in old if each not in new),
            *(f"In the new study: {each}" for each in new if each not in old),
        ]


def compare(old: Settlement, new: Settlement) -> Comparison:
    """Weigh the factors for the four pairings of old and new loss model with old and new outputs.

    The network's and the dispatch's parts are each the mean of their two differences. The old
    scheme's share is used throughout, so that a change of scheme counts as allocation.
    """
    old_keys, new_keys = _keys(old, new)
    is_split = _can_be_split(old, new)
    new_on_old, first_findings = _weighted_on(old, new, new_keys) if is_split else ({}, [])
    old_on_new, second_findings = _weighted_on(new, old, old_keys) if is_split else ({}, [])
    has_share = steps.share in old.scheme.rules
    old_share, new_share = (each.ledger.billing.share if has_share else 1.0 for each in (old, new))
    before, after = _figures(old, old_keys), _figures(new, new_keys)
    movements = []
    for key in {**after, **before}:
        was, now = before.get(key), after.get(key)
        names, finals = (now or before[key])[:2], (was and was.final, now and now.final)
        ran_as = (
            (was.position, now.position) if was and now and was.has_run and now.has_run else None
        )
        moved = Movement(
            *names,
            *finals,
            ran_as=ran_as,
            old_charge=was and was.charge,
            new_charge=now and now.charge,
            new_value=now and now.value,
        )
        if was is None or now is None or key not in new_on_old or key not in old_on_new:
            movements.append(moved)
            continue
        start, end = old_share * was.weighted, new_share * now.weighted
        outputs_moved, model_moved = old_share * new_on_old[key], new_share * old_on_new[key]
        from_network = (model_moved - start + end - outputs_moved) / 2
        from_dispatch = (outputs_moved - start + end - model_moved) / 2
        movements.append(replace(moved, from_network=from_network, from_dispatch=from_dispatch))
    findings = (*_doubts(old, "old"), *_doubts(new, "new"), *first_findings, *second_findings)
    return Comparison(
        old, new, tuple(movements), (*findings, *_came_or_went(movements), *_moved(old, new))
    )


def _can_be_split(*studies: Settlement) -> bool:
    """A published factor does not come from the study's model or outputs, so it has no parts."""
    return not any(each.scheme.is_published for each in studies)


def _keys(old: Settlement, new: Settlement) -> list[dict[Account, _Key]]:
    """A unit that ran one way pairs with that direction, if it is storage in the other study."""
    position = twins(new.study.units, old.study.units)
    old_numbers = np.where(position >= 0, position, -1 - np.arange(len(position)))
    studies = [(old.ledger, old_numbers), (new.ledger, np.arange(len(new.study.units)))]
    storage = {own[a.position] for ledger, own in studies for a in ledger.accounts if a.direction}
    return [
        {
            account: (int(number), ledger.direction_of(line) if number in storage else None)
            for line, account in enumerate(ledger.accounts)
            for number in [own[account.position]]
        }
        for ledger, own in studies
    ]


def _figures(settled: Settlement, keys: dict[Account, _Key]) -> dict[_Key, _Figures]:
    ledger = settled.ledger
    return {
        key: _Figures(
            account.name,
            account.shown_name,
            float(ledger.weighted[line]),
            float(ledger.final[line]),
            None if ledger.value is None else float(ledger.value[line]),
            None if ledger.charge is None else float(ledger.charge[line]),
            account.position,
            bool(ledger.energy_mwh[line]),
        )
        for line, (account, key) in enumerate(keys.items())
        # A unit that did not run may have no published factor.
        if np.isfinite(ledger.final[line])
    }


def _weighted_on(
    model: Settlement, outputs: Settlement, keys: dict[Account, _Key]
) -> tuple[dict[_Key, float], list[Finding]]:
    """Weighted factors by account, for one study's outputs on the other's loss model."""
    kept, points = crossed(model.solved, outputs.solved)
    findings = []
    if points.failures:
        message = (
            f"{counted(len(points.failures), 'period')} of {outputs.study.name} could not be "
            f"solved on the loss model of {model.study.name}, so the split of the changes leaves "
            f"them out. {points.failures[min(points.failures)]}"
        )
        findings.append(Finding("pairing-unsolved", "warning", message, model.study.where))
    if not (usable := points.is_solved).any():
        return {}, findings
    accounts = {
        key: replace(account, position=kept.index(account.position))
        for account, key in keys.items()
        if account.position in kept
    }
    # The weights are the outputs' own, though the other network would close the balance otherwise.
    own = outputs.ledger.volumes
    volumes = Volumes(tuple(accounts.values()), own.hours[usable], own.output_mw[usable][:, kept])
    weighted = volumes.weigh(points.incremental_loss[usable]).tolist()
    return dict(zip(accounts, weighted, strict=True)), findings


def _doubts(settled: Settlement, age: str) -> list[Finding]:
    """What casts doubt on either study's own factors. Its bills are the audit's business."""
    doubts = [*unsolved_findings(settled.span), *unbalanced_outputs(settled)]
    doubts += [found for found in settled.study.findings if found.severity != "info"]
    return [replace(found, message=f"In the {age} study: {found.message}") for found in doubts]


def _came_or_went(movements: list[Movement]) -> list[Finding]:
    findings = []
    for each in movements:
        if each.change is None:
            code, age = ("unit-came", "new") if each.old is None else ("unit-went", "old")
            message = f"{each.name} is in the {age} study only."
            findings.append(Finding(code, "info", message, unit=each.name))
    return findings


def _moved(old: Settlement, new: Settlement) -> list[Finding]:
    before, after = with_bus_names_of(new.study, old.study).units, new.study.units
    pairs = [
        (unit, before[at]) for unit, at in zip(after, twins(before, after), strict=True) if at >= 0
    ]
    moved = [now for now, was in pairs if now.bus and was.bus and now.bus != was.bus]
    message = (
        f"The two studies have {listed([unit.shown_name for unit in moved])} on different buses, "
        "which counts as a change of network. If they are other units, as when a case's rows have "
        "moved, give the units names."
    )
    return [Finding("unit-moved", "warning", message, unit.where) for unit in moved[:1]]
