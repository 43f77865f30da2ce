"""The reader makes of each input what release 136732d did, but for the intended differences."""

import pytest

from tests.released.readings.cases import load
from tests.released.readings.differences import described, differences_in
from tests.released.readings.intended import INTENDED, sift

ADVICE = """
To open a case: python -m tests.released.readings DIGEST --unpack FOLDER
If a difference is meant, list it with its reason in tests/released/readings/intended.py."""


def test_the_recorded_cases_are_read_as_the_release_read_them():
    found = [each for case in load() for each in differences_in(case)]
    unexplained, stale = sift(found, INTENDED)
    if unexplained or stale:
        lines = [f"Listed as intended, but does not occur: '{k}' in '{name}'" for name, k in stale]
        pytest.fail("\n".join([described(unexplained, 5), *lines, ADVICE]), pytrace=False)
