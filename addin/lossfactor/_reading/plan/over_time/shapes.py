"""How a table over time is laid out: wide, long, or with a row for each day.

The wide form has a column for each unit, bus, area or link. The long form has a row for each
period and name. In the third, the hours of each day run across, with or without a column of names.
"""

import re
from dataclasses import dataclass

from lossfactor._model.clock_changes import DAY
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.over_time.evidence import holds_figures
from lossfactor._reading.plan.over_time.measures import REACTIVE, measure_column
from lossfactor._reading.plan.over_time.naming import Naming, matched
from lossfactor._reading.plan.over_time.plans import QUANTITIES, Quantity
from lossfactor._reading.plan.over_time.subjects import places_meant
from lossfactor._reading.plan.stamps import moment_of
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import text_of, truth_of
from lossfactor._reading.text.day_parts import DayParts, day_parts
from lossfactor._reading.text.headers import TIME_FIELDS, Header, field_in, field_name
from lossfactor._reading.text.load_words import load_words, names_a_place
from lossfactor._reading.text.measures import factor_of
from lossfactor._reading.text.numbers import is_words
from lossfactor._reading.text.spellings.periods import PLACES
from lossfactor._reading.text.time_zones import zone_named
from lossfactor._reading.text.vocabulary import TOTAL

# The headers of the long form's names and figures, besides those that all tables over time know.
_NAME_HEADERS = {
    "load": PLACES,
    "reactive load": PLACES,
    "price": PLACES,
    "flow": "(dc|hvdc)?(link|line|branch|interconnector)(id|name)?",
}
_FIGURE_HEADERS = {
    "load": REACTIVE,
    "reactive load": REACTIVE,
    "available": "avail(able|ability)?(mw|capacity)?|p?max(mw|avail)?|capacity|forecast",
    "flow": "(mw)?flow",
}
_FIGURE_FIELDS = {
    "load": ("demand", "mw"),
    "reactive load": ("demand", "mw"),
    "price": ("price", "mw"),
}


@dataclass(frozen=True)
class Shape:
    """`names` is the long form's column of names, and `figures` are its columns of figures.

    With `day_parts`, the figures are the columns of the day's hours. The wide form has neither.
    """

    names: int | None = None
    figures: tuple[int, ...] = ()
    day_parts: DayParts | None = None

    @property
    def is_wide(self) -> bool:
        return not self.figures


def shape_of(table: PlannedTable, role: str, elements: Elements) -> Shape:
    quantity = QUANTITIES[role]
    if parts := _hours_across(table):
        names = _column_of_names(table, quantity, elements, parts.columns)
        # Twenty-four columns may as well be buses 1 to 24.
        subjects = wide_naming(table, role, elements).subjects
        are_names = all(at in subjects and subjects[at].position >= 0 for at in parts.columns)
        is_said = any(names_a_place(header.text) for header in table.headers if header.typed)
        if names is not None or not (are_names or is_said):
            return Shape(names, parts.columns, parts)
    figures = _columns_of_figures(table, quantity)
    names = _column_of_names(table, quantity, elements, figures) if figures else None
    if names is None or (quantity == "output" and wide_naming(table, role, elements).subjects):
        return Shape()
    return Shape(names, figures)


def _hours_across(table: PlannedTable) -> DayParts | None:
    """The columns of a day's hours, if the rows give a day and no time of day."""
    parts = day_parts([header.text for header in table.headers])
    fields = {f for f in TIME_FIELDS if parts and set(table.fields.get(f, ())) - set(parts.columns)}
    if fields == {"year", "month", "date"} | (fields & {"period"}):
        return parts
    # Where the days ran across as typed, they stand under the corner's Hour.
    cells = (table.cells(field).cells[:30, 0] for field in fields - {"year", "month"})
    moments = [moment_of(cell) for column in cells for cell in column if cell != ""]
    are_days = all(m and m.day and not m.day.months and not m.seconds % DAY for m in moments)
    return parts if moments and are_days else None


def _headed(table: PlannedTable, pattern: str | None) -> list[int]:
    return [
        column
        for column, header in enumerate(table.headers)
        if pattern and any(re.fullmatch(pattern, key) for key in header.keys)
    ]


