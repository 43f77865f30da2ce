"""Talking to a helper process in lines of JSON, with a hard time limit."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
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
    # Windows cannot wait on a pipe for a limited time, but it can on a thread.
    reader = ThreadPoolExecutor(1)

    def ask(*request):
        process.stdin.write(json.dumps(request).encode() + b"\n")
        process.stdin.flush()
        reply = b""
        with suppress(TimeoutError):
            reply = reader.submit(process.stdout.readline).result(PATIENCE_SECONDS)
        assert reply, f"No reply to {request[0]}: {log.read_text(errors='replace')}"
        return json.loads(reply)

    try:
        yield ask
    finally:
        with suppress(OSError, subprocess.TimeoutExpired):
            process.stdin.close()
            process.wait(20)
        _end_with_children(process)
        process.wait()
        reader.shutdown()
        process.stdout.close()


def _end_with_children(process):
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], check=False)
        process.kill()
