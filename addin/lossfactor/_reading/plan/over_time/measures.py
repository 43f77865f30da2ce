"""The measure of a column of figures: from its header, its cells, a column beside it or a title."""

import re
from functools import lru_cache

import numpy as np

from lossfactor._model import Booleans, Floats
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.evidence import texts_of
from lossfactor._reading.plan.over_time.plans import Measure, Quantity
from lossfactor._reading.plan.table import PlannedTable
from lossfactor._reading.text import measures
from lossfactor._reading.text.cells import quoted
from lossfactor._reading.text.headers import Header
from lossfactor._reading.text.measures import factor_of, measure_of, rate_of, respelled

REACTIVE = "q[dl]?|[km]?var|reactive(load|demand|power)?|(load|demand)[km]var"
_MEASURE = re.compile(r"(?<![/a-z])([kmg]wh?|wh)(?![a-z])")
_PRICE = re.compile(r"(?<![\w.])(?:[$€£¢]|[^\W\d_]{1,12}\.?)(?: ?/ ?| per )[kmg]wh\b")
_IN_MVAR = re.compile(r"(?<![a-z])[km]var(?![a-z])")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[KMG]W)")
_NOTE = re.compile(r"(\b(in|are|units?:?) |^\W*)[kmg]wh?\b|/[kmg]wh")
_CLAUSES = re.compile(
    r"[;,|]|\. | [-&] | / (?![kmg]?wh?\b)|(?:(?<=[kmg]w)|(?<=wh))\)? (?:and|with) "
)
_ENERGY = re.compile(
    r"(^|(?<!per)(?<![\d/$€£])[ (\[_])[kmg]wh(?![a-z])"
    r"|^(metered )?(energy|quantity)($|[ _](by|per|sent|generated|data|\d))"
)
# Neither a quantity such as `300 MW` nor a clause about money states a column's measure.
_QUANTITY = re.compile(r"(?<![\d-])(?!(19|20)\d\d\b)\d+ ?[kmg]wh?")
_ASIDE = re.compile(r"price|cost|tariff|[$€£¥₹]|(?<![a-z])(per|usd|eur|gbp|aud|rrp|lmp)(?![a-z])")
_TOPICS = {
    "output": "output|generat",
    "available": "availab",
    "demand": "demand|load",
    "load": "demand|load",
    "losses": "loss(?!.factor)",
    "flow": "flow",
    "": "capacity|limit|rating",
}


# Measures that are not converted, and words that would multiply one that is.
_NOT_UNDERSTOOD = re.compile(
    r"[(\[](mus?|(million |lakh )?units|therms?|toe|tj|[kmg]?var?h|k?amps?|[кг]вт[^)\]]*)[)\]]"
    r"|(\b(tens?|dozens?|hundreds?|billions?|lakhs?|lacs?|crores?|mio|mil|mill|mln|mn|mrd|bn|tsd|ths"
    r"|tausend|mille|milliers?|miles|tenths?)\.?( of| de)? ?|[万萬千百億亿])[kmg]?wh?(?![a-z])"
)
_PRICE_NOT_UNDERSTOOD = re.compile(
    r"[kg]wh|/ ?\d+ ?mwh|([$€£¢]|\b(c|p|cents?|pence|rs))( ?/| per )"
)
_WORD_BEFORE = re.compile(r"[(\[,] ?([^\s(\[,]+) [kmg]wh?[)\],]")
_QUALIFIERS = re.compile(
    r"in|net|gross|avg|average|mean|metered|actual|total|hourly|active|real|export(ed)?|scada|ac"
    r"|output|energy|power|load|demand|gen(eration)?|avail(able)?|max|peak|(?!10+$)[\d.]+"
)


def header_factor(table: PlannedTable, column: int, of: measures.Quantity, log: Log) -> float:
    """What a header's measure and power of ten multiply its column by."""
    header = table.headers[column]
    factor = factor_of(header.measure, of)
    if factor is None:
        _refuse(table, column, header.text, log)
    return (factor or 1.0) * 10.0 ** (header.exponent or 0)


def quantity_of(table: PlannedTable, column: int, header: Header, quantity: Quantity) -> Quantity:
    """A column of Loads may be in Mvar."""
    if quantity != "load":
        return quantity
    is_headed = re.search(rf"(^|\d[ _])({REACTIVE})($|[ _\d])", header.name)
    is_reactive = is_headed or "var" in _stated(table, column, header, "load")[0]
    return "reactive load" if is_reactive else quantity


