"""A market's list of prices: which of its columns is the price, and which are not needed."""

import re
from collections.abc import Set

from lossfactor._model.spelling import plain
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.evidence import holds_figures
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text.cells import quoted, truth_of
from lossfactor._reading.text.headers import field_name

# A price so headed is a part of the whole, or one of two markets'.
_PARTIAL = re.compile(r"energy|forecast|ahead|(?<![a-z])da(?![a-z])|predispatch")
_WHOLE = re.compile(r"actual|real.?time|total|(?<![a-z])(rt|l?b?mp)(?![a-z])")
_PART = re.compile("congest|loss|demand|load")


def spare_columns(table: PlannedTable, taken: Set[int]) -> list[int]:
    """The columns beside the price that hold figures or flags, and that nothing has a use for."""
    return [
        column
        for column, header in enumerate(table.headers)
        if column not in taken
        and header.text
        and not header.typed
        and field_name("Periods", header) in ("", "price", "losses", "mw")
        and (holds_figures(table, column, 50) or truth_of(table.listed(column)[0]) is not None)
    ]


def settle_rival_prices(table: PlannedTable, chosen: int, spare: list[int], log: Log) -> None:
    """Ask which price is meant, if the chosen one's header leaves room for another."""
    if table.headers[chosen].typed:
        return
    texts = {column: plain(table.headers[column].text) for column in spare}
    priced = [at for at in spare if field_name("Periods", table.headers[at]) == "price"]
    whole = [at for at, text in texts.items() if _WHOLE.search(text) and not _PART.search(text)]
    is_partial = _PARTIAL.search(plain(table.headers[chosen].text))
    for rival in ((whole if is_partial else []) or priced)[:1]:
        names = table.typed(chosen), table.typed(rival)
        options = " or ".join(log.remedy(name, "Price") for name in names)
        message = (
            f"Both {quoted(names[0])} and {quoted(names[1])} could be the price. "
            f"To say which, {options}."
        )
        if is_partial and rival in whole and len(priced) < len(spare):
            log.problem("duplicate-column", message, table.head(rival))
        else:
            log.warn("column-unused", f"{message} The first is used.", table.head(rival))
