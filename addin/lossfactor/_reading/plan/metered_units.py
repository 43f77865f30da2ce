"""The units of a study that has published factors and no table of units: its meters name them."""

import math
import re
from collections.abc import Iterator, Sequence

from lossfactor._model import Place, Unit
from lossfactor._model.names import Names
from lossfactor._model.spelling import plain
from lossfactor._reading.core.table import Table
from lossfactor._reading.layout.overruled import names_as_meant
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.over_time.evidence import sample_of
from lossfactor._reading.plan.over_time.plans import Measure, SeriesPlan
from lossfactor._reading.plan.over_time.roles import GENERAL, roles_of
from lossfactor._reading.plan.over_time.shapes import owner_of, shape_of, wide_naming
from lossfactor._reading.plan.over_time.totals import totals_among
from lossfactor._reading.plan.stated.columns import without_kind
from lossfactor._reading.plan.stated.units import column_of_names, without_direction
from lossfactor._reading.plan.table import PlannedTable, planned
from lossfactor._reading.sources.opening import Layer
from lossfactor._reading.text.cells import error_of, text_of
from lossfactor._reading.text.headers import field_in
from lossfactor._reading.text.measures import factor_of
from lossfactor._reading.text.spellings.periods import PLACES
from lossfactor._reading.text.vocabulary import TOTAL


def metered_units(layers: Sequence[Layer], published: Sequence[Table]) -> tuple[Unit, ...]:
    """A unit for each meter, with no limits, and in the region that Published gives it.

    A meter that Published does not list is a unit too, so that its energy is never passed over.
    """
    market = _with_names([name for table in published for name in _names_in(table)])
    roles, _ = roles_of(layers, market)
    tables = [role.table for role in roles if role.read_as in GENERAL]
    # Meters that are given by their role take the place of the study's own.
    tables = [role.table for role in roles if role.declared and role.name == "Meters"] or tables
    meters: dict[str, tuple[str, Place]] = {}
    for name, where in (meter for table in tables for meter in _meters_in(table, market)):
        meters.setdefault(plain(name), (name, where))
    own = _with_names([name for name, _ in meters.values()])
    prices = [role.table for role in roles if role.name == "Prices"]
    regions = {
        k: v for table in published for k, v in _regions(planned(table), own, prices).items()
    }
    return tuple(
        Unit(name, pmin=-math.inf, bus=regions.get(name), where=where)
        for name, where in meters.values()
    )


def _with_names(names: Sequence[str]) -> Elements:
    return Elements([Unit(name) for name in dict.fromkeys(filter(None, names))], None)


def _names_in(table: Table) -> Iterator[str]:
    """Whatever may be a unit's name. A market's table often has several kinds of name."""
    fields = table.heading.fields
    others = {at for field, columns in fields.items() if field != "unit" for at in columns}
    for column in (at for at in range(table.body.width) if at not in others):
        cells = table.body.cells[:, column].tolist()
        if column in fields.get("unit", ()) or any(isinstance(cell, str) for cell in cells):
            yield from (without_direction(text_of(cell))[0] for cell in dict.fromkeys(cells))
    if "unit" not in fields:
        headers = (header for at, header in enumerate(table.headers) if at not in others)
        yield from (without_kind(header.text) for header in headers)


def _meters_in(table: PlannedTable, market: Elements) -> Iterator[tuple[str, Place]]:
    shape = shape_of(table, "Meters", market)
    if shape.is_wide:
        yield from _meters_across(table, market)
    elif shape.names is not None:
        names = names_as_meant(table, shape.names).names
        for name in filter(None, dict.fromkeys(names)):
            if not (error_of(name) or TOTAL.fullmatch(plain(name))):
                yield name, table.place(names.index(name), shape.names)
    elif owner := owner_of(table, "Meters", market):
        yield owner, table.where


def _meters_across(table: PlannedTable, market: Elements) -> Iterator[tuple[str, Place]]:
    """The columns of MW or MWh, but for those that are the sum of others."""
    naming = wide_naming(table, "Meters", market)
    strangers = [at for at in naming.unknown if _may_be_output(table, at)]
    columns = sorted({*strangers, *naming.subjects})
    if strangers:
        series = SeriesPlan("output", [], [], columns, [Measure()] * len(columns))
        totals = totals_among(sample_of(table, series), list(map(columns.index, strangers)))
        columns = [
            each for at, each in enumerate(columns) if not (at in totals and totals[at].is_likely)
        ]
    for column in columns:
        subject = naming.subjects.get(column)
        yield subject.name if subject else naming.names[column].text, table.head(column)


def _may_be_output(table: PlannedTable, column: int) -> bool:
    measure = table.headers[column].measure
    return not measure or bool(factor_of(measure, "power") or factor_of(measure, "energy"))


def _regions(table: PlannedTable, own: Elements, prices: Sequence[Table]) -> dict[str, str]:
    """By unit, its entry in the column of regions or nodes that the prices go by."""
    texts = [
        text for each in prices for header in each.headers for text in (header.text, header.name)
    ]
    words = (cell for each in prices for cell in set(each.body.cells[:5000, :8].flat))
    priced = Names([*texts, *map(text_of, words)])
    names = names_as_meant(table, column_of_names(table, own)).names
    units = [own.unit(without_direction(name or "")[0]) for name in names]
    found = [
        {
            unit: region
            for unit, region in zip(units, map(text_of, table.listed(column)), strict=True)
            if unit and region
        }
        for column, header in enumerate(table.headers)
        if not field_in("Stated", header) and any(re.fullmatch(PLACES, key) for key in header.keys)
    ]
    known = [sum(priced.find(region) is not None for region in each.values()) for each in found]
    return found[known.index(max(known))] if any(known) else {}
