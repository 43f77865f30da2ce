"""Headers of the tables over time."""

from lossfactor._reading.layout.spellings.units import NUMBERED, UNIT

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
DEMAND = "(total|system|power){0,2}(demand|load|loaddemand)|pd|pload|required(generation|power)"

PERIOD_TABLES: dict[str, dict[str, str]] = {
    "Periods": _PERIOD
    | {
        "hours": "hrs|h|duration|durationhours|weight|weighting|length|(no|number)ofhours|minutes",
        "demand": DEMAND,
        "price": "(energy|pool|spot|market|system)?price|smp|rrp|lmp",
        "b": "bset|set|lossset|bmatrix|bcoefficients",
        "outage": "outages|out|outofservice|(lines?|branch(es)?)out",
        "losses": "(metered|measured|actual|total|system|transmission|observed)?loss(es)?|pl|ploss",
        **UNIT,
        "unit?": f"{UNIT['unit?']}|(meter|asset|facility|site){NUMBERED}?",
        "mw": "(metered|actual|net)?(mw|kw|gw|p|output|power|generation|[kmg]wh|energy)"
        "|metered|value|reading|scadavalue",
        "mw?": "(metered)?(quantity|volume)",
    },
    "Stated": UNIT
    | {
        "period": "(billing|settlement|financial|fiscal|calendar)?(period|year|month|quarter|date)"
        "|day|timestamp|datetime|time|fy",
        "from": "(effective|valid|applies|applicable)(from|start|since|date)(date)?"
        "|(period)?start(date)?|fromdate|datefrom",
        "to": "(effective|valid|applies|applicable)(to|end|until|through)(date)?"
        "|(period)?end(date)?|todate|dateto|until|expiry(date)?",
        "penaltyfactor": "(stated|billed|published)?(penaltyfactors?|pf|penalty)",
        "lossfactor": "(stated|billed|published|final)?(lossfactors?|lf)",
        "mlf": "(stated|billed|published)?(mlfs?|marginallossfactors?|deliveryfactors?|tlafs?)",
        "tlm": "(stated|billed|published)?(tlms?|(transmission)?lossmultipliers?)",
        "charge": "(stated|billed|invoiced|total){0,2}(loss(es)?)?charges?(amount)?"
        "|(billed|invoiced?)amount|amount(billed|charged|invoiced)",
    },
}
