"""A report's contents in each format asked for."""

from collections.abc import Sequence
from dataclasses import dataclass

from lossfactor._report.contents import Contents
from lossfactor._report.html import Templates
from lossfactor._report.payloads import as_json
from lossfactor._report.pdf import NoPdfError, to_pdf
from lossfactor._report.xlsx.report import to_xlsx

FORMATS = ("html", "pdf", "xlsx", "json")


@dataclass(frozen=True)
class Rendered:
    """`files` is keyed by format. `no_pdf` says why a PDF that was asked for is missing."""

    files: dict[str, bytes]
    no_pdf: str | None = None


def render(contents: Contents, formats: Sequence[str], templates: Templates) -> Rendered:
    files, no_pdf = {}, None
    page = templates.report(contents.document) if {"html", "pdf"} & set(formats) else ""
    if "html" in formats:
        files["html"] = page.encode()
    if "pdf" in formats:
        try:
            files["pdf"] = to_pdf(page)
        except NoPdfError as error:
            no_pdf = str(error)
    if "xlsx" in formats:
        files["xlsx"] = to_xlsx(contents)
    if "json" in formats:
        files["json"] = as_json(contents.payload).encode()
    return Rendered(files, no_pdf)
