"""From the formulas as they are written in functions.txt to the form that an xlsx stores."""

import re
from dataclasses import dataclass
from importlib import resources

# An xlsx marks the functions that came after Excel 2007, and Excel refuses them unmarked.
_NEWER = """CHOOSECOLS CHOOSEROWS DROP HSTACK ISOMITTED LAMBDA LET MAP MUNIT REDUCE SEQUENCE TAKE
TOCOL VSTACK"""
_OLDER = """ABS AND AVERAGE COLUMNS IF IFERROR INDEX ISNUMBER MAX MIN MINVERSE MMULT OR ROWS SUM
TRANSPOSE"""
_PREFIXES = dict.fromkeys(_NEWER.split(), "_xlfn.") | dict.fromkeys(_OLDER.split(), "")

_DEFINITION = re.compile(r"/\*\*(?P<help>.*?)\*/\s*(?P<name>\w+) = (?P<formula>.*?);", re.DOTALL)
_WORD = re.compile(
    r'(?P<constant>"[^"]*"|#\w+!|\b(?:TRUE|FALSE|_?LF_\w+)\b)'
    r"|\[(?P<optional>\w+)\]|\b(?P<function>\w+)(?=\()|\b(?P<variable>[A-Za-z]\w*)"
)


@dataclass(frozen=True)
class Lambda:
    """`formula` is as it would be typed, on one line and without its =."""

    name: str
    help: str
    formula: str

    @property
    def signature(self) -> str:
        # The body begins with a function, so its bracket is the second.
        parameters = self.formula.split("(")[1].rpartition(",")[0]
        return f"{self.name}({parameters})"

    @property
    def stored(self) -> str:
        return _WORD.sub(_stored_word, self.formula.replace(" ", ""))


def lambdas() -> list[Lambda]:
    text = resources.files(__package__).joinpath("functions.txt").read_text(encoding="utf-8")
    return [
        Lambda(found["name"], " ".join(found["help"].split()), _one_line(found["formula"]))
        for found in _DEFINITION.finditer(re.sub(r"//.*", "", text))
    ]


def _one_line(formula: str) -> str:
    return " ".join(formula.split()).replace("( ", "(").replace(" )", ")")


def _stored_word(word: re.Match[str]) -> str:
    if word["optional"]:
        return f"_xlop.{word['optional']}"
    if word["function"]:
        return _PREFIXES[word[0]] + word[0]
    return f"_xlpm.{word[0]}" if word["variable"] else word[0]
