"""Finding LibreOffice, and adding the extension to it with its own unopkg."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from lossfactor._files import write_whole
from lossfactor._hosts.calc.environment import add_way_to_uno, remove_way_to_uno
from lossfactor._hosts.calc.package import IDENTIFIER, build_oxt
from lossfactor._model import LossFactorError

_PATIENCE_SECONDS = 180


def find_unopkg() -> Path | None:
    folders = [os.environ.get("PATH", "")]
    if soffice := shutil.which("soffice") or shutil.which("libreoffice"):
        folders.append(str(Path(soffice).resolve().parent))
    folders.append("/Applications/LibreOffice.app/Contents/MacOS")
    folders += [
        str(Path(os.environ[root], "LibreOffice", "program"))
        for root in ("ProgramFiles", "ProgramFiles(x86)")
        if root in os.environ
    ]
    found = shutil.which("unopkg", path=os.pathsep.join(folders))
    return Path(found) if found else None


def is_found() -> bool:
    return find_unopkg() is not None


def listing() -> str | None:
    """What LibreOffice tells about the installed extension, or None if there is none."""
    entries = _unopkg("list").split("Identifier: ")
    return next((entry for entry in entries if entry.split()[:1] == [IDENTIFIER]), None)


def build(target: Path) -> dict[Path, bytes]:
    return {target: build_oxt(sys.executable)}


def install(target: Path | None = None) -> str:
    """LibreOffice keeps its own copy, so the file is only kept if `target` is given."""
    with tempfile.TemporaryDirectory() as folder:
        extension = (target or Path(folder, "lossfactor.oxt")).absolute()
        write_whole(build(extension))
        _unopkg("add", "--force", extension.as_uri())
    add_way_to_uno()
    users = "every user" if _is_root() else "this user"
    return f"Installed in LibreOffice for {users}. Start Calc again to use it."


def remove(target: Path | None = None) -> str:
    if target:
        raise LossFactorError("LibreOffice knows where its extensions are. Leave -o out.")
    remove_way_to_uno()
    if listing() is None:
        return "Not installed in LibreOffice, so there is nothing to remove."
    _unopkg("remove", IDENTIFIER)
    return "Removed from LibreOffice."


def _is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def _unopkg(command: str, *arguments: str) -> str:
    program = find_unopkg()
    if program is None:
        raise LossFactorError(
            "LibreOffice was not found. Install it, or put the folder that holds unopkg on PATH."
        )
    # unopkg refuses to install for root alone.
    options = ["--shared"] if _is_root() else []
    # A file, not a pipe, which a process that LibreOffice leaves behind would hold open.
    with tempfile.TemporaryFile() as log:
        try:
            status = subprocess.call(
                [program, command, *options, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                timeout=_PATIENCE_SECONDS,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            status, output = 1, str(error)
        else:
            log.seek(0)
            # Some Windows builds write UTF-16.
            output = log.read().replace(b"\0", b"").decode(errors="replace")
    if status:
        raise LossFactorError(
            f"LibreOffice's unopkg failed: {' '.join(output.split())} "
            "Close every LibreOffice window and try again."
        )
    return output
