"""Telling an output from an input, also on drives that do not number their files."""

import os
from pathlib import Path

import pytest

from lossfactor._files import is_same_file


@pytest.mark.parametrize("is_numbered", [True, False])
def test_a_file_is_the_same_only_as_itself(tmp_path, monkeypatch, is_numbered):
    (tmp_path / "out").mkdir()
    study, report, namesake = (tmp_path / name for name in ("a.xlsx", "b.xlsx", "out/a.xlsx"))
    for path, text in ((study, "study"), (report, "other"), (namesake, "a report")):
        path.write_text(text)
    if not is_numbered:
        stat = Path.stat
        monkeypatch.setattr(
            Path, "stat", lambda path: os.stat_result((stat(path)[0], 0, *stat(path)[2:]))
        )
    assert is_same_file(study, tmp_path / "out" / ".." / "a.xlsx")
    assert not any(is_same_file(study, other) for other in (report, namesake, tmp_path / "none"))
