"""Keeping LibreOffice's Python working while lossfactor's environment is activated.

A Linux distribution's LibreOffice adopts the environment of the first python3 on PATH. In a
virtual one it cannot import its `uno` module, and crashes as any Python extension loads. A .pth
file in our environment shows it the way, and does nothing in any other program.
"""

import contextlib
import shutil
import subprocess
import sys
from pathlib import Path

from lossfactor._files import write_whole
from lossfactor._model import LossFactorError

_SYSTEM_PYTHON = "/usr/bin/python3"
_NAME = "lossfactor_calc.pth"
_WHERE_IS_UNO = "import sys, uno; print('python%d.%d' % sys.version_info[:2], uno.__file__)"


def add_way_to_uno() -> None:
    if sys.platform != "linux" or sys.prefix == "/usr":
        return
    # Each failure means that LibreOffice has its own Python, or that the environment is read-only.
    with contextlib.suppress(OSError, subprocess.SubprocessError, LossFactorError):
        answer = subprocess.check_output(
            [_SYSTEM_PYTHON, "-I", "-c", _WHERE_IS_UNO], stderr=subprocess.DEVNULL, timeout=60
        )
        version, _, module = answer.decode().strip().partition(" ")
        line = (
            "import os, sys; os.path.realpath('/proc/self/exe').endswith('/soffice.bin') "
            f"and sys.path.append({str(Path(module).parent)!a})\n"
        )
        write_whole({Path(sys.prefix, "lib", version, "site-packages", _NAME): line.encode()})


def foreign_environment() -> Path | None:
    """The virtual environment first on PATH, if LibreOffice's Python could not load in it."""
    python = shutil.which("python3") if sys.platform == "linux" else None
    prefix = Path(python or "/").parent.parent
    lost = (prefix / "pyvenv.cfg").exists() and not _ways_to_uno(prefix)
    return prefix if lost else None


def _ways_to_uno(prefix: Path) -> list[Path]:
    return list(prefix.glob(f"lib/python*/site-packages/{_NAME}"))


def remove_way_to_uno() -> None:
    for path in _ways_to_uno(Path(sys.prefix)):
        with contextlib.suppress(OSError):
            path.unlink()
