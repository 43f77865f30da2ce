"""What one Units table says about each unit. Several tables may add up to a fleet."""

import math
import re
from dataclasses import replace
from typing import Any

from lossfactor._model.spelling import plain
from lossfactor._reading.core.figures import Wanted
from lossfactor._reading.core.limits import MOST_UNITS, check_size
from lossfactor._reading.plan.unused import likely_field, report_columns
from lossfactor._reading.tables.cost_points import add_offer_columns
from lossfactor._reading.tables.curves import read_curves
from lossfactor._reading.tables.reader import TableReader
from lossfactor._reading.tables.units import Draft
from lossfactor._reading.tables.zones import read_limits, read_zones
from lossfactor._reading.text.cells import quoted, says_nothing, text_of, truth_of
from lossfactor._reading.text.headers import COST_FIELDS, Header, field_in
from lossfactor._reading.text.measures import Quantity, heat_priced, rate_of, split_scale
from lossfactor._reading.text.numbers import is_figure, is_words, rough_value

# A field's attributes of Unit, its quantity, and its meaning. `vom` and `fuel` go into the cost.
_NUMBERS: dict[str, tuple[tuple[str, ...], Quantity, str]] = {
    "pmin": (("pmin",), "power", "Pmin, in MW"),
    "pmax": (("pmax",), "power", "Pmax, in MW"),
    "mw": (("mw",), "power", "the actual output, in MW"),
    "mvar": (("mvar",), "power", "the actual reactive output, in Mvar"),
    "vset": (("vset",), "ratio", "the voltage set-point, per unit"),
    "qmin": (("qmin",), "power", "Qmin, in Mvar"),
    "qmax": (("qmax",), "power", "Qmax, in Mvar"),
    "p0": (("p0",), "power", "the output an hour before, in MW"),
    "ramp": (("ramp_up", "ramp_down"), "ramp", "the ramp limit both ways, in MW per hour"),
    "rampup": (("ramp_up",), "ramp", "the ramp limit upwards, in MW per hour"),
    "rampdown": (("ramp_down",), "ramp", "the ramp limit downwards, in MW per hour"),
    "vom": (("vom",), "c1", "a cost per MWh on top of the fuel's"),
    "fuelcost": (("fuel",), "fuel", "the fuel price, which multiplies the curve"),
}
_LIMITS = frozenset({"pmin", "pmax", "qmin", "qmax", "ramp", "rampup", "rampdown"})
_NOT_MODELLED = {
    "valve": "Valve-point terms are not modelled, so the costs leave this column out.",
    "commitment": "Starts and stops are not modelled: every unit in service runs.",
    "count": "Each row is one unit, so give every unit a row of its own.",
    "slope": "This slope is not used, as the cost has a quadratic term already.",
}
_VALVE_LETTERS = ("d", "e", "f")
_STATUS_LIKE = re.compile(
    r"(is)?(active|enabled?|availability|avail|running|included?|commit(ment)?|operational"
    r"|operating|in(use|operation|out)|service)(status|state|flag)?"
)
_IN_KW = re.compile(
    r"\b(all|limits?|powers?|outputs?|p ?m(in|ax)|capacit\w+)\b.{0,30}\bin ([kg]w)\b"
)


def name_column(table: TableReader) -> int | None:
    """The column of names: one headed so, else a first column of distinct words.

    Of several that are headed so, one that tells the units apart wins, whatever its spelling.
    """
    if "unit" in table:
        best = max(table.fields["unit"], key=lambda at: _naming(table.body.cells[:, at].tolist()))
        if table.headers[best].typed or _naming(table.body.cells[:, best].tolist())[0]:
            return best
        spelled = (at for at in _distinct_words(table) if _field_of(table.headers[at]) == "unit")
        return next(spelled, best)
    cells = table.body.cells[:, 0].tolist()
    unknown = field_in("Units", table.headers[0]) is None
    counted = not table.headers[0].text or _naming(cells)[1]
    return 0 if unknown and counted and _naming(cells)[0] else None


def _naming(cells: list[object]) -> tuple[bool, bool]:
    return len(set(map(text_of, cells))) == len(cells), all(map(is_words, cells))


def _distinct_words(table: TableReader) -> list[int]:
    return [at for at in range(table.body.width) if all(_naming(table.body.cells[:, at].tolist()))]


