"""PSS/E RAW, through pypowsybl.

That library drops a faulty record without a word, leaves an isolated bus connected, rounds a
switched shunt to a step and keeps no zones. So the records are checked and prepared here first.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from lossfactor._model import Finding, LossFactorError, Place
from lossfactor._model.findings import refusal
from lossfactor._reading.core.case import Case
from lossfactor._reading.core.log import Log
from lossfactor._reading.sources.files.text import decoded
from lossfactor._reading.sources.formats.powsybl import case_of, library
from lossfactor._reading.sources.formats.powsybl.details import Details, Element
from lossfactor._reading.sources.formats.powsybl.library import Imported
from lossfactor._reading.sources.formats.psse.dc_lines import DcLine, settle_dc_lines
from lossfactor._reading.sources.formats.psse.preparing import NOT_IMPORTED, prepared
from lossfactor._reading.sources.formats.psse.records import (
    SAVE_AGAIN,
    Raw,
    Record,
    read_records,
)

# The change code and the MVA base, two titles, and then a bus with its name or system-wide data.
SIGNATURE = (
    r"\A\s*+(?:@!.*\n)*[ \t]*[01][ \t,]++\d++\.?\d*+(?:[ \t,/].*)?\n.*\n.*\n(?:@!.*\n)*[ \t]*"
    r"(?:\d+[ \t,]+(?:'|\"[^\"\n]*\"[\s\S]*\n[ \t]*0 ?/)|GENERAL,|RATING,|0[ \t]*/)"
)

# The positions of a record's buses, and of the identifier that tells it from its neighbours.
_KEYS: dict[str, tuple[tuple[int, ...], int | None]] = {
    "bus": ((0,), None),
    "load": ((0,), 1),
    "fixed shunt": ((0,), 1),
    "generator": ((0,), 1),
    "branch": ((0, 1), 2),
    "switching device": ((0, 1), 2),
    "transformer": ((0, 1, 2), 3),
}
# The library's tables, and what numbers an element's ends in their columns.
_ENDS: dict[str, tuple[str, ...]] = dict.fromkeys(
    ("generators", "loads", "shunt_compensators"), ("",)
)
_ENDS |= dict.fromkeys(("lcc_converter_stations", "vsc_converter_stations"), ("",))
_ENDS |= {"lines": ("1", "2"), "2_windings_transformers": ("1", "2")}
_ENDS |= {"static_var_compensators": ("",), "3_windings_transformers": ("1", "2", "3")}
_OPTIONS = {"psse.import.ignore-node-breaker-topology": "true"}
_MOST_REPORTED = 20


def read_raw(content: bytes, file: str, log: Log) -> Case:
    """Buses go by their numbers, branches as 101-102-1, and units by bus name and id: ABEL 1."""
    raw = read_records(decoded(content) or "", file)
    buses = {record.bus(): record for record in raw.sections["bus"]}
    if problems := list(_problems(raw, buses)):
        raise LossFactorError(problems[:_MOST_REPORTED])
    imported = library.load(prepared(raw, buses), "raw", _suspect(raw) or Place(file), _OPTIONS)
    _check_counts(raw, imported, file)
    _disconnect(imported, {f"B{bus}" for bus, record in buses.items() if record.number(3) == 4})
    base_mva = raw.heading.number(1, 100.0)
    swing = {f"B{bus}": record.where for bus, record in buses.items() if record.number(3) == 3}
    details = Details(file, base_mva, dict(_elements(raw, buses)), swing_buses=swing)
    lines = [DcLine(*record.by_line()) for record in raw.sections["two-terminal DC"]]
    findings = (*_left_out(raw), *settle_dc_lines(imported, details, lines))
    return case_of(imported, replace(details, findings=findings))


def _key(name: str, record: Record) -> list[str]:
    positions, identifier = _KEYS[name]
    buses = [record.bus(at) for at in positions if at < 2 or record.bus(at) != "0"]
    return buses if identifier is None else [*buses, record.text(identifier, "1")]


def _problems(raw: Raw, buses: Mapping[str, Record]) -> Iterator[Finding]:
    def problem(message: str, record: Record) -> Finding:
        return Finding("case-bad-value", "error", message, record.where)

    if not raw.heading.number(1, 100.0) > 0:
        yield problem("SBASE must be above 0, such as 100.", raw.heading)
    for name, records in raw.sections.items():
        seen: dict[tuple[str, ...], Record] = {}
        for record in records:
            for bus in (bus for bus in _buses_of(name, record) if bus not in buses):
                yield problem(f"Bus {bus} is not in the bus data. Add it, or correct it.", record)
            first = seen.setdefault(tuple(_key(name, record)), record) if name in _KEYS else record
            if first is not record:
                message = f"This {name} is in {first.where} too. Give each its own number or id."
                yield problem(message, record)


def _buses_of(name: str, record: Record) -> list[str]:
    if name in ("two-terminal DC", "VSC DC"):
        return [converter.bus() for converter in record.by_line()[1:]]
    if name in ("switched shunt", "FACTS"):
        return [record.bus(int(name == "FACTS"))]
    return _key(name, record)[:-1] if name in _KEYS else []


def _suspect(raw: Raw) -> Place | None:
    """The first record with a word that is not in quotes, in case the library cannot parse one."""
    words = re.compile(r"(?!['\"]|[-+]?[\d.]*(?:[eE][-+]?\d+)?$)")
    for name in _KEYS:
        for record in raw.sections[name]:
            bare = re.sub("'[^']*'|\"[^\"]*\"|/.*", "", "\n".join(record.lines))
            if any(map(words.match, re.split(r"[,\s]+", bare))):
                return record.where
    return None


def _left_out(raw: Raw) -> Iterator[Finding]:
    unread = {name: raw.sections[name] for name in NOT_IMPORTED}
    unread["series FACTS"] = [each for each in raw.sections["FACTS"] if each.bus(2) != "0"]
    for name, records in unread.items():
        for record in records[:1]:
            message = (
                f"The {name} data are not imported, and the results are those of the case "
                "without them. Replace them with loads, units or branches of the same effect."
            )
            yield Finding("case-field-unused", "warning", message, record.where)
    varying = [load for load in raw.sections["load"] if any(map(load.number, range(7, 11)))]
    for load in varying[:1]:
        message = (
            f"Loads of constant current or admittance ({len(varying):,}) are taken as constant "
            "power, at the voltage that the file states for their bus."
        )
        yield Finding("case-load-model", "info", message, load.where)


def _check_counts(raw: Raw, imported: Imported, file: str) -> None:
    found = Counter(imported.get_identifiables()["type"])
    kinds = {
        "load": ("LOAD",),
        "generator": ("GENERATOR",),
        "branch|switching device": ("LINE",),
        "transformer": ("TWO_WINDINGS_TRANSFORMER", "THREE_WINDINGS_TRANSFORMER"),
        "two-terminal DC|VSC DC": ("HVDC_LINE",),
    }
    for names, types in kinds.items():
        given = sum(len(raw.sections[name]) for name in names.split("|"))
        if (taken := sum(found[each] for each in types)) < given:
            message = (
                f"pypowsybl imports {taken:,} of the {given:,} {names.replace('|', ' and ')} "
                f"records, so some are faulty. {SAVE_AGAIN}"
            )
            raise refusal("import-mismatch", message, Place(file))


def _disconnect(imported: Imported, isolated: set[str]) -> None:
    """Open every branch and DC line at a bus of type 4, and switch off all that is on it."""
    for kind, ends in _ENDS.items() if isolated else ():
        table = getattr(imported, f"get_{kind}")(all_attributes=True)
        for end in ends:
            keys = table.index[table[f"bus_breaker_bus{end}_id"].isin(isolated)].tolist()
            opened = ends if len(ends) == 2 else (end,)
            flags = {f"connected{each}": [False] * len(keys) for each in opened}
            if keys:
                getattr(imported, f"update_{kind}")(id=keys, **flags)


def _elements(raw: Raw, buses: Mapping[str, Record]) -> Iterator[tuple[str, Element]]:
    """By the ids that the library gives them."""
    for bus, row in buses.items():
        yield f"B{bus}", Element(bus, row.where, area=row.text(4, "1"), zone=row.text(5, "1"))
    units = [(record.bus(), record.text(1, "1"), record) for record in raw.sections["generator"]]
    counts = Counter((buses[bus].text(1).casefold(), machine) for bus, machine, _ in units)
    for bus, machine, record in units:
        site, aliases = buses[bus].text(1), tuple(f"{bus}{mark}{machine}" for mark in "_- ")
        shared = counts[site.casefold(), machine] > 1
        name = f"{site} {bus} {machine}" if shared else f"{site} {machine}"
        name = " ".join(name.split()) if site else aliases[0]
        yield f"B{bus}-G{machine}", Element(name, record.where, aliases)
    for name, prefix in (("branch", "L"), ("switching device", "L"), ("transformer", "T")):
        for record in raw.sections[name]:
            ends = "-".join(_key(name, record))
            yield f"{prefix}-{ends}", Element(ends, record.where)
