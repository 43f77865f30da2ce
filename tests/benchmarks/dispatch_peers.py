"""SLSQP and Clarabel on a dispatch with quadratic costs, each set up once and scaled."""

import clarabel
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, minimize


class Slsqp:
    """Analytic gradients, and outputs scaled so that SLSQP's first Hessian, 1, is nearly right."""

    name = "SLSQP"

    def __init__(self, system):
        self._system = system
        price = np.mean(system.c1 + system.c2 * (system.pmin + system.pmax))
        self._scale = scale = 1 / np.sqrt(2 * (system.c2 + price * system.b.diagonal()))
        self._c1, self._c2 = system.c1 * scale, system.c2 * scale**2
        self._share, self._b = (1 - system.b0) * scale, system.b * np.outer(scale, scale)
        self._bounds = Bounds(system.pmin / scale, system.pmax / scale)

    def outputs(self, demands):
        """In rising order, each from the answer before it: the best warm start that there is."""
        system = self._system
        share = (demands.min() - system.pmin.sum()) / (system.pmax - system.pmin).sum()
        scaled = (system.pmin + share * (system.pmax - system.pmin)) / self._scale
        outputs = np.empty((len(demands), len(scaled)))
        for period in demands.argsort():
            outputs[period] = scaled = self._solve(demands[period] + system.b00, scaled)
        return outputs * self._scale

    def _solve(self, needed_mw, start):
        c1, c2, share, b = self._c1, self._c2, self._share, self._b
        return minimize(
            lambda x: x.dot(c1 + c2 * x),
            start,
            jac=lambda x: c1 + 2 * c2 * x,
            method="SLSQP",
            bounds=self._bounds,
            constraints={
                "type": "eq",
                "fun": lambda x: x.dot(share - b.dot(x)) - needed_mw,
                "jac": lambda x: share - 2 * b.dot(x),
            },
            options={"ftol": 1e-6, "maxiter": 500},
        ).x


class Clarabel:
    """The balance as a second-order cone, per unit. Only the demand is updated between solves.

    With B = FᵀF and t = share·P − B00 − demand, PᵀBP ≤ t is ‖(2FP, t − 1)‖ ≤ t + 1. An
    interior-point method takes no warm start.
    """

    name = "Clarabel"
    _BASE_MVA = 100.0

    def __init__(self, system):
        base, count = self._BASE_MVA, len(system.c1)
        money = base * system.c1.mean()
        share, factor = 1 - system.b0, np.linalg.cholesky(system.b * base).T
        rows = np.vstack([np.eye(count), -np.eye(count), -share, -share, -2 * factor])
        self._b00, self._cone = system.b00, slice(2 * count, 2 * count + 2)
        self._sides = np.r_[system.pmax / base, -system.pmin / base, 1, -1, np.zeros(count)]
        settings = clarabel.DefaultSettings()
        settings.verbose = settings.presolve_enable = False
        self._solver = clarabel.DefaultSolver(
            sparse.diags(2 * system.c2 * base**2 / money, format="csc"),
            system.c1 * base / money,
            sparse.csc_matrix(rows),
            self._sides,
            [clarabel.NonnegativeConeT(2 * count), clarabel.SecondOrderConeT(count + 2)],
            settings,
        )

    def outputs(self, demands):
        outputs = []
        for demand in demands:
            sides = self._sides.copy()
            sides[self._cone] -= (demand + self._b00) / self._BASE_MVA
            self._solver.update(b=sides)
            outputs.append(self._solver.solve().x)
        return np.array(outputs) * self._BASE_MVA
