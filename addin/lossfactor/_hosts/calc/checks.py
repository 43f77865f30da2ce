"""What `doctor` looks at for Calc."""

import sys
from collections.abc import Iterator
from pathlib import Path

from lossfactor._hosts.calc import installation
from lossfactor._hosts.calc.environment import foreign_environment
from lossfactor._hosts.calc.extension.client import Worker
from lossfactor._hosts.calc.package import build_mark
from lossfactor._hosts.diagnosis import REINSTALL, Check
from lossfactor._model import LossFactorError


def checks() -> Iterator[Check]:
    unopkg = installation.find_unopkg()
    if unopkg is None:
        yield Check("LibreOffice", "note", "Not found.")
        return
    extension = _extension()
    yield extension
    if extension.status == "ok" and (environment := foreign_environment()):
        yield Check(
            "LibreOffice",
            "note",
            f"If started from here it may adopt {environment}, and then run no Python extension.",
            "Start it from the desktop, or deactivate that environment first.",
        )
    yield _worker()
    if _lacks_python(unopkg):
        yield Check(
            "LibreOffice",
            "problem",
            "Its support for Python extensions is not installed.",
            "Install python3-uno (Debian, Ubuntu) or libreoffice-pyuno (Fedora).",
        )


def _extension() -> Check:
    subject = "Calc extension"
    try:
        listing = installation.listing()
    except LossFactorError as error:
        return Check(subject, "problem", str(error))
    if listing is None:
        return Check(subject, "note", "Not installed.", REINSTALL)
    if build_mark(sys.executable) not in listing:
        detail = "It is for another Python, or another version of lossfactor."
        return Check(subject, "problem", detail, REINSTALL)
    return Check(subject, "ok", "Installed, for this Python.")


def _worker() -> Check:
    """Started as the extension starts it."""
    worker = Worker(sys.executable)
    reply = worker.call("TRANSMISSION_LOSS", [100.0, 0.001])
    worker.stop()
    if "cause" in reply:
        remedy = "Install lossfactor with pip, in a virtual environment."
        return Check("Calc worker", "problem", reply["cause"].partition(" Run: ")[0], remedy)
    return Check("Calc worker", "ok", "It starts and computes.")


def _lacks_python(unopkg: Path) -> bool:
    """Only Linux distributions package that support separately."""
    folders = [unopkg.resolve().parent, Path("/usr/lib/libreoffice/program")]
    programs = [folder for folder in folders if (folder / "soffice.bin").exists()]
    return sys.platform == "linux" and bool(programs) and not any(programs[0].glob("pythonloader*"))
