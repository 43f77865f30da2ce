"""Finding settings: in a table of their own, or as a label and a value anywhere."""

import re
from collections.abc import Sequence

from lossfactor._reading.core.grid import CellGrid
from lossfactor._reading.core.table import Entry
from lossfactor._reading.layout.canvas import Canvas, Patch
from lossfactor._reading.layout.row_kinds import filled, is_setting, key_of, term_of
from lossfactor._reading.text.cells import squeezed, text_of
from lossfactor._reading.text.headers import header_of
from lossfactor._reading.text.measures import measure_of
from lossfactor._reading.text.numbers import is_figure, is_words

KEY_HEADERS = frozenset({"setting", "settings", "key", "parameter", "name", "option", "item"})
_NUMERIC = frozenset({"demand", "base_mva", "b_scale", "price", "forecast_loss_mwh"})
# Words that also label other things, such as the book that a table was taken from.
_COMMON = frozenset({"method", "reference", "period", "limit", "tolerance", "scheme"})
_INLINE = re.compile(r"([^:=]{1,40}?) ?[:=] ?(\S.*)")


def settings_table(canvas: Canvas, row: int, columns: Sequence[int]) -> list[Entry] | None:
    """The entries under a header such as `Setting, Value, Notes`, if this row is one."""
    words = list(map(squeezed, canvas.row(row, columns)))
    keys = [column for column, word in zip(columns, words, strict=True) if word in KEY_HEADERS]
    if not keys or "value" not in words:
        return None
    value = columns[words.index("value")]
    measures = [c for c, word in zip(columns, words, strict=True) if word in ("unit", "units")]
    rows: list[int] = []
    for below in canvas.used_rows(row + 1, columns):
        if rows and below > rows[-1] + 1 and not key_of(canvas.row(below, keys)[0]):
            break
        if term_of(canvas.row(below, keys)[0]) not in ("B0", "B00"):
            rows.append(below)
    if not any(key_of(canvas.row(below, keys)[0]) for below in rows):
        return None
    entries = [
        _entry(canvas, below, keys[0], (below, value), True, *canvas.row(below, measures[:1]))
        for below in rows
        if canvas.free[below, keys[0]] and canvas.free[below, value]
    ]
    canvas.claim([row, *(below for below in rows if canvas.free[below, keys[0]])], columns)
    return entries


def settings_across(canvas: Canvas, row: int, patch: Patch) -> list[Entry] | None:
    """Keys along a row, with one row of values under them."""
    cells, values = canvas.row(row, patch.columns), canvas.row(row + 1, patch.columns)
    keys = [key_of(cells[position]) for position in filled(cells)]
    if patch.bottom != row + 2 or not all(keys) or any(map(key_of, values[:1])):
        return None
    if not _NUMERIC.intersection(keys) or "period" in keys[:1] or not any(map(is_figure, values)):
        return None
    columns = [patch.left + position for position in filled(cells)]
    entries = [_entry(canvas, row, column, (row + 1, column), False) for column in columns]
    canvas.claim([row, row + 1], columns)
    return entries


def settings_in_row(canvas: Canvas, row: int, patch: Patch, listed: bool) -> list[Entry] | None:
    """A key and its value side by side, or both in one cell as `Demand = 150 MW`."""
    columns = [column for column in patch.columns if canvas.free[row, column]]
    if len(columns) == 1:
        if inline := _inline(canvas, row, columns[0], listed):
            return [inline]
        if key_of(canvas.grid.cells[row, columns[0]]) in _NUMERIC:
            # A label that is merged, or overflows, leaves a gap before its value.
            beyond = canvas.run_after(row, patch.right)
            if beyond and beyond[0] <= patch.right + 3 and is_figure(canvas.row(row, beyond)[0]):
                columns += beyond
    columns = [column for column in columns if canvas.grid.cells[row, column] not in ("=", ":")]
    cells = canvas.row(row, columns)
    if len(cells) < 2 or not is_words(cells[0]):
        return None
    if not (_is_loose_setting(cells) or (listed and sum(map(is_figure, cells[2:])) == 0)):
        return None
    starts = [0, *(at - 1 for at in range(3, len(cells)) if is_figure(cells[at]))]
    entries = [
        _entry(canvas, row, columns[at], (row, columns[at + 1]), listed, *cells[at + 2 : at + 3])
        for at in starts
    ]
    canvas.claim([row], [*patch.columns, *columns])
    return entries


def _is_loose_setting(cells: Sequence[object]) -> bool:
    key = key_of(cells[0])
    if not is_setting(cells):
        return False
    if key in _COMMON:
        return cells[0] == key
    return key not in _NUMERIC or is_figure(cells[1]) or len(cells) == 2


def _inline(canvas: Canvas, row: int, column: int, listed: bool) -> Entry | None:
    cell = canvas.grid.cells[row, column]
    match = _INLINE.fullmatch(text_of(cell)) if is_words(cell) else None
    key = key_of(match[1]) if match else None
    if match is None or key is None:
        return None
    if not (listed or match[1] == key or (key in _NUMERIC and is_figure(match[2]))):
        return None
    value = canvas.claim([row], [column])
    value.cells[0, 0] = match[2]
    return Entry(key, header_of(match[1]), value, value.span(), listed)


def _entry(
    canvas: Canvas, row: int, column: int, at: tuple[int, int], listed: bool, beside: object = ""
) -> Entry:
    label = text_of(canvas.grid.cells[row, column])
    key = key_of(label)
    if is_words(beside) and measure_of(text_of(beside)):
        label = f"{label} ({text_of(beside)})"
    value: CellGrid = canvas.grid.part([at[0]], [at[1]])
    where = value.span() if key else canvas.grid.place(row, column)
    return Entry(key, header_of(label), value, where, listed)
