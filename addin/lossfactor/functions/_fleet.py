"""The units and loss coefficients that the dispatch functions are given."""

from dataclasses import dataclass

import numpy as np

from lossfactor._model import Finding, Floats, LossFactorError, LossFormula, Unit
from lossfactor._reading import read_losses, read_units
from lossfactor.functions._arguments import line_of_numbers
from lossfactor.functions._declaration import Cells


@dataclass(frozen=True)
class Fleet:
    """`listed` is every row of the range, and `running` those in service."""

    listed: tuple[Unit, ...]
    running: tuple[Unit, ...]
    losses: LossFormula | None
    findings: tuple[Finding, ...]

    def per_listed_unit(self, output_mw: Floats) -> Floats:
        """0 MW for idle units, so that results line up with the range and with its B."""
        if len(self.running) == len(self.listed):
            return output_mw
        spread = np.zeros((len(output_mw), len(self.listed)))
        spread[:, [unit.in_service for unit in self.listed]] = output_mw
        return spread

    def per_running_unit(self, cells: Cells, argument: str) -> Floats:
        """A line with a number for every listed unit, or for every running one."""
        numbers = line_of_numbers(cells, argument).ravel()
        if len(numbers) == len(self.listed):
            return numbers[[unit.in_service for unit in self.listed]]
        if len(numbers) != len(self.running):
            raise LossFactorError(
                f"{argument} has {len(numbers)} numbers for {len(self.listed)} units. "
                "Give one for each unit."
            )
        return numbers


def read_fleet(
    units: Cells, B: Cells = None, B0: Cells = None, B00: Cells = None, base_mva: Cells = None
) -> Fleet:
    read = read_units(units)
    running = tuple(unit for unit in read.units if unit.in_service)
    if B is None and B0 is None and B00 is None:
        return Fleet(read.units, running, None, tuple(read.findings))
    formula = read_losses(B, B0, B00, base_mva, units=read.units)
    return Fleet(read.units, running, formula.losses, (*read.findings, *formula.findings))
