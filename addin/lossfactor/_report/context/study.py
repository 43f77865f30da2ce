"""The study, its input as it was read, and its findings."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from itertools import count

import numpy as np

from lossfactor._model import CostCurve, Finding, PiecewiseCost, Place, Study, Unit
from lossfactor._report.context.rows import number
from lossfactor._report.document import Row

_MOST_ALIKE = 3
_PART_OF_A_LINE = 90


def study_row(study: Study, span: str = "", *, is_selection: bool = False) -> Row:
    settings, network = study.settings, study.network
    return {
        "name": study.name,
        "title": settings.title or study.name,
        "period": None if is_selection else span or settings.period,
        "is_selection": is_selection,
        "prepared_by": settings.prepared_by,
        "approved_by": settings.approved_by,
        "tolerance": settings.tolerance,
        "has_network": network is not None,
        "has_b": study.losses is not None,
        "units": len(study.units),
        "buses": len(network.buses.names) if network else 0,
        "branches": len(network.branches.names) if network else 0,
        "links": len(network.links.names) if network and network.links else 0,
    }


def input_row(study: Study) -> Row:
    settings, periods = study.settings, study.periods
    return {
        "files": file_rows(study),
        "settings": [
            {"name": name, "value": value, "is_given": name in settings.places}
            for name, value in settings_of(study).items()
        ],
        "reading": [
            {
                "place": place_in(study, each.where),
                "subject": each.subject,
                "taken_as": each.taken_as,
            }
            for each in study.understanding
        ],
        "control_totals": [
            {**vars(each), "where": each.where.with_file(), "place": sheet_in(study, each.where)}
            for each in study.control_totals
        ],
        "units": [unit_as_read(unit) for unit in (*study.units, *study.idle_units)],
        "idle_units": len(study.idle_units),
        "b_sets": len(study.loss_sets),
        "periods": 0 if periods is None or periods.is_base_case else len(periods),
        "stated": len(study.stated),
    }


def file_rows(study: Study) -> list[Row]:
    return [{"name": source.name, "sha256": source.sha256} for source in study.sources]


def settings_of(study: Study) -> dict[str, object]:
    values = {field.name: getattr(study.settings, field.name) for field in fields(study.settings)}
    return {key: value for key, value in values.items() if key != "places" and value is not None}


def sheet_in(study: Study, where: Place) -> str:
    """A table's sheet, or its file, without its cells."""
    is_text_file = where.sheet == where.file.rpartition(".")[0]
    return where.file if is_text_file else place_in(study, replace(where, cells=""))


def place_in(study: Study, where: Place) -> str:
    """With the file's name only where that tells something."""
    if where.cells and where.sheet == where.file.rpartition(".")[0]:
        where = replace(where, sheet="")
    is_plain = where.sheet and [source.name for source in study.sources] == [where.file]
    return str(where) if is_plain else where.with_file()


def finding_rows(study: Study, findings: Sequence[Finding]) -> list[Row]:
    """`nth` counts the findings of one code, of which there are `alike`."""
    labels = {unit.name: unit.shown_name for unit in study.units}
    alike, counters = Counter(f.code for f in findings), defaultdict[str, Iterator[int]](count)
    return [
        {
            "nth": next(counters[found.code]) + 1,
            "alike": alike[found.code],
            "code": found.code,
            "severity": found.severity,
            "unit": found.unit,
            "label": found.unit and labels.get(found.unit, found.unit),
            "where": str(found.where) or None,
            "file": found.where.file or None,
            "place": place_in(study, found.where),
            "message": found.message,
            "money_at_stake": number(found.money_at_stake),
        }
        for found in findings
    ]


def first_few(findings: Sequence[Row], room: int) -> Row:
    """As many as fit in `room` letters, and at least one. No one kind may crowd out the others."""
    varied = [found for found in findings if found["nth"] <= _MOST_ALIKE]
    length = np.cumsum(
        [len(found["message"]) + len(found["place"]) + _PART_OF_A_LINE for found in varied]
    )
    first = varied[: max(1, int((length <= room).sum()))]
    return {"first": first, "more": len(findings) - len(first)}


def unit_as_read(unit: Unit) -> Row:
    low, high = unit.window
    return {
        "name": unit.name,
        "label": unit.shown_name,
        "cost_formula": _formula(unit.cost),
        "cost_points": len(unit.cost.points_mw) if isinstance(unit.cost, PiecewiseCost) else 0,
        "pmin": number(unit.pmin),
        "pmax": number(unit.pmax),
        "in_service": unit.in_service,
        "bus": unit.bus,
        "mw": unit.mw,
        "window": None if (low, high) == (unit.pmin, unit.pmax) else f"{low:g}–{high:g}",
        "zones": ", ".join(f"{start:g}–{end:g}" for start, end in unit.zones),
    }


def _formula(cost: CostCurve | None) -> str | None:
    if cost is None or isinstance(cost, PiecewiseCost):
        return None
    terms = zip((cost.c0, cost.c1, cost.c2, cost.c3), ("", " P", " P²", " P³"), strict=True)
    return " + ".join(f"{c:.8g}{power}" for c, power in terms if c).replace("+ -", "− ") or "0"
