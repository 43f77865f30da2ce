"""The package as users get it: from a wheel and from a git URL, run outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = {
    "addin/lossfactor": "lossfactor",
    "templates": "lossfactor/templates",
    "workbooks": "lossfactor/workbooks",
}
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def sources(root):
    for folder, package in FOLDERS.items():
        for path in (root / folder).rglob("*"):
            if path.is_file() and "__pycache__" not in path.parts:
                yield f"{package}/{path.relative_to(root / folder).as_posix()}"


@pytest.fixture
def repository(tmp_path):
    copy = tmp_path / "repository"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, copy)
    git = ["git", "-C", copy, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "Copy"]):
        subprocess.run([*git, *step], check=True)
    return copy


def test_the_wheel_holds_every_file(repository, tmp_path):
    subprocess.run([*PIP, "wheel", *OFFLINE, "-w", tmp_path, repository], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    assert set(sources(repository)) <= set(zipfile.ZipFile(wheel).namelist())


def test_nothing_installed_imports_what_only_the_tests_have():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    users = [*project["dependencies"], *extras["formats"], "pandas"]
    for_tests = {re.match(r"[\w-]+", name)[0] for name in extras["test"] if name not in users}
    imported = {
        module
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*.py")
        for module in re.findall(r"(?m)^ *(?:from|import) (\w+)", path.read_text("utf-8"))
    }
    assert ("numpy" in imported, "pypower" in for_tests) == (True, True)
    assert imported & for_tests == set()


def test_demo_works_when_installed_from_a_git_url(repository, tmp_path):
    target = tmp_path / "site"
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--target", target, f"git+{repository.as_uri()}"], check=True
    )
    script = "import lossfactor._cli as cli; print(cli.__file__); cli.main(['demo'])"
    environment = os.environ | {"PYTHONPATH": str(target)}
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True
    )
    assert printed.startswith(str(target))
    demo = tmp_path / "lossfactor-demo"
    assert len(list(demo.glob("*/report.pdf"))) == 8
    assert "15,449.90" in (demo / "six-unit/report.html").read_text("utf-8")
    assert all((demo / name).is_file() for name in ("tour.xlsx", "lossfactor-lambda.xlsx"))
    assert (demo / "april/grid.m").is_file()
    assert "Saltpan Solar" in (demo / "invoice/report.html").read_text("utf-8")
