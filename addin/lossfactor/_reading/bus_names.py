"""Finding a bus by its number or by the name that people use for it."""

from collections import defaultdict

from lossfactor._model import Buses
from lossfactor._model.wording import listed
from lossfactor._reading.cells import plain
from lossfactor._reading.names import Names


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
