"""What the words of a header say of a column among loads: a place, a forecast or another figure."""

import re
from dataclasses import dataclass

from lossfactor._model.spelling import plain


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_LOAD = _words("load loads demand demd consumption netzlast consommation demanda outturn")
_ACTUAL = _words(
    "actual metered measured observed real time rt integrated total system grid hourly average avg "
    "mw mwh kw kwh gw of the"
)
_FORECAST = _words(
    "forecast forecasts fcst predicted projected planned budget prognose prévision expected "
    "outlook programada prevista"
)
# These may also qualify a part of the load, as in AEMO's scheduled load.
_QUALIFYING = _words(
    "day hour week ahead da ha plan scheduled estimated last previous year net residual min max "
    "minimum maximum peak j"
)
_WEATHER = _words("temperature temp humidity bulb dewpoint frequency price lmp rrp ptid")
_OTHER = _WEATHER | _words(
    "dew point dry wet generation interchange wind solar embedded capacity weekday holiday dst "
    "flag id customers speed quality cloud cover rainfall mm power factor"
)
_PLACE = re.compile(r"(bus|node|area|region|zone)(?![ _]*total)[ _#:.-]*\w")


@dataclass(frozen=True)
class LoadWords:
    """`place` holds the words that are left, such as North. With none, a header is of the whole."""

    place: frozenset[str]
    speaks_of_load: bool
    is_forecast: bool
    is_qualified: bool
    is_other_figure: bool


def load_words(header: str) -> LoadWords:
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", header[:200])
    words = frozenset(re.findall(r"[^\W\d_]+|(?<=[ _])\d+$", plain(spaced)))
    speaks_of_load = not words.isdisjoint(_LOAD)
    is_other = words - _ACTUAL <= _OTHER and not words.isdisjoint(_OTHER - {"power"})
    return LoadWords(
        words - _LOAD - _ACTUAL - _FORECAST - _QUALIFYING,
        speaks_of_load,
        not words.isdisjoint(_FORECAST),
        not words.isdisjoint(_FORECAST | _QUALIFYING),
        is_other or not (speaks_of_load or words.isdisjoint(_WEATHER)),
    )


def names_a_place(header: str) -> bool:
    """Whether a header says that it is a bus's or an area's, as `Bus 4` does."""
    return bool(_PLACE.match(plain(header)))
