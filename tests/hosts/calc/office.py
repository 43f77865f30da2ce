"""A LibreOffice set-up of the tests' own, which touches no other."""

import os
import site
import subprocess
import venv
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.hosts.pipes import PATIENCE_SECONDS, helper
from tests.programs import soffice
from tests.run import python_in

# Each worker leaves a file that is named after its process.
_SIGN_IN = (
    "import os, sys; 'lossfactor._hosts.calc.worker' in getattr(sys, 'orig_argv', ()) "
    "and open(os.path.join(sys.prefix, f'worker-{os.getpid()}'), 'w').close()\n"
)


def bare_python(folder):
    venv.create(folder, symlinks=os.name != "nt")
    return python_in(folder)


def throwaway_python(folder):
    """A virtual environment with this one's packages, since installing writes a file into it."""
    python = bare_python(folder)
    (packages,) = [*folder.glob("lib/python*/site-packages"), *folder.glob("Lib/site-packages")]
    lines = [f"import site; site.addsitedir({path!a})\n" for path in site.getsitepackages()]
    (packages / "tests.pth").write_text("".join([*lines, _SIGN_IN]))
    return python


def workers(python):
    """The worker processes that are running in a throwaway environment."""
    started = (int(path.name.partition("-")[2]) for path in python.parents[1].glob("worker-*"))
    return list(filter(_is_running, started))


def _is_running(pid):
    with suppress(OSError):
        if os.name != "nt":
            return b"calc.worker" in Path(f"/proc/{pid}/cmdline").read_bytes()
        import _winapi

        process = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, pid)
        is_running = _winapi.WaitForSingleObject(process, 0) == _winapi.WAIT_TIMEOUT
        _winapi.CloseHandle(process)
        return is_running
    return False


class Office:
    def __init__(self, folder):
        self.folder = folder
        self.soffice = soffice()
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
        bundled = (
            Path(self.soffice).resolve().with_name("python.exe" if os.name == "nt" else "python")
        )
        python = bundled if bundled.exists() else "/usr/bin/python3"
        command = [python, Path(__file__).with_name("driver.py"), self.soffice]
        with helper(command, self.folder / "calc.log", self.env) as ask:
            yield ask
