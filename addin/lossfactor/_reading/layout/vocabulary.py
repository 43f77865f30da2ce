"""The usual spellings of tables' names, columns' headers and settings' keys.

Each is a pattern over lower-case letters and digits alone. A field that ends in `?` is a weaker
spelling, which gives way to any other column of that field.
"""

import re
from functools import cache, lru_cache
from typing import Literal, TypeAlias

from lossfactor._reading.cells import plain, squeezed

Kind: TypeAlias = Literal[
    "Units",
    "Costs",
    "Periods",
    "Stated",
    "Buses",
    "Branches",
    "Scenarios",
    "B list",
    "Settings",
    "Zones",
]

_GENERATOR = "(gen|genr|generator|generatingunit|genunit|unit|plant|station|machine|resource)s?"
_NUMBERED = "(name|id|no|nr|num|number|code)"
_POWER = (
    "(p|pg|pi|pgi|pgen|mw|power|output|gen|generation|generator|unit|load|loading|capacity|cap"
    "|active|real|operating|stable|technical|eco|economic|limits?|bounds?|level|nom){0,4}"
)
_REACTIVE = "(q|qg|qi|mvar|var|reactive)(power|output|limits?){0,2}"
_LEAST, _MOST = "(min|minimum|low|lower|lo|lb)", "(max|maximum|high|upper|upp|hi|ub)"
_COST = "(fuel|cost|costs|curve|function|coeff?s?|coefficients?|term|heat|rate|input|gen){0,4}"
_INCREMENTAL = "(ic|ifc|mc|ihr|incremental|incr?|marginal)(fuel)?(cost|heatrate)?"
LETTERS = ("a", "b", "c", "d", "e", "f", "alpha", "beta", "gamma", "delta")
_UNIT = {
    "unit": f"{_GENERATOR}name|name|duid|bmu(nit)?(id)?|einheit|kraftwerk|centrale|unidad|unité",
    "unit?": f"{_GENERATOR}{_NUMBERED}?|{_NUMBERED}|(sl?|sr|serial)no|index|i|g|connectionpoint",
}
_STATUS = "(gen|unit|br|branch|line)?(status|state)|inservice|online|on|onoff|available|committed"
_PERIOD = {
    "period": "period(name|label|start|beginning)?|timestamp|datetime|dateandtime|snapshot"
    "|(interval|hour)(start|beginning)(time)?|start(time|date)?|(time|datetime|timestamp)"
    "(utc|local)|settlementdate|tradinginterval|zeitstempel|mtu|from(time|date)?",
    "ending": "(period|interval|hour|time)end(ing|ed)?(time)?|(end|to)(time|date)?|until|he",
    "date": "(trading|delivery|operating)?(date|day)|datum",
    "time": "time(ofday)?|hour(ofday)?|hr|interval|(settlement|trading)period|periodid|halfhour"
    "|sp|t|zeit|uhrzeit",
    "month": "month",
    "year": "(financial|fiscal)?year|fy",
    "period?": "case|label|season|block|loadlevel|quarter|week",
}
_DEMAND = "(total|system|power){0,2}(demand|load|loaddemand)|pd|pload|required(generation|power)"
_ZONE = "((prohibited|forbidden|restricted)(operating)?(zone|region|band|range)?|zone|poz|pz)s?"
_START, _END = f"({_LEAST}|from|start|l)", f"({_MOST}|to|end|u|h)"
_BLOCKS = {
    "blockmw": "(mw|quantity|qty|size|volume|(block|band|segment)(mw|size|avail)?)\\d\\d?"
    "(mw|size|quantity)?",
    "blockprice": "(price|offer|bid|cost|priceband|(block|band|segment)price)\\d\\d?"
    "|(block|band|segment)\\d\\d?(price|cost)",
}

