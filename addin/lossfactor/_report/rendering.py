"""A report's contents in each format asked for."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from lossfactor._report.contents import Contents
from lossfactor._report.html import Templates
from lossfactor._report.payloads import as_json
from lossfactor._report.pdf import NoPdfError, to_pdf
from lossfactor._report.xlsx.report import to_xlsx

FORMATS = ("html", "pdf", "xlsx", "json")
_LARGE_READINGS = 100_000


@dataclass(frozen=True)
class Rendered:
    """`files` is keyed by format. `no_pdf` says why a PDF that was asked for is missing."""

    files: dict[str, bytes]
    no_pdf: str | None = None


def render(contents: Contents, formats: Sequence[str], templates: Templates) -> Rendered:
    files, no_pdf = {}, None
    with _workbook(contents, aside="xlsx" in formats and "pdf" in formats) as workbook:
        page = templates.report(contents.document) if {"html", "pdf"} & set(formats) else ""
        if "html" in formats:
            files["html"] = page.encode()
        if "pdf" in formats:
            try:
                files["pdf"] = to_pdf(page)
            except NoPdfError as error:
                no_pdf = str(error)
        if "xlsx" in formats:
            files["xlsx"] = workbook()
    if "json" in formats:
        files["json"] = as_json(contents.payload).encode()
    return Rendered(files, no_pdf)


@contextmanager
def _workbook(contents: Contents, *, aside: bool) -> Iterator[Callable[[], bytes]]:
    """What gives the xlsx. A large one is written on another core while the pages are laid out."""
    audit = contents.audit
    is_large = audit and not contents.unit and audit.operation.output_mw.size > _LARGE_READINGS
    if not (aside and is_large):
        yield partial(to_xlsx, contents)
        return
    import joblib

    with joblib.Parallel(2, return_as="generator", max_nbytes=None) as parallel:
        pending = parallel([joblib.delayed(to_xlsx)(contents)])
        yield lambda: b"".join(pending)
