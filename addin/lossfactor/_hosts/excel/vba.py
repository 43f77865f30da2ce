"""The add-in's own VBA and ribbon. All of it is ASCII, so it means the same in every code page."""

import re

from lossfactor._hosts.excel import protocol
from lossfactor._hosts.templating import rendered
from lossfactor._version import VERSION

FILE_NAME = "lossfactor.xlam"
MODULE = "LossfactorFunctions"


def functions_module() -> str:
    """The .bas, for importing by hand."""
    return part("functions.bas")


def addin_module() -> str:
    return functions_module() + part("ribbon.bas")


def part(template: str) -> str:
    text = rendered(
        "lossfactor._hosts.excel",
        template,
        {"literal": literal, "help": lambda text: literal(protocol.clipped(text))},
        file_name=FILE_NAME,
        module=MODULE,
        protocol=protocol,
        version=VERSION,
    )
    return with_crlf(text)


def with_crlf(text: str) -> str:
    return re.sub(r"\r?\n", "\r\n", text)


def literal(text: str) -> str:
    """A VBA expression for any text."""

    def spelt(match: re.Match[str]) -> str:
        code_units = memoryview(match[0].encode("utf-16")).cast("H")[1:]  # less the order mark
        return '" & ' + " & ".join(f"ChrW({unit})" for unit in code_units) + ' & "'

    return '"' + re.sub(r"[^ -~]+", spelt, text.replace('"', '""')) + '"'
