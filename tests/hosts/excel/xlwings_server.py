"""xlwings' real COM entry point, `call_udf` and converters, with pywin32 stubbed out.

It is a process of its own because xlwings settles its platform on import.
"""

import asyncio  # noqa: F401 (must be imported before the platform is changed)
import atexit
import ctypes
import datetime
import json
import sys
from unittest import mock

import numpy  # noqa: F401 (likewise)

PYWIN32 = """pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone
win32com win32com.client win32com.server win32com.server.dispatcher win32com.server.policy
win32com.server.util"""


def windows_xlwings():
    for name in PYWIN32.split():
        sys.modules[name] = stub = mock.MagicMock()
        if "." in name:
            parent, _, child = name.rpartition(".")
            setattr(sys.modules[parent], child, stub)
    sys.modules["pywintypes"].TimeType = datetime.datetime
    sys.modules["win32com.server.util"].unwrap.side_effect = ValueError
    sys.modules["pythoncom"].__file__ = "pythoncom.dll"
    ctypes.oledll = ctypes.windll = mock.MagicMock()
    optional = dict.fromkeys(["pandas", "matplotlib", "PIL", "polars"])
    sys.modules.update(optional)
    with mock.patch("sys.platform", "win32"), mock.patch("ctypes.PyDLL"):
        import xlwings
    for name in optional:
        del sys.modules[name]
    atexit.unregister(xlwings._xlwindows.cleanup)  # it would run taskkill
    return xlwings


def as_com(value):
    return tuple(map(as_com, value)) if isinstance(value, list) else value


if __name__ == "__main__":
    server = windows_xlwings().com_server.XLPython()
    for line in sys.stdin:
        module, name, arguments = json.loads(line)
        print(json.dumps(server.CallUDF(module, name, as_com(arguments))), flush=True)
