"""What a file says and pypowsybl's import does not keep."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lossfactor._model import Finding, Place
from lossfactor._model.spelling import plain
from lossfactor._reading.text.cells import text_of


@dataclass(frozen=True)
class Element:
    """A bus, unit or branch, as its file describes it."""

    name: str
    where: Place
    aliases: tuple[str, ...] = ()
    area: str = ""
    zone: str = ""


@dataclass(frozen=True)
class Details:
    """`elements` and `swing_buses` go by the library's ids, without their blanks.

    Only a PSS/E file has `swing_buses`, and only its saved solution is compared with ours.
    """

    file: str
    base_mva: float = 100.0
    elements: Mapping[str, Element] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    swing_buses: Mapping[str, Place] | None = None

    def of(self, *tables: Any) -> dict[str, Element]:
        """The rows of the library's tables by id, each under a name that no other of them has."""
        given = {key: tidied(name) for table in tables for key, name in table["name"].items()}
        found = {
            key: self.elements.get(key.replace(" ", ""))
            or Element(name or key.strip(), Place(self.file), (key.strip(),) if name else ())
            for key, name in given.items()
        }
        counts = Counter(plain(element.name) for element in found.values())
        return {
            key: element if counts[plain(element.name)] == 1 else Element(key, element.where)
            for key, element in found.items()
        }


def tidied(name: str) -> str:
    """Without the padding, and the quotes of RAWX, that the library leaves in a name."""
    return text_of(name.strip('"'))
