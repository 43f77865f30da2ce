"""An import compared with the library's own power flow."""

from collections.abc import Sequence

import numpy as np

from lossfactor._model import BusType, Network, Place, Unit
from lossfactor._model.arrays import Complexes
from lossfactor._model.findings import refusal
from lossfactor._reading.sources.formats.powsybl.library import Imported
from lossfactor._reading.sources.formats.powsybl.nodes import Nodes

# In MVA at a bus, and in MW of losses. The library's solution is good to about a millionth.
_TOLERANCE = 1e-3


def settle_inner_voltages(network: Network, nodes: Nodes) -> None:
    """Give each inner node the voltage at which no current leaves it."""
    inner = np.array([node.voltage is None and node.live for node in nodes])
    voltage = np.array([node.voltage or 0j for node in nodes])
    if inner.any():
        from scipy.sparse.linalg import spsolve

        rows = admittances(network)[inner]
        voltage[inner] = spsolve(rows[:, inner].tocsc(), -(rows @ voltage))
    for node, value in zip(nodes, voltage.tolist(), strict=True):
        node.voltage = value


def checked_losses(imported: Imported, network: Network, units: Sequence[Unit], file: str) -> float:
    """The library's MW of losses, if the imported network has the same at the library's voltages.

    Every bus must balance too, in MW and Mvar, so that those voltages solve the imported case.
    """
    buses, links = network.buses, network.links
    live = buses.type != BusType.ISOLATED
    voltage: Complexes = live * buses.vm * np.exp(1j * np.radians(buses.va_deg))
    sent = voltage * (admittances(network) @ voltage).conj() * network.base_mva
    given = -(buses.pd + 1j * buses.qd) * live
    positions = {name: position for position, name in enumerate(buses.names)}
    for unit in (unit for unit in units if unit.in_service):
        given[positions[unit.bus or ""]] += complex(unit.mw or 0, unit.mvar or 0)
    ours, theirs = sent.real.sum(), _library_losses(imported)
    if links:
        given += links.injections(links.mw, len(given))
        ours += links.losses_at(links.mw).sum()
    gaps = np.nan_to_num(abs(sent - given), nan=np.inf)
    if gaps.max() > _TOLERANCE or not abs(ours - theirs) <= _TOLERANCE + 1e-6 * abs(theirs):
        message = (
            f"The import does not reproduce pypowsybl's own power flow: it loses {ours:,.3f} MW "
            f"against {theirs:,.3f} MW, and bus {buses.names[gaps.argmax()]} is out of balance by "
            f"{gaps.max():,.3f} MVA. The case has equipment that is not modelled here. Replace it "
            "with loads or units, or export a MATPOWER case."
        )
        raise refusal("import-mismatch", message, Place(file))
    return theirs


def _library_losses(imported: Imported) -> float:
    """From the library's own flows: into every branch, shunt and converter, less the exports."""
    flows = (
        imported.get_lines()[["p1", "p2"]],
        imported.get_2_windings_transformers()[["p1", "p2"]],
        imported.get_3_windings_transformers()[["p1", "p2", "p3"]],
        imported.get_boundary_lines(all_attributes=True)[["p", "boundary_p"]],
        imported.get_shunt_compensators()["p"],
        imported.get_lcc_converter_stations()["p"],
        imported.get_vsc_converter_stations()["p"],
    )
    return float(sum(np.nansum(table.to_numpy(float)) for table in flows))


def admittances(network: Network) -> Imported:
    """The bus admittance matrix, per unit and sparse (MATPOWER's manual, sections 3.2 and 3.6)."""
    from scipy.sparse import csr_array

    buses, branches = network.buses, network.branches
    series = branches.in_service / (branches.r + 1j * branches.x)
    own = series + 0.5j * branches.charging * branches.in_service
    ratio = branches.tap * np.exp(1j * np.radians(branches.shift_deg))
    start, end, every = branches.from_bus, branches.to_bus, np.arange(len(buses.names))
    shunts = (buses.gs + 1j * buses.bs) / network.base_mva
    entries = (own / branches.tap**2, -series / ratio.conj(), -series / ratio, own, shunts)
    rows, columns = (start, start, end, end, every), (start, end, start, end, every)
    return csr_array((np.concatenate(entries), (np.concatenate(rows), np.concatenate(columns))))
