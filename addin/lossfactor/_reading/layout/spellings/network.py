"""Headers of the tables about the network."""

from lossfactor._reading.layout.spellings.units import NUMBERED, STATUS

NETWORK_TABLES: dict[str, dict[str, str]] = {
    "Buses": {
        "bus": "(bus|node|busbar)(i|id|no|nr|num|number)?",
        "bus?": f"(bus|node)name|{NUMBERED}",
        "type": "(bus|node)(type|code)|kind",
        "pd": "pl|pload|loadp|load(mw)?|mwload|demand(mw)?|pdemand|(active|real)(load|demand)",
        "qd": "ql|qload|loadq|loadmvar|mvarload|demandmvar|qdemand|reactive(load|demand)",
        "pd?": "p|mw",
        "qd?": "q|mvar",
        "gs": "gsh|gshunt|shunt(g|mw|conductance)",
        "bs": "bsh|bshunt|qsh|shunt(b|mvar|susceptance)?|injectedmvar|capacitor",
        "kv": "basekv|(nominal|base|rated)(kv|voltage)|vn|vnom|vbase",
        "area": "zone|region",
        "vm": "v|vmag|voltage(mag|magnitude)?|vset",
        "va": "(voltage|phase)?angle|ang|theta|delta",
        "generation": "pg|pgen|qg|qgen|gen(eration)?(mw|mvar|p|q)?",
    },
    "Branches": {
        "branch": "(branch|line|circuit|element)(name)?|name",
        "branch?": f"(branch|line){NUMBERED}|{NUMBERED}",
        "from": "(from|f|sending|start)(bus|node|end)(no)?|busfrom|bus[1i]|nl|fb",
        "to": "(to|t|receiving|end)(bus|node|end)(no)?|busto|bus[2j]|nr|tb",
        "r": "brr|(series)?resistancer?",
        "x": "brx|(series)?reactancex?",
        "b": "brb|bc|bsh|(total)?(line)?(charging|susceptance)(susceptance)?b?",
        "halfb": "b2|12b|bc2|y2|05b|half(line)?(b|charging|susceptance)(susceptance|admittance)?",
        "tap": "(tap|turns|transformer)?ratio|tap(setting)?|transformertap",
        "shift": "(phase)?(shift|angle)|shiftangle",
        "status": STATUS,
        "length": "km|miles",
    },
    "Scenarios": {
        "scenario": "scenarioname|case|name|contingency",
        "element": "item|object|equipment|component",
        "field": "column|attribute|property|parameter|quantity",
        "value": "newvalue|new|to",
    },
}
