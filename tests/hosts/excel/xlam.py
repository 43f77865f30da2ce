"""Running the built add-in's own start-up VBA in an interpreter."""

import ntpath
import re

from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter import VBAObject, method


class ScriptShell(VBAObject):
    @method
    def ExpandEnvironmentStrings(self, text):
        return ntpath.expandvars(text)


def module_of(xlam, name):
    with ExcelFile(xlam) as book:
        return book.get_module(name)


def launch_command(xlam):
    """What the add-in hands to xlwings' DLL."""
    excel = ExcelApplication.open(xlam, with_vba=False)
    excel.interpreter.host.create = {"WScript.Shell": ScriptShell()}.__getitem__
    # The interpreter takes no comment after a directive.
    source = re.sub(r"(?m)^(\s*#[^'\n]*)'.*", r"\1", module_of(xlam, "xlwings"))
    excel.add_module(source, name="xlwings")
    return excel.evaluate("XLPyCommand()")
