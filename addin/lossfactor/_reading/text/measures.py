"""Units of measure in headers and beside numbers, and the factors that bring them to ours."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

from lossfactor._model.spelling import plain

Quantity: TypeAlias = Literal[
    "power", "energy", "ramp", "ratio", "hours", "angle", "kv", "fuel", "c0", "c1", "c2", "c3"
]
COST_TERMS: tuple[Quantity, ...] = ("c0", "c1", "c2", "c3")

_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_POWER = {
    prefix + name: factor
    for prefix, factor in _PREFIXES.items()
    for name in ("w", "we", "var", "vars", "va")
    if prefix + name not in {"we", "va", "var", "vars", "twe", "tva"}
}
_HOURS = dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0)
_HOURS |= dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / 60) | {"day": 24.0, "days": 24.0}
_ENERGY = {f"{prefix}w{hour}": size for prefix, size in _PREFIXES.items() for hour in ("h", "hr")}
_SIMPLE: dict[str, dict[str, float]] = {
    "power": _POWER,
    "energy": _ENERGY,
    "hours": _HOURS,
    "ratio": {"pu": 1.0, "%": 0.01},
    "angle": {"°": 1.0, "deg": 1.0, "degree": 1.0, "degrees": 1.0, "rad": 180 / math.pi},
    "kv": {"kv": 1.0},
}
_CURRENCIES = "$ € £ ¥ ₹ ₦ ₩ rs inr usd eur euro gbp aud cad nzd chf zar cny yuan rmb jpy us$ a$ r$"
_MONEY = dict.fromkeys([*_CURRENCIES.split(), "dollars", "rupees", "money"], 1.0)
# These are money only over a measure, as in NOK/kWh: many are also words or names.
_OTHER_CURRENCIES = (
    "aed all amd ars azn bam bdt bgn bhd bob brl bwp byn clp cop crc czk dkk dop dzd egp etb fjd "
    "gel ghs gtq hkd hnl hrk huf idr ils iqd irr isk jmd jod kes kgs khr krw kwd kzt lak lkr mad "
    "mdl mkd mmk mnt mur mwk mxn myr mzn nad ngn nio nok npr omr pab pen pgk php pkr pln pyg qar "
    "ron rsd rub rwf sar sek sgd thb tjs tnd try ttd twd tzs uah ugx uyu uzs vnd xaf xof zmw "
    "kr zł zl kč kc ft fr sfr lei tl rm r nis ksh tk yen won baht rand naira peso pesos euros "
    "dollar pound pounds rupee franc francs krone kroner kronor 元 円 원 cu mu "
    "price prices cost costs rate rates tariff currency preis prix"
)
_OTHER_MONEY = frozenset(_OTHER_CURRENCIES.split())
_MONEY |= dict.fromkeys(("¢", "ct", "cent", "cents", "paise", "pence", "øre", "öre"), 0.01)
_MONEY |= dict.fromkeys(("k$", "k€", "k£", "keur", "kusd"), 1e3)
# These are money only in a price per kWh.
_PER_KWH = {"c": 0.01, "p": 0.01, "cts": 0.01, "eurocent": 0.01, "eurocents": 0.01, "ore": 0.01}
_PER_KWH |= {"mill": 1e-3, "mills": 1e-3}
# In GJ. As in the power textbooks, MBtu is a million Btu.
_BTU, _CALORIE = 1.05505585262e-6, 4.1868e-9
_HEAT = {"gj": 1.0, "mj": 1e-3, "kj": 1e-6, "btu": _BTU, "mbtu": _BTU * 1e6, "mmbtu": _BTU * 1e6}
_HEAT |= {"kcal": _CALORIE * 1e3, "mcal": _CALORIE * 1e6}
_HEAT |= dict.fromkeys(("gcal", "mkcal"), _CALORIE * 1e9)
_MASS = frozenset({"lb", "lbs", "kg", "t", "ton", "tons", "tonne", "tonnes", "tco"})
_OTHERS = frozenset({"ohm", "ohms", "ω", "μs", "siemens", "mho", "hp", "km", "nf"})
_WORDS = _MASS.union(_OTHERS, _MONEY, _HEAT, *_SIMPLE.values())
_WORD = re.compile(r"(?:us|[ark])\$|k[€£]|[^\W\d_]+|[$€£¥₹₦₩¢%°]")
_SIGNED_MONEY = re.compile(r"[a-z]{0,3}[$€£¥₹₦₩₱₺₽₴₪฿]|\$[a-z]{1,3}")
_POWER_TERM = re.compile(r"([kmg])w(?:hr?)?\)?(?:\^?\(?([23]))?")
_SCALE = re.compile(
    r"(?:[x×*·]\s*)?(?<![\d.])(?:10\s*(?:\^|\*\*)\s*[({]?\s*([-+]?\d{1,2})[)}]?"
    r"|1(?:\.0*)?e([-+]?\d{1,2})|(?<![a-z] )(?<![a-z])10(-\d)|(?<=[x×*] )10(-\d)|(?<=x)10(-\d))"
    r"(?!\d)|(?:[×*]|(?<![a-z])x)\s*(?:(10+)|0[.,](0*1))(?![\d.,]|\s*mva)"
    r"|(?<![\d.,])(10+)(?= ?[x×*·]? ?b(?:ij|mn)?\b)"
    r"|(?<![\d.,])0[.,](0*1) ?[x×*·](?![a-z])|(?<=[(\[])e(-\d\d?)(?=[)\]])|(?<=\bb) ?/ ?1(0{2,})\b"
)
_RESPELLINGS = [
    (re.compile(pattern), spelling)
    for pattern, spelling in (
        (r"\b(?:(k)ilo|(m)ega|(g)iga)-?watts?", r"\1\2\3w"),
        (r"(?<![a-z])([kmg]w)[ ·⋅.*-]h(?:ou)?r?s?\b", r"\1h"),
        (r"(?<![a-z/])([kmg]wh)(?:/| per )(?:period|interval|half[ -]?hour|hh)\b", r"\1"),
        (r"(?<![a-z/])([kmg]w)h/h\b", r"\1"),
        (r"_per_", " per "),
        (r"(?<![a-z])((eur|euro|us|usd|au|nz|€)[ -]?(cents?|ct)|c€|€c)(?= ?/| per )", "cents"),
        (r"(?<=[ _])(usd|eur|gbp|aud|cad|nzd|ct|cents)_([kmg]wh)$", r"\1/\2"),
        (r"[ _]pct$", " %"),
    )
]


def respelled(text: str) -> str:
    """Plain text with one spelling for each measure: `MW·h` and `megawatt hours` give `mwh`."""
    text = plain(text)
    for pattern, spelling in _RESPELLINGS:
        text = pattern.sub(spelling, text)
    return text


@dataclass(frozen=True)
class Rate:
    """What a cost term is in. `degree` is the power of MW that it multiplies, if that is stated.

    `factor` brings it to money, or GJ, per hour with P in MW. Money that is not `is_known`
    may be a currency or its small coin: Rp. is the rupiah, and the hundredth of a Swiss franc.
    """

    of: Literal["money", "heat", "mass", ""]
    degree: int | None
    factor: float
    is_known: bool = True


@lru_cache(maxsize=1024)
def measure_of(text: str) -> str:
    """The tidied unit of measure if that is all the text is, else ""."""
    text = respelled(text).removeprefix("in ")
    text = re.sub(r"\bp\.? ?u\b\.?|\bper[ -]?unit\b", "pu", text).replace("percent", "%")
    text = re.sub(r"[ _]per[ _]", "/", text)
    bracketed = text[:1] + text[-1:] in ("()", "[]")
    text = text[1:-1].strip() if bracketed else text
    if text.count("(") != text.count(")") or (text == "lb" and not bracketed):
        return ""
    above, slash, below = text.partition("/")
    words, text = _WORD.findall(above.replace("us $", "us$")), text.replace(" ", "")
    if len(words) != 1 or len(text) > 30 or text in ("min", "t", "w", "day") or text[0].isdigit():
        return "1/mw" if text in ("1/mw", "mw^-1") else ""
    if re.search(r"[(\[]" if slash else r"[\d(\[]", above[1:]):
        return "1/mw" if text == "mw^-1" else ""
    # Any short word may be a currency, so long as it is per something that we know.
    known = words[0] in _WORDS or (bool(slash) and (bracketed or len(words[0]) <= 3))
    under = _WORD.findall(below)
    return text if known and _WORDS.issuperset(under) and bool(under) == bool(slash) else ""


@lru_cache(maxsize=1024)
def rate_of(measure: str) -> Rate:
    """What a tidied measure such as `$/kwh` or `mmbtu/h` says about a term of the cost."""
    above, _, below = measure.partition("/")
    above = above.strip("().")
    degree, factor = 0, 1.0
    for prefix, power in _POWER_TERM.findall(below):
        degree += int(power or 1)
        factor /= _PREFIXES[prefix] ** int(power or 1)
    stated = degree if below else None
    if above in _HEAT:
        return Rate("heat", stated, factor * _HEAT[above])
    if _MASS.intersection(_WORD.findall(above)) or (above == "g" and below):
        return Rate("mass", stated, factor)
    if above in _MONEY or (below and above not in _WORDS):
        size = (_PER_KWH.get(above) if "kw" in below else None) or _MONEY.get(above)
        is_known = bool(size) or above in _OTHER_MONEY or bool(_SIGNED_MONEY.fullmatch(above))
        return Rate("money", stated, factor * (size or 1.0), is_known)
    return Rate("", stated, factor)


def heat_priced(measure: str) -> float | None:
    """The GJ that a fuel price such as `$/MMBtu` is for."""
    return _HEAT.get(measure.partition("/")[2].strip("()"))


@lru_cache(maxsize=1024)
def factor_of(measure: str, quantity: Quantity) -> float | None:
    """What brings a number in this measure to ours; None if it measures something else."""
    if not measure:
        return 1.0
    if quantity in _SIMPLE:
        return _SIMPLE[quantity].get(measure.rstrip("."))
    above, _, below = measure.partition("/")
    if quantity == "ramp":
        known = above in _POWER and (below or "h") in _HOURS
        return _POWER[above] / _HOURS[below or "h"] if known else None
    rate = rate_of(measure)
    if quantity == "fuel":
        return rate.factor / (heat_priced(measure) or 1) if rate.of == "money" else None
    others = set(_WORD.findall(_POWER_TERM.sub("", below))) - {"h", "hr", "hour"}
    fits = rate.of in ("money", "heat") and rate.degree in (None, COST_TERMS.index(quantity))
    # A price per kWh is as often in a small coin as in its currency.
    # One per 100 kWh is not converted.
    is_doubtful = (not rate.is_known and "kw" in below) or below.lstrip("(")[:1].isdigit()
    return rate.factor if fits and not others and not is_doubtful else None


def shown(measure: str) -> str:
    """A tidied measure as people write it: `eur/mwh` gives `EUR/MWh`."""
    above, slash, below = measure.rpartition("/")
    below = re.sub("^[mgt]|w", lambda match: match[0].upper(), below)
    return f"{above.upper() if len(above) == 3 else above}{slash}{below}"


def split_scale(text: str) -> tuple[str, int | None]:
    """Plain text without its `×10^-4`, `1e-4` or `x 100`, and that power of ten."""
    match = _SCALE.search(text) if "1" in text or "e-" in text else None
    if match is None:
        return text, None
    *exponents, whole, fraction, leading, before, bare, divisor = match.groups()
    whole, fraction, exponents = whole or leading, fraction or before or divisor, [*exponents, bare]
    if whole or fraction:
        exponent = len(whole) - 1 if whole else -len(fraction)
    else:
        exponent = int(next(filter(None, exponents)))
    return f"{text[: match.start()]} {text[match.end() :]}", max(-30, min(exponent, 30))


def usual_heat(measure: str) -> float:
    """The GJ that a price with no measure is for: an MMBtu, a Gcal or a GJ, as the curve goes."""
    return _HEAT["mmbtu" if "btu" in measure else "gcal" if "cal" in measure else "gj"]
