"""Talking to a helper process in lines of JSON, with a hard time limit."""

import json
import os
import select
import signal
import subprocess
from contextlib import contextmanager, suppress

PATIENCE_SECONDS = 180


@contextmanager
def helper(command, log, env=None):
    """Gives `ask(*request)`. The helper and all that it starts end with the block."""
    with log.open("wb") as errors:
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=env,
            start_new_session=True,
        )

    def ask(*request):
        process.stdin.write(json.dumps(request).encode() + b"\n")
        process.stdin.flush()
        ready, _, _ = select.select([process.stdout], [], [], PATIENCE_SECONDS)
        reply = process.stdout.readline() if ready else b""
        assert reply, f"No reply to {request[0]}: {log.read_text(errors='replace')}"
        return json.loads(reply)

    try:
        yield ask
    finally:
        with suppress(OSError, subprocess.TimeoutExpired):
            process.stdin.close()
            process.wait(20)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.stdout.close()
        process.wait()
