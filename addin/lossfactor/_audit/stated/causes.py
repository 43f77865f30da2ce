"""Why a stated factor may differ from ours: the known errors, each tried against the figure."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lossfactor._model import Finding, Floats, StatedFactor

# Published factors are rounded to four decimals or so.
_ROUNDING = 1e-4
# An error must account for most of the difference, or it is a coincidence.
_MOST_LEFT = 0.3
_SWAPPED = "it was swapped with"
_COARSE = 5e-4
# Puts a cause behind another that says the same more exactly.
_TIE = 1e-12
_MOST_REFERENCES = 20
_MOST_SCALING = 0.5
_KINDS = {"penalty factor": "a penalty factor", "MLF": "an MLF", "loss factor": "a loss factor"}


@dataclass(frozen=True, eq=False)
class Basis:
    """Our figures for each account, over the periods that a stated figure is for.

    `referred` is accounts × references: `weighted` with each of `references` taking up the MW.
    `slack` is the position of the slack bus among them. `other_schemes` gives, on demand and by
    the scheme's name, what a claim would be if it had been billed under that scheme.
    """

    names: Sequence[str]
    weighted: Floats
    shifted: Floats
    final: Floats
    references: Sequence[str]
    referred: Floats
    slack: int | None
    other_schemes: Callable[["Claim"], Mapping[str, float]] = lambda claim: {}


@dataclass(frozen=True)
class Claim:
    """A stated figure, its account, and the figure as a loss factor."""

    stated: StatedFactor
    account: int
    factor: float

    @property
    def is_marginal(self) -> bool:
        return not self.stated.is_billed

    def ours(self, basis: Basis, account: int | None = None) -> float:
        figures = basis.weighted if self.is_marginal else basis.final
        return float(figures[self.account if account is None else account])


@dataclass(frozen=True)
class Cause:
    """`left` is the part of the difference that the cause does not account for."""

    code: str
    words: str
    left: float


def as_factor(kind: str, value: float) -> float:
    """A stated figure as an incremental loss."""
    if kind == "penalty factor":
        return 1 - 1 / value if value else -np.inf
    return 1 - value if kind in ("MLF", "TLM") else value


def likely_causes(
    wrong: Sequence[Claim], checked: int, basis: Basis, tolerance: float
) -> Mapping[Claim, Cause]:
    """The best-fitting cause for each wrong claim that has one. `checked` counts the right too."""
    close = max(tolerance, _ROUNDING)
    shared = [cause for cause in _shared_reference(wrong, checked, basis) if cause.left <= close]
    tried = {
        claim: [
            *_known_errors(claim, basis),
            *_swaps(claim, wrong, basis),
            *_own_reference(claim, basis),
        ]
        for claim in wrong
    }
    billed = [claim for claim in wrong if not claim.is_marginal]
    # Another scheme may need every period solved again, so it is tried only when in doubt.
    if any(min(cause.left for cause in tried[claim]) > _ROUNDING / 2 for claim in billed):
        for claim in billed:
            tried[claim] += _other_schemes(claim, basis)
    fitting = {}
    for claim, causes in tried.items():
        most = min(close, _MOST_LEFT * abs(claim.factor - claim.ours(basis)))
        fitting[claim] = [cause for cause in (*causes, *shared) if cause.left <= most]
    # One cause for three figures or more is likelier than a cause of its own for each.
    common = (
        set.intersection(*({c.code for c in each} for each in fitting.values()))
        if len(wrong) > 2
        else set()
    )
    return {
        claim: _best(claim, [cause for cause in causes if cause.code in common] or causes)
        for claim, causes in fitting.items()
        if causes
    }


def without_other_unit(finding: Finding) -> Finding:
    """For the unit's own eyes: whose figure it was given would tell it that unit's factor."""
    before, swapped, after = finding.message.partition(_SWAPPED)
    if not swapped:
        return finding
    money = after[after.find(". As stated,") :] if ". As stated," in after else "."
    return replace(finding, message=f"{before}{swapped} another unit's figure{money}")


def _best(claim: Claim, causes: Sequence[Cause]) -> Cause:
    """The closest fit, and any other that the figure's few digits cannot tell from it."""
    best, *others = sorted(causes, key=lambda cause: cause.left)
    is_coarse = claim.stated.value == round(claim.stated.value, 3) and best.left > 1e-12
    rivals = [cause for cause in others if cause.code != best.code and cause.left <= _COARSE]
    return (
        replace(best, words=f"{best.words}, or else {rivals[0].words}")
        if is_coarse and rivals
        else best
    )


