"""Admittance matrices in per unit, with a row for every bus.

The branch model is MATPOWER's: an ideal transformer of ratio tap·e^(j·shift) at the from end,
then a π section.
"""

from typing import NamedTuple

import numpy as np

from lossfactor._model import Booleans, BusType, Complexes, Network
from lossfactor._network.sparse import Sparse, sparse_matrix


class TwoPorts(NamedTuple):
    """I_from = from_from·V_from + from_to·V_to, and likewise I_to. 0 for a branch that is out."""

    from_from: Complexes
    from_to: Complexes
    to_from: Complexes
    to_to: Complexes


def closed_branches(network: Network) -> Booleans:
    """In service, with neither end on an isolated bus."""
    branches, connected = network.branches, network.buses.type != BusType.ISOLATED
    return np.asarray(
        branches.in_service & connected[branches.from_bus] & connected[branches.to_bus]
    )


def series_admittance(network: Network) -> Complexes:
    """1/(R + jX) for each branch, and 0 for one that is out."""
    impedance = network.branches.r + 1j * network.branches.x
    zeros = np.zeros(len(impedance), dtype=np.complex128)
    return np.asarray(np.divide(1, impedance, out=zeros, where=closed_branches(network)))


def two_ports(network: Network) -> TwoPorts:
    branches, series = network.branches, series_admittance(network)
    closed = closed_branches(network)
    ratio = np.where(closed, branches.tap * np.exp(1j * np.radians(branches.shift_deg)), 1.0)
    own = series + 0.5j * np.where(closed, branches.charging, 0.0)
    return TwoPorts(own / abs(ratio) ** 2, -series / ratio.conj(), -series / ratio, own)


def branch_powers(network: Network, voltage: Complexes) -> tuple[Complexes, Complexes]:
    """MVA into each branch at its from end and at its to end. Points may run down the rows."""
    ports, branches = two_ports(network), network.branches
    start, end = voltage[..., branches.from_bus], voltage[..., branches.to_bus]
    from_from, from_to, to_from, to_to = (port * network.base_mva for port in ports)
    return (
        start * (from_from * start + from_to * end).conj(),
        end * (to_from * start + to_to * end).conj(),
    )


def admittance_matrix(network: Network) -> Sparse:
    """Y in I = YV, with taps, phase shifts, line charging and the buses' shunts."""
    shunts = np.asarray(network.buses.gs + 1j * network.buses.bs) / network.base_mva
    return _assembled(network, two_ports(network), shunts)


def series_matrix(network: Network, series: Complexes) -> Sparse:
    """Y of these series admittances alone: nominal taps and no path to ground."""
    no_shunts = np.zeros(len(network.buses.names), dtype=np.complex128)
    return _assembled(network, TwoPorts(series, -series, -series, series), no_shunts)


def _assembled(network: Network, ports: TwoPorts, shunts: Complexes) -> Sparse:
    closed, buses = closed_branches(network), np.arange(len(shunts))
    start, end = network.branches.from_bus[closed], network.branches.to_bus[closed]
    return sparse_matrix(
        np.concatenate([*(port[closed] for port in ports), shunts]),
        np.concatenate([start, start, end, end, buses]),
        np.concatenate([start, end, start, end, buses]),
        (len(buses), len(buses)),
    )