def measure_of_column(
    table: PlannedTable, column: int, header: Header, quantity: Quantity, log: Log
) -> Measure:
    """`header` is the column's own, or an empty one if that is a name and says nothing more."""
    text, title = _stated(table, column, header, quantity)
    is_energy = bool(quantity != "price" and text and factor_of(text, "energy"))
    factor = factor_of(text, "c1" if quantity == "price" else "energy" if is_energy else "power")
    spelled = respelled(header.text)
    if quantity == "price":
        is_coin = text and rate_of(text).factor < 1
        is_unread = "/" not in text and (is_coin or _PRICE_NOT_UNDERSTOOD.search(spelled))
    else:
        is_unread = header.exponent is None and _NOT_UNDERSTOOD.search(spelled)
    if factor is None or is_unread:
        _refuse(table, column, title or header.text, log, is_price=quantity == "price")
        return Measure()
    measure = Measure(text, factor * 10.0 ** (header.exponent or 0), is_energy, title)
    _report_assumptions(table, column, spelled, quantity, measure, log)
    return measure


def _refuse(
    table: PlannedTable, column: int, text: str, log: Log, *, is_price: bool = False
) -> None:
    message = (
        f"The unit of measure in {quoted(text)} is not understood, or is not one that this column "
        "can have. "
    )
    if is_price:
        typed, name = table.typed(column), table.headers[column].name.capitalize() or "Price"
        in_cents, in_money = (log.remedy(typed, f"{name} ({m}/kWh)") for m in ("cents", "money"))
        message += (
            f"If it is hundredths of the currency per kWh, {in_cents}; "
            f"if it is the currency itself, {in_money}. "
            f"If it is money per MWh, {log.remedy(typed, f'{name} (money/MWh)')}."
        )
    else:
        message += "Convert it, or correct the header."
    log.problem("wrong-measure", message, table.head(column))


def _report_assumptions(
    table: PlannedTable, column: int, spelled: str, quantity: Quantity, measure: Measure, log: Log
) -> None:
    word = _WORD_BEFORE.search(spelled)
    if word and not _QUALIFIERS.fullmatch(word[1]) and not table.headers[column].exponent:
        message = (
            f"In {quoted(table.typed(column))}, the word {quoted(word[1])} is taken to leave the "
            "measure as it is. If it does not, convert the figures."
        )
        log.warn("measure-assumed", message, table.head(column))
    if quantity == "price" and not rate_of(measure.text).is_known:
        message = (
            f"In {quoted(measure.title or table.typed(column))}, what stands over the MWh is taken "
            "as the currency of the charges. If it is a part or a multiple of that, convert it."
        )
        log.warn("measure-assumed", message, table.head(column))
    if measure.text.endswith("va"):
        message = "Figures in MVA are taken as MW. Multiply them by their power factor."
        log.warn("measure-assumed", message, table.where)
    if measure.title and measure.factor != 1:
        log.warn("measure-assumed", _by_title(measure, quantity), table.where)
    if quantity == "available" and not measure.text:
        texts = (spelled, *map(respelled, _titles(table)))
        if any(re.search("%|per ?cent", text) for text in texts):
            message = "An availability is taken in MW. Multiply a percentage by the unit's Pmax."
            log.warn("measure-assumed", message, table.where)


def _by_title(measure: Measure, quantity: Quantity) -> str:
    return (
        f"Only the title or note {quoted(measure.title)} says that the {quantity} is in "
        f"{measures.shown(measure.text)}, and it is converted from that. To settle it, write the "
        "measure in the columns' headers."
    )


def energy_doubt(table: PlannedTable, header: Header, quantity: Quantity, measure: Measure) -> str:
    """A reason to think that MW and MWh are confused, which matters unless periods are hours."""
    if measure.title and measure.is_energy and measure.factor == 1:
        return _by_title(measure, quantity)
    if measure.text or quantity == "price":
        return ""
    texts = [(header.text, header.name), *((text, _spelled(text)) for text in _titles(table))]
    hint = next((text for text, spelled in texts if _ENERGY.search(spelled)), None)
    if hint is None:
        return ""
    return (
        f"{quoted(hint)} does not say that the {quantity} is an energy, so it is taken in MW. To "
        "settle it, write (MW) or (MWh) in the columns' headers."
    )


