"""The two UNO services: the functions, and what runs as a document is opened or saved."""

from __future__ import annotations

import math
from functools import partial
from itertools import chain, repeat
from typing import Any

import unohelper
from com.sun.star.document import XDocumentEventListener
from com.sun.star.uno import RuntimeException
from org.lossfactor import XFunctions

from . import formulas, names
from .cells import argument, doubt
from .client import Worker
from .settings import ARGUMENT_NAMES, ERROR_FUNCTION, INTERPRETER, WARNINGS_FUNCTION

_WORKER = Worker(INTERPRETER)


def _ask(name: str, values: tuple[Any, ...]) -> dict[str, Any]:
    if doubts := list(filter(None, map(doubt, ARGUMENT_NAMES[name], values))):
        return {"error": "#VALUE!", "cause": doubts[0]}
    padded = chain(values, repeat(None))
    return _WORKER.call(name, list(map(argument, ARGUMENT_NAMES[name], padded)))


class Functions(unohelper.Base, XFunctions):  # type: ignore[misc]
    """Its methods are the worksheet functions."""

    def __init__(self, context: Any) -> None:
        for name in ARGUMENT_NAMES:
            setattr(self, name, lambda *values, name=name: self._result(name, values))
        setattr(self, ERROR_FUNCTION, partial(formulas.cause, context, _ask))
        setattr(self, WARNINGS_FUNCTION, partial(formulas.warnings, context, _ask))

    def _result(self, name: str, values: tuple[Any, ...]) -> tuple[tuple[Any, ...], ...]:
        """Calc shows a NaN as #NUM!, and an exception as #VALUE!."""
        reply = _ask(name, values)
        if reply.get("error") == "#VALUE!":
            raise RuntimeException(reply["cause"], self)
        return tuple(map(tuple, reply.get("rows", [[math.nan]])))


class Names(unohelper.Base, XDocumentEventListener):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        self._context = context

    def documentEventOccured(self, event: Any) -> None:
        names.make_plain(self._context, event.Source, event.EventName == "OnLoadFinished")


SERVICES = {"org.lossfactor.Functions": Functions, "org.lossfactor.Names": Names}
