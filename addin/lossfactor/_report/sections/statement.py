"""One generator's page: from its energy to its charge, with all that is needed to dispute it."""

from collections.abc import Iterator
from dataclasses import replace

from lossfactor._audit.auditing import Audit
from lossfactor._audit.history import factor_history
from lossfactor._audit.ledger import Ledger
from lossfactor._model import Floats
from lossfactor._report import document as doc
from lossfactor._report.charts.strip import factor_over_time
from lossfactor._report.document import (
    Block,
    Cell,
    Chart,
    Column,
    Figure,
    Figures,
    Paragraph,
    Section,
    Table,
    in_money,
    shown,
)
from lossfactor._report.sections.headings import subtitle_of, title_of
from lossfactor._report.sections.summary import alerts
from lossfactor._version import VERSION

_FACTOR = ".6f"
_MOST_SOURCES = 2


def statement(audit: Audit, unit: str, span: str = "") -> Section:
    study, ledger = audit.study, audit.ledger
    lines = [line for line, account in enumerate(ledger.accounts) if account.unit.name == unit]
    own = ledger.accounts[lines[0]].unit
    about = [
        own.owner,
        own.bus and f"bus {own.bus}",
        title_of(study),
        subtitle_of(study, audit, span),
    ]
    blocks: list[Block] = [
        _headline(audit, lines),
        _walk(audit, lines),
        *_against_the_bill(audit, lines),
        alerts("Findings", audit.findings_for(unit), with_notes=True),
        *_over_time(audit, lines[0]),
        _source(audit),
    ]
    return Section(f"Loss-factor statement: {unit}", blocks, " · ".join(filter(None, about)), True)


def _headline(audit: Audit, lines: list[int]) -> Figures:
    ledger, currency = audit.ledger, audit.study.settings.currency
    charge = None if ledger.charge is None else float(ledger.charge[lines].sum())
    finals = [
        Figure(
            "Final factor",
            ledger.allocation.final[line],
            doc.FACTOR,
            ledger.accounts[line].direction or "of the energy",
        )
        for line in lines
    ]
    return Figures(
        [
            Figure(
                "Energy" if len(lines) == 1 else "Net energy",
                ledger.energy_mwh[lines].sum(),
                doc.MWH,
                "MWh",
            ),
            *finals,
            Figure("Losses allocated", ledger.loss_mwh[lines].sum(), doc.MWH, "MWh"),
            Figure(
                "Credit" if (charge or 0) < 0 else "Charge",
                charge and abs(charge),
                doc.MONEY,
                "no price given" if charge is None else currency or "",
            ),
        ]
    )


def _walk(audit: Audit, lines: list[int]) -> Table:
    ledger, allocation, currency = (
        audit.ledger,
        audit.ledger.allocation,
        audit.study.settings.currency,
    )
    hours = ledger.operation.periods.hours.sum()
    price = (
        ", with λ as the price where none is given" if audit.operation.is_priced_at_lambda else ""
    )
    steps: list[tuple[str, str, Floats | None, str]] = [
        (
            "Energy (MWh)",
            f"Σ hours × {_outputs(audit, lines[0])}, over {hours:,g} h",
            ledger.energy_mwh,
            doc.LOSS_MW,
        ),
        (
            "Weighted factor",
            "Σ hours × MW × incremental loss, divided by the energy",
            ledger.weighted,
            _FACTOR,
        ),
        ("Shifted factor", _shifting(ledger), allocation.shifted, _FACTOR),
        ("Final factor", _compression(ledger), allocation.final, _FACTOR),
        ("Losses (MWh)", "final factor × energy", ledger.loss_mwh, doc.LOSS_MW),
        (
            in_money("Value of the energy", currency),
            f"Σ hours × MW × price{price}",
            ledger.value,
            doc.MONEY,
        ),
        (
            in_money("Charge", currency),
            "final factor × value of the energy; a credit if negative",
            ledger.charge,
            doc.MONEY,
        ),
    ]
    rows: list[list[Cell]] = [
        [step, how, *(shown(values[line], style) for line in lines)]
        for step, how, values, style in steps
        if values is not None
    ]
    headings = [(ledger.accounts[line].direction or "Result").capitalize() for line in lines]
    columns = [Column("Step"), Column("How"), *(Column(heading, _FACTOR) for heading in headings)]
    return Table("From energy to charge", columns, rows[:-1], rows[-1], sortable=False)