VOCABULARY: dict[Kind, dict[str, str]] = {
    "Units": _UNIT
    | {
        "c0": f"{_COST}([cakh]0|cp0|const|constant|fixed|noload|nlc|standby){_COST}",
        "c1": f"{_COST}([cakh]1|cp1|linear|lin){_COST}|{_INCREMENTAL}(intercept|constant|const|c1)",
        "c2": f"(marginal)?{_COST}([cakh]2|cp2|quadratic|quad|squared?){_COST}",
        "c3": f"{_COST}([cakh]3|cubic){_COST}",
        "c0?": "moneyc0",
        "c1?": "intercept|moneyc1",
        "c2?": "moneyc2",
        "slope": f"({_INCREMENTAL})?(slope|gradient)",
        "incremental": f"{_INCREMENTAL}(equation|function|curve)?|dcdp|dfdp|srmc",
        "incremental?": "(variable|energy|running|operating)cost|(offer|bid)(price)?|price",
        "equation": "(fuel)?(cost|heat|heatrate|heatinput|io|inputoutput)"
        "(equation|function|curve|formula|characteristic)|equation|formula|[cfh]p",
        "cost": "(generation|production)?cost",
        "heatrate": "(average|avg|net)?heatrate|hr",
        "fuelcost": "fuel(cost|price)s?|(gas|coal)price|priceoffuel|costoffuel",
        "vom": "vom(cost)?|(variable|var)om(cost)?",
        **{name: f"(incremental|ic)?{_COST}{name}i?{_COST}" for name in LETTERS},
        "pmin": f"{_POWER}{_LEAST}{_POWER}i?|lsl|msg",
        "pmax": f"{_POWER}{_MOST}{_POWER}i?|hsl",
        "pmax?": "(installed|rated|nameplate|net|registered|available|nominal|unit|plant)?capacity"
        "|rating|(rated|nominal)(power|output)|pnom|size|up",
        "limits": "(operating|output|generation|power|mw|p)?(limits|range)|p?minp?max",
        "status": _STATUS,
        "out": "out|outofservice|outage|offline",
        "mustrun": "mustrun",
        "owner": "owner(name)?|company|participant|operator|genco|portfolio",
        "mw": "(actual|metered|scheduled|current|present)(mw|output|generation|power|p)?"
        "|p|pg|pgen|pset|(mw|power)?output(mw)?|generation|genmw|mwactual",
        "mw?": "kw|gw|power|dispatch",
        "mvar": "(actual)?(q|qg|qgen|mvar|kvar|reactivepower|reactiveoutput)",
        "bus": f"(gen|at|connection)?(bus|node|busbar){_NUMBERED}?",
        "vset": "vg|vs|vsp|vm|v|vspec|vsched|(v|voltage)(set|setpoint|target)?",
        "qmin": f"{_REACTIVE}{_LEAST}|{_LEAST}{_REACTIVE}",
        "qmax": f"{_REACTIVE}{_MOST}|{_MOST}{_REACTIVE}",
        "p0": "pi0|pg0|po|(p|mw)?(initial|init|previous|prev|prior)(mw|output|power|generation|p)?",
        "rampup": "(max)?(ramp(rate|limits?|ratelimits?)?up|upramp)(rate)?(limit)?|uri?|rui?",
        "rampdown": "(max)?(ramp(rate|limits?|ratelimits?)?(down|dn)|downramp)(rate)?(limit)?"
        "|dri?|rdi?",
        "ramp": "(max)?ramp(rate)?(limit)?",
        "zones": f"{_ZONE}\\d?({_START}|{_END})?\\d?",
        **_BLOCKS,
        "count": "(no|number|num)(of)?(units|sets|machines)|unitcount",
        "valve": ".*valve.*|vpe.*",
        "commitment": ".*(startup|shutdown|uptime|downtime|hotstart|coldstart).*"
        "|min(imum)?(up|down)|mut|mdt|startcost|initialstatus",
    },
    "Costs": _UNIT
    | {
        "mw": "(p|kw|gw|power|output|load|generation|breakpoint|x)(mw)?|(up)?to(mw)?|mwto"
        "|cumulative(mw|quantity)?",
        "from": "from(mw)?|mwfrom",
        "size": "(block|band|segment|step|offer|bid)(size|width|mw|quantity|volume)"
        "|quantity|qty|volume|size|width",
        "cost": "(total|hourly|fuel|production|operating)?cost|c|y",
        "heat": "heat(input)?|fuel(input|use|burn)",
        "price": f"(block|band|segment|offer|bid|energy)?price|offer|bid|{_INCREMENTAL}|moneyc1",
        "cost?": "moneyc0",
        "block": "(block|band|segment|step|point)(no|number)?",
        **_BLOCKS,
    },
    "Zones": _UNIT
    | {
        "from": f"({_ZONE}|p)?{_START}(limit|bound)?",
        "to": f"({_ZONE}|p)?{_END}(limit|bound)?",
    },
    "Periods": _PERIOD
    | {
        "hours": "hrs|h|duration|durationhours|weight|weighting|length|(no|number)ofhours|minutes",
        "demand": _DEMAND,
        "price": "(energy|pool|spot|market|system)?price|smp|rrp|lmp",
        "b": "bset|set|lossset|bmatrix|bcoefficients",
        "outage": "outages|out|outofservice|(lines?|branch(es)?)out",
        "losses": "(metered|measured|actual|total|system|transmission|observed)?loss(es)?|pl|ploss",
        **_UNIT,
        "unit?": f"{_UNIT['unit?']}|(meter|asset|facility|site){_NUMBERED}?",
        "mw": "(metered|actual|net)?(mw|kw|gw|p|output|power|generation|[kmg]wh|energy)"
        "|metered|value|reading|scadavalue",
        "mw?": "(metered)?(quantity|volume)",
    },
    "Stated": _UNIT
    | {
        "period": "year|month|quarter|date|timestamp|datetime|time|financialyear|fy",
        "penaltyfactor": "(stated|billed|published)?(penaltyfactors?|pf|penalty)",
        "lossfactor": "(stated|billed|published|final)?(lossfactors?|lf)",
        "mlf": "(stated|billed|published)?(mlfs?|marginallossfactors?|deliveryfactors?|tlafs?)",
    },
    "Buses": {
        "bus": "(bus|node|busbar)(i|id|no|nr|num|number)?",
        "bus?": f"(bus|node)name|{_NUMBERED}",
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
        "branch?": f"(branch|line){_NUMBERED}|{_NUMBERED}",
        "from": "(from|f|sending|start)(bus|node|end)(no)?|busfrom|bus[1i]|nl|fb",
        "to": "(to|t|receiving|end)(bus|node|end)(no)?|busto|bus[2j]|nr|tb",
        "r": "brr|(series)?resistancer?",
        "x": "brx|(series)?reactancex?",
        "b": "brb|bc|bsh|(total)?(line)?(charging|susceptance)(susceptance)?b?",
        "halfb": "b2|12b|bc2|y2|05b|half(line)?(b|charging|susceptance)(susceptance|admittance)?",
        "tap": "(tap|turns|transformer)?ratio|tap(setting)?|transformertap",
        "shift": "(phase)?(shift|angle)|shiftangle",
        "status": _STATUS,
        "length": "km|miles",
    },
    "Scenarios": {
        "scenario": "scenarioname|case|name|contingency",
        "element": "item|object|equipment|component",
        "field": "column|attribute|property|parameter|quantity",
        "value": "newvalue|new|to",
    },
    "B list": {
        "from": f"i|m|row|(from|row)?{_GENERATOR}[1im]?",
        "to": f"j|n|col|column|(to|column){_GENERATOR}|{_GENERATOR}[2jn]",
        "value": "b|bij|bmn|(b|loss)?(coefficient|coeff?|value)",
    },
    "Settings": {
        "title": "study(name|title)|reporttitle",
        "period": "(study|reporting)period",
        "currency": "currencysymbol",
        "demand": f"({_DEMAND})(pd)?",
        "base_mva": "(system)?(basemva|mvabase|base|sbase|basepower|powerbase)",
        "b_units": "bunits?|unitsofb",
        "b_scale": "b(scale|multiplier)(factor)?",
        "cost_order": "costorder|coefficientorder",
        "cost_curve": "costcurves?",
        "date_order": "dateorder",
        "method": "(loss)?factormethod",
        "reference": "referencebus",
        "q_limits": "(enforce)?(q|reactive|var)limits?",
        "price": "energyprice|poolprice",
        "scheme": "allocationscheme",
        "limit": "(factor|compression)limit",
        "forecast_loss_mwh": "forecastloss(es)?(mwh)?",
        "tolerance": "tol",
    },
}

