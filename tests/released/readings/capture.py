"""A pytest plugin that saves each call that a release's tests make to its reader.

Every call becomes a pickle in the folder that CAPTURE_FOLDER names. `record.py` packs them.
"""

import functools
import inspect
import itertools
import os
import pickle
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pytest

from lossfactor import LossFactorError, _reading
from lossfactor._reading import matpower

MOST_BYTES = 400_000
RANGE_READERS = "read_units read_losses read_network read_numbers read_number read_text"


class Capture:
    def __init__(self, folder):
        self.folder, self.numbers = folder, itertools.count()
        self.test = None
        # The files that the call in hand has opened, or None between calls.
        self.opened = None

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self, item):
        """The reader's own tests patch it to lower its limits, which no replay would do."""
        is_patched = "monkeypatch" in inspect.signature(item.function).parameters
        self.test = None if is_patched and "tests/reading" in item.nodeid else item.nodeid

    def note_opening(self, event, arguments):
        if event == "open" and self.opened is not None and isinstance(arguments[0], str | Path):
            self.opened.append(arguments[0])

    def watch(self, reader):
        """Put a wrapper that saves each call wherever the reader has been imported."""

        @functools.wraps(reader)
        def watched(*arguments, **options):
            if self.test is None or self.opened is not None:
                return reader(*arguments, **options)
            self.opened, outcome = [], None
            try:
                outcome = reader(*arguments, **options)
            except LossFactorError as error:
                outcome = error
                raise
            finally:
                opened, self.opened = self.opened, None
                with suppress(OSError, ValueError, TypeError, AttributeError, pickle.PickleError):
                    self.save(reader.__name__, list(arguments), options, opened, outcome)
            return outcome

        for name, module in list(sys.modules.items()):
            if name.startswith("lossfactor") and vars(module).get(reader.__name__) is reader:
                setattr(module, reader.__name__, watched)

    def save(self, reader, arguments, options, opened, outcome):
        files = {}
        if reader == "read_case":
            # A MATPOWER case is replayed as a study, whose outcome is not known yet.
            reader, arguments, outcome = "read_study", arguments[:1], None
        if reader == "read_study":
            arguments, options, files = with_own_files(arguments[0], options, opened)
        call = pickle.dumps((self.test, reader, arguments, options, files))
        if len(call) < MOST_BYTES:
            name = f"{os.getpid()}-{next(self.numbers):06}.pickle"
            (self.folder / name).write_bytes(call + pickle.dumps(outcome))


def with_own_files(study, options, opened):
    """A study's arguments with relative paths, and its files as a Case holds them."""
    added = [
        each if isinstance(each, _reading.Added) else _reading.Added(Path(each))
        for each in options.get("extra_files", ())
    ]
    given = [Path(study), *(each.source for each in added if isinstance(each.source, Path))]
    given = [path.resolve() for path in given]
    if any(path.is_relative_to(sys.prefix) for path in given):
        raise ValueError("The files of an installed package are not ours to keep.")
    parents = list(dict.fromkeys(path.parent for path in given))
    roots = [each for each in parents if not any(other in each.parents for other in parents)]

    def relative(path):
        for number, root in enumerate(roots):
            if path.resolve().is_relative_to(root):
                return PurePosixPath(f"files{number or ''}", path.resolve().relative_to(root))
        return None

    paths = {*given, *(inner for path in given if path.is_dir() for inner in path.rglob("*"))}
    paths |= {Path(each) for each in opened if Path(each).suffix not in (".py", ".pyc")}
    paths = sorted(path for path in paths if path.exists() and relative(path))
    if sum(path.stat().st_size for path in paths) > MOST_BYTES:
        raise ValueError("The files are too large to keep.")
    files = {str(relative(path)): path.read_bytes() if path.is_file() else None for path in paths}
    added = [
        replace(e, source=relative(e.source)) if isinstance(e.source, Path) else e for e in added
    ]
    return [relative(given[0])], options | {"extra_files": added}, files


def pytest_configure(config):
    capture = Capture(Path(os.environ["CAPTURE_FOLDER"]))
    config.pluginmanager.register(capture)
    sys.addaudithook(capture.note_opening)
    capture.watch(matpower.read_case)
    for name in ("read_study", *RANGE_READERS.split()):
        capture.watch(getattr(_reading, name))
