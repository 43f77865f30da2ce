"""Factors from the loss matrix R in L = PᵀRP, where P is each bus's net injection (Teshmont).

With bus currents I = a·P and H the Hermitian part of Y⁻¹, R_ik = Re(conj(a_i)·H_ik·a_k). Then
g = 2RP = 2·Re(conj(a)·HI), which takes two sparse solves and never R itself.
"""

import numpy as np

from lossfactor._model import Booleans, Floats
from lossfactor._network.batch import Batch
from lossfactor._network.impedance import hermitian_products

_NO_POWER_MW = 1e-6


def uncorrected(batch: Batch) -> Floats:
    """g with every power factor held: a = (1 − jQ/P)/conj(V). With no P, Q goes into Y."""
    return _gradient(batch, abs(batch.injection_mva.real) > _NO_POWER_MW)


def corrected(batch: Batch) -> Floats:
    """g with every Q made a shunt, Y′ = Y + diag(jQ/|V|²), so that a = 1/conj(V)."""
    return _gradient(batch, np.zeros(batch.grid.size, dtype=np.bool_))


def _gradient(batch: Batch, holds_power_factor: Booleans) -> Floats:
    """Points × buses."""
    power = batch.injection_mva / batch.grid.network.base_mva
    voltage = np.where(batch.grid.live, batch.voltage, 1)
    shunts = np.where(holds_power_factor, 0, 1j * power.imag / abs(voltage) ** 2)
    slope = np.divide(power.imag, power.real, out=np.zeros(power.shape), where=holds_power_factor)
    current_per_mw = (1 - 1j * slope) / voltage.conj()
    drop = hermitian_products(batch.grid, shunts, current_per_mw * power.real)
    return np.asarray(2 * (current_per_mw.conj() * drop).real)
