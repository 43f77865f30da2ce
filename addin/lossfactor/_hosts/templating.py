"""Filling in the templates that lie beside a host's modules."""

from collections.abc import Callable, Mapping
from importlib import resources

from lossfactor._hosts import catalogue


def rendered(
    package: str,
    template: str,
    filters: Mapping[str, Callable[[str], str]] | None = None,
    **values: object,
) -> str:
    """`template` + ".jinja", given `values`, `functions` and the `catalogue`. XML is escaped."""
    import jinja2

    environment = jinja2.Environment(
        autoescape=template.endswith((".xml", ".xcu")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(filters or {})
    source = resources.files(package).joinpath(f"{template}.jinja").read_text(encoding="utf-8")
    return environment.from_string(source).render(
        catalogue=catalogue, functions=catalogue.DECLARATIONS.values(), **values
    )