def _outputs(audit: Audit, line: int) -> str:
    if not audit.operation.is_metered:
        return "dispatched MW"
    if audit.ledger.accounts[line].position in audit.slack_units:
        return "the MW that balances the network, as this is the slack unit"
    return "metered MW"


def _shifting(ledger: Ledger) -> str:
    allocation = ledger.allocation
    if ledger.target_mwh is None:
        return "the weighted factor: the scheme marginal has no shift"
    return (
        f"{allocation.share:g} × weighted {'−' if allocation.shift < 0 else '+'} "
        f"{abs(allocation.shift):.6f}, the shift with which all units' "
        f"{ledger.energy_mwh.sum():,.1f} MWh recover {ledger.target_mwh:,.1f} MWh of losses"
    )


def _compression(ledger: Ledger) -> str:
    limit, offset = ledger.allocation.limit, ledger.allocation.offset
    if limit is None:
        return "the shifted factor: there is no limit"
    moved = (
        f"shifted {'−' if offset < 0 else '+'} {abs(offset):.6f}"
        if offset
        else "the shifted factor"
    )
    return f"{moved}, held within ±{limit:g}" + (
        "; the offset keeps the total recovered" if offset else ""
    )


def _against_the_bill(audit: Audit, lines: list[int]) -> Iterator[Table]:
    ledger, currency = audit.ledger, audit.study.settings.currency
    check = audit.overall_checks().get(ledger.accounts[lines[0]].name)
    if check is None:
        return
    columns = [
        Column(""),
        Column("Stated", _FACTOR),
        Column("Recomputed", _FACTOR),
        Column("Difference", _FACTOR),
    ]
    figures = [(check.against.capitalize(), check.factor, check.ours, _FACTOR)]
    if ledger.charge is not None and check.overcharge is not None:
        ours = float(ledger.charge[lines[0]])
        figures.append((in_money("Charge", currency), ours + check.overcharge, ours, doc.MONEY))
    rows: list[list[Cell]] = [
        [label, shown(theirs, style), shown(ours, style), shown(theirs - ours, f"+{style}")]
        for label, theirs, ours, style in figures
    ]
    verdict = "within" if check.agrees else "beyond"
    note = (
        f"Stated as {check.stated.kind} {check.stated.value:.6g} in "
        f"{check.stated.where.with_file()}. "
        f"The difference is {verdict} the tolerance of {audit.study.settings.tolerance:g}."
    )
    yield Table("Against the stated factor", columns, rows, note=note, sortable=False)


def _over_time(audit: Audit, line: int) -> Iterator[Chart]:
    ledger, operation = audit.ledger, audit.ledger.operation
    if len(operation.periods) < 2:
        return
    position = ledger.accounts[line].position
    factors, labels = operation.incremental_loss[:, position], operation.periods.labels
    weighted = float(ledger.weighted[line])

    def draw() -> bytes:
        own = replace(operation, incremental_loss=factors[:, None])
        return factor_over_time(factor_history(own), weighted)

    yield Chart(
        "Incremental loss over time",
        f"It ranged from {factors.min():.5f} ({labels[int(factors.argmin())]}) to "
        f"{factors.max():.5f} ({labels[int(factors.argmax())]}).",
        draw,
    )


def _source(audit: Audit) -> Paragraph:
    sources = audit.study.sources
    files = [f"{source.name} (SHA-256 {source.sha256})" for source in sources[:_MOST_SOURCES]]
    more = f" and {len(sources) - _MOST_SOURCES} more files" if len(sources) > _MOST_SOURCES else ""
    return Paragraph(
        "Incremental loss is the part of the unit's next MW that the network loses. Figures are "
        f"rounded for print. Computed by lossfactor {VERSION} from {', '.join(files)}{more}.",
        small=True,
    )
