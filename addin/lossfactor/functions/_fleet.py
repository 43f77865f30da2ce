"""The units and loss coefficients that the dispatch functions are given."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from lossfactor._model import Finding, Floats, LossFactorError, LossFormula, Unit
from lossfactor._reading import LossesRange, UnitsRange, read_losses, read_units
from lossfactor._solver import Dispatcher
from lossfactor.functions._arguments import is_left_out, line_of_numbers
from lossfactor.functions._declaration import Cells
from lossfactor.functions._names import is_in_order, positions, split_names
from lossfactor.functions._warnings import note

_MOST_UNITS_KEPT = 500


@dataclass(frozen=True)
class GivenFleet:
    """`listed` is every row of the range, and `running` those in service."""

    listed: tuple[Unit, ...]
    running: tuple[Unit, ...]
    losses: LossFormula | None
    findings: tuple[Finding, ...]

    @cached_property
    def dispatcher(self) -> Dispatcher:
        return Dispatcher(self.running, self.losses)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(unit.name for unit in self.listed)

    def per_listed_unit(self, output_mw: Floats) -> Floats:
        """0 MW for idle units, so that results line up with the range and with its B."""
        if len(self.running) == len(self.listed):
            return output_mw
        spread = np.zeros((len(output_mw), len(self.listed)))
        spread[:, [unit.in_service for unit in self.listed]] = output_mw
        return spread

    def split_line(self, cells: Cells, argument: str) -> tuple[Floats, Floats]:
        """The running units' numbers and any idle ones', from a line that may have their names."""
        names, figures, _ = split_names(cells, argument, self.names)
        numbers = line_of_numbers(figures, argument).ravel()
        if len(numbers) not in (len(self.listed), len(self.running)):
            raise LossFactorError(
                f"{argument} has {len(numbers)} numbers for {len(self.listed)} units. "
                "Give one for each unit."
            )
        units = self.listed if len(numbers) == len(self.listed) else self.running
        if len(names) > 1:
            numbers = numbers[positions([unit.name for unit in units], names, ("units", argument))]
        is_running = np.array([unit.in_service for unit in units])
        return numbers[is_running], numbers[~is_running]


def read_fleet(
    units: Cells, B: Cells = None, B0: Cells = None, B00: Cells = None, base_mva: Cells = None
) -> GivenFleet:
    read, formula = read_units(units), None
    if not all(map(is_left_out, (B, B0, B00))):
        formula = read_losses(B, B0, B00, base_mva, units=read.units)
    fleet = (_kept_fleet if len(read.units) <= _MOST_UNITS_KEPT else _fleet)(read, formula)
    note(fleet.findings)
    return fleet


def _fleet(read: UnitsRange, formula: LossesRange | None) -> GivenFleet:
    running = tuple(unit for unit in read.units if unit.in_service)
    if formula is None:
        return GivenFleet(read.units, running, None, read.findings)
    findings = (*read.findings, *formula.findings, *_other_order(read, formula))
    return GivenFleet(read.units, running, formula.losses, findings)


def _other_order(read: UnitsRange, formula: LossesRange) -> list[Finding]:
    if not formula.names or is_in_order([unit.name for unit in read.units], formula.names):
        return []
    message = (
        "B lists the units in another order. This dispatch matches them by name, but "
        "PENALTY_FACTOR and TRANSMISSION_LOSS do so only if their outputs include the names."
    )
    return [Finding("b-in-another-order", "warning", message)]


# The reader gives the very same readings for unchanged ranges, as a column of formulas has.
_kept_fleet = lru_cache(maxsize=8)(_fleet)
