"""Networks that pypowsybl imports, each compared with that library's own power flow."""

import io
import zipfile
from dataclasses import replace

from lossfactor._model import Finding, LossFactorError, Network, Place, Understanding
from lossfactor._model.findings import refusal
from lossfactor._model.wording import counted, listed
from lossfactor._reading.core.case import Case
from lossfactor._reading.core.limits import MOST_BRANCHES, MOST_BUSES, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.sources.files.archives import members
from lossfactor._reading.sources.files.text import decoded
from lossfactor._reading.sources.formats.format import Reader
from lossfactor._reading.sources.formats.powsybl import injections, library, saved_solution
from lossfactor._reading.sources.formats.powsybl.branches import read_branches
from lossfactor._reading.sources.formats.powsybl.check import checked_losses, settle_inner_voltages
from lossfactor._reading.sources.formats.powsybl.details import Details
from lossfactor._reading.sources.formats.powsybl.library import Imported
from lossfactor._reading.sources.formats.powsybl.nodes import Nodes

# Tried in turn if there is no solution, per unit on 100 MVA. PSS/E takes the last for none.
_LARGER_STAR_REACTANCES = (1e-5, 1e-4)


def reader_of(ending: str) -> Reader:
    """For a format of one text file. The library chooses its importer by the `ending`."""

    def read(content: bytes, file: str, log: Log) -> Case:
        imported = library.load(decoded(content) or "", ending, Place(file))
        return case_of(imported, Details(file))

    return read


def read_cgmes(content: bytes, file: str, log: Log) -> Case:
    """An archive of a model's profiles, each of which may be zipped again."""
    flat = io.BytesIO()
    with zipfile.ZipFile(flat, "w") as archive:
        for number, (name, member) in enumerate(members(content, file)):
            if name.lower().endswith(".xml"):
                archive.writestr(f"profile_{number}.xml", member)
    return case_of(library.load(flat.getvalue(), "zip", Place(file)), Details(file))


def case_of(imported: Imported, details: Details) -> Case:
    """The network and units, as the library solves them. A mismatch with it is refused."""
    where = Place(details.file)
    check_size(len(imported.get_buses(attributes=[])), MOST_BUSES, "buses", where)
    check_size(len(imported.get_branches(attributes=[])), MOST_BRANCHES, "branches", where)
    is_solved = details.swing_buses is not None and not saved_solution.is_flat_start(
        imported, details
    )
    saved = saved_solution.saved_voltages(imported) if is_solved else None
    slacks, findings = _solved(imported, details.file)
    nodes = Nodes(imported, details, slacks.keys())
    branches, boundaries = read_branches(imported, nodes, details)
    injections.add_loads_and_shunts(imported, nodes)
    links = injections.read_links(imported, nodes, details)
    units, unit_findings = injections.read_units(imported, nodes, details, boundaries, slacks)
    network = Network(nodes.buses(where), branches, details.base_mva, links)
    settle_inner_voltages(network, nodes)
    network = replace(network, buses=nodes.buses(where))
    if len(set(network.buses.names)) < len(nodes):
        message = "Two buses would have the same name. Rename one in the program that wrote them."
        raise refusal("duplicate-name", message, where)
    loss_mw = checked_losses(imported, network, units, details.file)
    findings += saved_solution.spare_swing_buses(nodes, details)
    if saved:
        findings += saved_solution.departures(saved, nodes, slacks, loss_mw, details.file)
    taken_as = {
        "Buses": f"{len(nodes):,} buses, with transformers' star points and lines' boundaries",
        "Units": f"{counted(len(units), 'unit')}, {sum(not u.in_service for u in units):,} out of "
        "service; the file has no costs",
        "Branches": f"{len(branches.names):,} lines and transformers' windings",
        "Losses": f"{loss_mw:,.3f} MW, as in pypowsybl's own power flow",
    }
    return Case(
        network,
        tuple(units),
        (*details.findings, *findings, *unit_findings, *_left_out(network, nodes)),
        tuple(Understanding(where, subject, words) for subject, words in taken_as.items()),
    )


def _solved(imported: Imported, file: str) -> tuple[dict[str, float], list[Finding]]:
    """The slack buses' MW. Here a slack bus needs a unit, which the library does not ask."""
    slacks = _with_star_legs_nudged(imported, file)
    if slacks.keys() <= set(imported.get_generators()["bus_id"]):
        return slacks, []
    message = "A slack bus has no unit in service, so the largest unit closes the balance."
    finding = Finding("slack-chosen", "warning", message, Place(file))
    return library.solve(imported, file, own_slack=False), [finding]


def _with_star_legs_nudged(imported: Imported, file: str) -> dict[str, float]:
    """Solve the case, with as little reactance as will do in each star leg that has none."""
    # The library would drop the resistance of a leg with less than its least impedance.
    library.raise_star_reactances(imported, 1.001 * library.LEAST_IMPEDANCE)
    for least in _LARGER_STAR_REACTANCES:
        try:
            return library.solve(imported, file, own_slack=True)
        except LossFactorError:
            if not library.raise_star_reactances(imported, least):
                raise
    return library.solve(imported, file, own_slack=True)


def _left_out(network: Network, nodes: Nodes) -> list[Finding]:
    findings, where = [], network.buses.where
    if dark := [node for node in nodes if not node.live and node.load.real]:
        message = (
            f"{sum(node.load.real for node in dark):,.6g} MW of load is left out, as no unit "
            f"feeds the bus {listed([node.name for node in dark])}. Connect it, or switch it off."
        )
        findings.append(Finding("case-isolated-load", "warning", message, where))
    if network.links and network.links.in_service.any():
        message = (
            "Each DC line loses the same part of its MW as in the solved case. Its converters "
            "hold no voltage, and their Mvar in that case counts as load."
        )
        findings.append(Finding("case-dc-line", "info", message, where))
    return findings
