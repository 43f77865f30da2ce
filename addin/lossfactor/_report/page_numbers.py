"""Page numbers for the contents of a PDF that a browser prints, since it cannot look them up."""

import io

from lossfactor._report.pdf import NoPdfError, to_pdf

_BY_A_BROWSER = b"/Producer (Skia/PDF"


def pdf_or_reason(html: str) -> bytes | str:
    """The PDF, or why nothing here can print it."""
    try:
        return _with_page_numbers(html)
    except NoPdfError as error:
        return str(error)


def _with_page_numbers(html: str) -> bytes:
    """A browser prints it twice: the first shows where each section falls."""
    printed = to_pdf(html)
    if _BY_A_BROWSER not in printed or 'class="contents"' not in html:
        return printed
    import pypdf

    reader = pypdf.PdfReader(io.BytesIO(printed))
    pages = {
        name.lstrip("/"): reader.get_destination_page_number(place)
        for name, place in reader.named_destinations.items()
    }
    rules = "".join(
        f'.contents a[href="#{name}"]::after {{ content: "{page + 1}" }}'
        for name, page in pages.items()
        if page is not None and name.replace("-", "_").isidentifier()
    )
    return to_pdf(html.replace("</head>", f"<style>{rules}</style></head>", 1))
