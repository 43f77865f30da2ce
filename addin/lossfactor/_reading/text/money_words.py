"""What a bill's headers and cells say of money."""

import re
from typing import Literal, TypeAlias

from lossfactor._model.spelling import plain
from lossfactor._reading.text.headers import Header, field_in, field_name
from lossfactor._reading.text.measures import rate_of
from lossfactor._reading.text.numbers import is_figure

Sense: TypeAlias = Literal["money", "gross", "tax", "price", "other", "unknown"]

_TAX = r"(vat|gst|hst|(sales )?tax(es)?)\b"
_NET = re.compile(rf"\b(ex|exc|excl\w*|before|pre|without|net)( of)? ?{_TAX}")
# The first that fits decides: `Charge code` is a code, `Zone charge` money, `Net output` energy.
_SENSES: tuple[tuple[Sense, str], ...] = (
    ("other", r"\b(id|no|nr|number|code|ref|reference|factor|(?<!to )date)$|\bdiff"),
    ("gross", rf"\b(inc|incl\w*|with|after|plus)( of)? ?{_TAX}|\b{_TAX} inc"),
    ("gross", r"^(total )?gross( amount| charge| total| cost)?$"),
    ("tax", rf"^(total )?{_TAX}( amount| total| due| payable| charged?| rate| at)?$"),
    ("money", r"\b(total|extended|line) price"),
    ("price", r"\b(price|rate|tariff)s?$"),
    (
        "money",
        r"amount|amt|charge|\b(fees?|costs?|due|paid|owed|value|balance|interest)\b|payable|payment"
        r"|adjust|credit|debit|rebate|refund|lev(y|ies)|arrears|money|betrag|montant|importe"
        rf"|revenue|\b{_TAX}",
    ),
    (
        "other",
        r"energy|volume|quantity|output|generation|meter|capacity|price|factor"
        r"|\b(hours?|days?|voltage|kv|[kmg]wh?|p?m(in|ax))\b",
    ),
    ("money", r"total|billed|invoiced|\b(sum|net)\b"),
    ("other", r"\b(year|bus|node|zone|area|region|account|line|lat|latitude|lon|longitude)\b"),
)
_CURRENCY_SIGN = re.compile("[$€£¥₹]")
_MARKED = re.compile(r"(cr|dr|credit|debit)\.? ?(.+)|(.+?) ?(cr|dr|credit|debit)\.?")


def words_of(header: Header) -> str:
    """`amount excl vat` from `Amount excl. VAT ($)`."""
    text = header.name if header.measure or header.exponent else plain(header.text)
    # The name leaves out a remark in brackets.
    remark = [each for each in re.findall(r"\((.*?)\)", plain(header.text)) if each not in text]
    text = " ".join([text, *(each for each in remark if re.search(_TAX, each))])
    return " ".join(re.findall(r"[^\W\d_]+", text))


def says_net(header: Header) -> bool:
    return bool(_NET.search(words_of(header)))


def has_currency_sign(cell: object) -> bool:
    return isinstance(cell, str) and bool(_CURRENCY_SIGN.search(cell))


def sense_of(header: Header, *, is_in_money: bool = False) -> Sense:
    """What a column holds, by its header. It `is_in_money` if its cells bear a currency."""
    rate, field = rate_of(header.measure or "$"), field_in("Stated", header)
    if rate.of != "money" or rate.degree is not None or (field and field[0] != "charge"):
        return "other"
    words = words_of(header)
    fitting: list[Sense] = [sense for sense, pattern in _SENSES if re.search(pattern, words)]
    sense: Sense = fitting[0] if fitting else "unknown"
    is_money = (header.measure or is_in_money) and "diff" not in words
    if (field and sense != "gross") or (is_money and sense in ("other", "unknown")):
        return "money"
    return sense


def is_charge(header: Header) -> bool:
    """Whether it is one of the usual headers of a charge, with or without tax."""
    return field_name("Stated", header) == "charge"


def speaks_of_money(header: Header) -> bool:
    return sense_of(header) in ("money", "gross")


def unmarked(cell: object) -> tuple[object, bool]:
    """An amount without its mark CR or DR, and whether that says it is a credit."""
    marked = _MARKED.fullmatch(plain(cell)) if isinstance(cell, str) else None
    # Beside rupees, Cr is ten million.
    if marked and is_figure(amount := marked[2] or marked[3]) and not re.search("₹|rs|inr", amount):
        return amount, (marked[1] or marked[4]).startswith("c")
    return cell, False
