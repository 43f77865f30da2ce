"""The audit: a settlement, with its stated figures compared and every check run on it."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from lossfactor._audit.assumptions import assumptions_of
from lossfactor._audit.checks import CHECKS
from lossfactor._audit.settlement import Settlement
from lossfactor._audit.stated.causes import without_other_unit
from lossfactor._audit.stated.checking import Check, check_stated
from lossfactor._audit.stated.disputes import stated_findings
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
    checks: tuple[Check, ...]
    findings: tuple[Finding, ...]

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
        """By account, the figure stated for the whole span; of several, the furthest off."""
        overall = (check for check in self.checks if check.is_overall)
        return {c.account: c for c in sorted(overall, key=lambda check: abs(check.difference))}

    def findings_for(self, unit: str) -> list[Finding]:
        """The unit's own findings, and those that cast doubt on every unit's bill."""
        return [
            without_other_unit(found)
            for found in self.findings
            if found.unit == unit
            or (found.unit is None and _casts_doubt(found) and found.code not in _WITHHELD)
        ]


def audit_of(settled: Settlement) -> Audit:
    checks, unchecked = check_stated(settled)
    findings = [
        *(finding for check in CHECKS for finding in check(settled)),
        *stated_findings(settled.study, checks, unchecked),
        *settled.study.findings,
    ]
    parts = {each.name: getattr(settled, each.name) for each in fields(Settlement)}
    return Audit(**parts, checks=tuple(checks), findings=in_order(findings))


def _casts_doubt(finding: Finding) -> bool:
    return finding.severity != "info" or finding.code == "no-price"
