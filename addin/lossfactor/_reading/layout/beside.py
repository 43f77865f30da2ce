"""What else a Units table may hold: loss coefficients, the demand, or emissions under a title."""

import re
from dataclasses import replace

from lossfactor._model.spelling import plain
from lossfactor._reading.core.table import Entry, Found, Piece, Table
from lossfactor._reading.layout.row_kinds import filled, key_of, label_key, term_of
from lossfactor._reading.layout.totals import total_rows
from lossfactor._reading.text.cells import text_of
from lossfactor._reading.text.headers import EMISSION, Header, field_in
from lossfactor._reading.text.measures import rate_of

_DIAGONAL = re.compile(r"bii|bnn|bloss|(b|loss|bloss)(coefficients?|coeffs?)b?")
_OF_B = re.compile(rf"bi?\d+|{_DIAGONAL.pattern}")


def taken_apart(table: Table) -> Found:
    """The table of units, and whatever else was among its columns."""
    headers, body = _with_emissions(table), table.body
    # The first column holds the names, unless another is headed so.
    first = 0 if "unit" in table.heading.fields else 1
    spare = [at for at in range(first, len(headers)) if not field_in("Units", headers[at])]
    found, taken = Found(), set()
    for piece, columns in _coefficients(table, spare):
        found.pieces.append(piece)
        taken.update(columns)
    for at in spare:
        key, rows = key_of(headers[at].text), filled(body.cells[:, at].tolist())
        if key in ("demand", "base_mva") and rows == [0] and body.height > 1:
            value = body.part([0], [at])
            found.entries.append(Entry(key, headers[at], value, value.span(), listed=False))
            taken.add(at)
    if taken or headers != table.heading.headers:
        kept = [at for at in range(len(headers)) if at not in taken]
        table = table.with_headers(headers, kept)
    found.tables.append(table)
    return found


def _with_emissions(table: Table) -> tuple[Header, ...]:
    title = plain(table.titles[-1] if table.titles else table.top.sheet.name)
    if not EMISSION.search(title) or re.search("cost|fuel|econom|dispatch|unit|generat", title):
        return table.heading.headers
    return tuple(
        header if rate_of(header.measure).of == "money" else replace(header, emission=True)
        for header in table.heading.headers
    )


def _coefficients(table: Table, spare: list[int]) -> list[tuple[Piece, list[int]]]:
    """A column for each unit, or one for the diagonal; and one for B0."""
    if not spare:
        return []
    headers, body = table.heading.headers, table.body
    keys = [
        label_key(text_of(cell))
        for cell in body.cells[:, table.heading.fields.get("unit", (0,))[0]]
    ]
    by_key = {key: at for at in spare for key in headers[at].keys}
    of_b = {at for key, at in by_key.items() if key in keys or _OF_B.fullmatch(key)}
    # The totals are told by the columns that stay, as they will be when the units are read.
    staying = body.part(columns=[at for at in range(body.width) if at not in of_b])
    totals = total_rows(staying, "Units")
    rows = [row for row in range(body.height) if row not in totals]
    square = [
        next((by_key[key] for key in (keys[row], f"b{count}", f"bi{count}") if key in by_key), -1)
        for count, row in enumerate(rows, 1)
    ]
    diagonal = [at for key, at in by_key.items() if _DIAGONAL.fullmatch(key)]
    found = []
    if columns := square if len(rows) > 1 and min(square) >= 0 else diagonal[:1]:
        titles = ("B", f"B ({headers[columns[0]].text})")
        piece = Piece("B" if columns is square else "diagonal", body.part(rows, columns), titles)
        found.append((piece, columns))
    # Beside a0, the column b0 is a cost.
    if not any("a0" in header.keys for header in headers):
        for at in (at for at in spare if term_of(headers[at].text) == "B0"):
            found.append((Piece("B0", body.part(rows, [at]), (headers[at].text,)), [at]))
    return found
