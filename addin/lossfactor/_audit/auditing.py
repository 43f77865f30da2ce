"""The audit: a settlement, with its stated figures compared and every check run on it."""

from collections.abc import Collection
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from lossfactor._audit.assumptions import assumptions_of
from lossfactor._audit.checks import CHECKS
from lossfactor._audit.settlement import Settlement
from lossfactor._audit.stated.bill import Bill, bill_of
from lossfactor._audit.stated.comparing import Check
from lossfactor._audit.stated.disputes import bill_findings
from lossfactor._model import Finding, Floats
from lossfactor._model.findings import in_order

# Findings that belong to no one unit, but give away other units' figures.
_WITHHELD = ("schedule-dearer", "q-limit-exceeded", "branch-overloaded", "output-while-out")


@dataclass(frozen=True, eq=False)
class LoadFactors:
    """The buses with load: each one's consumption, and its incremental loss weighted by that."""

    names: list[str]
    energy_mwh: Floats
    weighted: Floats


@dataclass(frozen=True, eq=False)
class Audit(Settlement):
    """`bill` is None if nothing is stated for the span. `about_study` are the other findings."""

    bill: Bill | None
    about_study: tuple[Finding, ...]

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        return in_order([*bill_findings(self.study, self.bill), *self.about_study])

    @cached_property
    def assumptions(self) -> list[str]:
        return assumptions_of(self.solved, self)

    @cached_property
    def load_factors(self) -> LoadFactors | None:
        """Σ h·Pd·s / Σ h·Pd by bus. None unless the periods were solved on a network."""
        detail, network = self.solved.points.network, self.study.network
        if network is None or detail is None:
            return None
        load_mw, factors = detail.bus_load_mw, detail.bus_incremental_loss
        assert load_mw is not None
        assert factors is not None
        hours = self.solved.periods.hours
        energy = np.einsum("p,pb->b", hours, load_mw)
        loaded = np.flatnonzero(energy)
        moment = np.einsum("p,pb,pb->b", hours, load_mw, factors)[loaded]
        names = [network.buses.names[bus] for bus in loaded]
        return LoadFactors(names, energy[loaded], moment / energy[loaded])

    def overall_checks(self) -> dict[str, Check]:
        """By account, the figure stated for the span or longer; of several, the furthest off."""
        overall = self.bill.overall if self.bill else ()
        ranked = sorted(overall, key=lambda check: (check.is_overall, abs(check.difference)))
        return {check.account: check for check in ranked}

    def bill_for(self, units: Collection[str] | None) -> Bill | None:
        """The part of the bill that these units' owner may see, or with None all of it."""
        return self.bill if self.bill is None or units is None else self.bill.of_units(units)

    def findings_for(self, *units: str) -> tuple[Finding, ...]:
        """The units' own findings, and those that cast doubt on every unit's bill."""
        shared = (
            found
            for found in self.about_study
            if found.unit in units
            or (found.unit is None and _casts_doubt(found) and found.code not in _WITHHELD)
        )
        return in_order([*bill_findings(self.study, self.bill_for(units)), *shared])


def audit_of(settled: Settlement) -> Audit:
    findings = [*(found for check in CHECKS for found in check(settled)), *settled.study.findings]
    parts = {each.name: getattr(settled, each.name) for each in fields(Settlement)}
    return Audit(**parts, bill=bill_of(settled), about_study=tuple(findings))


def _casts_doubt(finding: Finding) -> bool:
    return finding.severity != "info" or finding.code == "no-price"
