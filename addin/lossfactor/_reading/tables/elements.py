"""The units, buses and branches that other tables refer to by name."""

import re
from collections.abc import Sequence
from functools import cached_property

from lossfactor._model import Network, Unit
from lossfactor._reading.names import Names


class Elements:
    """`listed` holds idle units too, and `columns` gives each running one's place in the study."""

    def __init__(self, listed: Sequence[Unit], network: Network | None) -> None:
        self.listed = listed
        self.network = network
        self.units = Names(unit.name for unit in listed)
        running = [at for at, unit in enumerate(listed) if unit.in_service]
        self.columns = {at: column for column, at in enumerate(running)}

    @cached_property
    def buses(self) -> Names:
        return Names(self.network.buses.names if self.network else ())

    @cached_property
    def branches(self) -> Names:
        return Names(self.network.branches.names if self.network else ())

    def unit(self, text: str) -> str | None:
        return _named(self.units, text, "unit|generator|gen")

    def bus(self, text: str) -> str | None:
        return _named(self.buses, text, "bus|node")

    def branch(self, text: str) -> str | None:
        """By its name, or by its ends, as `4-12`, if no other branch has the same."""
        if name := _named(self.branches, text, "branch|line|transformer"):
            return name
        ends = re.fullmatch(r"(?i)(?:branch |line )?(.+?) ?(?:[-–]| to ) ?(.+)", text)
        if ends is None or self.network is None:
            return None
        first, second = (self.buses.find(end) for end in ends.groups())
        start, end = self.network.branches.from_bus, self.network.branches.to_bus
        joining = (
            ((start == first) & (end == second)) | ((start == second) & (end == first))
        ).nonzero()[0]
        return self.branches.names[joining[0]] if len(joining) == 1 else None


def _named(names: Names, text: str, words: str) -> str | None:
    position = names.find(text)
    if position is None:
        position = names.find(re.sub(f"(?i)^({words}) ", "", text))
    return None if position is None else names.names[position]
