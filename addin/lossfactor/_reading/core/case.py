"""A network with its units, as a power-flow program's file holds them."""

from dataclasses import dataclass

from lossfactor._model import Finding, Network, Understanding, Unit


@dataclass(frozen=True, eq=False)
class Case:
    """`units` holds every generator, in service or not."""

    network: Network
    units: tuple[Unit, ...]
    findings: tuple[Finding, ...]
    understanding: tuple[Understanding, ...]
