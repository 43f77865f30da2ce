"""B from current distribution factors (Kothari and Nagrath, Modern Power System Analysis)."""

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import Finding, Floats, LossFactorError, LossFormula
from lossfactor._network.admittance import series_admittance
from lossfactor._network.derive.columns import (
    by_unit_blocks,
    load_columns,
    unit_columns,
)
from lossfactor._network.derive.currents import SeriesNetwork, coupling
from lossfactor._network.derive.result import Derived
from lossfactor._network.flow import Flow
from lossfactor._network.sparse import sparse_matrix


def from_distribution_factors(
    factors: ArrayLike,
    resistances: ArrayLike,
    voltages: ArrayLike,
    power_factors: ArrayLike,
    angles_deg: ArrayLike,
) -> Floats:
    """B_mn = cos(σ_m − σ_n)/(V_m·V_n·cosφ_m·cosφ_n) · Σ_p M_pm·M_pn·R_p, all per unit.

    `factors` is M as plants × branches; branches × plants is taken too where the sizes show it.
    `angles_deg` is σ, the angle of each plant's current.
    """
    shares = np.atleast_2d(np.asarray(factors, dtype=np.float64))
    resistance, voltage, power_factor, angle = (
        np.asarray(line, dtype=np.float64).ravel()
        for line in (resistances, voltages, power_factors, angles_deg)
    )
    if shares.shape == (len(resistance), len(voltage)) != shares.shape[::-1]:
        shares = shares.T
    _check(shares, resistance, voltage, power_factor, angle)
    current_per_mw = np.exp(1j * np.radians(angle)) / (voltage * power_factor)
    return np.asarray(
        coupling(current_per_mw.astype(np.complex128)).real * ((shares * resistance) @ shares.T)
    )


def distribution_factors(flow: Flow) -> Derived:
    """The same formula with M from the series network, in which shunts count as loads.

    M is the real part of each branch's share, which is all of it if X/R is the same throughout
    and the load currents are in phase. B0 and B00 are 0.
    """
    grid, series = flow.grid, SeriesNetwork(flow.grid)
    per_mw, shares = series.currents([flow])
    branches, admittance = grid.network.branches, series_admittance(grid.network)
    rows = np.tile(np.arange(len(admittance)), 2)
    ends = np.concatenate([branches.from_bus, branches.to_bus])
    # Branch currents from bus voltages.
    carried = sparse_matrix(
        np.concatenate([admittance, -admittance]), rows, ends, (len(admittance), grid.size)
    )
    resistance = np.where(admittance != 0, branches.r, 0.0)[:, None]
    loads = load_columns(grid, shares)

    def mrm_times(injected: Floats) -> Floats:
        """MᵀRM times currents by bus, each column of which the loads take up."""
        supplied = injected - loads @ grid.by_island(injected.T).T
        factors = (carried @ series.impedance_times(supplied)).real
        drop = series.impedance_times(carried.T @ (resistance * factors))
        return np.asarray((drop - (loads.T @ drop)[grid.island_of]).real)

    b = by_unit_blocks(grid, lambda units: mrm_times(unit_columns(grid, units).real)[grid.unit_bus])
    # Each end of a link is one more plant, whose output is fixed.
    base, fixed = grid.network.base_mva, series.link_current(flow)
    cross = mrm_times(np.column_stack([fixed.real, fixed.imag])) @ np.array([1, 1j])
    b0 = 2 * (per_mw.conj() * cross[grid.unit_bus]).real
    b00 = float(np.vdot(fixed, cross).real - flow.link_injection_mw.sum() / base)
    losses = LossFormula(coupling(per_mw).real * b, b0, b00, base_mva=base)
    return Derived("distribution-factors", losses)


def _check(
    shares: Floats, resistance: Floats, voltage: Floats, power_factor: Floats, angle: Floats
) -> None:
    plants, branches = shares.shape
    sizes = {
        "resistances": (resistance, branches, "branch"),
        "voltages": (voltage, plants, "plant"),
        "power_factors": (power_factor, plants, "plant"),
        "angles_deg": (angle, plants, "plant"),
    }
    problems = [
        f"distribution_factors has {plants} plants (rows) and {branches} branches (columns), but "
        f"{name} has {len(line)} values. Give one for each {each}."
        for name, (line, size, each) in sizes.items()
        if len(line) != size
    ]
    rules = {
        "Give every distribution factor, resistance and angle as a number of ordinary size.": all(
            (np.abs(values) < 1e6).all() for values in (shares, resistance, angle)
        ),
        "Give each voltage per unit, such as 1.05.": ((voltage > 0.1) & (voltage < 2)).all(),
        "Give each power factor as a fraction above 0 and at most 1, such as 0.95, whether it "
        "leads or lags.": ((power_factor > 1e-6) & (power_factor <= 1)).all(),
    }
    problems += [rule for rule, kept in rules.items() if not kept]
    if problems:
        raise LossFactorError(Finding("bad-input", "error", problem) for problem in problems)
