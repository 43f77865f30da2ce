"""The bill's verdict, its money by unit, and each stated figure beside the computed one."""

from lossfactor._audit.auditing import Audit
from lossfactor._audit.stated.bill import Bill
from lossfactor._audit.stated.comparing import Check
from lossfactor._audit.stated.disputes import cause_in_words
from lossfactor._report import verdict
from lossfactor._report.context.rows import number, total
from lossfactor._report.context.study import place_in
from lossfactor._report.document import Row

_ORDER = ("differs", "not checked", "agrees")
_MOST_ON_A_STATEMENT = 12


def bill_row(audit: Audit, bill: Bill | None) -> Row | None:
    """The units that differ come first, and among them the most money."""
    if bill is None:
        return None
    units = sorted(
        verdict.account_rows(audit, bill),
        key=lambda row: (
            _ORDER.index(row["verdict"]),
            -abs(row["difference"] or 0) * (row["verdict"] == "differs"),
        ),
    )
    return {
        **bill.total._asdict(),
        "difference": bill.total.difference,
        "headline": verdict.headline(bill),
        "words": verdict.in_words(bill, audit.study.settings),
        "units": units,
        "has_table": bill.total.billed is not None and len(units) > 1,
    }


def stated_rows(audit: Audit, bill: Bill | None) -> list[Row]:
    """Those that differ come first."""
    if bill is None:
        return []
    labels = {account.name: account.shown_name for account in audit.ledger.accounts}
    charged = verdict.labels_on(audit, bill)
    return [
        {
            "label": (charged if check.invoice else labels).get(check.account, check.account),
            **_check_row(audit, bill, check),
        }
        for check in sorted(bill.checks, key=lambda check: check.agrees)
    ]


def statement_rows(audit: Audit, bill: Bill | None) -> Row:
    """A unit's stated figures, and of those for shorter times the wrong charges and factors."""
    rows = stated_rows(audit, bill)
    wrong = [row for row in rows if not (row["agrees"] or row["is_whole"])]
    charges = [row for row in wrong if row["kind"] == "charge"]
    factors = [row for row in wrong if row["kind"] != "charge" and row["overcharge"]]
    return {
        "stated": rows,
        "wrong_charges": _shortened(charges, "value", "computed", "excess"),
        "wrong_factors": _shortened(factors, "energy_value", "overcharge"),
    }


def _shortened(rows: list[Row], *summed: str) -> list[Row]:
    """An hourly bill may be wrong in every line, so all after the first few are added up."""
    if len(rows) <= _MOST_ON_A_STATEMENT:
        return rows
    first, rest = rows[: _MOST_ON_A_STATEMENT - 1], rows[_MOST_ON_A_STATEMENT - 1 :]
    sums = {key: total(row[key] for row in rest) for key in summed}
    return [*first, {**dict.fromkeys(rows[0]), **sums, "period": f"The other {len(rest):,}"}]


def _check_row(audit: Audit, bill: Bill, check: Check) -> Row:
    """`is_whole` is true of a figure for all the audited periods, or for more besides."""
    invoice, periods = check.invoice, check.scope.periods
    overcharge = None if bill.misfit else number(check.overcharge)
    is_longer = len(periods) > len(audit.usable) and not check.scope.is_instant
    is_shared_out = bool(invoice and check.billed != invoice.billed)
    return {
        "kind": check.stated.kind,
        "period": check.stated.period,
        "direction": check.stated.direction,
        "value": check.stated.value,
        "lines": len(check.lines),
        "place": place_in(audit.study, check.stated.where),
        "factor": number(check.factor),
        "ours": number(check.ours),
        "against": check.against,
        "difference": number(check.difference),
        "share": check.share,
        "energy_value": number(check.value),
        "computed": invoice and number(invoice.computed),
        "excess": invoice and number(invoice.billed - invoice.computed),
        "is_shared_out": is_shared_out,
        "is_whole": check.is_overall or is_longer or is_shared_out,
        # A user's copy of an earlier statements.html asks for this.
        "is_alone": True,
        "agrees": check.agrees,
        "cause": cause_in_words(check, bill),
        "overcharge": overcharge,
        "overcharge_if_differing": None if check.agrees else overcharge or None,
    }
