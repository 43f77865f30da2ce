"""Putting the add-in into Excel's start-up folder, which Excel trusts and loads by itself."""

import os
import sys
from pathlib import Path

from lossfactor._files import write_whole
from lossfactor._hosts.excel import registry, vba, windows
from lossfactor._hosts.excel.package import build_xlam, read_xlam
from lossfactor._model import LossFactorError, Place

STORE_PYTHON = "This is the Microsoft Store's Python, whose files in %APPDATA% Excel cannot see."
OTHER_PYTHON = "Install Python from python.org, and lossfactor in a virtual environment of that."


def is_found() -> bool:
    return registry.excel_program() is not None or registry.has_store_office()


def usual_place() -> Path:
    if not os.environ.get("APPDATA"):
        raise LossFactorError(
            "Excel's functions need Windows. On macOS and Linux use LibreOffice (--host calc), or "
            "native formulas: lossfactor addin build --host lambda"
        )
    return Path(os.environ["APPDATA"], "Microsoft", "Excel", "XLSTART", vba.FILE_NAME)


def build(target: Path) -> dict[Path, bytes]:
    return {
        target: build_xlam(sys.executable),
        target.with_suffix(".bas"): vba.functions_module().encode("ascii"),
    }


def install(target: Path | None = None) -> str:
    place = target or usual_place()
    if windows.is_store_python() and place.absolute().is_relative_to(os.environ["APPDATA"]):
        raise LossFactorError(f"{STORE_PYTHON} {OTHER_PYTHON}")
    if target and target.exists():
        _require_ours(target)
    write_whole({place: build_xlam(sys.executable)})
    return f"Installed {place}. Start Excel again to use it."


def remove(target: Path | None = None) -> str:
    place = target or usual_place()
    if not place.exists():
        return f"There is no {place}, so there is nothing to remove."
    if target:
        _require_ours(target)
    try:
        place.unlink()
    except OSError as error:
        raise LossFactorError(
            f"This file cannot be removed ({error.strerror}). Close Excel and try again.",
            Place(str(place)),
        ) from error
    return f"Removed {place}."


def _require_ours(path: Path) -> None:
    if read_xlam(path) is None:
        raise LossFactorError("This is not lossfactor's add-in, so it stays.", Place(str(path)))
