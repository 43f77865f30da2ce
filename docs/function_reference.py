"""Writes functions.md from the declarations. Run: python -m docs.function_reference"""

from decimal import Decimal
from pathlib import Path
from string import ascii_uppercase
from typing import Any

from docs.function_examples import ASKED_ABOUT, Sheet, worked
from lossfactor._files import write_whole
from lossfactor._hosts import catalogue
from lossfactor.functions._declaration import Declaration

PAGE = Path(__file__).with_name("functions.md")
_SENTENCE = 40

_INTRODUCTION = """\
<!-- Written by docs/function_reference.py from the declarations, by running each example. -->

# Worksheet functions

They are the same in Excel and in LibreOffice Calc ([installation](add-in.md)), and can be called
from Python as `lossfactor.functions.NAME`. The [tour workbook](../workbooks/tour.xlsx) has each in
a live formula.

- Arguments in brackets may be left out.
- Power is in MW, and cost per hour is `c0 + c1·P + c2·P²`.
- A range may run on into blank rows and columns, so a table can grow.
- A result of several cells spills in current Excel. In Calc and older Excel, select the cells and
  confirm the formula with Ctrl+Shift+Enter.

## Errors and warnings

- `#VALUE!`: the input cannot be used, or would give wrong numbers. Examples are a blank `Fuel cost`
  among filled ones, and an unknown column that may be a limit, a cost or a tap.
- `#NUM!`: there is no solution, as for a demand that the units cannot serve. `LOSSFACTOR_ERROR`
  gives the cause of either error.
- A warning leaves the result standing: a suspect entry of B, valve-point columns that are not
  modelled, a broken Mvar limit, an unused column such as `Customers`, or `Cost` beside `c1` and
  `c2`. `LOSSFACTOR_WARNINGS` shows it.

## The units' order

Where two arguments both have the units' names, they are matched by name, and names that differ are
an error. Otherwise they are matched by position. In Python, the labels of a DataFrame or a Series
count as names.

- Names that are numbers are recognised above or left of the outputs if B has the same labels. If
  it has not, they are read as MW, with a warning if they run on like 50, 51, 52. A run from 0, 1 or
  101 is an error if the next row's total is over twice its own, or under half.
- A dispatch is in the order of its units. Passing it without names to a function whose labelled B
  has another order is an error. This rests on recognising the numbers: it always holds in a nested
  formula, and else only if the dispatch was calculated lately and is not rounded. To be safe, put
  the names beside the outputs.

## The functions

The three units and the five buses in the examples are from Saadat, *Power System Analysis*,
Examples 7.8 and 7.9, and the two plants from Kothari and Nagrath, *Modern Power System Analysis*,
Example 7.6. The other figures are made up. Results are rounded to six digits.

| Function | Gives |
|---|---|
"""


def page() -> str:
    functions = [*catalogue.DECLARATIONS.values(), *catalogue.CELL_FUNCTIONS]
    index = "".join(f"| [{f.name}](#{f.name.lower()}) | {f.help} |\n" for f in functions)
    return _INTRODUCTION + index + "".join(map(_section, functions))


def _section(function: Declaration) -> str:
    names = [f"[{a.name}]" if a.optional else a.name for a in function.arguments]
    rows = [f"| `{argument.name}` | {argument.help} |" for argument in function.arguments]
    paragraphs = [
        f"### {function.name}",
        f"`{function.name}({', '.join(names)})`",
        function.help,
        function.details,
        "\n".join(["| Argument | Meaning |", "|---|---|", *rows]),
        *_example(function),
    ]
    return "".join(f"\n{paragraph}\n" for paragraph in paragraphs if paragraph)


def _example(function: Declaration) -> list[str]:
    used, result = worked(function.name, function.example)
    asked = f"With `{ASKED_ABOUT[function.name]}` in J1, " if function.name in ASKED_ABOUT else ""
    lead = f"{asked}`{function.example}` gives"
    if isinstance(result, list):
        return ["Example:", _grid(used), f"{lead}:", _aligned(result)]
    return ["Example:", _grid(used), f"{lead}: {_shown(result)}"]


def _grid(used: Sheet) -> str:
    """The cells under their columns' letters and beside their rows' numbers."""
    rows, columns = (range(min(each), max(each) + 1) for each in zip(*used, strict=True))
    return _aligned(
        [
            ["", *(ascii_uppercase[column] for column in columns)],
            *([f"{row} │", *(used.get((row, column)) for column in columns)] for row in rows),
        ]
    )


def _aligned(rows: list[list[Any]]) -> str:
    texts = [list(map(_shown, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    lines = (
        "  ".join(
            text.rjust(width) if width < _SENTENCE else text
            for text, width in zip(row, widths, strict=True)
        )
        for row in texts
    )
    return "\n".join(["```text", *(line.rstrip() for line in lines), "```"])


def _shown(cell: Any) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    # Rounding first keeps a solver's last digits, which differ between computers, off the page.
    return f"{Decimal(f'{round(cell, 9) + 0.0:.6g}'):f}"


if __name__ == "__main__":
    write_whole({PAGE: page().encode()})
