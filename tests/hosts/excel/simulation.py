"""The add-in's VBA in pyOpenVBA's in-memory Excel, with stand-ins for what that lacks."""

from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import EMPTY, MISSING, VBAArray, VBAErrorValue, VBAObject, method

INTERPRETER = "C:\\Users\\Zoë O'Neil & 李\\env <1>\\Scripts\\python.exe"
COM_ERRORS = -2146828288  # COM's code for Excel's error number 0
COM_MISSING = -2147352572

# In place of xlwings' module, whose XLPy loads a Windows DLL.
CONNECTION = """
Public launcher As Object
Sub UseLauncher(given As Object)
    Set launcher = given
End Sub
Function XLPy()
    Set XLPy = launcher.Launch()
End Function
"""


def to_com(value):
    if isinstance(value, VBAArray):
        spans = [range(low, high + 1) for low, high in value.bounds]
        if len(spans) == 1:
            return [to_com(item) for item in value.items]
        return [[to_com(value.get([row, column])) for column in spans[1]] for row in spans[0]]
    if isinstance(value, VBAErrorValue):
        return COM_ERRORS + value.number
    return COM_MISSING if value is MISSING else None if value is EMPTY else value


def to_vba(value):
    if not isinstance(value, list):
        return EMPTY if value is None else value
    if not isinstance(value[0], list):
        return VBAArray([(0, len(value) - 1)], items=value)
    by_column = [cell for column in zip(*value, strict=True) for cell in column]
    return VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=by_column)


class Server(VBAObject):
    """xlwings' COM server, and what starts it."""

    def __init__(self, call_udf):
        self.call_udf = call_udf
        self.requests = []
        self.starts = 0
        self.alive = False
        self.can_start = True

    @method
    def Launch(self):
        self.starts += 1
        if not self.can_start:
            raise VBARuntimeError(1000, "Could not activate Python COM server")
        self.alive = True
        return self

    @method
    def CallUDF(self, module, name, arguments):
        if not self.alive:
            raise VBARuntimeError(462, "The remote server machine does not exist")
        self.requests.append(to_com(arguments))
        return to_vba(self.call_udf(module, name, self.requests[-1]))


class Excel:
    def __init__(self, source, call_udf):
        self.app = ExcelApplication()
        self.book = self.app.add_workbook()
        self.sheet = self.app.sheet(1).sheet
        self.server = Server(call_udf)
        self.app.add_module(CONNECTION, name="xlwings")
        self.app.add_module(source, name="LossfactorFunctions")
        self.run("UseLauncher", self.server)
        self.caller = self.cells("Z1")
        self.stand_in(self.app.application, Caller=lambda: self.caller)
        self.free_row = 1

    def run(self, macro, *arguments):
        return self.app.interpreter.run(macro, list(arguments))

    def cells(self, address):
        return self.sheet.vba_get("Range", [address])

    def place(self, rows):
        """A range with these values, below the ones placed before."""
        if rows is None:
            return MISSING
        rows = rows if isinstance(rows, list) else [[rows]]
        target = self.cells(f"A{self.free_row}").vba_get("Resize", [len(rows), len(rows[0])])
        target.vba_set("Value", to_vba(rows))
        self.free_row += len(rows) + 1
        return target

    @staticmethod
    def stand_in(target, **members):
        """Give one object of the model further members."""
        usual = target.vba_get
        added = {name.lower(): member for name, member in members.items()}

        def get(name, args=(), named=None):
            if name.lower() in added:
                return added[name.lower()](*args, **(named or {}))
            return usual(name, args, named)

        target.vba_get = get
