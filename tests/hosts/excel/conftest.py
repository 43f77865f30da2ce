import sys
import warnings
from pathlib import Path

import pytest

from lossfactor._hosts.excel.package import build_xlam
from tests.hosts.excel.simulation import INTERPRETER
from tests.hosts.pipes import helper


@pytest.fixture(scope="session")
def call_udf(tmp_path_factory):
    command = [sys.executable, "-P", Path(__file__).with_name("xlwings_server.py")]
    with helper(command, tmp_path_factory.mktemp("xlwings") / "log") as ask:
        yield ask


@pytest.fixture(scope="session")
def xlam(tmp_path_factory):
    path = tmp_path_factory.mktemp("xlam") / "lossfactor.xlam"
    path.write_bytes(build_xlam(INTERPRETER))
    return path


@pytest.fixture(scope="session")
def modules(xlam):
    """The built file's VBA, as a parser other than its writer reads it."""
    with warnings.catch_warnings(action="ignore"):  # of its own use of pyparsing
        from oletools.olevba import VBA_Parser

    parser = VBA_Parser(str(xlam))
    found = {Path(name).stem: code for _, _, name, code in parser.extract_macros()}
    parser.close()
    return found
