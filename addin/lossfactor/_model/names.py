"""Finding a unit, bus, branch, area or period by a name typed elsewhere."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import TypeAlias

from lossfactor._model.network import Buses
from lossfactor._model.spelling import plain
from lossfactor._model.units import Unit
from lossfactor._model.wording import listed


@lru_cache(maxsize=8192)
def _loosened(name: str) -> str:
    # Between two digits a separator counts: 1-12 and 11-2 are different branches.
    whole = re.sub(r"^(\d+)[.,]0+$", r"\1", plain(name))
    return re.sub(r"(?<=\d)[ _#]", "-", re.sub(r"(?<=\D)[ _#-]|[ _#-](?=\D)", "", whole))


_Spelling: TypeAlias = Callable[[str], str]
# Whether the aliases are searched, and in which spelling. The closest match comes first.
_Search: TypeAlias = tuple[bool, _Spelling]
_SEARCHES: tuple[_Search, ...] = (
    (False, str),
    (False, plain),
    (True, str),
    (True, plain),
    (False, _loosened),
    (True, _loosened),
)


class Names:
    """Case never matters. Spaces, `_` and `-` matter only where they tell two names apart.

    `aliases` holds the other names of each. A name wins over an alias that is spelled as closely.
    """

    def __init__(self, names: Iterable[str], aliases: Iterable[Iterable[str]] = ()) -> None:
        self.names = tuple(names)
        self._aliases = [(at, each) for at, own in enumerate(aliases) for each in own if each]
        self._exact = {name: position for position, name in enumerate(self.names)}
        self._indexes: dict[_Search, dict[str, list[int]]] = {}

    def find(self, name: str) -> int | None:
        """The position of the name that is meant. None if there is none, or several could be."""
        if name in self._exact:
            return self._exact[name]
        found = self.candidates(name)
        return found[-1] if len({plain(self.names[at]) for at in found}) == 1 else None

    def find_all(self, name: str) -> list[int]:
        """Every position of the name that is meant, where names may be repeated."""
        position = self.find(name)
        return [] if position is None else self._index(False, plain)[plain(self.names[position])]

    def candidates(self, name: str) -> list[int]:
        """The positions of the names or aliases that are spelled most nearly like this one."""
        for by_alias, spelling in _SEARCHES:
            if found := self._index(by_alias, spelling).get(spelling(name)):
                return found
        return []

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

    def _index(self, by_alias: bool, spelling: _Spelling) -> dict[str, list[int]]:
        """Each is built when it is first needed, since most names are typed exactly."""
        if (by_alias, spelling) not in self._indexes:
            names = self._aliases if by_alias else enumerate(self.names)
            self._indexes[by_alias, spelling] = _positions(names, spelling)
        return self._indexes[by_alias, spelling]


def _positions(names: Iterable[tuple[int, str]], spelling: _Spelling) -> dict[str, list[int]]:
    index: dict[str, list[int]] = {}
    for position, name in names:
        alike = index.setdefault(spelling(name), [])
        if alike[-1:] != [position]:
            alike.append(position)
    return index


def counterparts(names: Sequence[str], others: Sequence[str]) -> list[int | None]:
    """For each name, the position of the same name among the others. None is used twice.

    Two names are paired only if neither list has another that is spelled as closely.
    """
    found: dict[int, int] = {}
    for spelling in (str, plain, _loosened):
        if len(found) == min(len(names), len(others)):
            break
        theirs = _positions(enumerate(others), spelling)
        for key, own in _positions(enumerate(names), spelling).items():
            if len(own) == len(theirs.get(key, ())) == 1:
                found[own[0]] = theirs[key][0]
    return [found.get(position) for position in range(len(names))]


def first_spellings(names: Iterable[str]) -> list[str]:
    """A column of owners, areas or zones, with each as it is first written, whatever its case."""
    spelled: dict[str, str] = {}
    return [spelled.setdefault(plain(name), name) for name in names]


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
    """An alias that several units share stands for none."""

    def __init__(self, units: Sequence[Unit]) -> None:
        super().__init__((unit.name for unit in units), (unit.aliases for unit in units))


class BusNames(Names):
    """A number wins over a label, and a label that several buses share stands for none."""

    def __init__(self, buses: Buses) -> None:
        super().__init__(buses.names, zip(buses.labels or ()))

    def choices(self, name: str) -> str:
        if sharing := self.candidates(name):
            return f"that is the name of the buses {listed([self.names[at] for at in sharing])}"
        return super().choices(name)
