"""The span of time that a text names."""

import numpy as np
import pytest

from lossfactor._model.spans import first_month_of_year, possible_spans, span_named


def span(start, end):
    return np.datetime64(start, "s"), np.datetime64(end, "s")


@pytest.mark.parametrize(
    ("texts", "start", "end"),
    [
        (["2026"], "2026-01-01", "2027-01-01"),
        (["9998"], "9998-01-01", "9999-01-01"),
        (["2026-Q2", "2026q2", "Q2 2026"], "2026-04-01", "2026-07-01"),
        (["2031-02", "Feb 2031", "February 2031", "feb-31", "02/2031"], "2031-02", "2031-03"),
        (["2011-12"], "2011-12-01", "2012-01-01"),
        (["2026-03-31", "31/03/2026", "3/31/2026", "31 Mar 2026"], "2026-03-31", "2026-04-01"),
        (["03.04.2026", "20260403"], "2026-04-03", "2026-04-04"),
        (["04/04/2026", "4 Apr 2026"], "2026-04-04", "2026-04-05"),
        (["2026-03-31T23:30", "31/3/2026 11:30 pm"], "2026-03-31 23:30", "2026-03-31 23:31"),
        (["31/03/2026 00:00", "202603310000", "2026-03-31 00"], "2026-03-31", "2026-03-31 00:01"),
        (["2026-03-31 23:30:15"], "2026-03-31 23:30:15", "2026-03-31 23:30:16"),
        (["2026-03-31 24:00"], "2026-04-01", "2026-04-01"),
        (["FY26", "FY2026", "2025-26", "2025/26", "FY25-26"], "2025-07-01", "2026-07-01"),
        (["FY25 to FY26"], "2024-07-01", "2026-07-01"),
        (["2025 to 2026"], "2025-01-01", "2027-01-01"),
        (["Jan 2026 to Mar 2026", "01/01/2026 – 31/03/2026"], "2026-01-01", "2026-04-01"),
        (["01/02/2026 to 31/03/2026"], "2026-02-01", "2026-04-01"),
    ],
)
def test_each_spelling_names_its_span(texts, start, end):
    assert [possible_spans(text) for text in texts] == [[span(start, end)]] * len(texts)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "peak",
        "26",
        "12:30",
        "2026-02-30",
        "31/31/2026",
        "2026-03 to 2026-01",
        "2026-01-01T00:00Z",
    ],
)
def test_other_text_is_no_date(text):
    assert possible_spans(text) == []


def test_a_day_is_ambiguous_until_its_order_is_given():
    april, march = span("2026-04-03", "2026-04-04"), span("2026-03-04", "2026-03-05")
    assert possible_spans("03/04/2026") == [april, march]
    assert span_named("03/04/2026") is None
    assert span_named("03/04/2026", "day-first") == april
    assert span_named("03/04/2026", "month-first") == march
    assert span_named("31/03/2026", "month-first") is None


def test_a_financial_year_starts_when_its_factors_do():
    assert [first_month_of_year("Unit", hint) for hint in ("TLAF", "tlm", "MLF", "")] == [
        10,
        4,
        7,
        7,
    ]
    assert span_named("FY26", first_month=4) == span("2025-04-01", "2026-04-01")