HEADER_ROWS: dict[str, str] = {
    "Units": "Unit, c0, c1, c2, Pmin, Pmax",
    "Costs": "Unit, MW, Cost",
    "Periods": "Period, Demand, and a column for each unit",
    "Stated": "Unit, Loss factor",
    "Buses": "Bus, Type, Pd, Qd",
    "Branches": "From, To, R, X, B",
    "Scenarios": "Scenario, Element, Field, Value",
    "Zones": "Unit, From, To",
}

_TABLE_NAMES = {
    "Settings": "settings?|parameters|params|options|config(uration)?",
    "Units": f"(thermal|generating)?{_GENERATOR}|fleet",
    "Costs": "costs?|cost(curves?|points)|offers?|bids?|offerblocks",
    "Periods": "periods?|meter(s|ed|ing|readings)?|timeseries|hourly|(load|demand)"
    "(profile|curve|duration|durationcurve)",
    "Stated": "stated(factors)?|published(factors)?|billed(factors)?|mlfs?|tlafs?",
    "Buses": "bus|buses|busses|nodes?|busbars?",
    "Branches": "branch(es)?|lines?|transformers?",
    "Scenarios": "scenarios?|contingenc(y|ies)",
    "Zones": "(prohibited|forbidden|restricted)(operating)?(zone|region|band)s?|pozs?|zones",
    "prose": "about|notes?|readme|help|instructions|cover|contents|sources?|changelog|licen[cs]e"
    "|results?|summary|emissions?(coefficients)?",
}
_B_NAME = re.compile(
    r"(?:tbl[ _]?)?(?:transmission[ _-]*)?(?:(?P<term>b[ _]?0{1,2}|boo?|b[0o]i|bi[0o])"
    r"|(?:b|bij|bmn|loss|kron)[ _-]*(?:loss[ _-]*)?(?:matrix|mat|coefficients?|coeffs?|coefs?"
    r"|formula)(?:[ _]matrix)?(?:[ _]b)?|matrix[ _]b|b|bij|bmn|b_ij)(?![^\W_])(?P<rest>.*)",
    re.IGNORECASE,
)


