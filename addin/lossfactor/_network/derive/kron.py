"""Kron's transformations: bus currents that are linear in the outputs, I = M·P + m.

With H the Hermitian part of the Z-bus, B = Re(MᴴHM), B0 = 2·Re(MᴴHm) and B00 = Re(mᴴHm).
"""

from collections.abc import Callable

import numpy as np

from lossfactor._model import Complexes, Floats, LossFormula
from lossfactor._network.derive.columns import by_unit_blocks, load_columns, unit_columns
from lossfactor._network.derive.currents import current_of, mvar_per_mw
from lossfactor._network.derive.result import Derived
from lossfactor._network.flow import Flow
from lossfactor._network.impedance import Impedance
from lossfactor._network.sparse import diagonal_matrix, factorise, sparse_matrix


def kron(flow: Flow) -> Derived:
    """Each load draws a fixed share of a total current that holds the slack bus's voltage.

    As in Saadat, Power System Analysis, chapter 7, but without Z, which need not exist: in
    Y·V + l·I_D = I the total I_D takes the place of the slack's voltage among the unknowns.
    """
    grid, admittance = flow.grid, flow.grid.admittance
    slack, islands = grid.slack_buses, np.arange(len(grid.islands))
    is_free = np.isin(np.arange(grid.size), grid.angle_buses)
    to_slack = sparse_matrix(np.ones(len(slack)), islands, slack, (len(slack), grid.size))
    equations = (
        admittance @ diagonal_matrix(is_free.astype(np.complex128))
        + load_columns(grid, current_of(flow, flow.load_mva)) @ to_slack
        + diagonal_matrix((~grid.live).astype(np.complex128))
    )
    factors = factorise(equations.tocsc(), "admittance matrix")
    # The losses are VᴴGV.
    conductance = (admittance + admittance.conj().T) / 2

    def voltages(current: Complexes) -> Complexes:
        return np.asarray((factors.solve(current).T * is_free).T)

    def loss_gradient(voltage: Complexes) -> Complexes:
        """Half the slope of VᴴGV in the currents."""
        return factors.solve(((conductance @ voltage).T * is_free).T, "H")

    held = np.where(is_free, 0, flow.voltage)
    at_no_output = held + voltages(_held_current(flow) - admittance @ held)
    losses = _formula(
        flow,
        lambda current: loss_gradient(voltages(current)),
        loss_gradient(at_no_output),
        float(np.vdot(at_no_output, conductance @ at_no_output).real),
    )
    return Derived("kron", losses)


def fixed_load(flow: Flow) -> Derived:
    """The load currents stay as they are, so the formula holds for this load only."""
    h_times = Impedance(flow.grid).hermitian_times
    fixed = _held_current(flow) - current_of(flow, flow.load_mva)
    product = h_times(fixed)
    return Derived(
        "zbus-fixed-load", _formula(flow, h_times, product, float(np.vdot(fixed, product).real))
    )


def _held_current(flow: Flow) -> Complexes:
    """By bus, the current of the links and of the Mvar that does not follow the outputs."""
    following = mvar_per_mw(flow.output_mw, flow.output_mvar) * flow.output_mw
    held_mvar = flow.grid.by_bus(flow.output_mvar - following)
    return current_of(flow, np.asarray(flow.link_injection_mw + 1j * held_mvar))


def _formula(
    flow: Flow, h_times: Callable[[Complexes], Complexes], linear: Complexes, constant: float
) -> LossFormula:
    """The losses Iᴴ·h_times(I) + 2·Re(Iᴴ·linear) + constant, where I is the units' currents.

    The links' own losses are added.
    """
    grid, bus = flow.grid, flow.grid.unit_bus
    per_mw = (1 - 1j * mvar_per_mw(flow.output_mw, flow.output_mvar)) / flow.voltage[bus].conj()

    def columns(units: slice) -> Floats:
        product = h_times(unit_columns(grid, units) * per_mw[units])
        return np.asarray((per_mw.conj()[:, None] * product[bus]).real)

    b0 = 2 * (per_mw.conj() * linear[bus]).real
    constant -= flow.link_injection_mw.sum() / grid.network.base_mva
    return LossFormula(by_unit_blocks(grid, columns), b0, constant, base_mva=grid.network.base_mva)
