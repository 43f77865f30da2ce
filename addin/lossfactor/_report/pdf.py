"""HTML to PDF: with WeasyPrint where it loads, else with a browser that is installed."""

import contextlib
import io
import os
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

_BROWSER_SECONDS = 300
_ON_PATH = ("msedge", "microsoft-edge", "chrome", "google-chrome", "chromium", "chromium-browser")
_ON_WINDOWS = ("Microsoft/Edge/Application/msedge.exe", "Google/Chrome/Application/chrome.exe")
_ON_MAC = ("Microsoft Edge", "Google Chrome", "Chromium")
REMEDY = (
    "Install Microsoft Edge, Google Chrome or Chromium, or the Pango library that WeasyPrint needs "
    "(Debian: libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0; macOS: brew install pango)."
)


class NoPdfError(Exception):
    """No engine here can print. The message says what to install."""


def find_engine() -> str | None:
    """`WeasyPrint`, or the path of a browser, or None."""
    return "WeasyPrint" if _weasyprint_loads() else next(iter(_browsers()), None)


def to_pdf(html: str) -> bytes:
    if _weasyprint_loads():
        import weasyprint

        # A page may hold its own pictures, and may reach for nothing else.
        fetcher = weasyprint.URLFetcher(allowed_protocols={"data"})
        return bytes(weasyprint.HTML(string=html, url_fetcher=fetcher).write_pdf())
    browsers = _browsers()
    for browser in browsers:
        if printed := _printed_by(browser, html):
            return printed
    tried = f"{browsers[0]} did not print it" if browsers else "no browser was found to print it"
    raise NoPdfError(f"No PDF was written: WeasyPrint cannot load here, and {tried}. {REMEDY}")


@cache
def _weasyprint_loads() -> bool:
    try:
        # Without Pango it prints advice before it raises, and standard output is for results.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import weasyprint  # noqa: F401
    except (ImportError, OSError, AttributeError):
        return False
    return True


def _browsers() -> list[str]:
    roots = [os.environ.get(name) for name in ("PROGRAMFILES(X86)", "PROGRAMFILES", "LOCALAPPDATA")]
    installed = [Path(root, place) for place in _ON_WINDOWS for root in roots if root]
    installed += [Path(f"/Applications/{name}.app/Contents/MacOS/{name}") for name in _ON_MAC]
    found = [*(str(path) for path in installed if path.is_file()), *map(shutil.which, _ON_PATH)]
    return list(dict.fromkeys(filter(None, found)))


def _printed_by(browser: str, html: str) -> bytes | None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        page, printed = Path(folder, "report.html"), Path(folder, "report.pdf")
        page.write_text(html, encoding="utf-8")
        command = [
            browser,
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            "--no-pdf-header-footer",
            "--generate-pdf-document-outline",
            f"--user-data-dir={Path(folder, 'profile')}",
            f"--print-to-pdf={printed}",
            # Chromium refuses to start its sandbox as root, as in a container.
            *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
            page.as_uri(),
        ]
        silent = subprocess.DEVNULL
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            subprocess.run(
                command,
                stdin=silent,
                stdout=silent,
                stderr=silent,
                timeout=_BROWSER_SECONDS,
                check=False,
            )
        content = printed.read_bytes() if printed.is_file() else b""
        return content if content.rstrip().endswith(b"%%EOF") else None
