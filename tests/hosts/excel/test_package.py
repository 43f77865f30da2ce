"""The built file, read back with parsers other than its writer."""

import importlib.metadata
import re
import zipfile
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyopenvba.interpreter import Interpreter

from lossfactor._hosts.catalogue import DECLARATIONS
from lossfactor._hosts.excel import vba
from lossfactor._hosts.excel.package import Built, read_xlam
from tests.hosts.excel.simulation import INTERPRETER

# Not by importing it, which on Windows sets a hook that kills Excels at exit.
XLWINGS = importlib.metadata.version("xlwings")


def test_every_function_is_public_with_its_arguments_and_none_is_volatile(modules):
    source = modules["LossfactorFunctions"]
    found = {
        name: [
            (bool(optional), word) for optional, word in re.findall(r"(Optional )?(\w+) As", given)
        ]
        for name, given in re.findall(r"Public Function (\w+)\((.*)\)", source)
    }
    assert found.pop("LOSSFACTOR_ERROR") == found.pop("LOSSFACTOR_WARNINGS") == [(False, "cell")]
    assert found == {
        name: [(argument.optional, argument.name) for argument in function.arguments]
        for name, function in DECLARATIONS.items()
    }
    assert "Volatile" not in source


def test_the_source_keeps_to_what_the_vba_editor_takes(modules):
    source = modules["LossfactorFunctions"]
    assert source.isascii()
    assert max(map(len, source.splitlines())) < 1023
    assert source.startswith(vba.functions_module())
    assert source.count("\n") == source.count("\r\n")


def test_it_loads_the_installed_xlwings_and_takes_no_settings_from_a_workbook(modules):
    assert f'"xlwings64-{XLWINGS}.dll"' in modules["xlwings"]
    assert 'PROJECT_NAME As String = "lossfactor"' in modules["xlwings"]
    assert "ActiveWorkbook" not in modules["xlwings"]


def test_what_it_was_built_for_is_read_back(xlam):
    assert read_xlam(xlam) == Built(INTERPRETER, XLWINGS, current=True)


def test_each_button_has_its_macro(xlam, modules):
    with zipfile.ZipFile(xlam) as archive:
        ribbon = ElementTree.fromstring(archive.read("customUI/customUI.xml"))
    buttons = {
        button.get("label"): button.get("onAction") for button in ribbon.findall(".//{*}button")
    }
    assert list(buttons) == ["Report", "Audit", "Check", "New study", "Relink"]
    for module, macro in (action.split(".") for action in buttons.values()):
        assert f"Public Sub {macro}(control As IRibbonControl)" in modules[module]
    assert "LossfactorFunctions.Auto_Open" in modules["ThisWorkbook"]
    assert "VB_Base" in modules["ThisWorkbook"]


@given(st.text(st.characters(codec="utf-8"), max_size=40))
def test_any_text_stays_text_in_vba(text):
    interpreter = Interpreter()
    interpreter.add_module(f"Function Told()\nTold = {vba.literal(text)}\nEnd Function", name="M")
    assert interpreter.run("Told").encode("utf-16", "surrogatepass").decode("utf-16") == text


@pytest.mark.parametrize("content", [b"", b"not a zip", b"PK\x05\x06" + bytes(18)])
def test_another_file_is_not_taken_for_the_addin(tmp_path, content):
    (tmp_path / "other.xlam").write_bytes(content)
    assert read_xlam(tmp_path / "other.xlam") is None
