"""Headers of the tables about units."""

GENERATOR = "(gen|genr|generator|generatingunit|genunit|unit|plant|station|machine|resource)s?"
NUMBERED = "(name|id|no|nr|num|number|code)"
_POWER = (
    "(p|pg|pi|pgi|pgen|mw|power|output|gen|generation|generator|unit|load|loading|capacity|cap"
    "|active|real|operating|stable|technical|eco|economic|limits?|bounds?|level|nom){0,4}"
)
_REACTIVE = "(q|qg|qi|mvar|var|reactive)(power|output|limits?){0,2}"
_LEAST, _MOST = "(min|minimum|low|lower|lo|lb)", "(max|maximum|high|upper|upp|hi|ub)"
_COST = "(fuel|cost|costs|curve|function|coeff?s?|coefficients?|term|heat|rate|input|gen){0,4}"
_INCREMENTAL = "(ic|ifc|mc|ihr|incremental|incr?|marg|marginal)(fuel)?(cost|heatrate)?"
LETTERS = ("a", "b", "c", "d", "e", "f", "alpha", "beta", "gamma", "delta")
UNIT = {
    "unit": f"{GENERATOR}name|name|duid|bmu(nit)?(id)?|einheit|kraftwerk|centrale|unidad|unité",
    "unit?": f"{GENERATOR}{NUMBERED}?|{NUMBERED}|(sl?|sr|serial)no|index|i|g|connectionpoint"
    f"|{GENERATOR}(uid|key|label|tag|identifier)|uid",
}
STATUS = "(gen|unit|br|branch|line)?(status|state)|inservice|online|on|onoff|available|committed"
_ZONE = "((prohibited|forbidden|restricted)(operating)?(zone|region|band|range)?|zone|poz|pz)s?"
_START, _END = f"({_LEAST}|from|start|l)", f"({_MOST}|to|end|u|h)"
_BLOCKS = {
    "blockmw": "(mw|quantity|qty|size|volume|(block|band|segment)(mw|size|avail)?)\\d\\d?"
    "(mw|size|quantity)?",
    "blockprice": "(price|offer|bid|cost|priceband|(block|band|segment)price)\\d\\d?"
    "|(block|band|segment)\\d\\d?(price|cost)",
}
_EQUATION = "(equation|eqn|function|curve|formula|polynomial|expression)s?"
_COMMISSIONED = "(commission(ed|ing)|commission(?=date|year)|commercialoperations?)"
_RETIRED = "(retire(d|ment)|decommission(ed|ing)?|retire(?=date|year))"
_IN_SERVICE = "(inservice|online|inoperation)"
_WHEN = "(date|year|month|on|in)"

UNIT_TABLES: dict[str, dict[str, str]] = {
    "Units": UNIT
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
        "incremental?": "(var|variable|energy|running|operating)(gen|generation|production)?costs?"
        "|variable|costs?var(iable)?|(offer|bid)(price)?|(energy)?price|(dispatch|totalvariable)cost",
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
        "|rating|(rated|nominal)(power|output)|pnom|size|up|(mw|reg)?cap"
        "|(rated|installed)[kmg]w|nameplate|mcr|(max|maximum)?capability",
        "limits": "(operating|output|gen|generation|unit|power|mw|p)?(limits?|bounds?|range)"
        "|p?minp?max",
        "status": STATUS,
        "out": "out|outofservice|outage|offline",
        "mustrun": "mustrun",
        "owner": "owner(name)?|company|participant|operator|genco|portfolio",
        "mw": "(actual|metered|scheduled|current|present)(mw|output|generation|power|p)?"
        "|p|pg|pgen|pset|(mw|power)?output(mw)?|generation|genmw|mwactual",
        "mw?": "kw|gw|power|dispatch",
        "mvar": "(actual)?(q|qg|qgen|mvar|kvar|reactivepower|reactiveoutput)",
        "bus": f"(gen|at|connection)?(bus|node|busbar){NUMBERED}?",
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
        "commissioned": f"{_COMMISSIONED}{_WHEN}?|{_WHEN}(of)?{_COMMISSIONED}|cod{_WHEN}?"
        f"|{_IN_SERVICE}({_WHEN}|from|since)|{_WHEN}{_IN_SERVICE}",
        "retired": f"{_RETIRED}{_WHEN}?|{_WHEN}(of)?{_RETIRED}|(closure|closing){_WHEN}"
        f"|{_WHEN}(of)?closure|{_IN_SERVICE}(until|till)",
        "valve": ".*valve.*|vpe.*",
        "commitment": ".*(startup|shutdown|uptime|downtime|hotstart|coldstart).*"
        "|min(imum)?(up|down)|mut|mdt|.*start(cost|heat).*|initialstatus",
        "equation?": f".*(cost|heat|fuel).*{_EQUATION}(in|of)?[cfh]?(p|mw)?"
        f"|{_EQUATION}.*(cost|heat|heatrate|heatinput)",
    },
    "Costs": UNIT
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
    "Zones": UNIT
    | {
        "from": f"({_ZONE}|p)?{_START}(limit|bound)?",
        "to": f"({_ZONE}|p)?{_END}(limit|bound)?",
    },
    "B list": {
        "from": f"i|m|row|(from|row)?{GENERATOR}[1im]?",
        "to": f"j|n|col|column|(to|column){GENERATOR}|{GENERATOR}[2jn]",
        "value": "b|bij|bmn|(b|loss)?(coefficient|coeff?|value)",
    },
}
