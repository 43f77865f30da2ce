"""A drawing as wide as the page, in units of about a quarter of a millimetre, y downwards."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

# The inks differ in lightness as well as hue, so they stay apart in greyscale.
DARK, LIGHT, GREY, ALARM = "#1f4060", "#e9b44c", "#6b7480", "#a3261b"
PALE, GRID, INK = "#c6d2de", "#e1e4e8", "#16202b"
WIDTH, FONT, SMALL_FONT = 700, 11.0, 9.5

Anchor: TypeAlias = Literal["start", "middle", "end"]
# Outlines about the origin, one unit in radius.
MARKERS = {
    "square": [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    "triangle": [(0, -1.25), (1.15, 0.85), (-1.15, 0.85)],
    "diamond": [(0, -1.3), (1.3, 0), (0, 1.3), (-1.3, 0)],
    "wedge": [(0, 1.25), (1.15, -0.85), (-1.15, -0.85)],
    "cross": [
        *[(0, -0.45), (0.7, -1.15), (1.15, -0.7), (0.45, 0), (1.15, 0.7), (0.7, 1.15)],
        *[(0, 0.45), (-0.7, 1.15), (-1.15, 0.7), (-0.45, 0), (-1.15, -0.7), (-0.7, -1.15)],
    ],
}


class Key(NamedTuple):
    """An entry of a legend. `shape` is `line`, `dashes`, `patch`, `circle` or a marker."""

    text: str
    shape: str
    ink: str


class Drawing:
    """Shapes of one style go into one path, as a printer's time grows with the count of paths."""

    def __init__(self, height: float) -> None:
        self.height = height
        self._parts: list[str] = []

    def svg(self) -> bytes:
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {self.height:.0f}" '
            f'font-size="{FONT}" font-family="Arial, Liberation Sans, sans-serif" fill="{INK}" '
            f'stroke-linejoin="round">{"".join(self._parts)}</svg>'
        ).encode()

    def path(
        self, outline: str, fill: str = "none", ink: str = "", width: float = 1, dashes: str = ""
    ) -> None:
        stroke = f' stroke="{ink}" stroke-width="{width:.2f}"' if ink else ""
        stroke += f' stroke-dasharray="{dashes}"' if dashes else ""
        if outline:
            self._parts.append(f'<path d="{outline}" fill="{fill}"{stroke}/>')

    def line(
        self, x: ArrayLike, y: ArrayLike, ink: str, width: float = 1, dashes: str = ""
    ) -> None:
        self.path(_through(x, y), "none", ink, width, dashes)

    def area(self, x: ArrayLike, y: ArrayLike, fill: str, ink: str = "") -> None:
        self.path(f"{_through(x, y)}Z", fill, ink)

    def segments(
        self, ends: Sequence[ArrayLike], ink: str, width: float = 1, dashes: str = ""
    ) -> None:
        """`ends` is x and y at one end, then x and y at the other."""
        outline = "".join(f"M{a:.1f} {b:.1f}L{c:.1f} {d:.1f}" for a, b, c, d in _rows(*ends))
        self.path(outline, "none", ink, width, dashes)

    def boxes(self, corners: Sequence[ArrayLike], fill: str, ink: str = "") -> None:
        """`corners` is x and y at one corner, then x and y at the opposite one."""
        outline = "".join(
            f"M{a:.1f} {b:.1f}H{c:.1f}V{d:.1f}H{a:.1f}Z" for a, b, c, d in _rows(*corners)
        )
        self.path(outline, fill, ink, 0.7)

    def markers(
        self,
        x: ArrayLike,
        y: ArrayLike,
        radius: ArrayLike,
        fill: str,
        ink: str = "",
        shape: str = "circle",
    ) -> None:
        if shape == "circle":
            outlines = (
                f"M{a - r:.1f} {b:.1f}a{r:.1f} {r:.1f} 0 1 0 {2 * r:.1f} 0"
                f"a{r:.1f} {r:.1f} 0 1 0 {-2 * r:.1f} 0Z"
                for a, b, r in _rows(x, y, np.round(np.asarray(radius), 1))
            )
        else:
            across, down = np.array(MARKERS[shape]).T
            outlines = (
                f"{_through(a + r * across, b + r * down)}Z" for a, b, r in _rows(x, y, radius)
            )
        self.path("".join(outlines), fill, ink, 0.7)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        anchor: Anchor = "start",
        *,
        size: float = FONT,
        ink: str = "",
        upright: bool = False,
    ) -> None:
        """`y` is the middle of the letters. Upright text reads from the bottom up."""
        printable = "".join(letter if letter.isprintable() else " " for letter in text)
        style = f' text-anchor="{anchor}"' if anchor != "start" else ""
        style += f' font-size="{size}"' if size != FONT else ""
        style += f' fill="{ink}"' if ink else ""
        style += f' transform="rotate(-90 {x:.1f} {y:.1f})"' if upright else ""
        if printable:
            place = f'x="{x:.1f}" y="{y + 0.35 * size:.1f}"'
            self._parts.append(f"<text {place}{style}>{escape(printable)}</text>")

    def picture(self, left: float, top: float, right: float, bottom: float, address: str) -> None:
        self._parts.append(
            f'<image x="{left:.1f}" y="{top:.1f}" width="{right - left:.1f}" '
            f'height="{bottom - top:.1f}" preserveAspectRatio="none" href="{address}"/>'
        )

    def legend(self, x: float, y: float, keys: Iterable[Key]) -> None:
        for text, shape, ink in keys:
            if shape in ("line", "dashes"):
                self.line([x, x + 20], [y, y], ink, 1.5, "5 3" if shape == "dashes" else "")
            elif shape == "patch":
                self.boxes([x + 4, y - 5, x + 20, y + 5], ink, GREY)
            else:
                self.markers(x + 14, y, 4, ink, DARK if ink == "white" else "", shape)
            self.text(x + 25, y, text)
            x += text_width(text) + 42


def text_width(text: str, size: float = FONT) -> float:
    """A little more than the text takes in Arial."""
    return size * sum(map(_letter_width, text))


def shortened(name: str, most: int = 26) -> str:
    """A name short enough for an axis, with its end kept as that often tells units apart."""
    return name if len(name) <= most else f"{name[: most - 7]}…{name[-6:]}"


def _letter_width(letter: str) -> float:
    if letter in " .,:;'!|()-fijlrtI":
        return 0.33
    if letter in "mwMW@%…" or ord(letter) > 0x2E7F:
        return 1.0
    return 0.72 if letter.isupper() else 0.57


def _rows(*columns: ArrayLike) -> list[list[float]]:
    """The columns side by side, without the rows that hold a figure that does not exist."""
    table = np.column_stack(np.broadcast_arrays(*(np.ravel(column) for column in columns)))
    return list(table[np.isfinite(table).all(axis=1)].tolist())


def _through(x: ArrayLike, y: ArrayLike) -> str:
    points = " ".join(f"{across:.1f} {down:.1f}" for across, down in _rows(x, y))
    return f"M{points or '0 0'}"
