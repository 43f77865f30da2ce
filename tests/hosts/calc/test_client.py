import sys

import pytest

from lossfactor._hosts.calc.extension.client import Worker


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
    broken = tmp_path / "python"
    broken.write_text("#!/bin/sh\necho No module named lossfactor >&2\n")
    broken.chmod(0o755)
    assert "No module named lossfactor" in Worker(str(broken)).call("ED_COST", [])["cause"]
