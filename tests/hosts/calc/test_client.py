import os
import signal
import sys

import pytest

from lossfactor._hosts.calc.extension.client import Worker
from tests.hosts.calc.office import bare_python, throwaway_python, workers


@pytest.fixture
def worker():
    started = Worker(sys.executable)
    yield started
    started.stop()


def test_libreoffices_own_python_settings_do_not_reach_the_worker(worker, monkeypatch, tmp_path):
    (tmp_path / "numpy.py").write_text("raise ImportError")
    monkeypatch.chdir(tmp_path)
    for name in ("PYTHONHOME", "PYTHONPATH"):
        monkeypatch.setenv(name, str(tmp_path))
    name = 'Süd "1"\\'
    reply = worker.call(
        "INCREMENTAL_LOSS", [100, [["", name], [name, 0.001]], None, None, None, name]
    )
    assert reply == {"rows": [[pytest.approx(0.2)]]}
    assert "addin install" in worker.call("NO_SUCH_FUNCTION", [])["cause"]


def test_a_python_that_is_gone_is_reported(tmp_path):
    reply = Worker(str(tmp_path / "python")).call("PHASE_ANGLE_LOSS", [10, 4])
    assert reply["error"] == "#VALUE!"
    assert str(tmp_path) in reply["cause"]
    assert "lossfactor doctor" in reply["cause"]


def test_a_python_that_fails_is_quoted(tmp_path):
    worker = Worker(str(bare_python(tmp_path)))
    assert "No module named 'lossfactor'" in worker.call("ED_COST", [])["cause"]


def test_a_worker_starts_with_the_first_call_and_again_when_it_has_died(tmp_path):
    python = throwaway_python(tmp_path)
    worker = Worker(str(python))
    assert workers(python) == []
    worker.call("PHASE_ANGLE_LOSS", [10, 4])
    (first,) = workers(python)
    os.kill(first, signal.SIGTERM)
    assert "cause" not in worker.call("PHASE_ANGLE_LOSS", [10, 4])
    assert [pid == first for pid in workers(python)] == [False]
    worker.stop()
