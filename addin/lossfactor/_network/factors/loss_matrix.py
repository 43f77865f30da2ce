"""Factors from the loss matrix R in L = PᵀRP, where P is each bus's net injection (Teshmont).

With bus currents I = a·P and H the Hermitian part of Y⁻¹, R_ik = Re(conj(a_i)·H_ik·a_k). Then
g = 2RP = 2·Re(conj(a)·HI), which takes two sparse solves and never R itself.
"""

import numpy as np

from lossfactor._model import Booleans, Floats
from lossfactor._network.flow import Flow
from lossfactor._network.impedance import Impedance

_NO_POWER_MW = 1e-6


def uncorrected(flow: Flow) -> Floats:
    """g by bus with every power factor held: a = (1 − jQ/P)/conj(V). With no P, Q goes into Y."""
    return _gradient(flow, abs(flow.injection_mva.real) > _NO_POWER_MW)


def corrected(flow: Flow) -> Floats:
    """g by bus with every Q made a shunt, Y′ = Y + diag(jQ/|V|²), so that a = 1/conj(V)."""
    return _gradient(flow, np.zeros(flow.grid.size, dtype=np.bool_))


def _gradient(flow: Flow, holds_power_factor: Booleans) -> Floats:
    power = flow.injection_mva / flow.grid.network.base_mva
    voltage = np.where(flow.grid.live, flow.voltage, 1)
    shunts = np.where(holds_power_factor, 0, 1j * power.imag / abs(voltage) ** 2)
    slope = np.divide(power.imag, power.real, out=np.zeros(len(power)), where=holds_power_factor)
    current_per_mw = (1 - 1j * slope) / voltage.conj()
    drop = Impedance(flow.grid, shunts).hermitian_times(current_per_mw * power.real)
    return np.asarray(2 * (current_per_mw.conj() * drop).real)
