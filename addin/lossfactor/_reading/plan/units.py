"""What each column of one Units table means, and the measure that it is in."""

import math
import re
from dataclasses import dataclass, replace

from lossfactor._model.spelling import plain
from lossfactor._reading.core.figures import Wanted
from lossfactor._reading.core.limits import MOST_UNITS, check_size
from lossfactor._reading.plan.choices import Candidate
from lossfactor._reading.plan.cost_points import PointsPlan, has_blocks_across, plan_blocks_across
from lossfactor._reading.plan.costs import CostPlan, plan_cost
from lossfactor._reading.plan.reasons import Reasons, Wording
from lossfactor._reading.plan.service_dates import ServiceDates, plan_dates
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.plan.unit_names import with_names
from lossfactor._reading.text.cells import quoted, says_nothing, text_of, truth_of
from lossfactor._reading.text.headers import COST_FIELDS
from lossfactor._reading.text.measures import Quantity, split_scale
from lossfactor._reading.text.mw_ranges import limits_in, ranges_in
from lossfactor._reading.text.numbers import is_figure, rough_value

# A field's attributes of Unit, its quantity, and its meaning. `vom` and `fuel` go into the cost.
NUMBERS: dict[str, tuple[tuple[str, ...], Quantity, str]] = {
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
_POWERS = ("pmin", "pmax", "limits", "mw", "p0", "ramp", "rampup", "rampdown", "zones")
_STATUS_LIKE = re.compile(
    r"(is)?(active|enabled?|availability|avail|running|included?|commit(ment)?|operational"
    r"|operating|in(use|operation|out)|service)(status|state|flag)?"
)
_IN_KW = re.compile(
    r"\b(all|limits?|powers?|outputs?|p ?m(in|ax)|capacit\w+)\b.{0,30}\bin ([kg]w)\b"
)


@dataclass(frozen=True, eq=False)
class UnitsPlan:
    """A Units table that is ready to be read.

    Its field `unit` is the one column of names, and `limits` holds ranges such as 10-85. A column
    Must run is `mustrun` if it holds marks, and `mustrunmw` if it holds MW.
    """

    table: PlannedTable
    cost: CostPlan
    blocks: PointsPlan | None
    dates: ServiceDates

    @property
    def names(self) -> list[str]:
        if "unit" in self.table:
            return [text_of(cell) for cell in self.table.listed("unit")]
        return [f"G{row + 1}" for row in range(len(self.table))]

    @property
    def numbers(self) -> list[str]:
        """Those of the `NUMBERS` that the table has, and that are no part of its cost curves."""
        return [name for name in NUMBERS if name in self.table and name not in self.cost.fields]


def plan_units(
    table: PlannedTable,
    wording: Wording,
    cost_order: str | None = None,
    date_order: str | None = None,
) -> UnitsPlan:
    """`cost_order` and `date_order` are the settings."""
    reasons = Reasons(wording)
    check_size(len(table), MOST_UNITS, "units", table.where)
    _check_scales_in_notes(table, reasons)
    for settled in (with_names, _with_measures_of_notes, _with_limits, _with_status):
        table = settled(table, reasons)
    table, cost = plan_cost(_with_must_run(_with_zones(table)), cost_order, reasons)
    blocks = None
    if has_blocks_across(table):
        pmax = {row: limits[1] for row, limits in enumerate(limits_of(table))}
        blocks = plan_blocks_across(table, pmax, reasons)
    named = table.fields.get("unit", ())
    dated = [at for at in table.fields.get("commissioned", ()) if at not in named]
    table = table.with_fields(commissioned=dated)
    dates = plan_dates(table, date_order, reasons)
    return UnitsPlan(reasons.kept_with(table), cost, blocks, dates)


def wanted_in(field: str) -> Wanted:
    """What the cells of one of the `NUMBERS` should hold."""
    quantity = NUMBERS[field][1]
    return Wanted(field, quantity, blank=math.nan, dashes=True, unlimited=field in _LIMITS)


def limits_of(table: PlannedTable) -> list[tuple[float, float]]:
    """Each row's Pmin and Pmax in MW, as evidence. They are NaN where they are not given."""
    if "limits" in table:
        mark, scale = table.body.sheet.mark, table.scale("limits", "power")
        pairs = (limits_in(text_of(cell), mark) for cell in table.listed("limits"))
        return [(p[0] * scale, p[1] * scale) if p else (math.nan, math.nan) for p in pairs]
    lows, highs = (
        table.values(end, wanted_in(end)).tolist() if end in table else [math.nan] * len(table)
        for end in ("pmin", "pmax")
    )
    return list(zip(lows, highs, strict=True))


def _with_measures_of_notes(table: PlannedTable, reasons: Reasons) -> PlannedTable:
    """A title or a note may give the measure that the headers of power leave out."""
    headers = list(table.headers)
    bare = [at for name in _POWERS for at in table.fields.get(name, ()) if not headers[at].measure]
    notes = [note for note in (*table.titles, *table.notes) if _IN_KW.search(plain(note[:200]))]
    if not bare or not notes:
        return table
    measure = _IN_KW.findall(plain(notes[-1][:200]))[0][2]
    for column in bare:
        headers[column] = replace(headers[column], measure=measure)
    taken, other = (
        f"in {'kW' if measure == 'kw' else 'GW'}",
        Candidate("MW", "put MW in each header"),
    )
    reasons.choose(table.head(bare[0]), "The powers", taken, quoted(notes[-1]), other)
    return replace(table, heading=replace(table.heading, headers=tuple(headers)))


def _check_scales_in_notes(table: PlannedTable, reasons: Reasons) -> None:
    """A note such as `c2 in 10^-3` is too loose to apply, and too weighty to pass over."""
    for note in (*table.titles, *table.notes):
        text = plain(note[:200])
        words = set(re.findall(r"\w+", text)) if split_scale(text)[1] else set()
        for name in (name for name in table.fields if name in COST_FIELDS - {"cost"}):
            header = table.header(name)
            # `a` is also an article, and `b` the loss coefficients.
            if plain(header.text) in words - {"a", "b"} and header.exponent is None:
                message = (
                    f"The note {quoted(note)} seems to scale {header.text}, but is not applied. "
                    f"Put the factor in the header, as in {header.text} (×10^-3)."
                )
                reasons.doubt("cost-columns-guessed", message, table.head(name))


def _with_limits(table: PlannedTable, reasons: Reasons) -> PlannedTable:
    """A column Limit with one figure for each unit, and not a range, is the upper limit."""
    if "limits" not in table:
        return table
    if not all(is_figure(cell) or says_nothing(cell) for cell in table.listed("limits")):
        return table.with_fields(limits=()) if "pmin" in table or "pmax" in table else table
    if "pmax" in table:
        return table.with_fields(limits=())
    name, where = quoted(table.typed("limits")), table.head("limits")
    upper, lower = (reasons.remedy(table, ("limits", end)) for end in ("Pmax", "Pmin"))
    evidence = "the lack of any other upper limit"
    reasons.choose(where, "Pmax", f"the column {name}", evidence, Candidate("Pmin", lower))
    message = (
        f"The column {name} is taken as Pmax. If that is right, {upper}; "
        f"if it is the lower limit, {lower}."
    )
    reasons.warn("limit-guessed", message, where)
    return table.with_fields(limits=(), pmax=table.fields["limits"])


def _with_status(table: PlannedTable, reasons: Reasons) -> PlannedTable:
    """A header such as Availability is the status only if its cells all say yes or no."""
    for column, header in enumerate(table.headers if "status" not in table else ()):
        is_like = header.keys and _STATUS_LIKE.fullmatch(header.keys[0])
        given = [cell for cell in table.listed(column) if cell != ""] if is_like else []
        if given and None not in map(truth_of, given):
            taken = f"the column {quoted(table.typed(column))}"
            other = Candidate("every unit in service", reasons.remedy(table, (column, "ignore")))
            reasons.choose(table.head(column), "The status", taken, "its yes and no", other)
            return table.with_fields(status=[column])
    return table


def _with_zones(table: PlannedTable) -> PlannedTable:
    """A column headed just `Zone` names a region, unless it holds ranges of MW."""
    columns = [
        column
        for column in table.fields.get("zones", ())
        if table.headers[column].keys[:1] != ("zone",)
        or table.headers[column].typed
        or any(ranges_in(text_of(cell), ".") for cell in table.listed(column))
    ]
    return table.with_fields(zones=columns)


def _with_must_run(table: PlannedTable) -> PlannedTable:
    """Must run is in MW if its header has a measure, or a cell has a number other than 0 or 1."""
    if "mustrun" not in table:
        return table
    in_mw = any(truth_of(cell) is None and rough_value(cell) for cell in table.listed("mustrun"))
    if in_mw or table.header("mustrun").measure:
        return table.with_fields(mustrun=(), mustrunmw=table.fields["mustrun"])
    return table
