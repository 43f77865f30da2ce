"""The audit beside the previous period's, and beside the same periods under other rules."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from lossfactor._audit.auditing import Audit
from lossfactor._audit.charging.schemes import SCHEMES
from lossfactor._audit.comparison import Comparison, Movement
from lossfactor._audit.methods import EXACT, FORMULA
from lossfactor._audit.settlement import Settlement
from lossfactor._audit.unsolved import unsolved_findings
from lossfactor._model import Finding
from lossfactor._model.published import PUBLISHED
from lossfactor._report.context.charges import grouped, period_row
from lossfactor._report.context.outages import NOTICEABLE, Episode, effect_on, episodes
from lossfactor._report.context.rows import number
from lossfactor._report.context.study import input_row
from lossfactor._report.document import Row

_SHOWS_IN_PRINT = 5e-6
_LARGE = 100_000


def previous_name(since: Comparison, span: str = "") -> str:
    """Its span or its `period`, or its file's name if the two studies' are the same."""
    old, new = since.old.study, since.new.study
    is_distinct = old.settings.period != new.settings.period
    return span or (is_distinct and old.settings.period) or old.name


def doubts(since: Comparison, name: str) -> list[Finding]:
    """What the previous factors, or the split of the changes, leave out."""
    return [
        *(
            replace(
                found, severity="warning", message=f"For the factors of {name}: {found.message}"
            )
            for found in unsolved_findings(since.old.span)
        ),
        *(found for found in since.findings if found.code == "pairing-unsolved"),
    ]


def previous_row(since: Comparison, name: str) -> Row:
    """`movers` are the `units` that ran in both periods and whose factors differ."""
    audits = since.old, since.new
    ranked = sorted(since.movements, key=lambda m: 1.0 if m.change is None else -abs(m.change))
    units = [_movement_row(each) for each in ranked]
    ran_as = {each.name: each.ran_as for each in ranked if each.ran_as}
    movers = [
        row for row in units if abs(row["change"] or 0) >= _SHOWS_IN_PRINT and row["name"] in ran_as
    ]
    happened = [episodes(audit.solved) if since.is_split else [] for audit in audits]
    outage = None
    if row := max(movers, key=lambda row: abs(row["from_network"] or 0), default=None):
        outage = _outage_behind(row["from_network"] or 0, happened, ran_as[row["name"]])
    return {
        "name": name,
        "period": period_row(since.old),
        "is_split": since.is_split,
        "units": units,
        "movers": movers,
        "outage": outage and {**outage, "unit": row},
        "came": [row["label"] for row in units if row["previous"] is None],
        "went": [row["label"] for row in units if row["final"] is None],
        "studies": [_totals(audit, is_old=audit is since.old) for audit in audits],
        "input": input_row(since.old.study),
    }


def _movement_row(moved: Movement) -> Row:
    parts = {
        "network": number(moved.from_network),
        "dispatch": number(moved.from_dispatch),
        "allocation": number(moved.from_allocation),
    }
    # A part that pulls against the change is no cause of it, however large.
    shares = {name: part / moved.change for name, part in parts.items() if part and moved.change}
    cause = max(shares, key=shares.__getitem__) if shares and None not in parts.values() else None
    return {
        "name": moved.name,
        "label": moved.shown_name,
        "previous": moved.old,
        "final": moved.new,
        "change": moved.change,
        "cost_of_change": moved.cost_of_change,
        **{f"from_{cause}": part for cause, part in parts.items()},
        "cause": cause,
        "is_mostly": cause is not None and shares[cause] > 0.5,
    }


def _outage_behind(
    from_network: float, happened: Sequence[Sequence[Episode]], positions: Sequence[int]
) -> Row | None:
    """The branch outage, in either period, that moved the unit most in the direction it went."""
    found, most = None, 0.0
    for sign, own, position in zip((-1, 1), happened, positions, strict=True):
        for episode in own:
            difference = effect_on(episode, position)["difference"]
            push = sign * difference * from_network * episode.is_out.mean()
            if episode.branches and abs(difference) >= NOTICEABLE and push > most:
                found, most = {**episode.row(with_units=False), "was_previous": sign < 0}, push
    return found


def _totals(audit: Settlement, *, is_old: bool) -> Row:
    ledger = audit.ledger
    return {
        "is_old": is_old,
        "name": audit.study.settings.period or audit.study.name,
        "scheme": audit.scheme.name,
        "method": audit.choice.method,
        "reference": audit.choice.reference,
        "energy_mwh": ledger.energy_mwh.sum(),
        "recovered_mwh": ledger.loss_mwh.sum(),
        "shift": None if audit.scheme.name == PUBLISHED else ledger.shift,
        "charge": None if ledger.charge is None else ledger.charge.sum(),
    }


def comparison_row(audit: Audit, accounts: Sequence[Row]) -> Row | None:
    """Each account's charge under every scheme that applies, or without prices its losses."""
    if not audit.study.has_loss_model:
        return None
    tried = {name: audit.under(each) for name, each in SCHEMES.items() if each is not audit.scheme}
    schemes = {audit.scheme.name: audit, **{name: s for name, s in tried.items() if s}}
    models = _on_each_model(audit)
    amounts = {name: _amounts(settled) for name, settled in {**schemes, **models}.items()}
    by_account = [
        {**row, "amounts": {name: figures[line] for name, figures in amounts.items()}}
        for line, row in enumerate(accounts)
    ]
    kinds = (key for key in ("owner", "area") if any(row[key] for row in accounts))
    grouped_by = next(kinds, None)
    groups = grouped(by_account, grouped_by) if grouped_by else {}
    units = [
        {"label": row["label"], **_summed([row], list(schemes))} for row in by_account if row["ran"]
    ]
    return {
        "in_money": audit.ledger.charge is not None,
        "limit": audit.study.settings.limit,
        "is_large": max(abs(sum(figures)) for figures in amounts.values()) >= _LARGE,
        "schemes": [
            {
                "name": name,
                "follows": settled.scheme.follows,
                "method": settled.choice.method,
                "usual_method": settled.scheme.method if settled.choice.on_network else None,
                "reference": settled.choice.reference,
            }
            for name, settled in schemes.items()
        ],
        "unsuited": [name for name in tried if tried[name] is None and name != PUBLISHED],
        "models": {f"{name}_loss_mwh": each.solved.loss_mwh for name, each in models.items()},
        "grouped_by": grouped_by,
        "groups": [{"name": name, **_summed(rows, list(schemes))} for name, rows in groups.items()],
        "units": units,
        "most_at_stake": sorted(units, key=lambda row: -row["spread"]),
    }


def _on_each_model(audit: Audit) -> Mapping[str, Settlement]:
    """On the study's own B and on its network, if it has both."""
    if audit.study.network is None or audit.study.losses is None:
        return {}
    ac = audit if audit.choice.on_network else audit.under(audit.scheme, EXACT)
    b = audit.under(audit.scheme, FORMULA) if audit.choice.on_network else audit
    return {"ac": ac, "b": b} if ac and b else {}


def _amounts(settled: Settlement) -> list[float]:
    ledger = settled.ledger
    return list((ledger.loss_mwh if ledger.charge is None else ledger.charge).tolist())


def _summed(accounts: Sequence[Row], schemes: Sequence[str]) -> Row:
    sums = {
        name: math.fsum(row["amounts"][name] for row in accounts) for name in accounts[0]["amounts"]
    }
    return {
        "schemes": {name: sums[name] for name in schemes},
        "on_ac": sums.get("ac"),
        "on_b": sums.get("b"),
        "b_less_ac": sums["b"] - sums["ac"] if "b" in sums else None,
        "spread": max(sums.values()) - min(sums.values()),
    }
