"""A table's heading: one to three rows, which give a header for each column."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from lossfactor._model.spelling import plain
from lossfactor._reading.core.table import Heading
from lossfactor._reading.layout.kinds import kind_of
from lossfactor._reading.text.cells import says_nothing, squeezed, text_of
from lossfactor._reading.text.day_parts import day_parts
from lossfactor._reading.text.headers import (
    COST_FIELDS,
    YEAR,
    Header,
    Texts,
    fields_of,
    header_of,
)
from lossfactor._reading.text.measures import measure_of, rate_of, split_scale
from lossfactor._reading.text.numbers import is_figure, is_whole, is_words, rough_value
from lossfactor._reading.text.vocabulary import field_of

_DATED = re.compile(r"\d{1,4}([-./])\d\d?\1\d{2,4}")
_COUNTER = re.compile("|index|no|step|unnamed0")
_NUMBERED = re.compile(r"\d+( ?[(\[]?[kmg](wh?|var?)[)\]]?)?")


def heading_of(rows: Sequence[Sequence[object]], named: str | None) -> Heading | None:
    """The header that the first of these rows begins. `named` is the kind that a name announces."""
    texts: list[Texts] = []
    for row in rows[:3]:
        if texts and is_dated(row[0]):
            break
        if not _may_head(row, named) and not (texts and _are_years(row)):
            break
        texts.append(tuple(map(text_of, row)))
    if not texts:
        return None
    heading = _heading(tuple(texts), named)
    below = rows[len(texts)] if len(rows) > len(texts) else [""]
    if not heading and len(texts) == 1 and _counts_demands(rows):
        return _heading((("Period", *texts[0][1:]),), named)
    untimed = not heading or (heading.kind == "Periods" and heading.fields.keys() == {"unit"})
    # The first period may have no readings.
    data = rows[1:3] if is_dated(below[0]) else [below]
    is_data = any(is_figure(cell) for row in data for cell in row[1:])
    if untimed and len(texts) == 1 and is_data:
        # A column of dates heads itself.
        labelled = is_words(below[0]) or (texts[0][0] == "" and is_whole(below[0]))
        if is_dated(below[0]) or (named == "Periods" and labelled and not heading):
            return _heading((("Period", *texts[0][1:]),), named)
    return heading


def is_dated(cell: object) -> bool:
    return isinstance(cell, datetime.date) or bool(_DATED.match(text_of(cell)))


def _counts_demands(rows: Sequence[Sequence[object]]) -> bool:
    """A column that only counts the rows, as pandas writes one, beside a demand."""
    counts = [rough_value(row[0]) for row in rows[1:] if any(row)]
    headers = [header_of(text_of(cell)) for cell in rows[0]]
    counted = bool(counts) and counts == [(counts[0] or 0) + at for at in range(len(counts))]
    is_counter = bool(_COUNTER.fullmatch(squeezed(rows[0][0])))
    return counted and is_counter and "demand" in fields_of("Periods", headers)


def _are_years(row: Sequence[object]) -> bool:
    """The lower row of a header such as MLF over 2025 and 2026."""
    years = [YEAR.fullmatch(text_of(cell)) for cell in row if is_figure(cell)]
    return row[0] == "" and bool(years) and all(years)


def _heads_a_day(row: Sequence[object]) -> bool:
    """A column of dates, and then the hours of a day."""
    words = (header_of(text_of(cell)) for cell in row[:6] if is_words(cell))
    is_dated_row = not fields_of("Periods", list(words)).keys().isdisjoint({"date", "period"})
    return is_dated_row and day_parts(list(map(text_of, row))) is not None


def _may_head(row: Sequence[object], named: str | None) -> bool:
    """Words, among which only years or, for metered units, whole numbers may stand."""
    others = [cell for cell in row if cell != "" and not is_words(cell)]
    if not others:
        return any(row)
    first = next((cell for cell in row if is_words(cell)), None)
    if first and not is_dated(first) and _heads_a_day(row):
        return True
    if not all(is_figure(cell) and _NUMBERED.fullmatch(plain(text_of(cell))) for cell in others):
        return False
    if first is None:
        return named == "Periods" and row[0] == "" and "" not in row[1:]
    keys = header_of(text_of(first)).keys
    if named == "Periods" and keys[:1] in (("bus",), ("node",), ("area",)):
        return True
    return any(field_of("Periods", key) for key in keys) or (named == "Stated" and len(row) > 1)


@lru_cache(maxsize=256)
def _heading(rows: tuple[Texts, ...], named: str | None) -> Heading | None:
    best = None
    for depth in range(1, len(rows) + 1):
        headers = stacked(rows[:depth])
        kind = kind_of(headers, named)
        found = Heading(kind, depth, headers, fields_of(kind, headers)) if kind else None
        measures = depth > 1 and is_measures(rows[depth - 1])
        if depth > 1 and not measures and any(map(is_figure, rows[depth - 1][1:])):
            numbered = found and found.kind in ("Stated", "Periods") and not rows[depth - 1][0]
            if not numbered:
                break
        # Units' names under a group's are no fields, but the row is the header's all the same.
        names = found and found.kind == "Periods" and depth > 1 and not rows[depth - 1][0]
        # Nor is a row of words with no name one of the units, if it spoils no field.
        names = names or (found and best and not rows[depth - 1][0] and _is_as_good(found, best))
        if found and (best is None or measures or names or _worth(found) > _worth(best)):
            best = found
        elif best:
            break
    return best


def _is_as_good(deeper: Heading, best: Heading) -> bool:
    return deeper.kind == best.kind == "Units" and deeper.fields == best.fields


def _worth(heading: Heading) -> int:
    years = sum(bool(YEAR.search(header.name)) for header in heading.headers)
    return sum(map(len, heading.fields.values())) + years * (heading.kind == "Stated")


def is_measures(row: Texts) -> bool:
    """A row of units of measure, such as `MW, MW, $/h`."""
    stated = [text for text in row if not says_nothing(text.strip("()[]"))]
    unscaled = [split_scale(plain(text))[0] for text in stated]
    measures = sum(not text.strip(" ()[]") or bool(measure_of(text)) for text in unscaled)
    fillers = {"unit", "units", "text", "name", "id", "no", "date", "time", "yyyymmdd", "ddmmyyyy"}
    others = sum(squeezed(text) in fillers for text in stated)
    return (measures > 0 or (any(row) and not stated)) and measures + others == len(stated)


def stacked(rows: tuple[Texts, ...]) -> tuple[Header, ...]:
    """One header per column. A group's name, merged or not, holds up to the next one."""
    headers = [header_of(text) for text in rows[0]]
    for row in rows[1:]:
        if is_measures(row) and all(
            header.text or not text for header, text in zip(headers[1:], row[1:], strict=True)
        ):
            headers = [_measured(*pair) for pair in zip(headers, row, strict=True)]
            continue
        group = header_of("")
        for column, text in enumerate(row):
            group = headers[column] if headers[column].text else group
            if text and text != headers[column].text:
                headers[column] = _grouped(group, header_of(text), bool(headers[column].text))
            elif headers[column].text:
                group = header_of("")
    return tuple(headers)


