"""Which tables hold the factors at which energy is billed, and which of their rows count."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from lossfactor._model import Finding, Place
from lossfactor._model.wording import counted, listed
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.table import Table
from lossfactor._reading.layout.overruled import names_as_meant
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.stated.charges import with_charges_chosen
from lossfactor._reading.plan.stated.columns import units_across
from lossfactor._reading.plan.stated.units import column_of_names, without_direction
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.sources.opening import Layer
from lossfactor._reading.text.roles import is_named_published
from lossfactor._reading.text.vocabulary import table_named


def published_among(tables: Sequence[Table], layer: Layer) -> list[Table]:
    """Of a layer's tables of stated figures, those that a role or a name calls Published."""
    named = [table for table in tables if _is_named(table, layer)]
    if layer.role is None or not layer.role.kind:
        return named
    if not layer.role.is_published:
        return []
    # A workbook that is given as Published may hold a bill too.
    files = {table.top.sheet.file for table in named}
    return [table for table in tables if table in named or table.top.sheet.file not in files]


def _is_named(table: Table, layer: Layer) -> bool:
    """By its sheet, else by its nearest title, else by a file that holds nothing else."""
    sheet = table.top.sheet
    names = [sheet.name, *reversed(table.titles)]
    if all(
        each.kind == "Stated" for each in layer.found.tables if each.top.sheet.file == sheet.file
    ):
        names.append(PurePath(sheet.file).stem)
    return is_named_published(next((name for name in names if table_named(name) == "Stated"), ""))


def read_as_stated(reason: str, where: Place) -> Finding:
    """The warning that a study with a loss model is not billed at its table Published."""
    message = (
        "Published is read as Stated, and checked against the loss model under the scheme "
        f"average. {reason} To bill at its factors, set scheme to published. To have it checked, "
        "name it Stated."
    )
    return Finding("published-as-stated", "warning", message, where)


def own_part(table: PlannedTable, elements: Elements, log: Log) -> PlannedTable:
    """The table without the rows of the rest of the market, which get one note."""
    if "charge" in (bill := with_charges_chosen(table)):
        message = "Charges in Published are not checked. To check them, give it as Stated too."
        log.warn("column-unused", message, bill.head("charge"))
    if across := units_across(table, elements):
        keys = table.field_columns
        others = [at for at in range(len(table.headers)) if at not in keys | across.keys()]
        for column in others:
            log.ledger.set_aside(table.outline(column))
        _note_others([table.headers[at].text for at in others], table, log)
        return table
    meant = names_as_meant(table, column_of_names(table, elements))
    is_own = np.array([_takes_part(name, elements) for name in meant.names])
    log.matched |= meant.matched
    log.ledger.set_aside(table.body.part(np.flatnonzero(~is_own)))
    _note_others([meant.names[row] or "" for row in np.flatnonzero(~is_own)], table, log)
    return table.with_rows(np.flatnonzero(is_own))


def _takes_part(name: str | None, elements: Elements) -> bool:
    spellings = (name, without_direction(name)[0]) if name else ()
    return any(elements.units.find(each) in elements.columns for each in spellings)


def _note_others(names: Sequence[str], table: PlannedTable, log: Log) -> None:
    if others := list(dict.fromkeys(without_direction(name)[0] for name in names if name)):
        message = (
            f"Published also lists {counted(len(others), 'unit')} that this study does not bill: "
            f"{listed(others, 3)}. Those factors are not used."
        )
        log.note("published-not-needed", message, table.where)
