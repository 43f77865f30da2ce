"""Headers of the tables about the network."""

from lossfactor._reading.text.spellings.units import NUMBERED, STATUS

BUS_NAME = "(bus|node)?name"
_FROM = "(from|f|sending|start)(bus|node|end)(no)?|busfrom|bus[1i]|nl|fb"
_TO = "(to|t|receiving|end)(bus|node|end)(no)?|busto|bus[2j]|nr|tb"

NETWORK_TABLES: dict[str, dict[str, str]] = {
    "Buses": {
        "bus": "(bus|node|busbar)(i|id|no|nr|num|number)?",
        # Beside another column that identifies the bus, its name is only a label.
        "bus?": f"{BUS_NAME}|{NUMBERED}",
        "type": "(bus|node)(type|code)|kind",
        "pd": "pl|pload|loadp|load(mw)?|mwload|demand(mw)?|pdemand|(active|real)(load|demand)",
        "qd": "ql|qload|loadq|loadmvar|mvarload|demandmvar|qdemand|reactive(load|demand)",
        "pd?": "p|mw",
        "qd?": "q|mvar",
        "gs": "gsh|gshunt|mwshuntg?|shunt(g|mw|conductance)",
        "bs": "bsh|bshunt|qsh|(mvar)?shunt(b|mvar|susceptance)?|injectedmvar|capacitor",
        "kv": "basekv|(nominal|base|rated)(kv|voltage)|vn|vnom|vbase",
        "area": f"(bus|control)?(area|region){NUMBERED}?",
        "zone": f"(bus|loss|price|load)?zone{NUMBERED}?",
        "latitude": "lat",
        "longitude": "lon|long|lng",
        "vm": "v|vmag|voltage(mag|magnitude)?|vset",
        "va": "(v|voltage|phase)?angle|ang|theta|delta",
        "generation": "pg|pgen|qg|qgen|gen(eration)?(mw|mvar|p|q)?",
    },
    "Branches": {
        "branch": "(branch|line|circuit|element)(name)?|name",
        "branch?": f"uid|(branch|line){NUMBERED}|{NUMBERED}",
        "from": _FROM,
        "to": _TO,
        "r": "brr|(series)?resistancer?",
        "x": "brx|(series)?reactancex?",
        "b": "brb|bc|bsh|(total)?(line)?(charging|susceptance)(susceptance)?b?",
        "halfb": "b2|12b|bc2|y2|05b|half(line)?(b|charging|susceptance)(susceptance|admittance)?",
        "tap": "(tap|turns|trf?|trafo|xfmr|xf|tx|transformer|offnominal){0,2}ratio"
        "|tap(setting)?|transformertap",
        "shift": "(phase)?(shift|angle)|shiftangle",
        "status": STATUS,
        "rating": "(cont(inuous)?|normal|thermal|mva|line)?(rating|limit)(mva|mw)?|rate[a1]|snom",
        "length": "km|miles",
    },
    "Links": {
        "link": f"(dc)?(link|line|cable){NUMBERED}?|interconnector|name",
        "link?": f"uid|{NUMBERED}",
        "from": _FROM,
        "to": _TO,
        "mw": "p|pf|pset|(mw)?(flow|transfer|sent|schedule|setpoint|power)(mw)?",
        "lossmw": "loss0|(fixed|noload|standing)loss(es)?(mw)?|lossesmw",
        "lossfraction": "loss1|(variable|proportional)loss(es)?|loss(es)?(rate|percent|pu)",
        "loss": "losses",
        "status": STATUS,
    },
    "Scenarios": {
        "scenario": "scenarioname|case|name|contingency",
        "element": "item|object|equipment|component",
        "field": "column|attribute|property|parameter|quantity",
        "value": "newvalue|new|to",
    },
}
