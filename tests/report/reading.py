"""A report as its reader sees it."""

import base64
import html
import re
from xml.etree import ElementTree

import openpyxl
import pypdf


def pages_of(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def sections_of(path):
    """Each section's text, by its anchor."""
    found = re.findall(
        r'<section id="(.*?)".*?>(.*?)</section>', path.read_text("utf-8"), re.DOTALL
    )
    return {
        anchor: " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())
        for anchor, body in found
    }


def charts_of(path):
    found = re.findall(r'src="data:image/svg\+xml;base64,(.*?)"', path.read_text("utf-8"))
    return [base64.b64decode(chart) for chart in found]


def labels_in(svg):
    """Each text with its x."""
    texts = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return [(text.text, float(text.get("x"))) for text in texts]


def sheet_of(path, name):
    """A table's rows by their first cell, each by its headings."""
    headings, *rows = openpyxl.load_workbook(path)[name].iter_rows(min_row=3, values_only=True)
    return {row[0]: dict(zip(headings, row, strict=True)) for row in rows}