def _field_of(header: Header) -> str:
    return (field_in("Units", header) or ("",))[0]


def _names(table: TableReader, column: int) -> list[str]:
    """If they repeat, another column may be the one that names the units."""
    repeated = not _naming(table.body.cells[:, column].tolist())[0]
    words = _distinct_words(table) if repeated else []
    others = [at for at in words if not _field_of(table.headers[at])]
    hint = ""
    if others and (name := table.typed(others[0])):
        hint = f" If the column {quoted(name)} names the units, {table.log.remedy(name, 'Unit')}."
    return table.names(column, "unit", hint)


def read_drafts(table: TableReader, cost_order: str | None) -> list[Draft]:
    """A draft for each row. `cost_order` is the setting, for columns a, b, c."""
    check_size(len(table), MOST_UNITS, "units", table.where)
    column = name_column(table)
    if column is None:
        names = [f"G{row + 1}" for row in range(len(table))]
        table.log.understood(table.where, "The units' names", "none given, so G1, G2, … by row")
    else:
        names = _names(table, column)
    drafts = [Draft(name, table.place(row, column or 0)) for row, name in enumerate(names)]
    table = _following_notes(table)
    _lone_limit(table)
    running = _status(table, drafts)
    curves = read_curves(table, cost_order, running)
    for draft, curve in zip(drafts, curves, strict=True):
        if curve is not None:
            draft.values["curve"] = curve
        draft.tables.append(table)
    for name in _NUMBERS:
        if name in table and (name != "fuelcost" or table.column(name) in table.untaken()):
            _numbers(table, name, drafts)
    for name in ("owner", "bus"):
        if name in table:
            texts = table.texts(name, f"the unit's {name}")
            _put(table, name, name, drafts, [None if says_nothing(t) else t for t in texts])
    _ranges(table, drafts)
    if "blockmw" in table and "blockprice" in table:
        add_offer_columns(table, drafts)
    if "mustrun" in table:
        _must_run(table, drafts, running)
    _report_not_modelled(table)
    report_columns(table, table.log)
    return drafts


def _following_notes(table: TableReader) -> TableReader:
    """A title or a note may give the measure or the scale that the headers leave out."""
    headers = list(table.headers)
    for note in (*table.titles, *table.notes):
        text = plain(note[:200])
        if stated := _IN_KW.search(text):
            powers = ("pmin", "pmax", "limits", "mw", "p0", "ramp", "rampup", "rampdown", "zones")
            for column in (column for name in powers for column in table.fields.get(name, ())):
                header = table.headers[column]
                headers[column] = replace(header, measure=header.measure or stated[3])
        words = set(re.findall(r"\w+", text)) if split_scale(text)[1] else set()
        for name in (COST_FIELDS - {"cost"}) & table.fields.keys():
            header = table.headers[table.fields[name][0]]
            # `a` is also an article, and `b` the loss coefficients.
            if plain(header.text) in words - {"a", "b"} and header.exponent is None:
                message = (
                    f"The note {quoted(note)} seems to scale {header.text}, but is not applied. "
                    f"Put the factor in the header, as in {header.text} (×10^-3)."
                )
                table.log.doubt("cost-columns-guessed", message, table.head(name))
    return replace(table, heading=replace(table.heading, headers=tuple(headers)))


def _lone_limit(table: TableReader) -> None:
    """A column Limit with one figure for each unit, and not a range, is the upper limit."""
    if "limits" not in table:
        return
    cells = table.cells("limits").cells[:, 0].tolist()
    if not all(is_figure(cell) or says_nothing(cell) for cell in cells):
        return
    name, where, columns = table.typed("limits"), table.head("limits"), table.fields.pop("limits")
    if "pmax" not in table:
        table.fields["pmax"] = columns
        message = (
            f"The column {quoted(name)} is taken as Pmax. If that is right, "
            f"{table.log.remedy(name, 'Pmax')}; if it is the lower limit, "
            f"{table.log.remedy(name, 'Pmin')}."
        )
        table.log.warn("limit-guessed", message, where)


def _put(
    table: TableReader, name: str, attribute: str, drafts: list[Draft], values: list[Any]
) -> None:
    for row, (draft, value) in enumerate(zip(drafts, values, strict=True)):
        draft.sources[attribute] = table, row, name
        if value is not None:
            draft.values[attribute] = value


