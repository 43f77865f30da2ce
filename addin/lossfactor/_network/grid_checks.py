"""What a power flow cannot use: a unit with no bus, a branch with no impedance."""

from collections.abc import Iterator, Sequence

import numpy as np

from lossfactor._model import BusType, Finding, Integers, LossFactorError, Network, Unit
from lossfactor._model.wording import listed
from lossfactor._network.admittance import closed_branches


def unit_buses(network: Network, units: Sequence[Unit]) -> Integers:
    """The position of each unit's bus. Raises LossFactorError."""
    position: dict[str | None, int] = {name: bus for bus, name in enumerate(network.buses.names)}
    problems = []
    for unit in units:
        if unit.bus is None:
            cause = "has no bus. Name it in a Bus column"
        elif unit.bus not in position:
            cause = f"is on bus {unit.bus}, which is not among the buses. Correct the name"
        elif unit.in_service and network.buses.type[position[unit.bus]] == BusType.ISOLATED:
            cause = f"is on bus {unit.bus}, which is isolated. Take the unit out of service"
        else:
            continue
        problems.append(
            Finding("unit-bus", "error", f"{unit.name} {cause}.", unit.where, unit.name)
        )
    if problems:
        raise LossFactorError(problems)
    return np.array([position[unit.bus] for unit in units], dtype=np.intp)


def bad_values(network: Network, units: Sequence[Unit]) -> Iterator[Finding]:
    """The readers check their input, but a scenario can close a branch or change a value."""
    branches = network.branches
    is_usable = (np.hypot(branches.r, branches.x) > 0) & (branches.tap > 0)
    is_usable &= np.isfinite(
        [branches.r, branches.x, branches.charging, branches.tap, branches.shift_deg]
    ).all(0)
    if unusable := np.flatnonzero(closed_branches(network) & ~is_usable).tolist():
        message = (
            "A branch in service needs finite values, R or X other than 0 and a tap above 0. "
            f"Correct {listed([branches.names[branch] for branch in unusable])}."
        )
        yield Finding("bad-branch", "error", message, branches.where)
    for unit in units:
        if unit.in_service and unit.vset is not None and not 0 < unit.vset < np.inf:
            message = f"{unit.name} has a Vset of {unit.vset:g}. Give it per unit, such as 1.02."
            yield Finding("bad-set-point", "error", message, unit.where, unit.name)
