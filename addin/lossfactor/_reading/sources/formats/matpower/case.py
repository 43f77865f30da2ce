"""A MATPOWER case file as a network and its units."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from lossfactor._model import (
    BusType,
    Finding,
    LossFactorError,
    Network,
    Understanding,
    Unit,
)
from lossfactor._model.wording import counted
from lossfactor._reading.core.case import Case
from lossfactor._reading.core.limits import MOST_BRANCHES, MOST_BUSES, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.sources.files import content_of
from lossfactor._reading.sources.formats.matpower import network, units
from lossfactor._reading.sources.formats.matpower.costs import read_costs
from lossfactor._reading.sources.formats.matpower.labels import bus_labels, unit_labels
from lossfactor._reading.sources.formats.matpower.links import read_links
from lossfactor._reading.sources.formats.matpower.m_file import read_m_file
from lossfactor._reading.sources.formats.matpower.mat_file import is_mat_file, read_mat_file
from lossfactor._reading.sources.formats.matpower.tables import (
    NEEDED,
    CaseTable,
    Contents,
    not_a_case,
)
from lossfactor._reading.sources.formats.matpower.unmodelled import unmodelled

SIGNATURE = (
    r"(?m)\A(?:MATLAB [57]\.\d MAT-file|# Created by Octave)"
    r"|^[ \t]*(?:function[ \t]+(?:mpc|\[ ?baseMVA\b.*\]) ?="
    r"|(?:\w+\.)?baseMVA ?=[ \d.e+]*;|\w+\.bus ?= ?\[)"
)

_LEAST_COLUMNS = {"bus": network.VA + 1, "gen": units.PMIN + 1, "branch": network.STATUS + 1}
_OTHER_FORMATS = {
    b"PK\x03\x04": "It is a workbook or a zip archive.",
    b"\xd0\xcf\x11\xe0": "It is a workbook or another Office file.",
    b"# Created by Octave": "It is in Octave's text format; save it with the option -v7.",
}


def read_case(path: Path) -> Case:
    """The case in a file."""
    return case_in(content_of(path), path.name, Log())


def case_in(content: bytes, file: str, log: Log) -> Case:
    """Read a `.m` or `.mat` case of version 1 or 2. Its findings come with it, not in `log`."""
    contents = _checked(_contents(content, file), file)
    base, bus, gen, branch = (contents.tables[name] for name in NEEDED)
    grid = network.build_network(bus, branch, float(base.values.item()))
    links, link_findings = read_links(contents.tables.get("dcline"), bus, grid.buses)
    if problems := [finding for finding in link_findings if finding.severity == "error"]:
        raise LossFactorError(problems)
    bus_names, bus_findings = bus_labels(contents.labels.get("bus_name"), grid.buses.names)
    grid = replace(grid, buses=replace(grid.buses, labels=bus_names), links=links)
    rows = [units.unit_name(row) for row in range(len(gen))]
    labels, label_findings = unit_labels(contents.labels.get("gen_name"), rows)
    costs, cost_findings = read_costs(contents.tables.get("gencost"), gen)
    positions = network.bus_positions(gen.values[:, units.GEN_BUS], bus)
    fleet, unit_findings = units.build_units(gen, grid.buses, positions, costs, labels)
    return Case(
        grid,
        fleet,
        (
            *unit_findings,
            *cost_findings,
            *link_findings,
            *bus_findings,
            *label_findings,
            *unmodelled(contents),
        ),
        (*_understanding(contents, grid, fleet), *contents.understanding),
    )


def _contents(content: bytes, file: str) -> Contents:
    for start, evidence in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise not_a_case(evidence, file)
    return (read_mat_file if is_mat_file(content) else read_m_file)(content, file)


def _checked(contents: Contents, file: str) -> Contents:
    tables = dict(contents.tables)
    if missing := [name for name in NEEDED if name not in tables]:
        cut = "" if len(missing) == len(NEEDED) else ", so it may have been cut short"
        raise not_a_case(f"It has no {' or '.join(missing)}{cut}.", file)
    base, bus, gen, branch = (tables[name] for name in NEEDED)
    check_size(len(bus), MOST_BUSES, "buses", bus.where)
    check_size(len(branch), MOST_BRANCHES, "branches", branch.where)
    # Large cases have more units than a workbook may, since they need no B.
    check_size(len(gen), MOST_BUSES, "units", gen.where)
    if not branch.values.size:
        empty = np.zeros((0, _LEAST_COLUMNS["branch"]))
        tables["branch"] = branch = replace(branch, values=empty)
    problems = [problem for table in (bus, gen, branch) for problem in _shape_problems(table)]
    if not problems:
        problems += network.bus_problems(bus) + units.gen_problems(gen, bus)
        problems += network.branch_problems(branch, bus)
    if base.values.size != 1 or not 0 < base.values.item() < np.inf:
        message = "baseMVA must be one number above 0, such as 100."
        problems.insert(0, Finding("case-bad-value", "error", message, base.where))
    if problems:
        raise LossFactorError(problems)
    return replace(contents, tables=tables)


def _shape_problems(table: CaseTable) -> list[Finding]:
    rows, columns = table.values.shape
    least = _LEAST_COLUMNS[table.name]
    if columns >= least and (rows or table.name == "branch"):
        return []
    message = (
        f"The {table.name} table has {rows} rows and {columns} columns. Give it a row for each "
        f"element, with at least the first {least} columns of MATPOWER's case format."
    )
    return [Finding("case-bad-table", "error", message, table.where)]


def _understanding(
    contents: Contents, grid: Network, fleet: tuple[Unit, ...]
) -> list[Understanding]:
    isolated = np.count_nonzero(grid.buses.type == BusType.ISOLATED)
    taken_as = {
        "baseMVA": f"{grid.base_mva:g} MVA",
        "bus": f"{len(grid.buses.names):,} buses named by their numbers, {isolated:,} isolated",
        "gen": f"{len(fleet):,} units named G1, G2, … by row, "
        f"{sum(not unit.in_service for unit in fleet):,} out of service",
        "branch": f"{len(grid.branches.names):,} branches named L1, L2, … by row, "
        f"{np.count_nonzero(~grid.branches.in_service):,} out of service",
        "gencost": f"cost curves per hour for {sum(unit.cost is not None for unit in fleet):,} "
        "units, without start-up and shut-down costs",
    }
    if grid.links:
        taken_as["dcline"] = f"{counted(len(grid.links.names), 'link')} named DC1, DC2, … by row"
    if grid.buses.labels:
        taken_as["bus_name"] = "the buses' names, which stand for their numbers"
    if any(unit.label for unit in fleet):
        taken_as["gen_name"] = "the units' names, which stand for G1, G2, …"
    places = {name: each.where for name, each in contents.tables.items()}
    places |= {name: each.where for name, each in contents.labels.items()}
    return [
        Understanding(places[name], name, words)
        for name, words in taken_as.items()
        if name in places
    ]
