"""The plan of one table over time: its shape, names, clock, measures and signs, in that order."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from lossfactor._model import Floats, Integers, Settings
from lossfactor._model.wording import counted, listed
from lossfactor._reading.core.limits import MOST_PERIODS, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.layout.overruled import names_as_meant
from lossfactor._reading.plan.choices import Choice
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.over_time.clocks import RowClock, clock_of_rows, settled_clock
from lossfactor._reading.plan.over_time.evidence import sample_of, texts_of
from lossfactor._reading.plan.over_time.measures import (
    energy_doubt,
    measure_column,
    require_one_measure,
)
from lossfactor._reading.plan.over_time.naming import Naming, matched
from lossfactor._reading.plan.over_time.parts import Evidence, parts_of_the_whole
from lossfactor._reading.plan.over_time.plans import (
    NOT_USED,
    SYSTEM,
    Measure,
    SeriesPlan,
    Stacking,
    Subject,
    Timeline,
    TimeTable,
)
from lossfactor._reading.plan.over_time.price_lists import settle_rival_prices, spare_columns
from lossfactor._reading.plan.over_time.roles import Role
from lossfactor._reading.plan.over_time.series import (
    header_beyond_name,
    stacked_series,
    system_series,
    wide_series,
)
from lossfactor._reading.plan.over_time.shapes import Shape, owner_of, shape_of, wide_naming
from lossfactor._reading.plan.over_time.signs import with_signs
from lossfactor._reading.plan.over_time.stacking import stacked_periods
from lossfactor._reading.plan.over_time.strangers import account_for_names
from lossfactor._reading.plan.over_time.timeline import as_whole_day
from lossfactor._reading.plan.table import PlannedTable, refuse_rivals
from lossfactor._reading.text.cells import error_of, squeezed
from lossfactor._reading.text.headers import Header
from lossfactor._reading.text.measures import factor_of
from lossfactor._reading.text.roles import over_time_hinted


@dataclass(frozen=True, eq=False)
class _Laid:
    """What a table's shape settles. `keys` says what its columns of names and strangers are."""

    table: PlannedTable
    clock: RowClock
    timeline: Timeline
    series: list[SeriesPlan]
    keys: dict[int, str]
    choices: list[Choice]


def plan_table(role: Role, elements: Elements, settings: Settings, log: Log) -> TimeTable:
    _refuse_if_prices(role, log)
    shape = shape_of(role.table, role.read_as, elements)
    if shape.is_wide:
        laid = _wide(role.table, role.read_as, elements, settings, log)
    else:
        laid = _stacked(role.table, shape, role.read_as, elements, settings, log)
    table, timeline = laid.table, laid.timeline
    used = {column for each in laid.series for column in each.columns} | laid.clock.keys.keys()
    for field in ("hours", "demand", "price", "losses", "mw", "b", "outage"):
        if field in table and table.column(field) in used:
            refuse_rivals(table, field, log)
    keys = laid.clock.keys | laid.keys | _measure_keys(table, laid.series, log)
    if role.read_as == "Prices":
        keys |= _beside_the_price(table, laid.series, keys, log)
    series = [with_signs(table, each, elements, log) for each in laid.series]
    if series and all(each.quantity in ("price", "available", "flow") for each in series):
        timeline = as_whole_day(table, laid.clock.columns, timeline)
    timeline, clock, choices = settled_clock(table, laid.clock, timeline, log)
    doubts = (
        energy_doubt(table, header_beyond_name(table, column, elements), each.quantity, measure)
        for each in series
        for column, measure in zip(each.columns[:200], each.measures, strict=False)
        if each.quantity not in ("B", "outage")
    )
    return TimeTable(
        table,
        role.name,
        clock,
        timeline,
        series,
        keys,
        (*laid.choices, *choices),
        tuple(filter(None, doubts))[:1],
        role.is_added,
        role.declared,
    )


def _refuse_if_prices(role: Role, log: Log) -> None:
    """Units' names head their prices as well as their meters."""
    table = role.table
    is_bare = "price" not in table and not any(header.measure for header in table.headers)
    is_guess = role.name == "Meters" and not role.is_named
    if is_guess and is_bare and over_time_hinted(table.body.sheet.name) == "Prices":
        message = (
            "Nothing but its name says whether this table holds prices or meters. Name it Prices "
            "or Meters, or give it as --with prices=FILE or --with meters=FILE."
        )
        log.problem("no-header", message, table.where)


def _without_fields(table: PlannedTable, columns: Iterable[int]) -> PlannedTable:
    """These columns are a unit's, a bus's or an hour's, though one may be called H, B or Day."""
    claimed = set(columns)
    left = {field: [at for at in each if at not in claimed] for field, each in table.fields.items()}
    return table.with_fields(**left)


def _wide(
    table: PlannedTable, role: str, elements: Elements, settings: Settings, log: Log
) -> _Laid:
    check_size(len(table), MOST_PERIODS, "periods", table.where)
    found = wide_naming(table, role, elements)

    def sample(columns: list[int]) -> Floats:
        given = (header_beyond_name(table, at, elements).measure for at in columns)
        measures = [
            Measure(factor=factor_of(m, "power") or factor_of(m, "energy") or 1) for m in given
        ]
        return sample_of(table, SeriesPlan("load", [], [], columns, measures))

    naming = parts_of_the_whole(found, Evidence(sample, table.head, elements.network), log)
    table = _without_fields(table, naming.subjects)
    strangers = account_for_names(table, naming, table.head, elements, log)
    series = wide_series(table, naming, elements, log)
    clock = clock_of_rows(table, Shape(), list(naming.subjects), settings, log)
    series += system_series(table, role, set(naming.subjects), None, log)
    left_out = {*found.expected, *found.subjects} - {*naming.expected, *naming.subjects}
    unused = sorted({*strangers, *left_out})
    return _Laid(table, clock, clock.times.timeline, series, dict.fromkeys(unused, NOT_USED), [])


