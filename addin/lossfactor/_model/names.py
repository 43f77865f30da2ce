"""Finding a unit, bus or branch by a name typed elsewhere."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from lossfactor._model.network import Buses
from lossfactor._model.spelling import plain
from lossfactor._model.units import Unit
from lossfactor._model.wording import listed


class Names:
    """Case never matters. Spaces, `_` and `-` matter only where they tell two names apart."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(names)
        self._exact = {name: position for position, name in enumerate(self.names)}

    def find(self, name: str) -> int | None:
        """The position of the name that is meant."""
        if name in self._exact:
            return self._exact[name]
        position = self._plain.get(plain(name))
        return self._loose.get(_loosened(name)) if position is None else position

    def choices(self, name: str) -> str:
        """The names to offer in place of an unknown one."""
        likely = nearest(name, self.names[:5000]) if len(self.names) > 8 else None
        return f"the nearest is {likely}" if likely else f"there are {listed(self.names) or 'none'}"

    def likely(self, name: str) -> str | None:
        """The name that an unknown one most resembles, if any does."""
        return nearest(name, self.names[:5000], likeness=0.5)

    def paired(self, unknown: Sequence[str]) -> list[str | None]:
        """A different name for each unknown one: that which it most resembles, or the last left."""
        left, found = list(self.names[:5000]), dict[int, str]()
        for likeness in (0.9, 0.75, 0.6, 0.5):
            for at, name in enumerate(unknown):
                if at not in found and (likely := nearest(name, left, likeness)):
                    found[at] = left.pop(left.index(likely))
        is_last = len(left) == 1 == len(unknown) - len(found)
        return [found.get(at, left[0] if is_last else None) for at in range(len(unknown))]

    @cached_property
    def _plain(self) -> dict[str, int]:
        return {plain(name): position for position, name in enumerate(self.names)}

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        found: dict[str, int | None] = {}
        for position, key in enumerate(map(_loosened, self.names)):
            found[key] = None if key in found else position
        return found


def _loosened(name: str) -> str:
    # Between two digits a separator counts: 1-12 and 11-2 are different branches.
    whole = re.sub(r"^(\d+)[.,]0+$", r"\1", plain(name))
    return re.sub(r"(?<=\D)[ _#-]|[ _#-](?=\D)", "", whole)


def nearest(word: str, known: Iterable[str], likeness: float = 0.75) -> str | None:
    """The known word that `word` may be a typo for."""
    from difflib import get_close_matches

    spelled = {plain(each): each for each in known}
    matches = get_close_matches(plain(word)[:80], spelled, n=1, cutoff=likeness)
    return spelled[matches[0]] if matches else None


def by_number(wanted: Sequence[str], known: Sequence[str]) -> list[int | None] | None:
    """Positions in `known`, if both lists are a word with the same numbers: P1, P2 and G1, G2."""
    numbers = []
    for names in (wanted, known):
        parts = [re.fullmatch(r"(\D*)(\d{1,9})", _loosened(name)) for name in names]
        if len({part[1] if part else None for part in parts}) != 1 or not all(parts):
            return None
        numbers.append([int(part[2]) for part in parts if part])
    positions = {number: position for position, number in enumerate(numbers[1])}
    if sorted(numbers[0]) != sorted(positions) or len(positions) != len(known):
        return None
    return [positions[number] for number in numbers[0]]


class UnitNames(Names):
    """A name wins over an alias, and an alias that several units share stands for none."""

    def __init__(self, units: Sequence[Unit]) -> None:
        super().__init__(unit.name for unit in units)
        pairs = [(alias, at) for at, unit in enumerate(units) for alias in unit.aliases]
        counts = Counter(plain(alias) for alias, _ in pairs)
        self._positions = {alias: at for alias, at in pairs if counts[plain(alias)] == 1}
        self._aliases = Names(self._positions)

    def find(self, name: str) -> int | None:
        position = super().find(name)
        if position is None and (alias := self._aliases.find(name)) is not None:
            return self._positions[self._aliases.names[alias]]
        return position


class BusNames(Names):
    """A number wins over a label, and a label that several buses share stands for none."""

    def __init__(self, buses: Buses) -> None:
        super().__init__(buses.names)
        labelled = defaultdict(list)
        for position, label in enumerate(buses.labels or ()):
            if label:
                labelled[plain(label)].append(position)
        self._labels = Names(labelled)
        self._labelled = list(labelled.values())

    def find(self, name: str) -> int | None:
        position = super().find(name)
        if position is None and len(sharing := self._sharing(name)) == 1:
            return sharing[0]
        return position

    def choices(self, name: str) -> str:
        if sharing := self._sharing(name):
            return f"that is the name of the buses {listed([self.names[at] for at in sharing])}"
        return super().choices(name)

    def _sharing(self, label: str) -> list[int]:
        found = self._labels.find(label)
        return [] if found is None else self._labelled[found]
