"""tour.xlsx: every function in a live formula, and a sheet that checks an installation."""

import datetime
import io

import xlsxwriter

from .tour_bill import days_bill
from .tour_checks import write_self_check
from .tour_dispatch import six_units, two_plants
from .tour_layout import Page
from .tour_network import charges, coefficients, five_buses


def build() -> bytes:
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        # A fixed date, so that the same script writes the same bytes.
        book.set_properties({"title": "lossfactor tour", "created": datetime.datetime(2026, 1, 1)})
        note = (
            "The other sheets use every function. Their yellow cells are inputs: change them "
            "freely, but the checks below hold for the original ones."
        )
        first = Page(book, "Self-check", "Does the add-in work on this computer?", note)
        parts = (six_units, two_plants, five_buses, coefficients, charges, days_bill)
        write_self_check(first, [check for part in parts for check in part(book)])
    return stream.getvalue()
