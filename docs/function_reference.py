"""Writes functions.md from the declarations. Run: python docs/function_reference.py"""

from pathlib import Path

from lossfactor._files import write_whole
from lossfactor._hosts import catalogue
from lossfactor.functions._declaration import Declaration

PAGE = Path(__file__).with_name("functions.md")

_INTRODUCTION = """\
<!-- Written by docs/function_reference.py from the functions' declarations. -->

# Worksheet functions

They are the same in Excel and in LibreOffice Calc ([installation](add-in.md)), and can be called
from Python as `lossfactor.functions.NAME`. The [tour workbook](../workbooks/tour.xlsx) has each in
a live formula.

- Arguments in brackets may be left out.
- Power is in MW, and cost per hour is `c0 + c1·P + c2·P²`.
- A range may run on into blank rows and columns, so a table can grow.
- A result of several cells spills in current Excel. In Calc and older Excel, select the cells and
  confirm the formula with Ctrl+Shift+Enter.
- A function that returns only numbers cannot warn. `ED_TABLE` lists the warnings about the same
  ranges, such as valve-point columns that are not modelled or a suspect entry of B.
- Bad input gives `#VALUE!`, and a problem with no solution `#NUM!`.

| Function | Gives |
|---|---|
"""

_ERROR = Declaration(
    catalogue.ERROR_FUNCTION,
    catalogue.ERROR_HELP,
    "In a nested formula it tells of the innermost call that fails. It exists in cells only: in\n"
    "Python, read the `LossFactorError`.",
    (catalogue.ERROR_ARGUMENT,),
    f"={catalogue.ERROR_FUNCTION}(H2)",
    str,
)


def page() -> str:
    functions = [*catalogue.DECLARATIONS.values(), _ERROR]
    index = "".join(f"| [{f.name}](#{f.name.lower()}) | {f.help} |\n" for f in functions)
    return _INTRODUCTION + index + "".join(map(_section, functions))


def _section(function: Declaration) -> str:
    names = [f"[{a.name}]" if a.optional else a.name for a in function.arguments]
    rows = [f"| `{argument.name}` | {argument.help} |" for argument in function.arguments]
    paragraphs = [
        f"## {function.name}",
        f"`{function.name}({', '.join(names)})`",
        function.help,
        function.details,
        "\n".join(["| Argument | Meaning |", "|---|---|", *rows]),
        f"Example: `{function.example}`",
    ]
    return "".join(f"\n{paragraph}\n" for paragraph in paragraphs if paragraph)


if __name__ == "__main__":
    write_whole({PAGE: page().encode()})
