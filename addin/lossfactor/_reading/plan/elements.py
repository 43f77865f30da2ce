"""The units, buses and branches that other tables refer to by name."""

import re
from collections.abc import Sequence, Set
from functools import cached_property

from lossfactor._model import Branches, Links, Network, Unit
from lossfactor._model.names import BusNames, Names, UnitNames

_ENDS = re.compile(r"(?i)(?:branch |line |link )?(.+?) ?(?:[-–_>→]+| to ) ?(.+)")
_CIRCUIT = re.compile(r"(.+)[-_ #](\d{1,2})")


class Elements:
    """`listed` holds idle units too. `columns` gives the study's place for each that takes part.

    Those are the units in service and, by their positions in `listed`, any that are `joining`.
    """

    def __init__(
        self, listed: Sequence[Unit], network: Network | None, joining: Set[int] = frozenset()
    ) -> None:
        self.listed = listed
        self.network = network
        self.units = UnitNames(listed)
        running = [at for at, unit in enumerate(listed) if unit.in_service or at in joining]
        self.columns = {at: column for column, at in enumerate(running)}

    @cached_property
    def buses(self) -> Names:
        """With no network, those that the units name."""
        if self.network is None:
            return Names(dict.fromkeys(unit.bus for unit in self.listed if unit.bus))
        return BusNames(self.network.buses)

    @cached_property
    def areas(self) -> Names:
        areas = self.network.buses.area if self.network else None
        return Names(filter(None, dict.fromkeys(areas or ())))

    @cached_property
    def links(self) -> Names:
        return Names(self.network.links.names if self.network and self.network.links else ())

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
        joining = self._joining(text, self.network.branches) if self.network else []
        return self.branches.names[joining[0][0]] if len(joining) == 1 else None

    def is_branch(self, text: str) -> bool:
        """Whether a name means some branch, though it may not say which of two in parallel."""
        if self.network is None:
            return False
        circuit = _CIRCUIT.fullmatch(text)
        ends = (text, circuit[1]) if circuit else (text,)
        return bool(self.branch(text)) or any(self._joining(e, self.network.branches) for e in ends)

    def link(self, text: str) -> tuple[int, int] | None:
        """A link's position, and −1 if the name gives its ends the other way round.

        `113_316_2` is the second link between these buses.
        """
        if self.network is None or self.network.links is None:
            return None
        if name := _named(self.links, text, "link|line"):
            return self.links.names.index(name), 1
        if len(joining := self._joining(text, self.network.links)) == 1:
            return joining[0]
        circuit = _CIRCUIT.fullmatch(text)
        joining = self._joining(circuit[1], self.network.links) if circuit else []
        return (
            joining[int(circuit[2]) - 1]
            if circuit and 0 < int(circuit[2]) <= len(joining)
            else None
        )

    def _joining(self, text: str, lines: Branches | Links) -> list[tuple[int, int]]:
        """The positions of the lines between two buses, each with 1 if it runs that way or −1."""
        ends = _ENDS.fullmatch(text[:200])
        names = map(self.bus, ends.groups()) if ends else (None, None)
        first, second = (None if name is None else self.buses.find(name) for name in names)
        forward = (lines.from_bus == first) & (lines.to_bus == second)
        backward = (lines.from_bus == second) & (lines.to_bus == first)
        return [(at, 1 if forward[at] else -1) for at in (forward | backward).nonzero()[0].tolist()]


def _named(names: Names, text: str, words: str) -> str | None:
    position = names.find(text)
    if position is None:
        position = names.find(re.sub(f"(?i)^({words}) ", "", text))
    return None if position is None else names.names[position]
