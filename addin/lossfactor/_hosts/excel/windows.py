"""What the add-in has to know of the Windows that it runs on, apart from the registry."""

import ctypes
import os
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import IO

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
    command = [sys.executable, "-P", "-m", module, *arguments]
    # Files, not pipes, which a process that it leaves behind would hold open.
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        status = subprocess.call(
            command,
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=err,
            env={**os.environ, "PYTHONIOENCODING": "utf-8", **(env or {})},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            timeout=timeout,
        )
        return subprocess.CompletedProcess(command, status, _text_of(out), _text_of(err))


def _text_of(stream: IO[bytes]) -> str:
    stream.seek(0)
    return stream.read().decode(errors="replace").replace("\r\n", "\n")
