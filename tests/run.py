"""Set up and run every check: python tests/run.py [arguments for pytest]

It makes a virtual environment of its own. The tests drive LibreOffice and Chromium, so on Debian
it installs those that are missing, through sudo unless it runs as root.
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".test-env"
DEBIAN_PACKAGES = [
    "chromium",
    "fonts-dejavu-core",
    "fonts-liberation",
    "git",
    "libharfbuzz-subset0",
    "libpango-1.0-0",
    "libpangoft2-1.0-0",
    "libreoffice-calc",
    "python3-uno",
]


def run(*command, **variables):
    print("$", *command, flush=True)
    if status := subprocess.call(command, cwd=ROOT, env=os.environ | variables):
        sys.exit(status)


def is_installed(package):
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status}", package]
    return subprocess.run(query, capture_output=True, text=True).stdout == "installed"


def python_in(environment):
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install_programs(packages, needs):
    if not shutil.which("apt-get"):
        print(f"The tests need {needs}.")
    elif missing := [package for package in packages if not is_installed(package)]:
        apt = [
            *(["sudo"] if os.geteuid() else []),
            "env",
            "DEBIAN_FRONTEND=noninteractive",
            "apt-get",
            "-qq",
        ]
        run(*apt, "update")
        run(*apt, "install", "--yes", "--no-install-recommends", *missing)


def main():
    install_programs(DEBIAN_PACKAGES, "LibreOffice, git, and Edge, Chrome or Chromium")
    programs = python_in(ENVIRONMENT).parent
    if not programs.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    run(programs / "python", "-m", "pip", "install", "--quiet", "--editable", ".[test]")
    run(programs / "ruff", "check")
    run(programs / "ruff", "format", "--check")
    run(programs / "mypy")
    run(programs / "lint-imports", "--no-cache")
    # One thread for each worker, or the workers' matrix libraries fight over the cores.
    workers = ["--numprocesses=auto", "--dist=loadgroup"]
    run(
        programs / "pytest",
        "--quiet",
        *workers,
        *sys.argv[1:],
        OMP_NUM_THREADS="1",
        OPENBLAS_NUM_THREADS="1",
    )


if __name__ == "__main__":
    main()
