"""Output that cannot be written is a failure to run, and no verdict on the bill."""

import errno
import io
import os
import subprocess
import sys

import pytest

from tests.outcome import SAMPLES


class FullDisk(io.StringIO):
    def __init__(self, method):
        super().__init__()
        setattr(self, method, self.fail)

    def fail(self, *_):
        raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("method", ["write", "flush"])
@pytest.mark.parametrize("command", [["audit"], ["audit", "--json"], ["check"], ["dispatch"]])
def test_a_full_disk_under_standard_output(run, monkeypatch, method, command):
    monkeypatch.setattr(sys, "stdout", FullDisk(method))
    outcome = run(*command, SAMPLES / "three-unit.xlsx")
    assert outcome.status == 2
    assert "Standard output cannot be written (No space left on device)" in outcome.err


def test_a_closed_pipe_under_standard_output():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "lossfactor", "audit", SAMPLES / "three-unit.xlsx"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True, check=False)
    os.close(writer)
    assert done.returncode == 2
    assert done.stderr.startswith("error: Standard output cannot be written")
    assert len(done.stderr.splitlines()) == 1
