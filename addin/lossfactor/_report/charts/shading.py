"""Factors as colours, whose lightness falls steadily so that they read in greyscale."""

import base64
import struct
import zlib

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import Floats, Integers
from lossfactor._report.charts.axes import Scale, scale_of
from lossfactor._report.charts.drawing import GREY, Drawing

_STOPS = [(255, 245, 200), (240, 195, 95), (150, 160, 120), (70, 115, 135), (20, 42, 80)]
_LEVELS = 32
_PALETTE = np.column_stack(
    [np.interp(np.linspace(0, 4, _LEVELS), range(5), channel) for channel in np.array(_STOPS).T]
).astype(np.uint8)
COLOURS = [f"#{bytes(colour).hex()}" for colour in _PALETTE]
_PIXELS_ACROSS, _PIXELS_DOWN = 1_400, 700


def colour_scale(values: Floats) -> Scale:
    """Among many values the outermost take the end colours, and leave the rest their contrast."""
    known = values[np.isfinite(values)]
    return scale_of(np.quantile(known, [0.015, 0.985]) if len(known) > 40 else known, margin=0)


def levels(scale: Scale, values: ArrayLike) -> Integers:
    """Positions in `COLOURS`, and one past its end for a figure that does not exist."""
    level = np.clip(scale.fraction(values) * _LEVELS, 0, _LEVELS - 1)
    return np.asarray(np.nan_to_num(level, nan=_LEVELS), dtype=np.intp)


def colour_bar(drawing: Drawing, left: float, top: float, scale: Scale, title: str) -> None:
    """A bar 240 wide and 40 high with its title and ticks."""
    drawing.text(left, top + 6, title)
    drawing.picture(left, top + 15, left + 240, top + 24, as_png(np.arange(_LEVELS)[None, :]))
    drawing.boxes([left, top + 15, left + 240, top + 24], "none", GREY)
    x = left + 240 * scale.fraction(list(scale.ticks))
    drawing.segments([x, top + 24, x, top + 27], GREY, 0.8)
    stride = 1 if len(x) * (scale.label_width + 6) < 240 else 2
    for place, label in list(zip(x.tolist(), scale.ticks.values(), strict=True))[::stride]:
        drawing.text(place, top + 34, label, "middle")


def as_png(cells: Integers) -> str:
    """Rows of levels as a `data:` address, enlarged so that no viewer blurs the cells."""
    down, across = _PIXELS_DOWN // max(len(cells), 20), _PIXELS_ACROSS // cells.shape[1]
    pixels = cells.astype(np.uint8).repeat(max(down, 1), axis=0).repeat(max(across, 1), axis=1)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", *pixels.shape[::-1], 8, 3, 0, 0, 0),
        b"PLTE": _PALETTE.tobytes() + b"\xff\xff\xff",
        b"IDAT": zlib.compress(np.pad(pixels, [(0, 0), (1, 0)]).tobytes()),
        b"IEND": b"",
    }
    png = b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks.items()
    )
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"
