"""Results as JSON. Keys are never renamed or dropped: scripts depend on them."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, TypeAlias

from lossfactor._audit.unsolved import unsolved_periods
from lossfactor._model import (
    LIMITS,
    Finding,
    Floats,
    OperatingPoints,
    Schedule,
    Study,
    penalty_factor,
)
from lossfactor._model.findings import in_order

if TYPE_CHECKING:
    from lossfactor._audit.auditing import Audit
    from lossfactor._audit.cases import Case
    from lossfactor._audit.comparison import Comparison
    from lossfactor._audit.derivation import DerivedSet
    from lossfactor._audit.explanation import Explanation
    from lossfactor._audit.stated.bill import Bill

FORMAT = 1
Payload: TypeAlias = dict[str, object]


def as_json(payload: Payload) -> str:
    return json.dumps(plain(payload), indent=2, allow_nan=False) + "\n"


def plain(value: object) -> object:
    """JSON has no NaN, so a figure that does not exist is null."""
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    return [plain(each) for each in value] if isinstance(value, list | tuple) else value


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


def _entries(names: Iterable[str], **columns: Iterable[object]) -> list[Payload]:
    """A list of objects, from a column for each key."""
    rows = zip(names, *columns.values(), strict=True)
    return [dict(zip(["name", *columns], row, strict=True)) for row in rows]


def dispatch_payload(case: "Case[Schedule]") -> Payload:
    schedule = case.points
    body: Payload = {
        **asdict(case.choice),
        "demand_mw": schedule.demand_mw[0],
        "loss_mw": schedule.loss_mw[0],
        "lambda": schedule.system_lambda[0],
        "cost": schedule.cost[0],
        "optimality": "proven" if schedule.proven[0] else "local",
        "units": _entries(
            (unit.name for unit in case.units),
            output_mw=schedule.output_mw[0],
            incremental_cost=schedule.incremental_cost[0],
            incremental_loss=schedule.incremental_loss[0],
            penalty_factor=schedule.penalty_factor[0],
            cost=schedule.unit_cost[0],
            limit=[LIMITS[limit] for limit in schedule.limit[0]],
        ),
        "assumptions": case.assumptions,
    }
    return enveloped(body, case.findings)


def factors_payload(
    case: "Case[OperatingPoints]", by_bus: tuple[Sequence[str], Floats, Floats] | None = None
) -> Payload:
    points = case.points
    body: Payload = {
        **asdict(case.choice),
        "loss_mw": points.loss_mw[0],
        "units": _entries(
            (unit.name for unit in case.units),
            output_mw=points.output_mw[0],
            incremental_loss=points.incremental_loss[0],
            penalty_factor=points.penalty_factor[0],
        ),
        "assumptions": case.assumptions,
    }
    if by_bus is not None:
        names, for_mw, for_mvar = by_bus
        body["buses"] = _entries(
            names,
            incremental_loss=for_mw,
            penalty_factor=penalty_factor(for_mw),
            mvar_loss=for_mvar,
        )
    return enveloped(body, case.findings)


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


def audit_payload(audit: "Audit", unit: str | None = None) -> Payload:
    """With `unit`, other units' and the loads' figures are withheld."""
    ledger, solved, loads = audit.ledger, audit.solved, audit.load_factors
    body: Payload = {
        "bill": bill_payload(audit.bill_for(None if unit is None else [unit])),
        **asdict(audit.choice),
        "scheme": audit.scheme.name,
        "periods": len(audit.kept),
        "hours": solved.periods.hours.sum(),
        "energy_mwh": ledger.energy_mwh.sum(),
        "loss_mwh": solved.loss_mwh if ledger.target_mwh is None else ledger.target_mwh,
        "model_loss_mwh": solved.loss_mwh,
        "recovered_mwh": ledger.loss_mwh.sum(),
        "mismatch_mwh": solved.periods.hours @ solved.mismatch_mw,
        "share": ledger.share,
        "shift": ledger.shift,
        "limit": ledger.limit,
        "offset": ledger.offset,
        "calibration": ledger.billing.calibration,
        "charge": None if ledger.charge is None else ledger.charge.sum(),
        "cost_of_losses": ledger.cost_of_losses,
        "surplus": ledger.surplus,
        "calibration_to_recover": ledger.calibration_to_recover,
        "steps": [{"name": step.key, **step.parameters} for step in ledger.steps],
        "units": [entry for entry in _accounts(audit) if unit in (None, entry["unit"])],
        "unsolved": [asdict(period) for period in unsolved_periods(audit.span).values()],
        "assumptions": audit.assumptions,
    }
    if loads is not None and unit is None:
        body["buses"] = _entries(loads.names, energy_mwh=loads.energy_mwh, weighted=loads.weighted)
    return enveloped(body, audit.findings if unit is None else audit.findings_for(unit))


def bill_payload(bill: "Bill | None") -> Payload | None:
    return None if bill is None else {**bill.total._asdict(), "difference": bill.total.difference}


def _accounts(audit: "Audit") -> list[Payload]:
    ledger, overall = audit.ledger, audit.overall_checks()
    accounts, blank = ledger.accounts, [None] * len(ledger.accounts)
    checks = [overall.get(account.name) for account in accounts]
    billed = [audit.bill and audit.bill.accounts.get(account.name) for account in accounts]
    return _entries(
        (account.name for account in accounts),
        unit=(account.unit.name for account in accounts),
        direction=(account.direction for account in accounts),
        owner=(account.unit.owner for account in accounts),
        energy_mwh=ledger.energy_mwh,
        weighted=ledger.weighted,
        penalty_factor=penalty_factor(ledger.weighted),
        shifted=ledger.shifted,
        final=ledger.final,
        loss_mwh=ledger.loss_mwh,
        value=blank if ledger.value is None else ledger.value,
        charge=blank if ledger.charge is None else ledger.charge,
        verdict=(own and own.verdict for own in billed),
        billed=(own and own.billed for own in billed),
        computed=(own and own.computed for own in billed),
        overcharge=(own and own.difference for own in billed),
        stated=(check and check.factor for check in checks),
        difference=(check and check.difference for check in checks),
        steps=(
            {step.key: step.factors[line] for step in ledger.steps} for line in range(len(blank))
        ),
    )


def explain_payload(explained: "Explanation") -> Payload:
    body: Payload = {
        "unit": explained.unit.name,
        "period": explained.period,
        **asdict(explained.choice),
        "output_mw": explained.output_mw,
        "incremental_loss": explained.incremental_loss,
        "parts": [{"name": name, "contribution": part} for name, part in explained.parts],
        "assumptions": explained.assumptions,
    }
    return enveloped(body, explained.findings)


def compare_payload(comparison: "Comparison") -> Payload:
    keys: tuple[str, ...] = (
        "name",
        "old",
        "new",
        "change",
        "from_network",
        "from_dispatch",
        "from_allocation",
    )
    keys += ("old_charge", "new_charge", "cost_of_change")
    body: Payload = {
        "old": asdict(comparison.old.choice),
        "new": asdict(comparison.new.choice),
        "units": [{key: getattr(each, key) for key in keys} for each in comparison.movements],
        "assumptions": comparison.assumptions,
    }
    return enveloped(body, comparison.findings)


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
    totals = control_total_rows(study) if study else []
    return enveloped({"units": names, "reading": reading, "control_totals": totals}, findings)


def control_total_rows(study: Study) -> list[Payload]:
    return [
        {**vars(each), "file": each.where.file or None, "where": str(each.where) or None}
        for each in study.control_totals
    ]
