"""The MW and Mvar of a two-terminal DC line, whose converters are line-commutated.

A PSS/E file does not state a converter's Mvar, and pypowsybl's guess is about twice the truth. In a
solved file it is what the converter's bus has left over. Otherwise it follows from the equations of
a six-pulse bridge, with direct quantities in kV, kA and ohms.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lossfactor._model import Finding, Place
from lossfactor._model.findings import refusal
from lossfactor._model.wording import listed
from lossfactor._reading.sources.formats.powsybl import saved_solution
from lossfactor._reading.sources.formats.powsybl.details import Details, tidied
from lossfactor._reading.sources.formats.powsybl.library import Imported
from lossfactor._reading.sources.formats.powsybl.saved_solution import Balance
from lossfactor._reading.sources.formats.psse.records import Record

# As parts of the converters' MW: how far a solved bus may be out of balance, how much of its Mvar
# may be lost in the rounding of the voltages, and the most Mvar that converters can take.
_MISMATCH = 0.02
_MOST_ROUNDING = 0.1
_MOST_MVAR = 2.0
# In degrees. A bridge in service has its firing angle between these, and its overlap below 60°.
_NARROWEST_ANGLE = 5.0
_WIDEST_ANGLE = 60.0


class Flow(NamedTuple):
    """The direct current, and for the rectifier and the inverter their kV and the MW they take."""

    current_ka: float
    kv: tuple[float, float]
    mw: tuple[float, float]


@dataclass(frozen=True)
class DcLine:
    """The three lines of a record, in the order of a RAW file."""

    control: Record
    rectifier: Record
    inverter: Record

    @property
    def name(self) -> str:
        return tidied(self.control.text(0))

    @property
    def converters(self) -> tuple[Record, Record]:
        return self.rectifier, self.inverter

    def flow(self, *, simplified: bool) -> Flow:
        """PSS/E holds the inverter's voltage, plus RCOMP × the current, at VSCHD.

        Other programs simplify that: they hold the rectifier's voltage, and lose only in the line.
        """
        mode, ohms, setting, held_kv, _, compounding = map(self.control.number, range(1, 7))
        bridge_ohms = [2 * each.number(1) * each.number(4) for each in self.converters]
        if simplified and setting > 0:
            compounding, bridge_ohms = ohms, [0.0, 0.0]
        # A negative setting is the MW at the inverter. Solve slope·I² + VSCHD·I = MW for I.
        slope = (ohms if setting > 0 else 0.0) - compounding
        discriminant = held_kv**2 + 4 * slope * abs(setting)
        current = math.nan
        if held_kv > 1e-3 and mode == 2:
            current = abs(setting) / 1000
        elif held_kv > 1e-3 and discriminant >= 0:
            current = 2 * abs(setting) / (held_kv + math.sqrt(discriminant))
        inverter_kv = held_kv - compounding * current
        kv = inverter_kv + ohms * current, inverter_kv
        taken = kv[0] * current + bridge_ohms[0] * current**2
        given = kv[1] * current - bridge_ohms[1] * current**2
        if not 0 < given <= taken:
            message = (
                f"The DC line {self.name} cannot carry its SETVL with this VSCHD, RDC and RCOMP. "
                "Correct them, or block the line with an MDC of 0."
            )
            raise refusal("case-bad-value", message, self.control.where)
        return Flow(current, kv, (taken, -given))


class _Running(NamedTuple):
    """A line that carries power, with the library's ids of it, its two stations and their buses."""

    line: DcLine
    key: str
    nominal_kv: float
    stations: list[str]
    buses: list[str]


class _Converter(NamedTuple):
    """`station` and `bus` are the library's ids. `mvar` is what it takes."""

    line: DcLine
    station: str
    bus: str
    mw: float
    mvar: float


def settle_dc_lines(imported: Imported, details: Details, lines: Sequence[DcLine]) -> list[Finding]:
    """Give the library each line's MW and losses, and each converter's power factor."""
    running = _running(imported, lines, details.file)
    if not running:
        return []
    is_flat = saved_solution.is_flat_start(imported, details)
    balances = {} if is_flat else saved_solution.balances(imported, details)
    voltages = saved_solution.saved_voltages(imported)
    # The file's own voltages show which way its program took the schedule.
    converters = min(
        (_converters(running, voltages, simplified=each) for each in (True, False)),
        key=lambda candidate: _mismatch_mw(candidate, balances),
    )
    scales = _scales(converters, balances)
    for row, rectifier, inverter in zip(running, converters[::2], converters[1::2], strict=True):
        # The library loses r × (MW / kV)².
        ohms = (rectifier.mw + inverter.mw) * (row.nominal_kv / rectifier.mw) ** 2
        imported.update_hvdc_lines(id=row.key, target_p=rectifier.mw, r=ohms)
    imported.update_lcc_converter_stations(
        id=[each.station for each in converters],
        power_factor=[
            abs(each.mw) / math.hypot(each.mw, each.mvar * scales.get(each.bus, 1.0))
            for each in converters
        ],
    )
    estimated = [each for each in converters if each.bus not in scales]
    message = (
        f"The file's voltages do not show what Mvar the converters of "
        f"{listed(list(dict.fromkeys(each.line.name for each in estimated)))} take, so that is "
        f"estimated from their angles and reactances: {sum(each.mvar for each in estimated):,.1f} "
        "Mvar in all. The losses depend on it. If the case is not solved, solve it and export it "
        "again."
    )
    return [
        Finding("case-dc-line", "warning", message, e.line.control.where) for e in estimated[:1]
    ]


