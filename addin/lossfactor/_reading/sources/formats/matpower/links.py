"""The dcline table as links."""

import numpy as np

from lossfactor._model import Buses, BusType, Finding, Links
from lossfactor._reading.sources.formats.matpower.network import bus_positions, unknown_buses
from lossfactor._reading.sources.formats.matpower.tables import CaseTable

# Columns, counted from 0.
_FROM_BUS, _TO_BUS, _STATUS, _PF = range(4)
_LOSS0, _LOSS1 = 15, 16


def read_links(
    dcline: CaseTable | None, bus: CaseTable, buses: Buses
) -> tuple[Links | None, list[Finding]]:
    """The links, named DC1, DC2, … by row. There are none if a finding is an error."""
    if dcline is None or not dcline.values.size:
        return None, []
    if dcline.values.shape[1] <= _LOSS1:
        message = (
            f"DC lines are left out, as dcline has {dcline.values.shape[1]} columns and so no "
            "LOSS0 and LOSS1. Give it the 17 columns of MATPOWER's case format."
        )
        return None, [Finding("case-dc-line", "warning", message, dcline.where)]
    if problems := _problems(dcline, bus):
        return None, problems
    columns = np.ascontiguousarray(dcline.values.T)
    start, end = (bus_positions(columns[at], bus) for at in (_FROM_BUS, _TO_BUS))
    connected = buses.type != BusType.ISOLATED
    links = Links(
        names=tuple(f"DC{row + 1}" for row in range(len(dcline))),
        from_bus=start,
        to_bus=end,
        mw=columns[_PF],
        loss_mw=columns[_LOSS0],
        loss_fraction=columns[_LOSS1],
        in_service=(columns[_STATUS] > 0) & connected[start] & connected[end],
        where=dcline.where,
    )
    if not links.in_service.any():
        return links, []
    message = (
        f"DC lines ({links.in_service.sum():,} in service, set to carry "
        f"{abs(links.mw[links.in_service]).sum():,.6g} MW) take PF, or their MW in Flows, and "
        "lose LOSS0 + LOSS1·|MW|. Their voltage control, Mvar, limits and costs are not modelled."
    )
    return links, [Finding("case-dc-line", "info", message, dcline.where)]


def _problems(dcline: CaseTable, bus: CaseTable) -> list[Finding]:
    start, end, fixed, fraction = dcline.values[:, [_FROM_BUS, _TO_BUS, _LOSS0, _LOSS1]].T
    return [
        *unknown_buses(dcline, _FROM_BUS, bus),
        *unknown_buses(dcline, _TO_BUS, bus),
        *dcline.problems(start == end, _TO_BUS, "both ends are on bus {}. Correct one."),
        *dcline.not_finite({"status": _STATUS, "PF": _PF, "LOSS0": _LOSS0, "LOSS1": _LOSS1}),
        *dcline.problems(fixed < 0, _LOSS0, "LOSS0 is {}. Give the MW lost, 0 or more."),
        *dcline.problems(
            (fraction < 0) | (fraction >= 1), _LOSS1, "LOSS1 is {}. Give a fraction such as 0.02."
        ),
    ]