def _ranges(table: TableReader, drafts: list[Draft]) -> None:
    if "zones" in table:
        zones = read_zones(table)
        table.fields["zones"] = table.fields["zones"][:1]
        _put(table, "zones", "zones", drafts, [each or None for each in zones])
    if "limits" in table and "pmin" not in table and "pmax" not in table:
        limits = read_limits(table)
        for end, attribute in enumerate(("pmin", "pmax")):
            _put(table, "limits", attribute, drafts, [p[end] if p else math.nan for p in limits])


def _find_status(table: TableReader) -> None:
    """A header such as Availability is the status only if its cells all say yes or no."""
    for column, header in enumerate(table.headers if "status" not in table else ()):
        if header.keys and _STATUS_LIKE.fullmatch(header.keys[0]) and not table.is_blank(column):
            cells = table.body.cells[:, column].tolist()
            if all(cell == "" or truth_of(cell) is not None for cell in cells):
                table.fields.setdefault("status", [column])


def _status(table: TableReader, drafts: list[Draft]) -> list[bool]:
    _find_status(table)
    running = [True] * len(table)
    for name, meaning, runs in (("status", "in service", True), ("out", "out of service", False)):
        if name in table:
            truths = table.truths(name, f"whether the unit is {meaning}", blank=runs)
            running = [
                so_far and truth == runs for so_far, truth in zip(running, truths, strict=True)
            ]
            _put(table, name, "in_service", drafts, running)
    return running


def _numbers(table: TableReader, name: str, drafts: list[Draft]) -> None:
    attributes, quantity, meaning = _NUMBERS[name]
    wanted = Wanted(name, quantity, blank=math.nan, dashes=True, unlimited=name in _LIMITS)
    numbers = table.numbers(name, meaning, wanted).tolist()
    cells = table.cells(name).cells[:, 0].tolist()
    # A bad cell stays NaN, which fails no later comparison, so it is reported only once.
    values = [None if says_nothing(cell) else n for cell, n in zip(cells, numbers, strict=True)]
    for attribute in attributes:
        _put(table, name, attribute, drafts, values)
    if name == "fuelcost":
        measure = table.header(name).measure
        if rate_of(measure).degree is not None and heat_priced(measure) is None:
            measure = "other"
        _put(table, name, "fuel_measure", drafts, [measure] * len(drafts))


def _must_run(table: TableReader, drafts: list[Draft], running: list[bool]) -> None:
    """Every unit in service runs, so a mark changes nothing; a figure in MW raises Pmin."""
    cells = table.cells("mustrun").cells[:, 0].tolist()
    in_mw = any(truth_of(cell) is None and rough_value(cell) for cell in cells)
    if in_mw or table.header("mustrun").measure:
        levels = table.optional("mustrun", "a least output, in MW", "power", 0.0).tolist()
        _put(table, "mustrun", "must_run", drafts, [level or None for level in levels])
        marks = [level > 0 for level in levels]
    else:
        marks = table.truths("mustrun", "must run, as every unit in service does", blank=False)
    for row, (must, runs) in enumerate(zip(marks, running, strict=True)):
        if must and not runs:
            message = f"{drafts[row].name} must run, but is out of service, so it is left out."
            table.log.warn("must-run-idle", message, table.place(row, "mustrun"), drafts[row].name)


def _report_not_modelled(table: TableReader) -> None:
    for column in table.untaken():
        header = table.headers[column]
        name = _field_of(header)
        cells = table.body.cells[:, column].tolist()
        reason = _NOT_MODELLED.get("valve" if name in _VALVE_LETTERS else name)
        neutral = 1 if name == "count" else 0
        if reason and any(rough_value(c) != neutral and not says_nothing(c) for c in cells):
            message = f"The column {quoted(header.text)} is not used. {reason}"
            report = table.log.doubt if name == "count" else table.log.warn
            report("column-not-modelled", message, table.head(column))
        elif not name and not table.log.explains and any(map(is_figure, cells)):
            likely = likely_field(table, header)
            # A cell cannot warn, and a misspelt limit would be no limit.
            if likely in ("Pmin", "Pmax"):
                message = f"The column {quoted(header.text)} is not known. Head it {likely}."
                table.log.problem("column-unknown", message, table.head(column))
