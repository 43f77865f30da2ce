"""Printing a page with Edge, Chrome or Chromium, offline and in a profile of our own."""

import contextlib
import json
import os
import secrets
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

_ON_PATH = ("msedge", "microsoft-edge", "chrome", "google-chrome", "chromium", "chromium-browser")
_ON_WINDOWS = ("Microsoft/Edge/Application/msedge.exe", "Google/Chrome/Application/chrome.exe")
_ON_MAC = ("Microsoft Edge", "Google Chrome", "Chromium")

_BROWSER_SECONDS = 300
_RELAUNCH_SECONDS = 20
_POLL_SECONDS = 0.05
# In the environment, so that a run's worker processes find it too.
_RUN_FOLDER = "LOSSFACTOR_BROWSER_FOLDER"
# In a new profile Chromium logs on to Windows with a blank password, to see if the user has none.
# Each try counts towards locking the account. This says that the test has been made.
_LOCAL_STATE = {
    "password_manager": {"os_password_blank": False, "os_password_last_changed": str(2**63 - 1)}
}
_SWITCHES = (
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
    # Else the browser may start itself anew, and return before it has printed.
    "--edge-skip-compat-layer-relaunch",
    "--do-not-de-elevate",
)


def find_browsers() -> list[str]:
    roots = [os.environ.get(name) for name in ("PROGRAMFILES(X86)", "PROGRAMFILES", "LOCALAPPDATA")]
    installed = [Path(root, place) for place in _ON_WINDOWS for root in roots if root]
    installed += [Path(f"/Applications/{name}.app/Contents/MacOS/{name}") for name in _ON_MAC]
    # On Windows `which` looks in the current folder first, and names what it finds there briefly.
    on_path = [path for path in map(shutil.which, _ON_PATH) if path and Path(path).is_absolute()]
    return list(dict.fromkeys([*(str(path) for path in installed if path.is_file()), *on_path]))


@contextlib.contextmanager
def one_profile() -> Iterator[Path]:
    """Within this, all pages share a profile. Its folder is made only if a browser is needed."""
    if shared := os.environ.get(_RUN_FOLDER):
        yield Path(shared)
        return
    try:
        temporary = tempfile.gettempdir()
    except OSError:  # none can be written, which must not stop a command that prints no page
        temporary = os.curdir
    folder = Path(temporary, f"lossfactor-browser-{secrets.token_hex(8)}").absolute()
    os.environ[_RUN_FOLDER] = str(folder)
    try:
        yield folder
    finally:
        os.environ.pop(_RUN_FOLDER, None)
        shutil.rmtree(folder, ignore_errors=True)


def printed_by(browser: str, html: str) -> bytes | None:
    """The page as a PDF, or None if the browser gives no whole one."""
    with (
        contextlib.suppress(OSError, subprocess.TimeoutExpired),
        one_profile() as folder,
        _turn_in(folder),
        tempfile.TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as pages,
    ):
        page, printed = Path(pages, "report.html"), Path(pages, "report.pdf")
        page.write_text(html, encoding="utf-8")
        command = [
            browser,
            *_SWITCHES,
            f"--user-data-dir={_profile(folder / Path(browser).stem)}",
            f"--print-to-pdf={printed}",
            # Chromium refuses to start its sandbox as root, as in a container.
            *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
            page.as_uri(),
        ]
        silent = subprocess.DEVNULL
        failed = subprocess.call(
            command, stdin=silent, stdout=silent, stderr=silent, timeout=_BROWSER_SECONDS
        )
        return _whole_pdf(printed, patience_seconds=0 if failed else _RELAUNCH_SECONDS)
    return None


@contextlib.contextmanager
def _turn_in(folder: Path) -> Iterator[None]:
    """A profile serves one browser at a time, so a run's processes take turns."""
    folder.mkdir(mode=0o700, exist_ok=True)
    busy = folder / "busy"
    while True:
        try:
            busy.mkdir()
            break
        except (FileExistsError, PermissionError):  # the latter while Windows is removing it
            time.sleep(_POLL_SECONDS)
    try:
        yield
    finally:
        busy.rmdir()


def _profile(folder: Path) -> Path:
    if not folder.exists():
        folder.mkdir()
        (folder / "Local State").write_text(json.dumps(_LOCAL_STATE), encoding="utf-8")
    return folder


def _whole_pdf(path: Path, patience_seconds: float) -> bytes | None:
    deadline = time.monotonic() + patience_seconds
    while True:
        with contextlib.suppress(OSError):
            if (content := path.read_bytes()).rstrip().endswith(b"%%EOF"):
                return content
        if time.monotonic() >= deadline:
            return None
        time.sleep(_POLL_SECONDS)
