"""Findings for what a case holds and the model does not."""

import numpy as np

from lossfactor._model import Finding
from lossfactor._model.wording import listed
from lossfactor._reading.sources.formats.matpower.network import RATE_A, STATUS
from lossfactor._reading.sources.formats.matpower.tables import Contents

_CAPABILITY_CURVE = slice(10, 16)

# Labels, notes and a solver's results, none of which could change an answer.
_DESCRIPTIVE = frozenset(
    [
        "version",
        "areas",
        "bus_name",
        "gen_name",
        "branch_name",
        "gentype",
        "genfuel",
        "name",
        "comment",
        "comments",
        "success",
        "et",
        "iterations",
        "order",
        "f",
        "x",
        "om",
        "mu",
        "var",
        "lin",
        "nle",
        "nli",
        "qdc",
        "nlc",
        "cost",
        "raw",
        "internal",
    ]
)


def unmodelled(contents: Contents) -> list[Finding]:
    findings = _limits(contents)
    others = [name for name in contents.others if name not in _DESCRIPTIVE]
    if others:
        message = (
            f"These fields of the case are not modelled: {listed(others)}. The results are those "
            "of its bus, gen, branch, dcline and gencost tables alone."
        )
        where = contents.others[others[0]]
        findings.append(Finding("case-field-unused", "warning", message, where))
    return findings


def _limits(contents: Contents) -> list[Finding]:
    branch, gen = contents.tables["branch"], contents.tables["gen"]
    rated = np.count_nonzero((branch.values[:, RATE_A] > 0) & (branch.values[:, STATUS] == 1))
    findings = []
    if rated:
        message = (
            f"Branch ratings ({rated:,} given), angle limits and voltage limits are not enforced. "
            "A dispatch may overload a branch, and cost less than MATPOWER's optimal power flow."
        )
        findings.append(Finding("case-ratings", "info", message, branch.where))
    if gen.values.shape[1] >= 21 and gen.values[:, _CAPABILITY_CURVE].any():
        message = "The units' PQ capability curves are not modelled; Qmin and Qmax stand for them."
        findings.append(Finding("case-capability-curve", "info", message, gen.where))
    return findings
