"""Headers of the tables over time."""

from lossfactor._reading.text.spellings.units import NUMBERED, UNIT

_ZONE = "(utc|gmt|[a-z]{1,2}[sdp]t|[cew]et)"
_PERIOD = {
    "period": "period(name|label|start|beginning)?|timestamp|datetime|dateandtime|snapshot"
    "|(interval|hour)(start|beginning)(time)?|start(time|date)?|(time|datetime|timestamp)"
    "(utc|local)|settlementdate|tradinginterval|zeitstempel|mtu|from(time|date)?"
    f"|({_ZONE}|local)?(date|interval|hour|period)?(time(stamp)?)?(start|begin|beginning)(time)?{_ZONE}?"
    f"|(time|datetime|timestamp){_ZONE}|({_ZONE}|local)(time|datetime|timestamp)|intervaldatetime",
    "ending": "[a-z]{0,16}(period|interval|hour|hr|time|stamp)end(ing|ed)?(time|date){0,2}"
    "(utc|gmt|local|[a-z]{1,2}[sdp]t)?|endof(period|interval|hour)|(end|to)(time|date)?|until"
    "|(date)?he",
    "date": "(trading|trade|delivery|operating|opr)?(date|day)|oprdt|datum",
    "time": "time(ofday)?|hourofday|(settlement|trading|delivery|operating|opr)?"
    f"(period|interval|hour|hr|halfhour|slot){NUMBERED}?|sp|tp|hh|t|zeit|uhrzeit",
    "minute": "minuteofhour",
    "month": "month",
    "year": "(financial|fiscal)?year|fy",
    "period?": "case|label|season|block|(time)?band|loadlevel|quarter|week",
}
# The headers over the long form's buses and areas.
PLACES = (
    "(price|pricing|load|bidding)?(bus|node|pnode|substation|area|region|zone|location)"
    "(id|i|no|number|name)?"
)
DEMAND = "(total|system|power){0,2}(demand|load|loaddemand)|pd|pload|required(generation|power)"
_IN_FORCE = "(effective|eff|valid|applies|applicable|inforce)"
_TAXED = "((ex|exc|excl|excluding|before|netof|inc|incl|including)(vat|gst|tax))"

PERIOD_TABLES: dict[str, dict[str, str]] = {
    "Periods": _PERIOD
    | {
        "hours": "hrs|h|duration|durationhours|weight|weighting|length|(no|number)ofhours|minutes"
        "|annualhours|hours(per)?year",
        "demand": DEMAND,
        "price": "(energy|pool|spot|market|system)?price|smp|rrp|lmp",
        "price?": "(dayahead|realtime|wholesale|electricity|clearing|settlement)price|lbmp|moneyc1"
        "|totallmp(da|rt)?",
        "b": "bset|set|lossset|bmatrix|bcoefficients",
        "outage": "outages|out|outofservice|(lines?|branch(es)?)out",
        "losses": "(metered|measured|actual|total|system|transmission|observed)?loss(es)?|pl|ploss",
        **UNIT,
        "unit?": f"{UNIT['unit?']}|(meter|asset|facility|site){NUMBERED}?",
        "mw": "(metered|actual|net)?(mw|kw|gw|p|output|power|generation|[kmg]wh|energy)"
        "|metered|value|reading|scadavalue",
        "mw?": "(metered)?(quantity|volume)|(active|real)power|(gen|export(ed)?|sentout)[kmg]wh?",
    },
    "Stated": UNIT
    | {
        "period": "(billing|settlement|financial|fiscal|calendar)?(period|year|month|quarter|date)"
        "|(invoice|trading|fin|tariff|charging)(period|year|month)"
        "|day|timestamp|datetime|time|fy",
        "from": f"{_IN_FORCE}(from|start|since|date)(date)?|(date)?effective"
        "|(period)?(start|begin)(date)?|fromdate|datefrom",
        "to": f"{_IN_FORCE}(to|end|until|through)(date)?"
        "|(period)?end(date)?|todate|dateto|until|expiry(date)?",
        "penaltyfactor": "(stated|billed|published)?(penaltyfactors?|pf|penalty)",
        "lossfactor": "(stated|billed|published|final|annual|monthly){0,2}(lossfactors?|lf)",
        "mlf": "(stated|billed|published)?(mlfs?|marginallossfactors?|deliveryfactors?|tlafs?)",
        "tlm": "(stated|billed|published)?(tlms?|(transmission)?lossmultipliers?)",
        "charge": f"(stated|billed|invoiced|total){{0,2}}(loss(es)?)?charges?(amount)?{_TAXED}?"
        "|(billed|invoiced?)amount|amount(billed|charged|invoiced)",
        "charge?": "(net|total|line|loss(es)?|settlement|due|payable){0,2}(amount|amt)"
        f"(due|payable)?{_TAXED}?|(transmission|total)?loss(es)?(charges?|costs?|fees?|payments?)"
        f"{_TAXED}?|costoflosses|charged|linetotal|(line|sub)?total{_TAXED}|netof(vat|gst|tax)",
    },
}