def _running(imported: Imported, lines: Sequence[DcLine], file: str) -> list[_Running]:
    """The library keeps the lines in the file's order."""
    stations = imported.get_lcc_converter_stations(all_attributes=True)["bus_breaker_bus_id"]
    every = imported.get_hvdc_lines().itertuples()
    rows = [row for row in every if row.converter_station1_id in stations]
    if len(rows) != len(lines):
        message = "pypowsybl leaves out some two-terminal DC lines. Give each its own name."
        raise refusal("import-mismatch", message, Place(file))
    running = []
    for line, row in zip(lines, rows, strict=True):
        pair = [row.converter_station1_id, row.converter_station2_id]
        if row.connected1 and row.connected2 and row.target_p > 1e-6:
            running.append(_Running(line, row.Index, row.nominal_v, pair, stations[pair].tolist()))
    return running


def _converters(
    running: Sequence[_Running], voltages: Mapping[str, float], *, simplified: bool
) -> list[_Converter]:
    """Each line's rectifier and then its inverter, with the Mvar that their equations give."""
    found = []
    for row in running:
        flow = row.line.flow(simplified=simplified)
        for end, record in enumerate(row.line.converters):
            bus, mw = row.buses[end], flow.mw[end]
            ratio = _mvar_per_mw(record, flow.kv[end], flow.current_ka, voltages[bus])
            found.append(_Converter(row.line, row.stations[end], bus, mw, abs(mw) * ratio))
    return found


def _mvar_per_mw(converter: Record, direct_kv: float, current_ka: float, bus_pu: float) -> float:
    """From the firing or extinction angle that the tap gives, kept within the converter's range."""
    bridges, widest, narrowest, _, reactance, base_kv = map(converter.number, range(1, 7))
    valve_kv = bus_pu * base_kv * converter.number(7, 1.0) / (converter.number(8) or 1.0)
    no_load_kv = 3 * math.sqrt(2) / math.pi * bridges * valve_kv
    drop_kv = max(3 / math.pi * bridges * reactance * current_ka, 0.0)
    cosine = min((direct_kv + drop_kv) / no_load_kv, 1.0) if no_load_kv > 0 else 1.0
    degrees = max(min(math.degrees(math.acos(cosine)), widest), narrowest)
    start = math.radians(min(max(degrees, _NARROWEST_ANGLE), _WIDEST_ANGLE))
    # Commutation lasts from the angle `start` to `end`.
    end = math.acos(math.cos(start) * (direct_kv - drop_kv) / (direct_kv + drop_kv))
    end = min(end, start + math.radians(_WIDEST_ANGLE))
    if end - start < 1e-6:
        return math.tan(start)
    reactive = 2 * (end - start) + math.sin(2 * start) - math.sin(2 * end)
    return min(reactive / (math.cos(2 * start) - math.cos(2 * end)), _MOST_MVAR)


def _by_bus(converters: Sequence[_Converter]) -> dict[str, list[_Converter]]:
    found = defaultdict(list)
    for each in converters:
        found[each.bus].append(each)
    return found


def _mismatch_mw(converters: Sequence[_Converter], balances: Mapping[str, Balance]) -> float:
    return sum(
        abs(balances[bus].left.real - sum(each.mw for each in sharing))
        for bus, sharing in _by_bus(converters).items()
        if bus in balances
    )


def _scales(converters: Sequence[_Converter], balances: Mapping[str, Balance]) -> dict[str, float]:
    """For each bus whose balance can be trusted, its Mvar over that of its converters' equations.

    The evidence that a bus is solved is that it has its converters' MW left over.
    """
    scales = {}
    for bus, sharing in _by_bus(converters).items():
        if bus in balances:
            (left, rounding), size = balances[bus], sum(abs(each.mw) for each in sharing)
            is_solved = _mismatch_mw(sharing, balances) <= _MISMATCH * size + rounding
            is_plausible = 0 < left.imag <= _MOST_MVAR * size and rounding <= _MOST_ROUNDING * size
            if is_solved and is_plausible:
                scales[bus] = left.imag / sum(each.mvar for each in sharing)
    return scales
