"""Sections and pages from our templates or the user's, as HTML that needs no other file."""

import base64
import difflib
import mimetypes
import re
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from importlib.resources import files
from pathlib import Path

import jinja2
from markupsafe import Markup

from lossfactor._model import LossFactorError, Place
from lossfactor._report.document import Document, Section
from lossfactor._report.toolkit import Blocks, equip, plain
from lossfactor._version import VERSION

_OURS = Path(str(files("lossfactor.templates")))
_BLANK_LINES = re.compile(r"\n\s*\n")
_HEADING_LINES = re.compile(
    r'\s*(?:<h2>(.*?)</h2>\s*(?:<p class="subtitle">(.*?)</p>)?)?(.*)', re.DOTALL
)


@dataclass(frozen=True)
class IndexEntry:
    """`links` maps each format to a relative path. A study that failed has `problems` instead."""

    title: str
    subtitle: str = ""
    links: Sequence[tuple[str, str]] = ()
    errors: int = 0
    warnings: int = 0
    problems: Sequence[str] = ()
    verdict: str = ""


class Lazy:
    """A value for templates that is worked out only if one of them names it."""

    def __init__(self, work: Callable[[], object]) -> None:
        self.value = cache(work)


class Templates:
    """A file in the user's folder takes the place of ours of the same name."""

    def __init__(self, folder: Path | None = None) -> None:
        if folder is not None and not folder.is_dir():
            raise LossFactorError(
                "There is no such folder of templates. Check --templates.", Place(str(folder))
            )
        self._folder = folder
        self._environment = _our_environment() if folder is None else _environment(folder)

    def section_names(self) -> list[str]:
        folders = [_OURS, *filter(None, [self._folder])]
        return sorted({path.stem for each in folders for path in each.glob("sections/*.html")})

    def misplaced(self) -> list[Path]:
        """The user's files that are named for a section but lie outside `sections`."""
        names = self.section_names()
        beside = self._folder.glob("*.html") if self._folder else ()
        return sorted(path for path in beside if path.stem.casefold() in names)

    def section(self, name: str, context: Mapping[str, object], anchor: str = "") -> Section | None:
        """None if the template finds that it has nothing to say."""
        blocks = Blocks()
        tools = {"table": blocks.table, "chart": blocks.chart, "figures": blocks.figures}
        html = self._render(f"sections/{name}.html", {**context, **tools})
        title, subtitle, body = _HEADING_LINES.findall(html)[0]
        if not (html.strip() or blocks.xlsx_tables):
            return None
        title, subtitle = plain(Markup(title)), plain(Markup(subtitle))
        return Section(
            name, anchor or name, title, subtitle, [*blocks.within(body)], blocks.xlsx_tables
        )

    def headed(self, context: Mapping[str, object]) -> dict[str, object]:
        """The context with the report's title and subtitle."""
        with self._mistakes_reported():
            lines = self._environment.get_template("heading.html").make_module(dict(context))
        return {**context, **{key: plain(getattr(lines, key, "")) for key in ("title", "subtitle")}}

    def report(self, document: Document, context: Mapping[str, object]) -> str:
        page = self._render("report.html", {**context, "document": document})
        return _BLANK_LINES.sub("\n", page)

    def index(self, entries: Sequence[IndexEntry]) -> str:
        return self._render("index.html", self.headed({"kind": "index", "entries": entries}))

    def _render(self, name: str, context: Mapping[str, object]) -> str:
        with self._mistakes_reported():
            return self._environment.get_template(name).render(context)

    @contextmanager
    def _mistakes_reported(self) -> Iterator[None]:
        """A template can raise anything. It is the user's mistake if it came through their file."""
        try:
            yield
        except Exception as error:
            if self._folder is None or isinstance(error, LossFactorError):
                raise
            place = _line_in(self._folder, error)
            if place is None and not isinstance(error, jinja2.TemplateError):
                raise
            raise LossFactorError(
                f"This template has a mistake: {_in_words(error)}. Correct it, or take the file "
                "out of the folder to use the built-in one.",
                Place(place or str(self._folder)),
            ) from error


