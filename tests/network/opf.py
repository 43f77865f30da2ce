"""PYPOWER's optimal power flow at fixed voltage set-points, with no branch or Mvar limits."""

import warnings

import numpy as np
from pypower.api import ppoption, runopf

from tests.network.oracle import matrices


def optimum(network, units, tolerance=1e-6):
    """The cost per hour and the outputs, for quadratic costs.

    A unit with no `vset` gives no Mvar.
    """
    case = matrices(network, units)
    bus, gen = case["bus"], case["gen"]
    holds = np.array([unit.vset is not None for unit in units])
    bus[:, 11], bus[:, 12] = 1.5, 0.5
    held = gen[holds, 0].astype(int)
    bus[held, 7] = bus[held, 11] = bus[held, 12] = gen[holds, 5]
    gen[:, 3], gen[:, 4] = 1e4 * holds, -1e4 * holds
    gen[:, 8], gen[:, 9] = [unit.pmax for unit in units], [unit.pmin for unit in units]
    # PYPOWER fails if no branch at all has a rating, so one has a rating that it never nears.
    case["branch"][0, 5] = 9000
    case["branch"][:, 11:13] = -360, 360
    costs = [unit.cost for unit in units]
    case["gencost"] = np.array([[2, 0, 0, 3, cost.c2, cost.c1, cost.c0] for cost in costs])
    names = ("OPF_VIOLATION", "PDIPM_GRADTOL", "PDIPM_COMPTOL", "PDIPM_COSTTOL")
    with warnings.catch_warnings(action="ignore"):
        result = runopf(case, ppoption(VERBOSE=0, OUT_ALL=0, **dict.fromkeys(names, tolerance)))
    assert result["success"], "PYPOWER's OPF does not converge"
    return result["f"], result["gen"][:, 1]
