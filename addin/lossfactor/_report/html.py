"""Documents as HTML that needs no other file, from our templates or the user's."""

import base64
import mimetypes
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import jinja2

from lossfactor._model import LossFactorError, Place
from lossfactor._report.document import Document, shown
from lossfactor._version import VERSION


@dataclass(frozen=True)
class IndexEntry:
    """`links` maps each format to a relative path. A study that failed has `problems` instead."""

    title: str
    subtitle: str = ""
    links: Sequence[tuple[str, str]] = ()
    errors: int = 0
    warnings: int = 0
    problems: Sequence[str] = ()


class Templates:
    """A file in the user's folder takes the place of ours of the same name."""

    def __init__(self, folder: Path | None = None) -> None:
        if folder is not None and not folder.is_dir():
            raise LossFactorError(
                "There is no such folder of templates. Check --templates.", Place(str(folder))
            )
        self._folder = folder
        ours = jinja2.FileSystemLoader(str(files("lossfactor.templates")))
        loaders = [ours, jinja2.PrefixLoader({"lossfactor": ours})]
        theirs = [] if folder is None else [jinja2.FileSystemLoader(folder, encoding="utf-8-sig")]
        self._environment = jinja2.Environment(
            loader=jinja2.ChoiceLoader([*theirs, *loaders]),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._environment.globals.update(version=VERSION, picture=self._picture)
        self._environment.filters["shown"] = shown
        self._environment.tests.update(prose=_is_prose, word_over=_has_word_over)

    def report(self, document: Document) -> str:
        return self._render(
            "report.html", document=document, title=document.title, subtitle=document.subtitle
        )

    def index(self, entries: Sequence[IndexEntry]) -> str:
        return self._render("index.html", entries=entries, title="Loss-factor reports", subtitle="")

    def _render(self, name: str, **context: object) -> str:
        try:
            return self._environment.get_template(name).render(context)
        except jinja2.TemplateSyntaxError as error:
            place = Place(f"{error.filename}, line {error.lineno}")
            raise LossFactorError(
                f"This template cannot be read: {error.message}", place
            ) from error
        except (jinja2.TemplateError, UnicodeDecodeError) as error:
            raise LossFactorError(
                f"A template here cannot be used ({error}). Mend it and save it as UTF-8, or "
                "leave out --templates.",
                Place(str(self._folder)),
            ) from error

    def _picture(self, name: str) -> str:
        """A picture from the user's folder as an address that holds it, such as a logo."""
        path = (self._folder or Path()) / name
        if not path.is_file():
            raise LossFactorError(
                "A template asks for this picture, which is not there.", Place(str(path))
            )
        kind = mimetypes.guess_type(name)[0] or "image/png"
        return f"data:{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"


def built_in_templates() -> dict[str, bytes]:
    """Our templates by their paths in a user's folder, for the user to edit."""
    folder = Path(str(files("lossfactor.templates")))
    paths = sorted(path for path in folder.rglob("*") if path.suffix in (".html", ".css", ".js"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _is_prose(cell: object) -> bool:
    """Long text may wrap. Short names and codes stay on one line."""
    return isinstance(cell, str) and len(cell) > (16 if " " in cell else 24)


def _has_word_over(text: str, letters: int) -> bool:
    """Only such text may break anywhere, as that is slow to lay out."""
    return any(len(word) > letters for word in text.replace("-", " ").split())
