"""Keys of the settings."""

from lossfactor._reading.text.spellings.periods import DEMAND

SETTINGS: dict[str, dict[str, str]] = {
    "Settings": {
        "title": "study(name|title)|reporttitle",
        "period": "(study|reporting)period",
        "currency": "currencysymbol",
        "demand": f"({DEMAND})(pd)?",
        "base_mva": "(system)?(basemva|mvabase|base|sbase|basepower|powerbase)",
        "b_units": "bunits?|unitsofb",
        "b_scale": "b(scale|multiplier)(factor)?",
        "cost_order": "costorder|coefficientorder",
        "cost_curve": "costcurves?",
        "date_order": "dateorder",
        "time_zone": "timezone",
        "method": "(loss)?factormethod",
        "reference": "referencebus",
        "q_limits": "(enforce)?(q|reactive|var)limits?",
        "price": "energyprice|poolprice",
        "balance": "balancing|balanceby",
        "calibration": "calibrationfactor",
        "generator_share": "generatorshare|generationshare",
        "optimum_sample": "optimumsample",
        "prepared_by": "preparedby",
        "approved_by": "approvedby",
        "issued": "dateofissue|issuedate|issuedon",
        "scheme": "allocationscheme",
        "limit": "(factor|compression)limit",
        "forecast_loss_mwh": "forecastloss(es)?(mwh)?",
        "tolerance": "tol",
        "charge_tolerance": "chargetol(erance)?|(bill|invoice)tolerance",
    },
}
