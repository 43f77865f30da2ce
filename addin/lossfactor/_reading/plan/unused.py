"""The last pass of a reading: whatever holds numbers and was not read is reported by name.

It works from the ledger, so a reader of tables cannot forget anything.
"""

import re

import numpy as np

from lossfactor._model import Place
from lossfactor._model.names import nearest
from lossfactor._model.spelling import plain
from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.ledger import Account, Use
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.table import Table
from lossfactor._reading.layout.canvas import Canvas, Patch
from lossfactor._reading.layout.row_kinds import key_of
from lossfactor._reading.plan.verdicts import announce, gives_way
from lossfactor._reading.text.cells import quoted, says_nothing, squeezed, truth_of
from lossfactor._reading.text.headers import (
    COST_FIELDS,
    TIME_FIELDS,
    Header,
    field_in,
    field_name,
    is_priced,
    is_reserve,
)
from lossfactor._reading.text.numbers import is_figure, is_words
from lossfactor._reading.text.vocabulary import TOTAL, VOCABULARY, field_of

_MOST_REPORTED = 10
# What networks' tables often carry, and no power flow here depends on.
_HARMLESS = re.compile(
    r"(cont|lte|ste|thermal|emergency|normal|mva)?(rat(e|ing)[abc123]?|limit)(mva)?|snom|[si]max"
    r"|v?m?(min|max)(vm?|voltage)?|ang(min|max)|lat|latitude|lon|lng|long|longitude|[xy]coord.*"
    r"|(sub)?(area|zone|region)|owner|(base)?kv|length|.*(outrate|duration)|ckt|circuit(id)?|year"
)
_SPELLED = {
    "fuelcost": "Fuel cost",
    "heatrate": "Heat rate",
    "rampup": "Ramp up",
    "rampdown": "Ramp down",
    "lossfactor": "Loss factor",
    "penaltyfactor": "Penalty factor",
    "lossfraction": "Loss fraction",
    "lossmw": "Loss MW",
    "mw": "MW",
    "kv": "kV",
    "mlf": "MLF",
    "vom": "VOM",
}
# An unknown column of Units is only ever suggested as one of these.
_OF_UNITS = ("pmin", "pmax", "status", "fuelcost", "heatrate", "rampup", "rampdown", "qmin", "qmax")


def report_unused(log: Log) -> None:
    """Report the tables, columns and cells that are left, and meanings that nothing came of."""
    for account in list(log.ledger.accounts.values()):
        for table in account.tables:
            _report_table(table, log)
        _report_cells(account, log)
    report_unmatched(log)


def report_unmatched(log: Log) -> None:
    """Beside a refusal this is an error too, as the meaning may have been meant to cure it."""
    report = log.problem if log.problems else log.warn
    tables = [table for account in log.ledger.accounts.values() for table in account.tables]
    headers = [header.text for table in tables for header in table.heading.headers]
    for rule in log.meanings.unmatched(log.matched):
        likely = nearest(rule.header, headers[:5000])
        within = f" in {rule.table}" if rule.table else ""
        hint = f"Did you mean {quoted(likely)}?" if likely else "Correct it, or remove it."
        message = f"No header or unit's name{within} is {quoted(rule.header)}. {hint}"
        if not rule.meaning:
            message = f"Nothing says what {quoted(rule.header)} means. Give a column, or ignore."
        report("meaning-unused", message, rule.where)


def _report_table(table: Table, log: Log) -> None:
    if not table.body.cells.size or table.figures:
        return
    if log.ledger.marked(table.body, Use.READ).any():
        report_columns(table, log)
        return
    where, left = table.where, table.body.cells[~log.ledger.marked(table.body)]
    if not log.has_finding_at(where) and any(map(is_figure, left.tolist())):
        announce([gives_way(table, table.kind, surprising=True)], log)
    log.ledger.set_aside(table.body)


