"""Results as JSON. Keys are never renamed or dropped: scripts depend on them."""

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, TypeAlias

from lossfactor._audit.auditing import Audit, in_order
from lossfactor._audit.comparison import Comparison
from lossfactor._audit.snapshot import Dispatched, Factors
from lossfactor._model import LIMITS, Finding, Study, penalty_factor

if TYPE_CHECKING:
    from lossfactor._audit.derivation import DerivedSet

FORMAT = 1
Payload: TypeAlias = dict[str, object]


def as_json(payload: Payload) -> str:
    return json.dumps(_plain(payload), indent=2, allow_nan=False) + "\n"


def _plain(value: object) -> object:
    """JSON has no NaN, so a figure that does not exist is null."""
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, list | tuple) else value


def enveloped(body: Payload, findings: Iterable[Finding]) -> Payload:
    told = [
        {
            "code": finding.code,
            "severity": finding.severity,
            "unit": finding.unit,
            "where": str(finding.where) or None,
            "file": finding.where.file or None,
            "message": finding.message,
            "money_at_stake": finding.money_at_stake,
        }
        for finding in in_order(findings)
    ]
    return {"format": FORMAT, **body, "findings": told}


def dispatch_payload(dispatched: Dispatched) -> Payload:
    schedule = dispatched.schedule
    factors = schedule.penalty_factor[0]
    body: Payload = {
        "method": dispatched.choice.method,
        "reference": dispatched.choice.reference,
        "demand_mw": schedule.demand_mw[0],
        "loss_mw": schedule.loss_mw[0],
        "lambda": schedule.system_lambda[0],
        "cost": schedule.cost[0],
        "optimality": "proven" if schedule.proven[0] else "local",
        "units": [
            {
                "name": unit.name,
                "output_mw": schedule.output_mw[0, position],
                "incremental_cost": schedule.incremental_cost[0, position],
                "incremental_loss": schedule.incremental_loss[0, position],
                "penalty_factor": factors[position],
                "cost": schedule.unit_cost[0, position],
                "limit": LIMITS[schedule.limit[0, position]],
            }
            for position, unit in enumerate(dispatched.units)
        ],
    }
    return enveloped(body, dispatched.findings)


def factors_payload(factors: Factors) -> Payload:
    body: Payload = {
        "method": factors.choice.method,
        "reference": factors.choice.reference,
        "loss_mw": factors.loss_mw,
        "units": [
            {
                "name": unit.name,
                "output_mw": mw,
                "incremental_loss": incremental,
                "penalty_factor": float(penalty_factor(incremental)),
            }
            for unit, mw, incremental in zip(
                factors.units, factors.output_mw, factors.incremental_loss, strict=True
            )
        ],
    }
    return enveloped(body, factors.findings)


def derive_payload(derived: "DerivedSet") -> Payload:
    body: Payload = {
        "method": derived.method,
        "units": derived.names,
        "B": derived.losses.b.tolist(),
        "B0": derived.losses.b0.tolist(),
        "B00": derived.losses.b00,
        "accuracy": derived.accuracy
        and {
            "cases": derived.accuracy.cases,
            "rms_mw": derived.accuracy.rms_mw,
            "worst_mw": derived.accuracy.worst_mw,
            "worst_factor_error": derived.accuracy.worst_factor_error,
        },
    }
    return enveloped(body, derived.findings)


def audit_payload(audit: Audit, unit: str | None = None) -> Payload:
    """With `unit`, other units' figures and findings are withheld."""
    ledger, choice, stated = audit.ledger, audit.operation.choice, audit.overall_checks()
    allocation, loss_mwh, charge = ledger.allocation, ledger.loss_mwh, ledger.charge
    accounts = [
        {
            "name": account.name,
            "unit": account.unit.name,
            "direction": account.direction,
            "owner": account.unit.owner,
            "energy_mwh": ledger.energy_mwh[line],
            "weighted": ledger.weighted[line],
            "shifted": allocation.shifted[line],
            "final": allocation.final[line],
            "loss_mwh": loss_mwh[line],
            "charge": None if charge is None else charge[line],
            "stated": stated[account.name].factor if account.name in stated else None,
            "difference": stated[account.name].difference if account.name in stated else None,
        }
        for line, account in enumerate(ledger.accounts)
        if unit in (None, account.unit.name)
    ]
    model_mwh = ledger.operation.model_loss_mwh
    body: Payload = {
        "method": choice.method,
        "reference": choice.reference,
        "scheme": audit.study.settings.scheme,
        "periods": len(audit.operation.periods),
        "hours": ledger.operation.periods.hours.sum(),
        "energy_mwh": ledger.energy_mwh.sum(),
        "loss_mwh": model_mwh if ledger.target_mwh is None else ledger.target_mwh,
        "model_loss_mwh": model_mwh,
        "recovered_mwh": loss_mwh.sum(),
        "share": allocation.share,
        "shift": allocation.shift,
        "limit": allocation.limit,
        "offset": allocation.offset,
        "charge": None if charge is None else charge.sum(),
        "units": accounts,
        "unsolved": [asdict(period) for period in audit.left_out],
    }
    return enveloped(body, audit.findings if unit is None else audit.findings_for(unit))


def compare_payload(comparison: Comparison) -> Payload:
    old, new = comparison.old.operation.choice, comparison.new.operation.choice
    units = [
        {
            "name": each.name,
            "old": each.old,
            "new": each.new,
            "change": each.change,
            "from_network": each.from_network,
            "from_dispatch": each.from_dispatch,
            "from_allocation": each.from_allocation,
        }
        for each in comparison.movements
    ]
    return enveloped({"old": asdict(old), "new": asdict(new), "units": units}, comparison.findings)


def check_payload(study: Study | None, findings: Iterable[Finding]) -> Payload:
    """`study` is None if it could not be read."""
    reading = [
        {
            "file": each.where.file or None,
            "where": str(each.where) or None,
            "subject": each.subject,
            "taken_as": each.taken_as,
        }
        for each in (study.understanding if study else ())
    ]
    names = [unit.name for unit in study.units] if study else []
    return enveloped({"units": names, "reading": reading}, findings)
