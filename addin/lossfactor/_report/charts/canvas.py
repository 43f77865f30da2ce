"""What every chart shares: its size, its inks and its way to SVG."""

import io
import warnings
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The two inks differ in lightness as well as hue, so they stay apart in greyscale.
DARK, LIGHT, GREY, ALARM = "#1f4060", "#e9b44c", "#6b7480", "#a3261b"
WIDTH_INCHES = 7.0

_Arguments = ParamSpec("_Arguments")
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "lossfactor",
    # A name with a dollar sign is text, not mathematics.
    "text.parse_math": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e1e4e8",
    "legend.frameon": False,
}


def as_svg(draw: Callable[_Arguments, "Figure"]) -> Callable[_Arguments, bytes]:
    """Run a drawing function in our style, whatever the user's own, and give its figure as SVG."""

    @wraps(draw)
    def rendered(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> bytes:
        import matplotlib.style

        stream = io.BytesIO()
        with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            # The viewer's fonts draw the text, so a glyph that ours lack does no harm.
            warnings.simplefilter("ignore", UserWarning)
            blank = dict.fromkeys(["Date", "Creator", "Format", "Type"])
            draw(*args, **kwargs).savefig(stream, format="svg", metadata=blank)
        return stream.getvalue()

    return rendered


def new_figure(height_inches: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(WIDTH_INCHES, height_inches), layout="constrained")


def label(name: str, most: int = 26) -> str:
    """A name short enough for an axis, with its end kept as that often tells units apart."""
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    return text if len(text) <= most else f"{text[: most - 9]}…{text[-8:]}"
