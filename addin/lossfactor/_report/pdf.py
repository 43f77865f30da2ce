"""HTML to PDF: with WeasyPrint where it loads, else with a browser that is installed."""

import contextlib
import gc
import io
from collections.abc import Iterator
from functools import cache

from lossfactor._report.browser import find_browsers, printed_by

REMEDY = (
    "Install Microsoft Edge, Google Chrome or Chromium, or the Pango library that WeasyPrint needs "
    "(Debian: libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0; macOS: brew install pango)."
)


class NoPdfError(Exception):
    """No engine here can print. The message says what to install."""


def find_engine() -> str | None:
    """`WeasyPrint`, or the path of a browser, or None."""
    return "WeasyPrint" if _weasyprint_loads() else next(iter(find_browsers()), None)


def to_pdf(html: str) -> bytes:
    if _weasyprint_loads():
        import weasyprint

        # A page may hold its own pictures, and may reach for nothing else.
        fetcher = weasyprint.URLFetcher(allowed_protocols={"data"})
        with _collecting_seldom():
            return bytes(weasyprint.HTML(string=html, url_fetcher=fetcher).write_pdf())
    browsers = find_browsers()
    for browser in browsers:
        if printed := printed_by(browser, html):
            return printed
    tried = f"{browsers[0]} did not print it" if browsers else "no browser was found to print it"
    raise NoPdfError(f"No PDF was written: WeasyPrint cannot load here, and {tried}. {REMEDY}")


@contextlib.contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Layout makes millions of lasting objects, and rescanning them takes a fifth of its time."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@cache
def _weasyprint_loads() -> bool:
    try:
        # Without Pango it prints advice before it raises, and standard output is for results.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import weasyprint  # noqa: F401
    except (ImportError, OSError, AttributeError):
        return False
    return True