def _stated(table: PlannedTable, column: int, header: Header, topic: str) -> tuple[str, str]:
    """A column's measure, and the title that gives it, if nothing nearer does."""
    if header.measure:
        return header.measure, ""
    first = table.body.cells[0, column] if column < table.body.width else ""
    pattern = _PRICE if topic == "price" else _MEASURE
    for text in (header.text if header.name else "", first):
        if isinstance(text, str) and (own := pattern.search(respelled(text[:80]))):
            return measure_of(f"({own[0]})"), ""
    if (beside := measure_column(table, topic)) is not None:
        return measure_of(f"({table.body.cells[0, beside]})"), ""
    for title in _titles(table):
        spelled = _spelled(title)
        if found := _price_in(spelled) if topic == "price" else _measure_in(spelled, topic):
            return found, title
    return "mwh" if topic != "price" and re.search("energy|volume", header.name) else "", ""


def _titles(table: PlannedTable) -> list[str]:
    """The texts around a table, the nearest first."""
    notes = [note for note in table.notes if _NOTE.search(respelled(note))]
    return [*reversed(table.titles), *notes, table.body.sheet.name]


@lru_cache(maxsize=256)
def _spelled(title: str) -> str:
    return respelled(_CAMEL.sub(" ", title[:200]))


def measure_column(table: PlannedTable, topic: str) -> int | None:
    """A column that gives each row's measure."""
    pattern = _PRICE if topic == "price" else _MEASURE
    for at, cell in enumerate(table.body.cells[:1].ravel().tolist()):
        if isinstance(cell, str) and cell[-1:] in "wWhHsSrR" and pattern.fullmatch(respelled(cell)):
            return at
    return None


def require_one_measure(table: PlannedTable, column: int, log: Log) -> None:
    """In the wide form, a column of measures must give the same one on every row."""
    texts = texts_of(table, column, log)
    first = measure_of(f"({texts[0]})")
    others = {text for text in set(texts) if text and measure_of(f"({text})") != first}
    for row in sorted(map(texts.index, others))[:1]:
        message = f"The rows above are in {texts[0]}. Give this one in the same measure."
        log.problem("wrong-measure", message, table.place(row, column))


def measures_by_row(
    table: PlannedTable, column: int, is_read: Booleans, log: Log
) -> tuple[Floats, Booleans]:
    """What brings each row of the long form to MW or MWh, and which rows are energies."""
    texts = texts_of(table, column, log)
    spelled = {text: respelled(text) for text in set(texts)}
    given = np.array([spelled[text] for text in texts])
    factors = np.ones(len(texts))
    for measure in dict.fromkeys(given[is_read].tolist()):
        rows = given == measure
        if not _MEASURE.fullmatch(measure):
            message = (
                f"A reading cannot be in {quoted(measure)}. Give MW or MWh, or remove its row."
            )
            log.problem(
                "wrong-measure", message, table.place(int((rows & is_read).argmax()), column)
            )
        factors[rows] = factor_of(measure, "energy") or factor_of(measure, "power") or 1.0
    return factors, np.char.endswith(given, "h")


@lru_cache(maxsize=256)
def _price_in(title: str) -> str:
    """The one measure that a title gives prices. `$50/MWh` is a price, and no measure."""
    found = {
        measure
        for clause in re.split("[;,|]", title)
        if not re.search("fuel|gas|coal", clause)
        for match in _PRICE.finditer(clause)
        for measure in [measure_of(f"({match[0]})")]
        if rate_of(measure).is_known
        or re.search("pri[cx]e?|preis|tariff", clause)
        or re.fullmatch(r"\w{1,5}\.?/\w+", match[0])
    }
    return found.pop() if len(found) == 1 else ""


@lru_cache(maxsize=256)
def _measure_in(title: str, topic: str) -> str:
    """The one measure that a title gives this topic, or else the table as a whole."""
    if not _MEASURE.search(title):
        return reactive[0] if "load" in topic and (reactive := _IN_MVAR.search(title)) else ""
    own, general = set[str](), set[str]()
    for clause in _CLAUSES.split(_QUANTITY.sub("", title)):
        if _ASIDE.search(clause):
            continue
        if re.search(_TOPICS.get(topic, topic), clause):
            own.update(_MEASURE.findall(clause))
        elif not re.search("|".join(_TOPICS.values()), clause):
            general.update(_MEASURE.findall(clause))
    found = own or general
    return found.pop() if len(found) == 1 else ""
