import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from lossfactor.functions import LOSS_ALLOCATE, NoSolutionError

units = st.lists(st.tuples(st.floats(-0.3, 0.3), st.floats(10, 1e6)), min_size=1, max_size=12)


@given(units, st.floats(0, 0.06), st.floats(1.001, 4), st.floats(0, 0.3))
def test_the_losses_are_recovered_and_the_limit_kept(fleet, lost, room, pumping):
    factors, energies = map(list, zip(*fleet, strict=True))
    factors, energies = [*factors, 0.05], np.array([*energies, -pumping * sum(energies)])
    limit = room * max(lost, 1e-3)
    final = np.ravel(LOSS_ALLOCATE(factors, energies.tolist(), lost * energies.sum(), 0.5, limit))
    assert final @ energies == approx(lost * energies.sum(), abs=1e-9 * energies.max())
    assert abs(final).max() <= limit
    assert (np.diff(final[np.argsort(factors, kind="stable")]) >= -1e-12).all()


@given(units, st.floats(0.01, 0.06))
def test_the_smallest_limit_that_is_named_works(fleet, lost):
    factors, energies = map(list, zip(*fleet, strict=True))
    arguments = (factors, energies, lost * sum(energies), 0.5)
    with pytest.raises(NoSolutionError) as raised:
        LOSS_ALLOCATE(*arguments, lost / 2)
    named = float(re.search(r"works is ([\d.]+)", str(raised.value))[1])
    assert named == approx(lost, abs=1.1e-6)
    assert np.ravel(LOSS_ALLOCATE(*arguments, named)) @ energies == approx(arguments[2])