@lru_cache(maxsize=8192)
def field_of(kind: Kind, key: str) -> tuple[str, int] | None:
    """The field that a header's key spells, and its rank: 0 for the clean spelling, 2 if weak."""
    if key in VOCABULARY[kind]:
        return key, 0
    match = _spellings(kind).fullmatch(key) if 0 < len(key) <= 48 else None
    if match is None or match.lastgroup is None:
        return None
    field = list(VOCABULARY[kind])[int(match.lastgroup[1:])]
    return field.rstrip("?"), 2 if field.endswith("?") else 1


@cache
def _spellings(kind: Kind) -> re.Pattern[str]:
    patterns = enumerate(VOCABULARY[kind].values())
    return re.compile("|".join(f"(?P<f{position}>{pattern})" for position, pattern in patterns))


@lru_cache(maxsize=1024)
def table_named(name: str) -> str | None:
    """The kind of table, `B` or `prose` that a sheet's, file's or range's name announces."""
    if b_named(name):
        return "B"
    key = re.sub(r"^\d*(tbl|table)?\d*|(data|table|list|sheet)?\d*$", "", squeezed(name))
    return next((kind for kind, names in _TABLE_NAMES.items() if re.fullmatch(names, key)), None)


@lru_cache(maxsize=1024)
def b_named(text: str) -> tuple[str, str] | None:
    """`B`, `B0` or `B00`, and the rest of the text, if that is how a name or heading starts."""
    spelled = text.strip().translate(str.maketrans("₀[]", "0()"))
    match = _B_NAME.fullmatch(re.sub(r"^\((B0{0,2})\)", r"\1", spelled))
    if match is None:
        return None
    term = re.sub("[ _i]", "", plain(match["term"] or "b")).replace("o", "0")
    return term.upper(), match["rest"].strip(" _-:=")
