"""The Python that Excel starts: `python -P -m lossfactor._hosts.excel.server CLSID`.

Without a CLSID it loads all that it would serve with, computes once and ends, for `doctor`.
"""

import importlib
import os
import sys
import traceback
from types import ModuleType

from lossfactor._hosts.excel.protocol import UDF_MODULE

# xlwings imports these if it can, which would be most of the first formula's wait.
_UNUSED = ("matplotlib", "pandas", "PIL", "plotly", "polars")


def lean_xlwings() -> ModuleType:
    hidden = [name for name in _UNUSED if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        return importlib.import_module("xlwings")
    finally:
        for name in hidden:
            del sys.modules[name]


def _try_once() -> None:
    if sys.platform == "win32":
        # xlwings passes over a pywin32 that does not load, and then has no server.
        importlib.import_module("xlwings.com_server")
    answer = importlib.import_module(UDF_MODULE).TRANSMISSION_LOSS([[100.0]], [[0.001]])
    if isinstance(answer, str):
        raise RuntimeError(answer)


def main(clsid: str | None = None) -> None:
    status = 1
    try:
        xlwings = lean_xlwings()
        if clsid:
            xlwings.serve(clsid)
        else:
            _try_once()
        status = 0
    except Exception:
        traceback.print_exc()
    finally:
        # Not through xlwings' exit hook, which kills every Excel that has no window.
        os._exit(status)


if __name__ == "__main__":
    main(*sys.argv[1:])
