"""One call to the reader with its files and its outcome, and the archive that holds many."""

import contextlib
import hashlib
import io
import json
import tarfile
import tempfile
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from lossfactor import _reading
from tests.released.readings.arguments import decoded, encoded
from tests.released.readings.outcomes import outcome_of

RECORDED = Path(__file__).parents[1] / "136732d" / "readings.tar.xz"


@dataclass(frozen=True)
class Call:
    """What a generator asks of the reader.

    `about` says in words what kind of input it made, and `truth` holds any figures that it knows.
    """

    reader: str
    arguments: list
    options: dict = field(default_factory=dict)
    about: str = ""
    truth: dict = field(default_factory=dict)


@dataclass(frozen=True)
class Case:
    """`origin` names the test or the generator that it came from, and `reader` what to call.

    `arguments` and `options` are encoded. `files` maps a path to its bytes, or a folder to None.
    """

    origin: str
    reader: str
    arguments: list
    options: dict
    files: dict = field(default_factory=dict)
    outcome: dict | None = None

    @classmethod
    def of_call(cls, origin, reader, arguments, options, files):
        options = {name: encoded(value) for name, value in options.items()}
        return cls(origin, reader, encoded(list(arguments)), options, files)

    @cached_property
    def digest(self):
        """Tells this input from any other."""
        return _digest(repr((self.reader, self.arguments, self.options, self.files)).encode())

    @property
    def name(self):
        return f"{self.origin} #{self.digest}"

    def write_files(self, folder):
        for name, content in self.files.items():
            path = folder / name
            (path if content is None else path.parent).mkdir(parents=True, exist_ok=True)
            if content is not None:
                path.write_bytes(content)

    def read(self):
        """What the reader returns or raises. Paths are relative, since a place may cite one."""
        with tempfile.TemporaryDirectory() as name, contextlib.chdir(name):
            self.write_files(folder := Path())
            options = {key: decoded(value, folder) for key, value in self.options.items()}
            arguments = decoded(self.arguments, folder)
            try:
                return getattr(_reading, self.reader)(*arguments, **options)
            except Exception as error:
                return error

    def with_outcome(self):
        return replace(self, outcome=outcome_of(self.read()))


def _digest(content):
    return hashlib.sha256(content).hexdigest()[:10]


def save(cases, archive, preset=9):
    """The archive holds `cases.jsonl`, with a line for each case, and each distinct file once."""
    members, lines = {}, []
    for case in cases:
        files = {name: None if c is None else _digest(c) for name, c in case.files.items()}
        members |= {files[name]: c for name, c in case.files.items() if c is not None}
        row = [case.origin, case.reader, case.arguments, case.options, files, case.outcome]
        lines.append(json.dumps(row, separators=(",", ":")))
    members["cases.jsonl"] = "\n".join(lines).encode()
    with tarfile.open(archive, "w:xz", preset=preset) as packed:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            packed.addfile(entry, io.BytesIO(content))


def load(archive=RECORDED):
    with tarfile.open(archive, "r|xz") as packed:
        members = {entry.name: packed.extractfile(entry).read() for entry in packed}
    for line in members["cases.jsonl"].splitlines():
        *call, files, outcome = json.loads(line)
        yield Case(*call, {name: members.get(digest) for name, digest in files.items()}, outcome)
