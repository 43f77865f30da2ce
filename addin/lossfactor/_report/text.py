"""Tables as plain text, for a terminal or a file."""

import io

from lossfactor._model.wording import printable
from lossfactor._report.document import Table, shown

_UNWRAPPED = 10_000


def as_text(table: Table, width: int | None = None) -> str:
    """With a width, as on a terminal, long text is folded and the headings are ruled off."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    laid_out = RichTable(box=box.SIMPLE_HEAD if width else None, pad_edge=False, show_edge=False)
    rows = [
        [
            printable(shown(cell, column.style))
            for cell, column in zip(row, table.columns, strict=True)
        ]
        for row in [*table.rows, *filter(None, [table.total])]
    ]
    for place, column in enumerate(table.columns):
        # A number that is cut short or folded would be misread.
        least = max((len(row[place]) for row in rows), default=0) if column.style else None
        laid_out.add_column(
            Text(printable(column.heading)),
            justify="right" if column.style else "left",
            overflow="fold",
            min_width=least,
        )
    for row in rows:
        laid_out.add_row(*map(Text, row))
    text = io.StringIO()
    console = Console(file=text, width=width or _UNWRAPPED, color_system=None, force_jupyter=False)
    console.print(Text(printable(table.title)))
    console.print(laid_out, crop=False)
    if table.note:
        console.print(Text(printable(table.note)))
    return text.getvalue()