def _known_errors(claim: Claim, basis: Basis) -> Iterator[Cause]:
    kind, value, ours = claim.stated.kind, claim.stated.value, claim.ours(basis)
    weighted, final = float(basis.weighted[claim.account]), float(basis.final[claim.account])
    yield Cause("stated-sign-flipped", "its sign is flipped", abs(claim.factor + ours))
    if kind == "charge":
        kind, value = "loss factor", claim.factor
    left = min(abs(claim.factor / 100 - ours), abs(as_factor(kind, value / 100) - ours))
    yield Cause("stated-percentage", "a percentage was taken for a fraction", left)
    words = "a fraction was taken for a percentage"
    yield Cause("stated-percentage", words, abs(claim.factor * 100 - ours))
    for meant in sorted(_KINDS.keys() - {kind}):
        left = min(abs(as_factor(meant, value) - right) for right in (weighted, final))
        words = f"{_KINDS[meant]} was taken for {_KINDS.get(kind, f'a {kind}')}"
        yield Cause("stated-wrong-kind", words, left + _TIE * (kind == "TLM"))
    if not claim.is_marginal:
        left = abs(claim.factor - float(basis.shifted[claim.account]))
        yield Cause("stated-uncompressed", "the compression to the limit was left out", left)
        words = "it was billed under the scheme marginal, with no share and no shift"
        yield Cause("stated-unshifted", words, abs(claim.factor - weighted))


def _other_schemes(claim: Claim, basis: Basis) -> Iterator[Cause]:
    for scheme, factor in basis.other_schemes(claim).items():
        words = f"it was billed under another scheme, {scheme}"
        yield Cause("stated-other-scheme", words, abs(claim.factor - factor) + _TIE)


def _own_reference(claim: Claim, basis: Basis) -> Iterator[Cause]:
    """One figure for another reference: the slack bus, or to its last digit another unit's bus."""
    misses = abs(basis.referred[claim.account] - claim.factor)
    if basis.slack is not None:
        yield _other_reference(basis.references[basis.slack], float(misses[basis.slack]))
    nearest = int(misses.argmin())
    if len(misses) <= _MOST_REFERENCES and misses[nearest] <= _ROUNDING / 2 < abs(claim.factor):
        # Among many buses one may fit by chance, so any other cause that fits as well goes first.
        yield _other_reference(basis.references[nearest], _ROUNDING)


def _swaps(claim: Claim, wrong: Sequence[Claim], basis: Basis) -> Iterator[Cause]:
    for other in wrong:
        if other.account != claim.account and other.is_marginal == claim.is_marginal:
            left = max(abs(claim.factor - other.ours(basis)), abs(other.factor - claim.ours(basis)))
            words = f"{_SWAPPED} the figure for {basis.names[other.account]}"
            yield Cause("stated-swapped", words, left)


def _shared_reference(wrong: Sequence[Claim], checked: int, basis: Basis) -> Iterator[Cause]:
    """Another reference moves every factor at once, scaling each 1 − s by about one number."""
    stated = np.array([claim.factor for claim in wrong])
    if len(wrong) < max(2, 0.75 * checked) or not np.isfinite(stated).all():
        return
    misses = abs(basis.referred[[claim.account for claim in wrong]] - stated[:, None]).max(axis=0)
    delivered = 1 - np.array([claim.ours(basis) for claim in wrong])
    ratio = float((1 - stated) @ delivered / (delivered @ delivered))
    left = float(abs(1 - ratio * delivered - stated).max())
    if misses.min() <= max(2 * left, _ROUNDING):
        yield _other_reference(basis.references[int(misses.argmin())], float(misses.min()))
    elif abs(ratio - 1) <= _MOST_SCALING:
        words = f"it is for another reference bus, which scales every 1 − s by {ratio:.4f}"
        yield Cause("stated-other-reference", words, left)


def _other_reference(name: str, left: float) -> Cause:
    return Cause("stated-other-reference", f"it is for another reference bus, {name}", left)
