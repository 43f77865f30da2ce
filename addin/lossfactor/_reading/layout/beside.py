"""Loss coefficients that stand in the Units table itself, as further columns."""

import re
from dataclasses import replace

from lossfactor._reading.cells import text_of
from lossfactor._reading.layout.blocks import Block, Piece
from lossfactor._reading.layout.headers import field_in, fields_of
from lossfactor._reading.layout.signs import label_key, term_of

_DIAGONAL = re.compile(r"bii|bnn|bloss|(b|loss|bloss)(coefficients?|coeffs?)b?")


def split_coefficients(block: Block) -> tuple[Block, list[Piece]]:
    """The table without a matrix, a diagonal or a B0 that it holds, and those as pieces."""
    headers, body = block.heading.headers, block.body
    spare = [at for at, header in enumerate(headers) if not field_in("Units", header) and at]
    named = block.heading.fields.get("unit", (0,))[0]
    keys = [label_key(text_of(cell)) for cell in body.cells[:, named]]
    rows = [at for at, key in enumerate(keys) if not key.startswith(("total", "sum"))]
    by_key = {key: at for at in spare for key in headers[at].keys}
    square = [
        by_key.get(keys[row]) or by_key.get(f"b{count}") or by_key.get(f"bi{count}", 0)
        for count, row in enumerate(rows, 1)
    ]
    diagonal = [at for key, at in by_key.items() if _DIAGONAL.fullmatch(key)]
    columns = square if len(rows) > 1 and all(square) else diagonal[:1]
    if not columns:
        return block, []
    titles = ("B", f"B ({headers[columns[0]].text})")
    pieces = [Piece("B" if columns is square else "diagonal", body.part(rows, columns), titles)]
    for at in (at for at in spare if term_of(headers[at].text) == "B0"):
        pieces.append(Piece("B0", body.part(rows, [at]), (headers[at].text,)))
        columns = [*columns, at]
    kept = [at for at in range(len(headers)) if at not in columns]
    headers = tuple(headers[at] for at in kept)
    heading = replace(block.heading, headers=headers, fields=fields_of("Units", headers))
    top, body = block.top.part(columns=kept), body.part(columns=kept)
    return replace(block, heading=heading, top=top, body=body), pieces