def built_in_templates() -> dict[str, bytes]:
    """Our templates by their paths in a user's folder, for the user to edit."""
    paths = sorted(path for path in _OURS.rglob("*") if path.suffix in (".html", ".css", ".js"))
    return {path.relative_to(_OURS).as_posix(): path.read_bytes() for path in paths}


class _Context(jinja2.runtime.Context):
    def resolve_or_missing(self, key: str) -> object:
        found = super().resolve_or_missing(key)
        return found.value() if isinstance(found, Lazy) else found


class _Undefined(jinja2.StrictUndefined):
    @property
    def _undefined_message(self) -> str:
        holder, name = self._undefined_obj, str(self._undefined_name)
        if holder is None:
            return f"'{name}' is asked of something that this study lacks; test for that with if"
        if not isinstance(holder, Mapping):
            return super()._undefined_message
        likely = difflib.get_close_matches(name, list(map(str, holder)), 3) or list(holder)[:30]
        return f"there is no '{name}' here, but there is {', '.join(map(str, likely))}"


class _UsersFolder(jinja2.FileSystemLoader):
    def get_source(
        self, environment: jinja2.Environment, template: str
    ) -> tuple[str, str, Callable[[], bool]]:
        try:
            return super().get_source(environment, template)
        except UnicodeDecodeError as error:
            line = error.object[: error.start].count(b"\n") + 1
            raise LossFactorError(
                "This template is not in UTF-8. Save it again with that encoding.",
                Place(f"{Path(self.searchpath[0], template)}, line {line}"),
            ) from error


def _environment(folder: Path | None) -> jinja2.Environment:
    ours = jinja2.FileSystemLoader(_OURS)
    theirs = [] if folder is None else [_UsersFolder(folder, encoding="utf-8-sig")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([*theirs, ours, jinja2.PrefixLoader({"lossfactor": ours})]),
        autoescape=True,
        undefined=_Undefined,
        extensions=["jinja2.ext.do"],
    )
    environment.context_class = _Context
    environment.globals.update(version=VERSION, picture=partial(_picture, folder or Path()))
    environment.tests.update(prose=_is_prose, word_over=_has_word_over)
    equip(environment)
    return environment


@cache
def _our_environment() -> jinja2.Environment:
    return _environment(None)


def _picture(folder: Path, name: str) -> str:
    """A picture from the user's folder as an address that holds it, such as a logo."""
    path = folder / name
    if not path.is_file():
        raise LookupError(f"it asks for the picture {path}, which is not there")
    kind = mimetypes.guess_type(name)[0] or "image/png"
    return f"data:{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"


def _line_in(folder: Path, error: Exception) -> str | None:
    """The innermost line of the user's templates that led to the error."""
    lines = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    for file, line in reversed(lines):
        path = Path(file).resolve()
        is_template = path.suffix != ".py" and path.is_file() and not path.is_relative_to(_OURS)
        if is_template and path.is_relative_to(folder.resolve()):
            return f"{file}, line {line}"
    return None


def _in_words(error: Exception) -> str:
    if isinstance(error, jinja2.TemplateNotFound):
        return f"there is no template {error.name}"
    if isinstance(error, RecursionError):
        return "it extends or includes itself. Ours is called lossfactor/ and then its name"
    return str(error.message if isinstance(error, jinja2.TemplateError) else error).rstrip(".")


def _is_prose(cell: object) -> bool:
    """Long text may wrap. Short names and codes stay on one line."""
    return isinstance(cell, str) and len(cell) > (16 if " " in cell else 24)


def _has_word_over(text: str, letters: int) -> bool:
    """Only such text may break anywhere, as that is slow to lay out."""
    return any(len(word) > letters for word in text.replace("-", " ").split())
