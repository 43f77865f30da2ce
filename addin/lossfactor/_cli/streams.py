"""Standard output and error, made safe to print on."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast


class UnwritableError(Exception):
    """A stream's disk is full or its pipe is closed. As an OSError, typer would exit with 1."""


class _Guarded:
    def __init__(self, stream: TextIO, name: str) -> None:
        self._stream, self._name = stream, name

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._failing():
            return self._stream.write(text)

    def flush(self) -> None:
        with self._failing():
            self._stream.flush()

    @contextmanager
    def _failing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Python flushes the stream once more as it exits, and would fail with a status of 120.
            with suppress(OSError, ValueError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            raise UnwritableError(
                f"Standard {self._name} cannot be written ({error.strerror or error}), so the "
                "results are incomplete. Free some space, or send them elsewhere."
            ) from error


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Raises `UnwritableError` unless all that was printed has been written."""
    _prepare()
    output = cast("TextIO", _Guarded(sys.stdout, "output"))
    with redirect_stdout(output), redirect_stderr(cast("TextIO", _Guarded(sys.stderr, "error"))):
        try:
            yield
        finally:
            output.flush()


def _prepare() -> None:
    if sys.stderr is None:
        # Else joblib's workers would die in turning on a fault handler that has no stream.
        os.environ.setdefault("PYTHONFAULTHANDLER", "")
    for name in ("stdout", "stderr"):
        # pythonw has none, as when the Task Scheduler runs it.
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: PTH123, SIM115
        # Windows gives a redirected stream a code page that lacks λ and many names' letters.
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
