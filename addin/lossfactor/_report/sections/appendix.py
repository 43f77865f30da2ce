"""The findings, how the input was understood, and where the figures came from."""

from collections.abc import Iterator, Sequence
from dataclasses import fields

from lossfactor._model import CostCurve, Finding, PiecewiseCost, Place, Study, Unit
from lossfactor._report import document as doc
from lossfactor._report.document import Cell, Column, Paragraph, Section, Table, in_money
from lossfactor._report.payloads import Payload
from lossfactor._version import VERSION


def sections(study: Study, findings: Sequence[Finding]) -> Iterator[Section]:
    table = findings_table(findings, study.settings.currency, len(study.sources) > 1)
    yield Section("Findings", [table if findings else Paragraph("No check found anything.")])
    yield Section("How the input was understood", [reading_table(study), units_table(study)])
    yield Section("Provenance", [provenance_table(study)])


def findings_table(findings: Sequence[Finding], currency: str | None, with_files: bool) -> Table:
    columns = [
        Column("Severity"),
        Column("Code"),
        Column("Unit"),
        Column("Where"),
        Column("Finding"),
    ]
    rows: list[list[Cell]] = [
        [found.severity, found.code, found.unit, _place(found.where, with_files), found.message]
        for found in findings
    ]
    if any(found.money_at_stake is not None for found in findings):
        columns.append(Column(in_money("At stake", currency), doc.MONEY))
        rows = [[*row, found.money_at_stake] for row, found in zip(rows, findings, strict=True)]
    return Table(
        "Every finding, the gravest first", columns, rows, sheet="Findings", most_shown=200
    )


def reading_table(study: Study) -> Table:
    rows: list[list[Cell]] = [
        [_place(each.where, len(study.sources) > 1), each.subject, each.taken_as]
        for each in study.understanding
    ]
    columns = [Column("Where"), Column("What"), Column("Taken as")]
    return Table("Tables, columns and settings", columns, rows, sheet="Reading", most_shown=200)


def units_table(study: Study) -> Table:
    columns = [
        Column("Unit"),
        Column(in_money("Cost at P MW", study.settings.currency, "h")),
        Column("Pmin (MW)", doc.MW),
        Column("Pmax (MW)", doc.MW),
        Column("Also"),
    ]
    rows: list[list[Cell]] = [
        [unit.name, _curve(unit.cost), unit.pmin, unit.pmax, _particulars(unit)]
        for unit in (*study.units, *study.idle_units)
    ]
    return Table("The units as read", columns, rows, sheet="Units as read", most_shown=200)


def _curve(cost: CostCurve | None) -> str:
    if cost is None:
        return "none given"
    if isinstance(cost, PiecewiseCost):
        return f"straight lines through {len(cost.points_mw)} points"
    terms = zip((cost.c0, cost.c1, cost.c2, cost.c3), ("", " P", " P²", " P³"), strict=True)
    return " + ".join(f"{c:.8g}{power}" for c, power in terms if c).replace("+ -", "− ") or "0"


def _particulars(unit: Unit) -> str:
    low, high = unit.window
    parts = [
        "" if unit.in_service else "out of service",
        "" if unit.bus is None else f"bus {unit.bus}",
        "" if unit.mw is None else f"at {unit.mw:g} MW",
        "" if (low, high) == (unit.pmin, unit.pmax) else f"ramp window {low:g}–{high:g}",
        f"zones {', '.join(f'{start:g}–{end:g}' for start, end in unit.zones)}"
        if unit.zones
        else "",
    ]
    return "; ".join(filter(None, parts))


def provenance_table(study: Study, title: str = "Input, settings and version") -> Table:
    rows: list[list[Cell]] = [
        [f"SHA-256 of {source.name}", source.sha256] for source in study.sources
    ]
    for key, value in _settings(study).items():
        text = {True: "yes", False: "no"}[value] if isinstance(value, bool) else value
        default = "" if key in study.settings.places else " (default)"
        rows.append(
            [
                f"Setting {key}",
                f"{text:.12g}{default}" if isinstance(text, float) else f"{text}{default}",
            ]
        )
    rows.append(["Version", f"lossfactor {VERSION}"])
    return Table(title, [Column("Item"), Column("Value")], rows, sheet="Provenance", sortable=False)


def provenance_payload(study: Study) -> Payload:
    files = [{"name": source.name, "sha256": source.sha256} for source in study.sources]
    return {"version": VERSION, "files": files, "settings": _settings(study)}


def _settings(study: Study) -> dict[str, object]:
    values = {field.name: getattr(study.settings, field.name) for field in fields(study.settings)}
    return {key: value for key, value in values.items() if key != "places" and value is not None}


def _place(where: Place, with_file: bool) -> str:
    return where.with_file() if with_file or not str(where) else str(where)