def _stacked(
    table: PlannedTable, shape: Shape, role: str, elements: Elements, settings: Settings, log: Log
) -> _Laid:
    table = _without_fields(table, shape.figures if shape.day_parts else ())
    found, name_of = _names_of_rows(table, shape, role, elements, log)
    twins: dict[Subject, int] = {}
    owner = np.arange(len(table))
    owner[list(found.subjects)] = [
        twins.setdefault(each, row) for row, each in found.subjects.items()
    ]
    clock = clock_of_rows(table, shape, list(shape.figures), settings, log)
    timeline, period, choices = stacked_periods(table, clock, shape.day_parts, owner[name_of], log)

    def sample(rows: list[int]) -> Floats:
        position = np.full(len(table), -1)
        position[rows] = np.arange(len(rows))
        columns = list(shape.figures[: period.shape[1]])
        stacking = Stacking(period, position[name_of])
        measures = [Measure()] * len(columns)
        return sample_of(
            table, SeriesPlan("load", [SYSTEM] * len(rows), [], columns, measures, stacking)
        )

    place = partial(table.place, field=shape.figures[0] if shape.names is None else shape.names)
    naming = parts_of_the_whole(found, Evidence(sample, place, elements.network), log)
    account_for_names(table, naming, place, elements, log)
    series = list(stacked_series(table, shape, naming, name_of, period, log))
    if not shape.day_parts:
        series += system_series(table, role, set(shape.figures), period, log)
    keys = {} if shape.names is None else {shape.names: "the name"}
    keys |= {} if naming.subjects else dict.fromkeys(shape.figures, NOT_USED)
    return _Laid(table, clock, timeline, series, keys, choices)


def _names_of_rows(
    table: PlannedTable, shape: Shape, role: str, elements: Elements, log: Log
) -> tuple[Naming, Integers]:
    """The names, each by the first row that has it, and that row for every row."""
    if shape.names is None:
        return _lone_subject(table, shape, role, elements, log), np.zeros(len(table), dtype=np.intp)
    texts_of(table, shape.names, log)
    meant = names_as_meant(table, shape.names)
    log.matched |= meant.matched
    first: dict[str | None, int] = {}
    name_of = np.array(
        [first.setdefault(text, row) for row, text in enumerate(meant.names)], np.intp
    )
    # Under the header Area, 1 is Area 1.
    kind = re.search("bus|node|area|region|zone", squeezed(table.headers[shape.names].text))
    said = {rule.meaning for rule in meant.matched}
    names = {
        row: Header(text, f"{kind[0]} {text}" if kind else "", ())
        for text, row in first.items()
        if text is not None and not error_of(text)
    }
    naming = Naming(
        role,
        names,
        list(names),
        True,
        {},
        said=frozenset(at for at in names if names[at].text in said),
    )
    return matched(naming, elements, has_system_price=False), name_of


def _lone_subject(
    table: PlannedTable, shape: Shape, role: str, elements: Elements, log: Log
) -> Naming:
    """A row for each day, with no names, is the whole system's or else its sheet's unit's."""
    first = table.headers[shape.figures[0]]
    if role == "Loads" and elements.network is None and first.text == "1":
        message = (
            "The numbered columns are taken as the hours of each day, and not as buses. If that is "
            f"right, {log.remedy('1', 'Hour 1')}; if they are buses, {log.remedy('1', 'Bus 1')}."
        )
        log.warn("clock-assumed", message, table.head(shape.figures[0]))
    if role in ("Loads", "Prices"):
        return Naming(role, {0: Header(role, "", ())}, [], True, {0: SYSTEM})
    only = elements.units.names if role in ("Meters", "Available") else ()
    owner = owner_of(table, role, elements) or (only[0] if len(only) == 1 else None)
    if owner is None:
        message = (
            "This table has a row for each day, but nothing says whose figures they are. Add a "
            "column Unit, or name the sheet or file after the unit."
        )
        log.problem("missing-column", message, table.where)
    names = {} if owner is None else {0: Header(owner, "", ())}
    return matched(Naming(role, names, list(names), True, {}), elements, has_system_price=False)


def _beside_the_price(
    table: PlannedTable, series: list[SeriesPlan], keys: dict[int, str], log: Log
) -> dict[int, str]:
    """The columns of a list of prices that are not needed, besides the strangers among `keys`."""
    prices = [each for each in series if each.quantity == "price"]
    used = {column for each in series for column in each.columns}
    spare = spare_columns(table, used | {at for at, text in keys.items() if text != NOT_USED})
    if len(prices) == 1 and len(prices[0].columns) == 1:
        settle_rival_prices(table, prices[0].columns[0], spare, log)
    unsaid = [column for column in spare if column not in keys and prices]
    if unsaid:
        names = listed([table.typed(column) for column in unsaid], 3)
        message = f"{names} ({counted(len(unsaid), 'column')}) beside the prices are not needed."
        log.note("columns-not-needed", message, table.head(unsaid[0]))
    return dict.fromkeys(unsaid, NOT_USED)


def _measure_keys(table: PlannedTable, series: list[SeriesPlan], log: Log) -> dict[int, str]:
    """The columns that give the figures' measure."""
    keys = {}
    for each in (each for each in series if each.quantity not in ("B", "outage")):
        column = measure_column(table, each.quantity)
        if column is not None and not table.headers[each.columns[0]].measure:
            if each.stacking is None or each.quantity == "price" or each.subjects == [SYSTEM]:
                require_one_measure(table, column, log)
            keys[column] = "the unit of measure"
    return keys
