"""Install the wheel into a Windows Python and test it: python tests/windows/run.py [for pytest]

On Windows that is the Python which runs this. Elsewhere it is CPython for Windows under wine.
Arguments go to pytest in place of `installed.py`, so they can name ordinary tests. What is
downloaded and set up is kept for the next run, in the folder that is printed first.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path[0] = str(ROOT)

from tests.run import install_programs, python_in  # noqa: E402
from tests.windows import wine  # noqa: E402

CACHE = Path(os.environ.get("LOCALAPPDATA") or Path.home() / ".cache", "lossfactor-windows")
# A name that the add-in's command line has to survive.
ENVIRONMENT = CACHE / "Zoë's R&D (env)"
PYTHON = ENVIRONMENT / "Scripts" / "python.exe"
PIP_OPTIONS = ["--quiet", "--disable-pip-version-check"]
PIP = [python_in(CACHE / "tools"), "-m", "pip", *PIP_OPTIONS]
SOURCES = ["addin", "templates", "workbooks", "pyproject.toml", "README.md"]
# Of the `test` extra, those that check the source and take no part in any test.
LINTERS = ("import-linter", "mypy", "ruff", "types-")
# One thread, as in the ordinary tests.
VARIABLES = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def run(*command, env=os.environ):
    """Through a pipe, as Python under wine cannot start on a stream that is a file."""
    print("$", *command, flush=True)
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    process = subprocess.Popen(command, cwd=ROOT, env={**env, **VARIABLES}, bufsize=0, **streams)
    process.stdin.close()
    # wine's own services inherit the pipe and outlive the command, so its end is not waited for.
    relay = threading.Thread(target=relay_output, args=[process.stdout], daemon=True)
    relay.start()
    status = process.wait()
    relay.join(1)
    if status:
        sys.exit(status)


def relay_output(pipe):
    while output := pipe.read(4096):
        sys.stdout.buffer.write(output)
        sys.stdout.flush()


def build_wheel(folder):
    """From a copy, so that no earlier build's files get into it."""
    (copy := folder / "source").mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, copy / name)
    run(*PIP, "wheel", "--no-deps", "--wheel-dir", folder, copy)
    (wheel,) = folder.glob("*.whl")
    return wheel


def test_packages():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = project["optional-dependencies"]["test"]
    return [name for name in wanted if not name.startswith(LINTERS)]


def on_windows(wheel, packages, pytest):
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    install = [PYTHON, "-m", "pip", *PIP_OPTIONS, "install"]
    run(*install, "--force-reinstall", "--no-deps", wheel)
    run(*install, wheel, *packages)
    run(PYTHON, *pytest)


def under_wine(wheel, packages, pytest):
    install_programs(wine.DEBIAN_PACKAGES, "wine, and binutils' ld for i386pep")
    windows = wine.Wine(CACHE, PIP)
    wheels = CACHE / "wheels"
    run(*PIP, "download", *wine.PLATFORM, "-d", wheels, wheel, *wine.WINDOWS_ONLY, *packages)
    (wheels / wheel.name).unlink()

    def python(program, *arguments):
        given = (wine.windows_path(each) if isinstance(each, Path) else each for each in arguments)
        run("wine", program, *given, env=windows.env)

    try:
        windows.set_up()
        if not PYTHON.exists():
            python(windows.python, "-m", "venv", ENVIRONMENT)
        install = ["-m", "pip", *PIP_OPTIONS, "install", "--no-index", "--find-links", wheels]
        python(PYTHON, *install, "--force-reinstall", "--no-deps", wheel)
        python(PYTHON, *install, wheel)
        # Without their needs: oletools names one for Windows' console that has no wheel.
        names = {path.name.partition("-")[0] for path in wheels.iterdir()}
        python(PYTHON, *install, "--no-deps", "--no-compile", *sorted(names))
        python(PYTHON, *pytest)
    finally:
        windows.stop()


def main():
    print(CACHE)
    if not PIP[0].exists():
        venv.create(CACHE / "tools", with_pip=True)
    tests = sys.argv[1:] or ["tests/windows/installed.py"]
    packages = test_packages() if sys.argv[1:] else ["pytest", "hypothesis"]
    pytest = ["-m", "pytest", "--quiet", "-p", "no:cacheprovider", *tests]
    with tempfile.TemporaryDirectory() as folder:
        test = on_windows if sys.platform == "win32" else under_wine
        test(build_wheel(Path(folder)), packages, pytest)


if __name__ == "__main__":
    main()