def report_columns(table: Table, log: Log) -> None:
    """The columns that were not read, of a table that was."""
    if table.body.sheet not in log.ledger.accounts:
        return
    unread = ~log.ledger.marked(table.body, Use.READ).any(axis=0)
    for column in np.flatnonzero(unread & ~log.ledger.marked(table.body).all(axis=0)).tolist():
        report_column(table, column, log)


def report_column(table: Table, column: int, log: Log) -> None:
    """Say that one column was not read, with the remedy if it could matter, and set it aside."""
    cells, header, where = table.outline(column), table.headers[column], table.top.place(0, column)
    given = [cell for cell in set(cells.cells[:, 0].tolist()) if not says_nothing(cell)]
    has_figures = column >= table.body.width and not table.is_blank(column)
    log.ledger.set_aside(cells)
    if (given or has_figures) and log.explains:
        log.understood(cells.span(), header.typed or header.text or "no header", "not used")
    if header.typed and not field_in(table.kind, header) and (given or has_figures):
        _refuse_meaning(table, header, where, log)
    elif (has_figures or _could_be_data(given)) and not log.has_finding_at(where):
        _say_why_unused(table, header, where, log)


def _could_be_data(cells: list[object]) -> bool:
    return any(map(is_figure, cells)) or (bool(cells) and None not in map(truth_of, cells))


def _refuse_meaning(table: Table, header: Header, where: Place, log: Log) -> None:
    kind = table.heading.kind
    likely = likely_field(table, header)
    hint = f"If it is {likely}, {log.remedy(header.typed, likely)}." if likely else "Correct that."
    message = (
        f"{quoted(header.typed)} is said to mean {quoted(header.text)}, which is no column of "
        f"{kind} and no name that it can use. {hint}"
    )
    log.problem("bad-meaning", message, where)


def _say_why_unused(table: Table, header: Header, where: Place, log: Log) -> None:
    kind, name = table.heading.kind, header.typed or header.text
    field = field_name(kind, header)
    likely = None if field else likely_field(table, header)
    subject = f"The column {quoted(name)}" if name else "This column has no header, and"
    rival = next((table.heading.headers[at] for at in table.heading.fields.get(field, ())), header)
    if field and sum(each == header for each in table.headers) > 1:
        # An option could not tell the two apart.
        name, reason = "", "has the same header as another, and is not used. Keep one of them."
    elif _is_emission(header, field):
        reason = "is about emissions, so it is not used."
    elif rival != header:
        reason = f"gives way to {quoted(rival.typed or rival.text)}, and is not used."
    elif (kind, field) == ("Periods", "mw"):
        reason = f"names no unit, bus or link. To use it, {log.remedy(name, 'ITS NAME')}."
    elif field:
        reason = "is not used as a term of the cost."
        reason = reason if kind == "Units" and field in COST_FIELDS else "is not needed."
    else:
        reason = "is not known, so it is not used." if name else "is not used."
    matters = bool(likely or header.typed) or _could_matter(table, header, field)
    remedies = [f"If it is {likely}, {log.remedy(name, likely)}."] if likely else []
    if matters and name:
        remedies += [] if likely or field else ["To use it, give it one of the usual headers."]
        remedies.append(f"If it does not matter, {log.remedy(name, 'ignore')}.")
    code = "column-unused" if field else "column-unknown"
    (log.warn if matters else log.note)(code, " ".join((subject, reason, *remedies)), where)


def _is_emission(header: Header, field: str) -> bool:
    """A price of carbon is a cost, and a bare `Kg` may be anything."""
    return field == "emission" or (header.emission and bool(header.name) and not is_priced(header))


