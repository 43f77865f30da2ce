"""The scale and the base of a set of coefficients, from its headings and the settings."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from lossfactor._model import Settings
from lossfactor._model.spelling import plain
from lossfactor._reading.coefficients.matrix import Term, Typed
from lossfactor._reading.core.log import Log
from lossfactor._reading.text.measures import split_scale

_PER_MW = re.compile(r"1 ?/ ?([kmg])w|([kmg])w ?\^? ?\(?-1|(?:per |/ ?)([kmg])w\b")
_PER_UNIT = re.compile(r"(?<![a-z])p\.? ?u(?![a-z])|per[ -]?unit")
_BASE = re.compile(r"(\d+(?:\.\d+)?)[ -]?(?:mva|mw base)|base\w*(?: mva)?\W{0,3}(\d+(?:\.\d+)?)")
_IN_MW = re.compile(r"(?<![a-z/])([kmg])w(?![a-z^])")
_MW = {"k": 1e-3, "m": 1.0, "g": 1e3}


@dataclass(frozen=True)
class Scale:
    """What multiplies each term to bring it to MW. `base_mva` is None unless they are per unit."""

    b: float
    b0: float
    b00: float
    base_mva: float | None
    stated: bool
    words: str


@dataclass(frozen=True)
class _Stated:
    power: float | None
    per_mw: float | None
    per_unit: bool
    base_mva: float | None


@lru_cache(maxsize=256)
def _stated(heading: str) -> _Stated:
    text, exponent = split_scale(plain(heading[:400]))
    per_mw, base = _PER_MW.search(text), _BASE.search(text)
    return _Stated(
        # Coefficients are small, so `B × 10⁴` and `B (×10⁻⁴)` say the same.
        None if exponent is None else 10.0 ** -abs(exponent),
        1 / _MW["".join(per_mw.groups(""))] if per_mw else None,
        bool(_PER_UNIT.search(text) or base) and not per_mw,
        float("".join(base.groups(""))) or None if base else None,
    )


def is_per_unit(typed: Typed, settings: Settings) -> bool:
    """What the set's headings say, or else the settings."""
    stated = _stated(" ; ".join(reversed(typed.headings)))
    units = settings.b_units or ("pu" if settings.base_mva else "1/MW")
    return not stated.per_mw and (stated.per_unit or units == "pu")


def scale_of(typed: Typed, settings: Settings, default_base: float | None, log: Log) -> Scale:
    """A heading speaks for its own set, so it comes before the settings."""
    stated = _stated(" ; ".join(reversed(typed.headings)))
    power = _power(typed, stated, settings, log)
    base = (
        _base(typed, stated, settings, default_base, log) if is_per_unit(typed, settings) else None
    )
    if stated.per_mw and settings.b_units == "pu" and not _added(typed, settings, "b_units"):
        message = "b_units is pu, but the heading of B says 1/MW. The heading is followed."
        log.warn("b-scale-conflict", message, typed.where)
    border = power if typed.bordered else 1.0
    in_mw = _IN_MW.search(plain(typed.b00.heading)) if typed.b00 else None
    constant = _MW[in_mw[1]] if in_mw else base or 1.0
    if typed.b00 and base is None and _stated(typed.b00.heading).per_unit:
        constant = _base(typed, _stated(typed.b00.heading), settings, default_base, log)
    words = f"per unit on {base:g} MVA" if base else "in 1/MW, a pure number and MW"
    factor = power * (stated.per_mw or 1)
    return Scale(
        factor / (base or 1),
        _own_power(typed.b0) or border,
        (_own_power(typed.b00) or border) * constant,
        base,
        bool(stated.per_mw or stated.per_unit),
        words + ("" if factor == 1 else f"; B multiplied by {factor:g}"),
    )


def _own_power(term: Term | None) -> float | None:
    return _stated(term.heading).power if term else None


def _added(typed: Typed, settings: Settings, key: str) -> bool:
    """Whether a setting stands in another workbook than this set, and so was not meant for it."""
    place = settings.places.get(key)
    return place is not None and bool(place.sheet) and place.file != typed.where.file


def _power(typed: Typed, stated: _Stated, settings: Settings, log: Log) -> float:
    given = settings.b_scale
    complete = stated.per_mw or stated.per_unit or stated.power
    if given is None or (complete and _added(typed, settings, "b_scale")):
        return stated.power or 1.0
    if stated.power and given != 1 and not math.isclose(stated.power, given):
        message = f"The heading scales B by {stated.power:g}, and b_scale by {given:g}. Keep one."
        log.problem("b-scale-conflict", message, typed.where)
    return stated.power or given


def _base(
    typed: Typed, stated: _Stated, settings: Settings, default: float | None, log: Log
) -> float:
    """The base of figures that are per unit."""
    base = stated.base_mva or settings.base_mva or default
    if base is None:
        message = "These coefficients are per unit, but no base is given. Set base_mva, often 100."
        log.problem("base-missing", message, typed.where)
    elif stated.per_unit and settings.b_units == "1/MW" and not _added(typed, settings, "b_units"):
        message = "b_units is 1/MW, but the heading of B says per unit. The heading is followed."
        log.warn("b-scale-conflict", message, typed.where)
    return base or 100.0
