"""MATLAB text cut into statements, without its comments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

# Stands for `...` and its line break: blank to an expression, yet it still counts as a line.
CONTINUED = "\v"

_MARK = re.compile(r"""\.\.\.|[%#'"()\[\]{};,]""")
_MORE_THAN_A_ROW = re.compile(r"""\.\.\.|[%#'"()\[\]{}]""")
_TEXT = {"'": re.compile(r"'(?:[^']|'')*+'"), '"': re.compile(r'"(?:[^"]|"")*+"')}
_OPEN_END = re.compile(r"[^%#=]*+=[^%#;]*+(?<=[\w.])")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


class ScriptError(Exception):
    """What cannot be read, as a clause, and its line once that is known."""

    def __init__(self, reason: str, line: int | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.line = line


@dataclass(frozen=True)
class Statement:
    """`text` keeps a line break for each line that it spans after `line`."""

    line: int
    text: str


def statements(text: str) -> Iterator[Statement]:
    """Each statement in turn. Raises ScriptError where brackets or quotes do not pair up."""
    cutter = _Cutter()
    for number, line in _code_lines(text):
        yield from cutter.feed(number, line)
    if cutter.brackets:
        bracket, number = cutter.brackets[0]
        raise ScriptError(
            f"the {bracket} that opens here is never closed, so the file may have been cut short",
            number,
        )
    if _OPEN_END.fullmatch(line):
        raise ScriptError(
            "the file stops before this statement's semicolon, so it may have been cut short",
            number,
        )
    yield from cutter.finish()


def _code_lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines, with each line of a block comment turned into a plain comment."""
    depth = opened = 0
    blanked = re.sub(r"[\v\f\xa0\x1a\ufeff]", " ", text)
    for number, line in enumerate(re.split(r"\r*\n|\r", blanked), start=1):
        bare = line.strip()
        if bare in ("%{", "#{"):
            depth, opened = depth + 1, opened if depth else number
        elif bare in ("%}", "#}") and depth:
            depth -= 1
        yield number, "%" if depth else line
    if depth:
        raise ScriptError("the block comment that opens here is never closed", opened)


@dataclass
class _Cutter:
    brackets: list[tuple[str, int]] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)
    start: int = 1

    def feed(self, number: int, line: str) -> Iterator[Statement]:
        if not self.pieces:
            self.start = number
        if self.brackets and not _MORE_THAN_A_ROW.search(line):
            self.pieces.append(line + "\n")
        elif self.pieces[-1:] == [CONTINUED] and line.lstrip().startswith(("%", "#")):
            self.pieces.append(CONTINUED)
        else:
            yield from self._scan(number, line)

    def finish(self) -> Iterator[Statement]:
        text = "".join(self.pieces).strip()
        self.pieces = []
        if text:
            yield Statement(self.start, text)

    def _scan(self, number: int, line: str) -> Iterator[Statement]:
        kept = position = 0
        while (found := _MARK.search(line, position)) and found[0] not in "%#":
            mark, position = found[0], found.end()
            if mark == "...":
                self.pieces += [line[kept : found.start()], CONTINUED]
                return
            if mark in _TEXT:
                position = _after_quote(line, found.start(), number)
            elif mark not in ";,":
                self._pair(mark, number)
            elif not self.brackets:
                self.pieces.append(line[kept : found.start()])
                yield from self.finish()
                kept, self.start = position, number
        self.pieces.append(line[kept : found.start() if found else None] + "\n")
        if not self.brackets:
            yield from self.finish()

    def _pair(self, bracket: str, number: int) -> None:
        if bracket in _CLOSERS:
            self.brackets.append((bracket, number))
        elif not self.brackets or _CLOSERS[self.brackets.pop()[0]] != bracket:
            raise ScriptError(f"this {bracket} closes nothing", number)


def is_transpose(text: str, position: int) -> bool:
    """Whether the mark at `position` is a ' straight after a value, which opens no text."""
    before = text[position - 1] if position else " "
    return text[position] == "'" and (before.isalnum() or before in "_)]}.'")


def _after_quote(line: str, position: int, number: int) -> int:
    if is_transpose(line, position):
        return position + 1
    quoted = _TEXT[line[position]].match(line, position)
    if quoted is None:
        raise ScriptError("a quotation mark is never closed", number)
    return quoted.end()
