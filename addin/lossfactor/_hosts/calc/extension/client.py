"""Calling the worker, which is started on first use and again whenever it has died."""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import tempfile
import threading
from typing import IO, Any

# LibreOffice points these at its own Python and libraries.
_FOREIGN = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")


class Worker:
    """It ends with Calc, however Calc ends, because its standard input closes then."""

    def __init__(self, interpreter: str) -> None:
        self._interpreter = interpreter
        self._process: subprocess.Popen[bytes] | None = None
        self._log: IO[bytes] | None = None
        self._turn = threading.Lock()

    def call(self, name: str, arguments: list[Any]) -> dict[str, Any]:
        request = json.dumps([name, arguments]).encode("ascii") + b"\n"
        with self._turn:
            for _ in range(2):
                try:
                    reply: dict[str, Any] = json.loads(self._exchange(request))
                    return reply
                except (OSError, ValueError) as error:
                    reason = self.stop() or str(error)
        cause = (
            f"lossfactor's Python, {self._interpreter}, does not answer ({reason}). "
            "Run: lossfactor doctor"
        )
        return {"error": "#VALUE!", "cause": cause}

    def stop(self) -> str:
        """End the process, and give the last line that it wrote to standard error."""
        process, log = self._process, self._log
        self._process = self._log = None
        if process:
            process.kill()
            with contextlib.suppress(OSError, ValueError):
                process.communicate()
        if log is None:
            return ""
        with log:
            log.seek(0)
            return log.read().decode(errors="replace").strip().rpartition("\n")[2]

    def _exchange(self, request: bytes) -> bytes:
        process = self._process or self._start()
        assert process.stdin
        assert process.stdout
        process.stdin.write(request)
        process.stdin.flush()
        reply: bytes = process.stdout.readline()
        if not reply:
            raise OSError("it ended")
        return reply

    def _start(self) -> subprocess.Popen[bytes]:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (open as long as the process runs)
        self._process = subprocess.Popen(
            # -P keeps the folder that Calc was started in off the import path.
            [self._interpreter, "-P", "-m", "lossfactor._hosts.calc.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={name: value for name, value in os.environ.items() if name not in _FOREIGN},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        return self._process
