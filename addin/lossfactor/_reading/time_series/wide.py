"""The wide form: a column for each unit, bus, area or link."""

from collections import defaultdict
from dataclasses import replace

from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.text.headers import Header, field_in
from lossfactor._reading.text.vocabulary import TOTAL
from lossfactor._reading.time_series.columns import Columns
from lossfactor._reading.time_series.naming import Naming, match_names
from lossfactor._reading.time_series.quantities import is_in_mwh, quantity_of, read_series, title_of
from lossfactor._reading.time_series.series import Quantity, Series, Subject


def wide_naming(columns: Columns, role: str, elements: Elements) -> Naming:
    """A header that also spells a field, such as H or B, is a name only over figures."""
    table = columns.table
    names, strangers = {}, []
    for column, header in enumerate(columns.headers):
        is_field = field_in("Periods", header) is not None
        has_figures = columns.holds_figures(column, 50 if is_field else None)
        if header.text and (
            not is_field or (column and (has_figures or columns.table.is_blank(column)))
        ):
            names[column] = header
        is_aside = TOTAL.fullmatch(header.name) or ("var" in header.measure and "Loads" not in role)
        if column in names and has_figures and not (is_field or is_aside):
            strangers += [column] if column or not table.fields.keys() - {"hours"} else []
    if not strangers and not table.fields.keys() & {"demand", "mw"} and role == "Loads":
        # A total with nothing beside it is the load itself.
        strangers = [at for at in names if TOTAL.fullmatch(names[at].name)]
    if not strangers and "mw" in table and (owner := _owner(columns, role, elements)):
        names[table.column("mw")] = Header(owner, "", ())
    is_market_wide = table.body.sheet.market_wide
    naming = Naming(
        role, names, strangers, columns.table.head, False, is_market_wide, elements, table.log
    )
    match_names(naming, has_system_price="price" in table)
    return naming


def _owner(columns: Columns, role: str, elements: Elements) -> str | None:
    """The unit or link that a lone column of MW is about, if a sheet or file bears its name."""
    table = columns.table
    names = {"Flows": elements.links, "Loads": None, "Prices": None}.get(role, elements.units)
    texts = (*table.titles, table.body.sheet.name) if names else ()
    return next((text for text in texts if names and names.find(text) is not None), None)


def _is_bare(text: str, elements: Elements) -> bool:
    """Whether a header is a name and no more, so that no part of it is a measure."""
    known = (elements.units, elements.buses, elements.areas, elements.links)
    return any(names.find(text) is not None for names in known)


def read_wide(columns: Columns, naming: Naming, quantity: Quantity) -> list[Series]:
    for column in naming.subjects:
        columns.claim(column, is_name=_is_bare(columns.headers[column].text, naming.elements))
    groups: dict[tuple[Quantity, bool], list[int]] = defaultdict(list)
    seen: dict[tuple[Quantity, Subject], int] = {}
    for column, subject in naming.subjects.items():
        own = quantity_of(columns, column, quantity)
        first = seen.setdefault((own, subject), column)
        if first != column:
            message = (
                f"{title_of(subject)} has another column, in {columns.table.head(first)}. Keep one."
            )
            columns.log.problem("duplicate-name", message, columns.table.head(column))
        elif own != "output" or not columns.table.is_blank(column):
            groups[own, is_in_mwh(columns, column, own)].append(column)
    for column in naming.noted:
        columns.set_aside(column)
    series = [
        read_series(columns, members, own, [naming.subjects[at] for at in members], is_energy)
        for (own, is_energy), members in groups.items()
    ]
    if not naming.reversed_links:
        return series
    signs = [[-1 if at in naming.reversed_links else 1 for at in each] for each in groups.values()]
    return [replace(s, values=s.values * sign) for s, sign in zip(series, signs, strict=True)]