def _measured(header: Header, text: str) -> Header:
    below = header_of(text)
    if not below.measure and below.exponent is None:
        return header
    return replace(
        header,
        text=f"{header.text} ({text.strip('()[]')})",
        keys=(*(key + squeezed(below.measure) for key in header.keys[:1]), *header.keys),
        measure=below.measure or header.measure,
        exponent=header.exponent if below.exponent is None else below.exponent,
        emission=header.emission or below.emission,
    )


def _grouped(group: Header, own: Header, directly: bool) -> Header:
    """A header under a group's name. A bare measure `directly` under it only qualifies that."""
    if not group.text:
        return own
    joined = [above + below for above in group.keys for below in own.keys]
    if not own.name:
        joined += group.keys
    if re.search("reactive|mvar", plain(group.text)):
        joined += ["q" + key for key in own.keys]
    # A group's kW is meant for its powers, not for the costs that may follow under no group.
    inherits = not COST_FIELDS.intersection(own.keys) or rate_of(group.measure).of
    bound = re.search(r"^gen(eration)?$|ramp", group.name) or rate_of(own.measure).of == "money"
    alone = () if (bound or directly) and own.measure and not own.name else own.keys
    return Header(
        f"{group.text} {own.text}",
        own.name or group.name,
        (*joined, *alone),
        own.measure or (group.measure if inherits else ""),
        group.exponent if own.exponent is None else own.exponent,
        own.emission or (group.emission and not re.search("cost|fuel", group.name)),
    )
