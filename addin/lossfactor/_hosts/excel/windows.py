"""What the add-in has to know of the Windows that it runs on, apart from the registry."""

import ctypes
import os
import subprocess
import sys
import uuid
from collections.abc import Mapping
from pathlib import Path

_DOCUMENTS = uuid.UUID("FDD39AD0-238F-46AF-ADB4-6C85480369C7")


def documents_folder() -> Path:
    """The Known Folder, since OneDrive and group policies move it out of the home folder."""
    if sys.platform == "win32":
        found = ctypes.c_wchar_p()
        ask = ctypes.windll.shell32.SHGetKnownFolderPath
        failed = ask(_DOCUMENTS.bytes_le, 0, None, ctypes.byref(found))
        folder = found.value
        ctypes.windll.ole32.CoTaskMemFree(found)
        if folder and not failed:
            return Path(folder)
    return Path.home() / "Documents"


def is_store_python() -> bool:
    """Windows keeps the new files of this Python under %APPDATA% where no other program looks."""
    return "\\windowsapps\\pythonsoftwarefoundation." in sys.base_prefix.lower()


def run_module(
    module: str, *arguments: str, env: Mapping[str, str] | None = None, timeout: float | None = None
) -> subprocess.CompletedProcess[str]:
    """In another Python, with no window and no code from the current folder."""
    return subprocess.run(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env={**os.environ, "PYTHONIOENCODING": "utf-8", **(env or {})},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        timeout=timeout,
        check=False,
    )
