"""Which sections a report has, and in what order."""

from collections.abc import Iterator, Sequence

from lossfactor._model import LossFactorError
from lossfactor._model.wording import listed

STATEMENTS = "statements"
TEXTBOOK = ("dispatch", "schedules", "classical", "methods")
# These open reports of other kinds.
_OPENINGS = ("changes", "owner")
_PERIODIC = (
    *("summary", "contents", "basis", "factors", "movers", "map", "losses", "comparison"),
    *("scenarios", *TEXTBOOK, "stated", "findings", "provenance", "input", STATEMENTS),
)
_AT_A_POINT = (
    *("summary", "contents", *TEXTBOOK, "scenarios", "map", "basis", "factors", "movers"),
    *("comparison", "stated", "findings", "provenance", "input", STATEMENTS),
)
_OPTIONAL_IF_PERIODIC = {*TEXTBOOK, "input"}
_OPTIONAL_AT_A_POINT = {"basis", "comparison", "input", STATEMENTS}
OF_A_COMPARISON = ("changes", "findings", "provenance")


def unused(asked: Sequence[str], available: Sequence[str], made: Sequence[str]) -> Iterator[str]:
    """Warnings about sections that the user named, or wrote, and that the report lacks."""
    for name in check_names(asked, available):
        if name not in (*made, "default", "all"):
            yield f"The section {name} is left out, as this study has nothing for it."
    for name in available:
        if not asked and name not in (*_PERIODIC, *_OPENINGS):
            yield (
                f"The template sections/{name}.html replaces no built-in one, so it is not used. "
                f"Correct its name, or give --sections default,{name}."
            )


def check_names(asked: Sequence[str], available: Sequence[str]) -> list[str]:
    """The names as their files spell them."""
    known = ["default", "all", *dict.fromkeys([*_PERIODIC, *available])]
    spelt = {name.casefold(): name for name in known if name not in _OPENINGS}
    if unknown := [name for name in asked if name.casefold() not in spelt]:
        raise LossFactorError(
            f"There is no section called '{unknown[0]}'. Give --sections any of "
            f"{listed(list(spelt.values()), 99)}, with commas between."
        )
    return [spelt[name.casefold()] for name in asked]


def outline(
    asked: Sequence[str], available: Sequence[str], *, is_periodic: bool, with_statements: bool
) -> list[str]:
    """`default` and `all` stand for those of their sections that are not named beside them.

    `available` are the sections that have a template, the user's own among them.
    """
    ours = _PERIODIC if is_periodic else _AT_A_POINT
    optional = _OPTIONAL_IF_PERIODIC if is_periodic else _OPTIONAL_AT_A_POINT
    optional = optional if with_statements else optional | {STATEMENTS}
    own = [name for name in available if name not in (*_PERIODIC, *_OPENINGS)]
    at = ours.index("findings")
    every = [*ours[:at], *own, *ours[at:]]
    if not (with_statements and is_periodic):
        every.remove(STATEMENTS)
    groups = {"default": [name for name in ours if name not in optional], "all": every}
    asked = check_names(asked, available) or ["default"]
    names = [
        name
        for each in asked
        for name in ([n for n in groups[each] if n not in asked] if each in groups else [each])
    ]
    # The statements are pages of their own, so a section added to a group goes before them.
    return sorted(dict.fromkeys(names), key=lambda name: name == STATEMENTS and name not in asked)
