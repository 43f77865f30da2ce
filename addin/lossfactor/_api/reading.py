"""Reading a study, for scripts."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lossfactor import _reading
from lossfactor._model import LossFactorError, Study
from lossfactor._reading import Added


def read_study(
    path: str | os.PathLike[str],
    *files: str | os.PathLike[str],
    settings: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    **tables: object,
) -> Study:
    """Read a workbook, a folder of tables or a network case.

    `files` are added as by `--with FILE`, `settings` as by `--set` and `columns` as by `--map`.
    Any other keyword is a table's name, such as `meters`, and takes a path, a list of paths, rows
    or a DataFrame. Raises `LossFactorError` with every problem found.
    """
    if not isinstance(path, str | os.PathLike):
        raise LossFactorError(
            "Give the path of a workbook, a folder or a network case first. Tables in memory come "
            "after it, by name: read_study(path, meters=frame)."
        )
    added = [each for given in files for each in _added(None, given)]
    added += [each for role, given in tables.items() for each in _added(role, given)]
    given_settings = {} if settings is None else dict(settings)
    overrides = {key: as_typed(value) or "" for key, value in given_settings.items()}
    study = _reading.read_study(
        Path(path), extra_files=added, overrides=overrides, meanings=columns
    )
    given = [Path(path), *(each.source for each in added if isinstance(each.source, Path))]
    return replace(study, folders=tuple(each.resolve() for each in given if each.is_dir()))


def as_typed(value: object) -> str | None:
    """A date, a number or a list of buses, as the command line would have it."""
    if isinstance(value, np.datetime64) and np.datetime_data(value.dtype)[0] in ("ms", "us", "ns"):
        value = value.astype("datetime64[s]")
    if np.ndim(np.asarray(value, dtype=object)) == 1:
        return ",".join(map(str, np.asarray(value, dtype=object)))
    return None if value is None else str(value)


def _added(role: str | None, given: object) -> Iterator[Added]:
    several: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    if several and all(isinstance(each, str | os.PathLike) for each in several):
        yield from (Added(Path(each), role) for each in several)
    elif several and all(hasattr(each, "iloc") for each in several):
        yield from (Added(each, role) for each in several)
    elif given is not None:
        yield Added(given, role)
