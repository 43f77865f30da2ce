"""One cell: its text, and whether a spreadsheet failed to give it a value. A blank is ""."""

import datetime
import re
import unicodedata

from lossfactor._model.spelling import INVISIBLE, plain

# What the file readers put in place of a formula that was saved without its value.
UNSAVED = "#UNSAVED!"

# As xls and xlsb store them. Excel hands a function the same codes counted from _COM_ERRORS.
ERROR_CODES = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
    45: "#SPILL!",
    50: "#CALC!",
}
_COM_ERRORS = -2146826288
_NOT_AVAILABLE = re.compile(r"#(N/[ADB]|N/?V|I/T|Н/Д|SAKNAS|PUUTTUU)")
_ERROR = re.compile(
    rf"#[¡¿]?[^\W\d][\w/ .]*[!?]|{_NOT_AVAILABLE.pattern}|#(GETTING_DATA|#+)|Err:\d{{3}}"
)
_NOTHING = frozenset({"", "-", "--", "none", "n/a", "na", "n.a.", "nil", "null"})


def error_of(cell: object) -> str | None:
    """The error that a cell shows, such as `#REF!`, or UNSAVED."""
    if isinstance(cell, str):
        return cell if cell.startswith(("#", "Err:")) and _ERROR.fullmatch(cell) else None
    if isinstance(cell, int | float) and _COM_ERRORS <= cell < _COM_ERRORS + 100:
        return ERROR_CODES.get(int(cell) - _COM_ERRORS, "#ERROR!")
    return None


def is_not_available(cell: object) -> bool:
    """Whether a cell shows #N/A, in any language."""
    return isinstance(cell, str) and bool(_NOT_AVAILABLE.fullmatch(cell))


def is_formula(cell: object) -> bool:
    """Text such as `=A1*2`: a name like any other, but where a number is wanted, a lost value."""
    return isinstance(cell, str) and cell.startswith("=") and bool(cell.strip("="))


def error_problem(error: str) -> tuple[str, str]:
    """The code and the sentence for what `error_of` found."""
    if error == UNSAVED:
        return "unsaved-formula", (
            "This formula has no saved value. Open the file in Excel or LibreOffice, "
            "recalculate and save it."
        )
    return (
        "error-cell",
        f"This cell shows the error {error}. Correct its formula, or type the value.",
    )


def text_of(cell: object) -> str:
    """A cell as a name or label: 3.0 gives `3`, and a timestamp `2026-01-31 00:30`."""
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", cell).translate(INVISIBLE)
        # A number that went through a text file may come as 3.0.
        return cell[:-2] if cell.endswith(".0") and cell[:-2].isdigit() else " ".join(cell.split())
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.isoformat(timespec="seconds" if cell.second else "minutes").replace("T", " ")
    return str(cell)


def quoted(cell: object) -> str:
    """A cell as a message shows it."""
    text = text_of(cell)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}…"'


def squeezed(cell: object) -> str:
    """Letters and digits alone: `P min` and `p_min` both give `pmin`."""
    return "".join(filter(str.isalnum, plain(text_of(cell))))


def says_nothing(cell: object) -> bool:
    """A blank, or a dash or word that people type for one."""
    return isinstance(cell, str) and plain(cell) in _NOTHING


_YES = frozenset({"1", "true", "yes", "y", "on", "ja", "oui", "si", "sí", "wahr", "vrai"})
_NO = frozenset({"0", "false", "no", "n", "off", "nein", "non", "falsch", "faux"})
_RUNS = re.compile(
    r"in(service)?|online|available|active|running|committed|closed|enabled|operating|mustrun|mr"
)
_RESTS = re.compile(
    r"out(ofservice|age)?|oos|offline|unavailable|inactive|open|retired|disabled|maintenance"
    r"|mothballed|tripped|notinservice|decommissioned"
)


def truth_of(cell: object) -> bool | None:
    """Yes or no, or in or out of service, in the usual spellings; None for anything else."""
    text = plain(text_of(cell))
    text = re.sub(r"[.,]0+$", "", text)
    if text in _YES or _RUNS.fullmatch(squeezed(cell)):
        return True
    if text in _NO or _RESTS.fullmatch(squeezed(cell)):
        return False
    return None
