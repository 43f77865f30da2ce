"""A study in the clean form, as a workbook that is pleasant to open."""

import io
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, TypeAlias

import xlsxwriter

Rows: TypeAlias = Sequence[Sequence[object]]

_INK = "#1F4060"
_SETTING_NOTES = {
    "title": "The report's heading",
    "period": "The time that the study covers, in words",
    "currency": "Shown beside every sum of money",
    "demand": "MW to deliver",
    "base_mva": "Give it if B is per unit. Leave it blank if B is in 1/MW",
    "method": "Blank: exact on a network, else b-coefficients",
    "reference": "load, slack, a bus, or a bus for each area. Blank: load",
    "balance": "slack or loads: which of them closes the power flow in a metered period",
    "price": "Per MWh, for periods without a Price. Blank: λ",
    "scheme": "average (if blank), marginal, spot, incremental, zonal or published",
    "limit": "No final factor lies beyond plus or minus this fraction",
    "forecast_loss_mwh": "The losses to recover. Blank: the model's",
    "tolerance": "A stated factor may differ by this much. Blank: 0.001",
    "prepared_by": "For the report's sign-off",
    "approved_by": "For the report's sign-off",
    "issued": "For the report's sign-off",
}
_HEADING_NOTES = {
    "c0": "Cost per hour = c0 + c1·P + c2·P², with P in MW.",
    "MW": "The actual output.",
    "P0": "The output before this dispatch, from which the ramps count.",
    "Zones": "Outputs at which the unit may not run, such as 210-240; 350-380.",
    "Outage": "The branches or units that are out, by name.",
    "Losses": "Metered losses in MW.",
    "Type": "slack, PV or PQ.",
    "R": "R, X and the total charging B are per unit.",
    "Rating": "In MVA. A flow above it is reported, not prevented.",
    "Loss fraction": "The link loses Loss MW and this fraction of the MW that it takes.",
    "Links.MW": "Taken at From. A negative figure goes the other way.",
    "Meters.Period": "Add a column of metered MW for each unit, headed by its name.",
    "Loads.Period": "Add a column of MW for each area or bus, headed by its name.",
    "Available.Period": "Add a column for a unit, of the most MW that it can give. 0 is off.",
    "Prices.Period": "Add a column headed Price, or one for each area or bus.",
    "Flows.Period": "Add a column of MW for each link, headed by its name.",
    "Field": "A column of Branches, Units or Buses, such as Status, Tap, Vset or Pd.",
}


def study_book(
    settings: Mapping[str, object], tables: Mapping[str, Rows], about: Sequence[str]
) -> bytes:
    stream = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm"}
    with xlsxwriter.Workbook(stream, options) as book:
        # A fixed date, so that the same script writes the same bytes.
        book.set_properties({"created": datetime(2026, 1, 1)})
        sheet = book.add_worksheet("About")
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 105, book.add_format({"text_wrap": True, "valign": "top"}))
        heading = book.add_format({"bold": True, "font_size": 16, "font_color": _INK})
        sheet.write_string(0, 0, about[0], heading)
        for number, paragraph in enumerate(about[1:], start=1):
            sheet.write_string(2 * number, 0, paragraph)
        rows = [[key, value, _SETTING_NOTES[key]] for key, value in settings.items()]
        _add_table(book, "Settings", [["Setting", "Value", "Notes"], *rows])
        for name, table in tables.items():
            _add_table(book, name, table)
    return stream.getvalue()


def matrix_table(names: Sequence[str], b: Rows, b0: Sequence[object], b00: object) -> Rows:
    body = [[name, *row] for name, row in zip(names, b, strict=True)]
    return [["", *names], *body, ["B0", *b0], ["B00", b00]]


def _add_table(book: Any, name: str, rows: Rows) -> None:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    for column, heading in enumerate(rows[0]):
        cells = [row[column] for row in rows[1:] if column < len(row) and row[column] is not None]
        texts = [cell for cell in cells if isinstance(cell, str | datetime)]
        align = "left" if texts or not column or name == "Settings" else "right"
        width = max(11, *(len(str(cell)) + 2 for cell in [heading, *texts]))
        sheet.set_column(column, column, width, book.add_format({"align": align}))
        look = {"bold": True, "font_color": "white", "bg_color": _INK, "align": align}
        sheet.write(0, column, heading, book.add_format(look))
        if note := _HEADING_NOTES.get(f"{name}.{heading}", _HEADING_NOTES.get(str(heading))):
            hint = {"validate": "any", "input_message": note}
            sheet.data_validation(0, column, 0, column, hint)
    for number, row in enumerate(rows[1:], start=1):
        sheet.write_row(number, 0, row)
