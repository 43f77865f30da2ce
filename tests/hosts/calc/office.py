"""A LibreOffice set-up of the tests' own, which touches no other."""

import os
import shutil
import site
import subprocess
import venv
from contextlib import contextmanager
from pathlib import Path

from tests.hosts.pipes import PATIENCE_SECONDS, helper


def throwaway_python(folder):
    """A virtual environment with this one's packages, since installing writes a file into it."""
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/python*/site-packages")
    lines = [f"import site; site.addsitedir({path!a})\n" for path in site.getsitepackages()]
    (packages / "tests.pth").write_text("".join(lines))
    return folder / "bin" / "python"


class Office:
    def __init__(self, folder):
        self.folder = folder
        self.soffice = shutil.which("soffice")
        assert self.soffice, "These tests need LibreOffice: libreoffice-calc and python3-uno."
        self.python = throwaway_python(folder / "env")
        self.env = os.environ | {
            "UserInstallation": (folder / "profile").as_uri(),
            # Where root's extensions go.
            "UNO_SHARED_PACKAGES_CACHE": (folder / "shared").as_uri(),
        }
        self.activate(self.python)

    def activate(self, python):
        folders = [python.parent, os.defpath, Path(self.soffice).parent]
        self.env["PATH"] = os.pathsep.join(map(str, folders))

    def lossfactor(self, *arguments):
        return subprocess.run(
            [self.python, "-m", "lossfactor", *arguments],
            env=self.env,
            capture_output=True,
            text=True,
            timeout=PATIENCE_SECONDS,
            check=True,
        ).stdout

    @contextmanager
    def calc(self):
        bundled = Path(self.soffice).resolve().with_name("python")
        python = bundled if bundled.exists() else "/usr/bin/python3"
        command = [python, Path(__file__).with_name("driver.py"), self.soffice]
        with helper(command, self.folder / "calc.log", self.env) as ask:
            yield ask


def workers(session):
    """The worker processes that one Calc has started."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            ours = os.getsid(int(process.name)) == session
            if ours and b"calc.worker" in (process / "cmdline").read_bytes():
                found.append(int(process.name))
        except OSError:  # it has just ended
            continue
    return found
