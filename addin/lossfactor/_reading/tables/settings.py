"""Settings, from a study's cells and from overrides."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from lossfactor._model import Place, Settings
from lossfactor._model.names import nearest
from lossfactor._model.spelling import plain
from lossfactor._model.study import OVERRIDES
from lossfactor._reading.core.figures import Wanted, figures
from lossfactor._reading.core.grid import grid_of
from lossfactor._reading.core.log import Log
from lossfactor._reading.core.table import Entry
from lossfactor._reading.layout.row_kinds import key_of
from lossfactor._reading.text.cells import (
    error_of,
    error_problem,
    quoted,
    squeezed,
    text_of,
    truth_of,
)
from lossfactor._reading.text.headers import header_of
from lossfactor._reading.text.measures import Quantity, factor_of, split_scale
from lossfactor._reading.text.time_zones import place_names, zone_named
from lossfactor._reading.text.vocabulary import VOCABULARY

_NUMBERS: dict[str, Quantity] = {
    "demand": "power",
    "base_mva": "power",
    "b_scale": "ratio",
    "price": "c1",
    "limit": "ratio",
    "forecast_loss_mwh": "energy",
    "tolerance": "ratio",
    "charge_tolerance": "ratio",
    "calibration": "ratio",
    "generator_share": "ratio",
    "optimum_sample": "ratio",
}
_NOT_NEGATIVE = ("limit", "tolerance", "charge_tolerance", "generator_share", "optimum_sample")
_CHOICES: dict[str, dict[str, tuple[str, ...]]] = {
    "b_units": {"pu": ("perunit",), "1/MW": ("mw", "mw1", "permw")},
    "cost_order": {"constant-first": ("ascending",), "quadratic-first": ("descending",)},
    "cost_curve": {"piecewise": ("piecewiselinear",), "fit": ("fitted", "quadratic")},
    "balance": {"slack": ("swing",), "loads": ("load",)},
    "scheme": dict.fromkeys(
        ("average", "marginal", "spot", "incremental", "zonal", "published"), ()
    ),
    "date_order": {"day-first": ("dmy",), "month-first": ("mdy",)},
}


def override_entries(overrides: Mapping[str, str]) -> list[Entry]:
    """The values of `--set`, as if they were typed in cells."""
    entries = []
    for key, text in overrides.items():
        value = grid_of("", f"{OVERRIDES} {key}", [[str(text).strip()]])
        entries.append(Entry(key_of(key), header_of(key), value, Place(OVERRIDES, cells=key), True))
    return entries


def read_settings(layers: Sequence[Sequence[Entry]], log: Log) -> Settings:
    """Each layer overrides those before it. A value that is overridden is not even read."""
    chosen: dict[str, list[Entry]] = {}
    for layer in layers:
        given: dict[str, list[Entry]] = {}
        for entry in layer:
            if entry.key is None:
                _report_unknown(entry, log)
                log.ledger.set_aside(entry.value)
            elif entry.value.cells[0, 0] != "" or entry.where.file == OVERRIDES:
                given.setdefault(entry.key, []).append(entry)
        for key, found in given.items():
            chosen[key] = [entry for entry in found if entry.listed] or found
            for entry in chosen[key]:
                log.ledger.read(entry.value)
    values = {key: _agreed(key, entries, log) for key, entries in chosen.items()}
    values = {key: value for key, value in values.items() if value is not None}
    places = {key: chosen[key][0].where for key in values}
    known = {field.name for field in fields(Settings)}
    return Settings(**{key: values[key] for key in known & values.keys()}, places=places)


def _agreed(key: str, entries: list[Entry], log: Log) -> Any:
    first, *others = entries
    if first.value.cells[0, 0] == "":
        return None
    value = _value(key, first, log)
    for other in others:
        if value is not None and _value(key, other, log) not in (value, None):
            message = f"{key} is also given in {first.where}, with another value. Keep one of them."
            (log.warn if key in ("title", "period") else log.problem)(
                "duplicate-setting", message, other.where
            )
    if value is not None:
        shown = ("yes" if value else "no") if isinstance(value, bool) else text_of(value)
        log.understood(first.where, first.label.text, f"the setting {key} = {shown}")
    return value


def _value(key: str, entry: Entry, log: Log) -> object:
    cell = entry.value.cells[0, 0]
    if error := error_of(cell):
        log.problem(*error_problem(error), entry.where)
        return None
    if key in _NUMBERS:
        return _number(key, entry, log)
    value: object
    if key == "q_limits":
        value, allowed = truth_of(cell), "yes or no"
    elif key == "time_zone":
        zone, likely = zone_named(text_of(cell)), _likely_zone(text_of(cell))
        value, allowed = zone and zone.name, f"a zone such as {likely}, or an offset such as UTC+10"
    elif key in _CHOICES:
        spelled = squeezed(cell)
        meant = [name for name, also in _CHOICES[key].items() if spelled in (squeezed(name), *also)]
        if meant:
            return meant[0]
        value, allowed = None, " or ".join(_CHOICES[key])
    else:
        return (
            text_of(cell).removesuffix(" 00:00") if key in ("period", "issued") else text_of(cell)
        )
    if value is None:
        log.problem("bad-setting", f"{key} cannot be {quoted(cell)}. Give {allowed}.", entry.where)
    return value


def _likely_zone(text: str) -> str:
    names = place_names().values() if zone_named(text) is None else ()
    cities = {name.rpartition("/")[2]: name for name in sorted(names) if "/" in name}
    return cities.get(nearest(text.rpartition("/")[2], cities) or "", "Australia/Brisbane")


def _number(key: str, entry: Entry, log: Log) -> float | None:
    rest, exponent = split_scale(plain(text_of(entry.value.cells[0, 0])))
    if key == "b_scale" and exponent is not None and not rest.strip():
        return 10.0**exponent
    if key == "optimum_sample" and rest.strip() == "all":
        return float("inf")
    factor = factor_of(entry.label.measure, _NUMBERS[key])
    if factor is None:
        message = f"{quoted(entry.label.text)} is not in a unit that {key} can have. Convert it."
        log.problem("wrong-measure", message, entry.where)
        return None
    own = Log()
    wanted = Wanted(key, _NUMBERS[key], factor * 10.0 ** (entry.label.exponent or 0))
    value = float(figures(entry.value, wanted, own).item())
    for problem in own.problems:
        log.problem(problem.code, problem.message, entry.where)
    positive = key in ("base_mva", "b_scale")
    if (positive and value <= 0) or (key in _NOT_NEGATIVE and value < 0):
        message = f"{key} is {value:g}. Give a number {'above 0' if positive else 'from 0 up'}."
        log.problem("bad-setting", message, entry.where)
        return None
    is_fraction = key in ("calibration", "charge_tolerance")
    if (key == "generator_share" and value > 1) or (is_fraction and abs(value) >= 1):
        message = f"{key} is {value:g}, but must be a fraction. Give {value / 100:g} or {value:g}%."
        log.problem("bad-setting", message, entry.where)
        return None
    return None if own.problems else value


def _report_unknown(entry: Entry, log: Log) -> None:
    known = list(VOCABULARY["Settings"])
    likely = nearest(entry.label.name, known)
    hint = f"Did you mean {likely}?" if likely else f"The settings are {', '.join(known)}."
    message = f"There is no setting {quoted(entry.label.text)}. {hint}"
    if entry.where.file == OVERRIDES:
        log.problem("unknown-setting", message, entry.where)
    elif entry.value.cells[0, 0] != "":
        (log.warn if likely else log.note)("unknown-setting", message, entry.where)
