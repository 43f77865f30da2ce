"""A report's contents in each format asked for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from lossfactor._report.contents import Contents
from lossfactor._report.page_numbers import pdf_or_reason
from lossfactor._report.payloads import as_json

FORMATS = ("html", "pdf", "xlsx", "json")
# Past either, another process pays for its start.
_LARGE_READINGS, _MANY_LETTERS = 100_000, 300_000


@dataclass(frozen=True)
class Rendered:
    """`files` is keyed by format. `no_pdf` says why a PDF that was asked for is missing."""

    files: dict[str, bytes]
    no_pdf: str | None = None


def render(
    reports: Sequence[Contents], formats: Sequence[str], *, has_all_cores: bool = True
) -> Iterator[Rendered]:
    """Printing takes longest, so a long job's PDFs are printed on other cores meanwhile."""
    pages = [report.html() if {"html", "pdf"} & set(formats) else "" for report in reports]
    is_large = "xlsx" in formats and any(report.readings > _LARGE_READINGS for report in reports)
    is_long = is_large or sum(map(len, pages[1:])) > _MANY_LETTERS
    with _printed(pages if "pdf" in formats else [], aside=is_long and has_all_cores) as pdfs:
        for report, page in zip(reports, pages, strict=True):
            files = {"html": page.encode()}
            if "xlsx" in formats:
                from lossfactor._report.xlsx.report import to_xlsx

                files["xlsx"] = to_xlsx(report)
            if "json" in formats:
                files["json"] = as_json(report.payload()).encode()
            pdf = next(pdfs, None)
            if isinstance(pdf, bytes):
                files["pdf"] = pdf
            wanted = {kind: files[kind] for kind in formats if kind in files}
            yield Rendered(wanted, pdf if isinstance(pdf, str) else None)


@contextmanager
def _printed(pages: Sequence[str], *, aside: bool) -> Iterator[Iterator[bytes | str]]:
    if not (aside and pages):
        yield map(pdf_or_reason, pages)
        return
    import joblib

    workers = max(2, min(len(pages), joblib.cpu_count()))
    with joblib.Parallel(workers, return_as="generator", pre_dispatch="all") as parallel:
        pdfs = parallel(joblib.delayed(pdf_or_reason)(page) for page in pages)
        yield pdfs
        next(pdfs, None)
