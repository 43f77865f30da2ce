"""Which kind of table a row of headers belongs to."""

from collections.abc import Sequence

from lossfactor._model.spelling import plain
from lossfactor._reading.text.day_parts import day_parts
from lossfactor._reading.text.headers import (
    COST_FIELDS,
    FACTOR_FIELDS,
    TIME_FIELDS,
    YEAR,
    Header,
    field_in,
    fields_of,
)
from lossfactor._reading.text.money_words import speaks_of_money
from lossfactor._reading.text.vocabulary import Kind

_OPERATING = frozenset(
    {"pmin", "pmax", "limits", "zones", "rampup", "rampdown", "ramp", "p0", "vset"}
)
_KINDS: tuple[Kind, ...] = (
    "Scenarios",
    "Links",
    "Zones",
    "Branches",
    "B list",
    "Buses",
    "Periods",
    "Costs",
    "Units",
    "Stated",
)


def kind_of(headers: Sequence[Header], named: str | None) -> Kind | None:
    """The kind of table under these headers. `named` is the kind that a name announces."""
    for kind in sorted(_KINDS, key=lambda kind: kind != named):
        if _suffices(kind, set(fields_of(kind, headers)), headers, kind == named):
            return kind
    return None


def _suffices(kind: Kind, fields: set[str], headers: Sequence[Header], named: bool) -> bool:
    """Whether these fields make a table of this kind. Less is asked where its name says so."""
    columns = sum(bool(header.text) for header in headers)
    if kind == "Units":
        telling = len(fields & (COST_FIELDS | _OPERATING))
        more = fields & (
            _OPERATING
            | {
                "c1",
                "mw",
                "status",
                "bus",
                "owner",
                "fuelcost",
                "equation",
                "commissioned",
                "retired",
            }
        )
        if named:
            return len(fields) >= min(2, len(headers))
        return telling >= 2 or ("unit" in fields and bool(more) and not _is_stated(headers))
    if kind == "Periods":
        timed = bool(fields.intersection(TIME_FIELDS))
        has_figures = "mw" in fields or (timed and day_parts([each.text for each in headers]))
        if "unit" in fields and not named and (not has_figures or _is_offer(headers)):
            return False
        return (timed and columns > 1) or fields >= {"hours", "demand"} or (named and bool(fields))
    if kind == "Stated":
        dated = any(YEAR.search(plain(header.text)) for header in headers)
        factors = bool(fields.intersection(FACTOR_FIELDS))
        figures = dated or "charge" in fields or (named and fields == {"period"})
        figures = figures or (named and "unit" in fields and _is_invoice(headers))
        # Operators head their units' names in their own ways, such as MPID.
        has_names = "unit" in fields or any(h.text and not field_in(kind, h) for h in headers)
        return (has_names and factors) or (
            (named or "unit" in fields) and columns > 1 and (figures or factors)
        )
    if kind == "Costs":
        curve = fields & {"mw", "size"} and fields & {"cost", "heat", "price"}
        others = fields_of("Units", headers).keys()
        across = others == {"unit", "blockmw", "blockprice"}
        return across or (bool(curve) and "unit" in fields and not others & {"pmin", "pmax"})
    if kind == "Zones":
        zoned = named or len(fields_of("Units", headers).get("zones", ())) == 2
        return zoned and len(fields) == 3 and columns <= 4 and not _has_more_than_zones(headers)
    if kind == "Buses":
        loads = len(fields & {"type", "pd", "qd"})
        units = fields_of("Units", headers).keys() & (COST_FIELDS | {"pmin", "pmax"})
        certain = loads >= 2 and not units and not any(h.keys[:1] == ("unit",) for h in headers)
        certain = certain and fields_of("Periods", headers[:1]).keys().isdisjoint(TIME_FIELDS)
        return "bus" in fields and (certain or (named and loads > 0))
    if kind in ("Branches", "Links"):
        return fields >= {"from", "to"} and _joins_buses(kind, fields, headers, named)
    return len(fields) >= (3 if kind == "Scenarios" and named else 4 if kind == "Scenarios" else 3)


def _joins_buses(kind: Kind, fields: set[str], headers: Sequence[Header], named: bool) -> bool:
    """A DC link has no reactance. With no name, it shows by its losses or by the header Link."""
    if kind == "Branches":
        return named or bool(fields & {"r", "x"})
    headed = any("link" in header.name for header in headers)
    telling = "mw" in fields and (headed or "lossfraction" in fields)
    return "x" not in fields_of("Branches", headers) and (named or telling)


def _has_more_than_zones(headers: Sequence[Header]) -> bool:
    """Whether a column besides the unit and the two ends is more than the zone's number."""
    return any(
        field_in("Units", header) and header.name != "zone"
        for header in headers
        if not field_in("Zones", header)
    )


def _is_offer(headers: Sequence[Header]) -> bool:
    """Blocks, and From MW and To MW, also read as periods."""
    fields = fields_of("Costs", headers)
    starts = any(headers[column].measure for column in fields.get("from", ()))
    return "price" in fields and ("block" in fields or starts)


def _is_invoice(headers: Sequence[Header]) -> bool:
    """Net, Total or Cost is money that is billed, unless it stands beside limits or a curve."""
    of_units = fields_of("Units", headers).keys() & (_OPERATING | {"c0", "c2"})
    has_power = any(header.measure in ("kw", "mw", "gw") for header in headers)
    is_curve = has_power and "period" not in fields_of("Stated", headers)
    return any(map(speaks_of_money, headers)) and not of_units and not is_curve


def _is_stated(headers: Sequence[Header]) -> bool:
    return any(YEAR.search(plain(header.text)) for header in headers) or bool(
        fields_of("Stated", headers).keys() & set(FACTOR_FIELDS)
    )
