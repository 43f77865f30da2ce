"""Kirchmayer's least squares: B from the series network but for one number, which is fitted."""

from functools import partial

import numpy as np

from lossfactor._model import Floats, Integers, LossFormula
from lossfactor._network.derive.columns import by_unit_blocks, unit_columns
from lossfactor._network.derive.currents import SeriesNetwork, coupling
from lossfactor._network.derive.least_squares import moving_units, solve, verdict
from lossfactor._network.derive.observations import fitted
from lossfactor._network.derive.result import Derived, Observations
from lossfactor._network.derive.samples import Samples, normal_flow
from lossfactor._network.flow import Flow


def kirchmayer(flow: Flow, observations: Observations | None) -> Derived:
    """B_mn = K_mn·(R_mn − d_m − d_n + w) − H_mn·(f_m − f_n), with w, B0 and B00 fitted.

    R is the real part of the series network's Z-bus about the slack bus, d + jf = R·l with l the
    loads' shares of the load current, and K − jH = conj(a_m)·a_n with a each unit's current for
    its output. a and l are averaged over the peak and the off-peak.
    """
    return fitted(flow, observations, len(flow.units) + 2, partial(_fit, flow))


def _network_terms(flow: Flow, samples: Samples) -> tuple[Floats, Floats]:
    """B at w = 0, and K, both in 1/MW."""
    grid, bus = flow.grid, flow.grid.unit_bus
    series = SeriesNetwork(grid)
    extremes = np.argmax(samples.scale), np.argmin(samples.scale)
    per_mw, shares = series.currents(
        [normal_flow(flow, samples.output_mw[row], samples.scale[row]) or flow for row in extremes]
    )
    r = by_unit_blocks(
        grid, lambda units: series.impedance_times(unit_columns(grid, units))[bus].real
    )
    d, f = (series.impedance_times(part)[bus].real for part in (shares.real, shares.imag))
    pairs = coupling(per_mw) / grid.network.base_mva
    return pairs.real * (r - d[:, None] - d) + pairs.imag * (f[:, None] - f), pairs.real


def _fit(flow: Flow, samples: Samples, units: Integers, loss_mw: Floats) -> Derived:
    known, k = (matrix[np.ix_(units, units)] for matrix in _network_terms(flow, samples))
    outputs = samples.output_mw[:, units]
    # A unit that never moves keeps B0 = 0, and so takes its factor from the network's terms.
    moving = moving_units(outputs)
    varying = np.column_stack([outputs[:, moving], LossFormula(k).loss(outputs)])
    centre, span = varying.mean(axis=0), varying.std(axis=0)
    design = np.column_stack([(varying - centre) / span, np.ones(len(outputs))])
    solution = solve(lambda rows: design[rows], loss_mw - LossFormula(known).loss(outputs))
    slopes = solution.coefficients[:-1] / span
    b0 = np.zeros(len(units))
    b0[moving] = slopes[:-1]
    formula = LossFormula(known + slopes[-1] * k, b0, solution.coefficients[-1] - slopes @ centre)
    names = [flow.units[unit].name for unit in units[moving]]
    findings = verdict(solution, loss_mw, names, np.arange(len(names)), span[:-1])
    return Derived("kirchmayer", formula, tuple(findings))
