"""The audit by account and by owner, its rule, its reconciliation and the stated figures."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from lossfactor._audit.auditing import Audit
from lossfactor._audit.comparison import Comparison
from lossfactor._audit.loss_model import NetworkModel
from lossfactor._audit.settlement import Settlement
from lossfactor._model.spelling import plain
from lossfactor._report import document as doc
from lossfactor._report.context.rows import bus_labels, bus_positions, number, ratio, total
from lossfactor._report.document import Row, shown

_LEAST_MWH = 1e-9


def account_details(audit: Audit, since: Comparison | None) -> dict[str, Row]:
    """By account, what the templates see of it besides the JSON's keys."""
    ledger, network = audit.ledger, audit.study.network
    has_run = abs(ledger.volumes.energy_mwh).sum(axis=0) > _LEAST_MWH
    # Factors that are equal in print share a rank.
    rounded = ledger.final.round(5)
    previous = {each.name: each.old for each in since.movements} if since else {}
    checks = audit.overall_checks()
    labels = bus_labels(network, with_numbers=True) if network else []
    positions = bus_positions(network) if network else {}
    areas = network.buses.area if network else None
    areas = areas if areas and len(set(areas)) > 1 else None
    details: dict[str, Row] = {}
    for line, account in enumerate(ledger.accounts):
        bus, old = positions.get(account.unit.bus or ""), previous.get(account.name)
        check = checks.get(account.name)
        is_disputed = (
            check and not check.agrees and check.against in ("final factor", "published factor")
        )
        details[account.name] = {
            "label": account.shown_name,
            "bus": account.unit.bus if bus is None else labels[bus],
            "area": areas[bus] if areas and bus is not None else None,
            "ran": bool(has_run[line]),
            "rank": int((rounded[has_run] > rounded[line]).sum()) + 1 if has_run[line] else None,
            "previous": number(old),
            "change": None if old is None else number(ledger.final[line] - old),
            "disputed": number(check.factor) if check and is_disputed else None,
        }
    return details


def with_details(payload: Row, details: Mapping[str, Row]) -> Row:
    return {**payload, "units": [{**details[row["name"]], **row} for row in payload["units"]]}


def period_row(audit: Settlement) -> Row | None:
    """None for a study with no periods, whose base case is charged for an hour."""
    periods, ledger = audit.span.periods, audit.ledger
    if periods.is_base_case:
        return None
    start, loads = periods.start, periods.load_mw
    first, last = (0, -1) if start is None else (start.argmin(), start.argmax())
    minutes = np.unique((60 * periods.hours).round(6))
    kind_of_loads = None if periods.demand_mw is None else "total"
    if loads is not None:
        covered = loads.column[loads.column >= 0]
        kind_of_loads = "area" if len(np.unique(covered)) < len(covered) else "bus"
    by_place = periods.unit_price is not None and np.isfinite(periods.unit_price).any()
    return {
        "count": len(periods),
        "first": periods.labels[first],
        "last": periods.labels[last],
        "has_dates": start is not None,
        "minutes": float(minutes[0]) if len(minutes) == 1 and minutes[0] <= 120 else None,
        "is_metered": audit.solved.is_metered,
        "loads": kind_of_loads,
        "prices": None if ledger.charge is None else "place" if by_place else "period",
        "share_lost": ratio(audit.solved.loss_mwh, ledger.energy_mwh.sum()),
    }


def rule_row(audit: Audit) -> Row:
    """The scheme's steps with the figures that all units share in them."""
    ledger = audit.ledger
    steps = [
        {
            "key": step.key,
            **step.parameters,
            "binds": not np.array_equal(step.factors, before.factors),
        }
        for before, step in zip((ledger.steps[0], *ledger.steps), ledger.steps, strict=False)
    ]
    return {
        "follows": audit.scheme.follows,
        "steps": steps,
        "by_period": ledger.steps[-1].by_period is not None,
        "is_forecast": ledger.billing.forecast_mwh is not None,
        "calibration": ledger.billing.calibration,
        "cost_of_losses": number(ledger.cost_of_losses),
        "surplus": number(ledger.surplus),
        "calibration_to_recover": number(ledger.calibration_to_recover),
        "assumptions": [{"text": sentence} for sentence in audit.assumptions],
    }


def grouped(rows: Iterable[Row], key: str) -> dict[str | None, list[Row]]:
    """Names that differ only in case or spacing are one, as it was first spelt."""
    groups: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        groups[plain(row[key] or "")].append(row)
    return {alike[0][key] or None: alike for alike in groups.values()}


def totals(accounts: Sequence[Row]) -> Row:
    sums = {
        key: total(row[key] for row in accounts) for key in ("energy_mwh", "loss_mwh", "charge")
    }
    return {"units": len({row["unit"] for row in accounts}), **sums}


def owner_rows(accounts: Sequence[Row]) -> list[Row]:
    """Empty if no unit has an owner."""
    owners = grouped(accounts, "owner")
    return [{"name": name, **totals(own)} for name, own in owners.items() if any(owners)]


def by_factor(accounts: Sequence[Row]) -> list[Row]:
    """Accounts whose final factors are equal in print, as those at one bus are."""
    alike = grouped(
        ({**row, "shown": shown(row["final"], doc.FACTOR)} for row in accounts), "shown"
    )
    return [
        {"labels": [row["label"] for row in rows], "final": rows[0]["final"]}
        for rows in alike.values()
    ]


def reconciliation_row(audit: Audit) -> Row:
    """From the meters to the mismatch, and from the losses to what the factors recover."""
    ledger, solved = audit.ledger, audit.solved
    energy, recovered = float(ledger.energy_mwh.sum()), float(ledger.loss_mwh.sum())
    mismatch = float(solved.periods.hours @ solved.mismatch_mw)
    lost, target = solved.loss_mwh, ledger.target_mwh
    balance = {
        "energy": energy,
        "load": energy - lost - mismatch,
        "losses": lost,
        "mismatch": mismatch,
    }
    if target is None:
        recovery = {"modelled": lost, "recovered": recovered, "beyond": recovered - lost}
    else:
        source = "target" if ledger.billing.forecast_mwh is None else "forecast"
        recovery = {source: target, "recovered": recovered, "unrecovered": target - recovered}
    closed_by = None
    if isinstance(solved.model, NetworkModel) and abs(mismatch) > 1e-4 * abs(energy):
        closed_by = "loads" if solved.model.balances_by_loads else "slack"
    return {
        "energy": [{"key": key, "energy_mwh": mwh} for key, mwh in balance.items()],
        "recovery": [{"key": key, "energy_mwh": mwh} for key, mwh in recovery.items()],
        "closed_by": closed_by,
    }