def _could_matter(table: Table, header: Header, field: str) -> bool:
    """Whether the answer might change if an unused column were read."""
    kind, fields = table.heading.kind, table.heading.fields
    if TOTAL.fullmatch(header.name) or _is_emission(header, field):
        return False
    if kind == "Units":
        lacking = "limits" not in fields and not {"pmin", "pmax"} <= fields.keys()
        lacking = lacking or ("vom" in fields and COST_FIELDS.isdisjoint(fields))
        if field:
            return field in COST_FIELDS or field in ("blockmw", "blockprice", "limits")
        return bool(lacking or is_priced(header) or not header.text or key_of(header.text))
    if kind in ("Buses", "Branches", "Links"):
        named = field in ("bus", "branch", "link", "name", "generation")
        return not named and not any(map(_HARMLESS.fullmatch, (field, *header.keys)))
    return field not in (*TIME_FIELDS, "unit", "block") and "var" not in header.measure


def likely_field(table: Table, header: Header) -> str | None:
    """The absent column that an unknown header may stand for, by one of its words or a typo."""
    kind = table.heading.kind
    if kind in ("Buses", "Branches") and any(map(_HARMLESS.fullmatch, header.keys)):
        return None
    known = _OF_UNITS if kind == "Units" else [name.rstrip("?") for name in VOCABULARY[kind]]
    absent = [name for name in known if name not in table.heading.fields]
    found = nearest(squeezed(header.name), [name for name in absent if len(name) > 2])
    if found is None and kind in ("Buses", "Branches"):
        words = re.findall(r"[^\W_]{3,}", plain(header.name))
        fields = ((field_of(kind, word) or ("",))[0] for word in reversed(words))
        found = next((name for name in fields if name in absent and name != "branch"), None)
    if found is None and "pmax" in absent and header.measure in ("mw", "kw", "gw"):
        found = None if is_reserve(header) else "pmax"
    return spelled(found) if found else None


def spelled(field: str) -> str:
    """A field as the clean form heads it."""
    return _SPELLED.get(field, field if re.fullmatch(r"c\d", field) else field.capitalize())


def _report_cells(account: Account, log: Log) -> None:
    """Numbers that are in no column of any table."""
    grid, sheet = account.grid, account.grid.sheet
    left = ~log.ledger.marked(grid)
    left[left] = [is_figure(cell) for cell in grid.cells[left].tolist()]
    if account.reason and grid.cells.size:
        ignored = log.meanings.ignoring(sheet)
        log.matched |= ignored
        taken_as = "ignored, as asked" if ignored else f"{account.reason}; not used"
        log.understood(Place(sheet.file, sheet.name), "The sheet", taken_as)
        if left.any() and not ignored:
            message = (
                f"The numbers on this sheet are not used, as it is taken for {account.reason}. "
                "If they are input, move them to a sheet with their table's name."
            )
            log.note("sheet-unused", message, Place(sheet.file, sheet.name))
        return
    if not left.any():
        return
    canvas = Canvas(grid)
    canvas.free = left
    rows = np.flatnonzero(left.any(axis=1))
    patches = canvas.patches(Patch(0, 0, grid.height, grid.width)) if len(rows) < 2000 else []
    if not 0 < len(patches) <= _MOST_REPORTED:
        columns = np.flatnonzero(left.any(axis=0))
        patches = [Patch(rows[0], columns[0], rows[-1] + 1, columns[-1] + 1)]
    for patch in patches:
        cells = grid.part(slice(patch.top, patch.bottom), slice(patch.left, patch.right))
        report_stray(cells, log, surprising=bool(account.tables) and cells.cells.size > 2)


def report_stray(cells: CellGrid, log: Log, hint: str = "", *, surprising: bool = False) -> None:
    """Numbers outside any table. They are `surprising` where a table was to be expected."""
    labels = [quoted(cell) for cell in cells.cells[0, :4].tolist() if is_words(cell)]
    subject = f"These numbers, headed {', '.join(labels)}," if labels else "These numbers"
    message = f"{subject} belong to no table that was recognised, so they are not used. {hint}"
    (log.warn if surprising or hint else log.note)("cells-unread", message.strip(), cells.span())
    log.understood(cells.span(), "Numbers outside any table", "not used")
    log.ledger.set_aside(cells)
