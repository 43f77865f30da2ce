"""What the add-in's VBA and its Python agree on."""

UDF_MODULE = "lossfactor._hosts.excel.udfs"

# Only VBA can make an error value. Python asks for one with a text: this mark, the four digits of
# the error's number, and the cause.
FAILURE_MARK = "#lossfactor:"
ERROR_NUMBERS = {"#VALUE!": 2015, "#NUM!": 2036}


def clipped(text: str) -> str:
    """Excel takes 255 characters in a help text, and in each cell of a function's array."""
    return text if len(text) <= 255 else f"{text[:254]}…"