def _columns_of_figures(table: PlannedTable, quantity: Quantity) -> tuple[int, ...]:
    """The columns that would hold the figures, if the table were in the long form."""
    fields = [table.column(name) for name in _FIGURE_FIELDS.get(quantity, ("mw",)) if name in table]
    others = _headed(table, _FIGURE_HEADERS.get(quantity))
    if quantity == "load" and (fields or others):
        return tuple(dict.fromkeys(fields[:1] + others))
    spoken = [
        at for at, header in enumerate(table.headers) if load_words(header.text).speaks_of_load
    ]
    if quantity == "load" and len(spoken) == 1 and holds_figures(table, spoken[0], 5):
        return (spoken[0],)
    measured = [
        at
        for at, header in enumerate(table.headers)
        if header.measure and not field_in("Periods", header) and _fits(header.measure, quantity)
    ]
    return tuple((others or fields or (measured if len(measured) == 1 else []))[:1])


def _fits(measure: str, quantity: Quantity) -> bool:
    if quantity == "price":
        return "/" in measure and factor_of(measure, "c1") is not None
    return "w" in measure and bool(factor_of(measure, "power") or factor_of(measure, "energy"))


def _column_of_names(
    table: PlannedTable, quantity: Quantity, elements: Elements, figures: tuple[int, ...]
) -> int | None:
    """The column that names most of the study's own, whatever its header. Else one headed so."""
    headed = _headed(table, _NAME_HEADERS.get(quantity)) or list(table.fields.get("unit", ()))
    headed = headed or _headed(table, "variable")  # as pandas' melt heads the names
    taken = {measure_column(table, "output"), measure_column(table, "price"), *figures}
    headed = [at for at in headed if at < table.body.width and at not in taken]
    worded = [
        at
        for at in range(table.body.width)
        if at not in taken
        and field_name("Periods", table.headers[at]) in ("", "unit")
        and is_words(table.body.cells[0, at])
        and not moment_of(table.body.cells[0, at])
    ]
    if len(headed) == 1 and set(worded) <= set(headed):
        return headed[0]
    texts = {
        at: set(map(text_of, set(table.body.cells[:, at].tolist()))) for at in (*headed, *worded)
    }
    known = {
        at: sum(_is_known(text, quantity, elements) for text in each) for at, each in texts.items()
    }
    # Beside Generator, a column Unit may hold the measure, and Meter a serial number.
    best = max(headed, key=lambda at: (known[at], table.headers[at].name == "unit"), default=None)
    if (best is None or not known[best]) and any(known.values()):
        return max(known, key=known.__getitem__)
    if best is not None:
        return best
    return next((at for at in worded if _tells_rows_apart(table, texts[at])), None)


def _is_known(text: str, quantity: Quantity, elements: Elements) -> bool:
    if quantity == "flow":
        return elements.link(text) is not None
    is_unit = "load" not in quantity and elements.units.find(text) is not None
    return is_unit or (
        quantity not in ("output", "available") and bool(places_meant([text], elements))
    )


def _tells_rows_apart(table: PlannedTable, texts: set[str]) -> bool:
    """Whether each time has about as many rows as a column has names. Flags and zones are none."""
    columns = [table.column(field) for field in TIME_FIELDS if field in table]
    if (
        len(texts) < 2
        or not columns
        or any(truth_of(t) is not None or zone_named(t) for t in texts)
    ):
        return False
    times = set(zip(*(table.cells(at).cells[:, 0].tolist() for at in columns), strict=True))
    return len(times) * len(texts) <= 1.1 * len(table) and len(table) > 1.5 * len(times)


def wide_naming(table: PlannedTable, role: str, elements: Elements) -> Naming:
    """The headers as names. One that spells a field, such as H or B, is one only over figures."""
    names, expected = {}, []
    for column, header in enumerate(table.headers):
        is_field = field_in("Periods", header) is not None
        has_figures = holds_figures(table, column, 50 if is_field else None)
        if header.text and (not is_field or (column and (has_figures or table.is_blank(column)))):
            names[column] = header
        is_aside = TOTAL.fullmatch(header.name) or ("var" in header.measure and "Loads" not in role)
        if column in names and has_figures and not (is_field or is_aside):
            expected += [column] if column or not table.fields.keys() - {"hours"} else []
    if not expected and not table.fields.keys() & {"demand", "mw"} and role == "Loads":
        # A total with nothing beside it is the load itself.
        expected = [at for at in names if TOTAL.fullmatch(names[at].name)]
    if not expected and "mw" in table and (owner := owner_of(table, role, elements)):
        names[table.column("mw")] = Header(owner, "", ())
    naming = Naming(role, names, expected, False, {})
    return matched(naming, elements, has_system_price="price" in table)


def owner_of(table: PlannedTable, role: str, elements: Elements) -> str | None:
    """The unit or link that a table with no names is about, if its sheet or file bears its name."""
    names = {"Flows": elements.links, "Loads": None, "Prices": None}.get(role, elements.units)
    texts = (*table.titles, table.body.sheet.name) if names else ()
    return next((text for text in texts if names and names.find(text) is not None), None)
