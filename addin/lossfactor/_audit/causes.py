"""Why a stated factor may differ from ours: the known slips, each tried against the figure."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Floats, StatedFactor

UNEXPLAINED = "stated-differs"
# Published factors are rounded to four decimals or so.
_ROUNDING = 1e-4
# A slip must account for most of the difference, or it is a coincidence.
_MOST_LEFT = 0.3


@dataclass(frozen=True, eq=False)
class Basis:
    """Our figures for each account, over the periods that a stated figure is for.

    `referred` is accounts × references: `weighted` with each of `references` taking up the MW.
    `slack` is the position of the slack bus among them.
    """

    names: Sequence[str]
    weighted: Floats
    shifted: Floats
    final: Floats
    references: Sequence[str]
    referred: Floats
    slack: int | None


@dataclass(frozen=True)
class Claim:
    """A stated figure and its account."""

    stated: StatedFactor
    account: int

    @property
    def is_marginal(self) -> bool:
        return self.stated.kind != "loss factor"

    @property
    def factor(self) -> float:
        return as_factor(self.stated.kind, self.stated.value)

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
    return 1 - value if kind == "MLF" else value


def likely_causes(
    wrong: Sequence[Claim], checked: int, basis: Basis, tolerance: float
) -> Mapping[Claim, Cause]:
    """The best-fitting cause for each wrong claim that has one. `checked` counts the right too."""
    close = max(tolerance, _ROUNDING)
    shared = _shared_reference(wrong, checked, basis)
    causes = {}
    for claim in wrong:
        if shared and shared.left <= close and len(wrong) > 2:
            causes[claim] = shared
            continue
        most = min(close, _MOST_LEFT * abs(claim.factor - claim.ours(basis)))
        tried = [*_slips(claim, basis), *_swaps(claim, wrong, basis), *filter(None, [shared])]
        if fitting := [cause for cause in tried if cause.left <= most]:
            causes[claim] = min(fitting, key=lambda cause: cause.left)
    return causes


def _slips(claim: Claim, basis: Basis) -> Iterator[Cause]:
    kind, value, ours = claim.stated.kind, claim.stated.value, claim.ours(basis)
    weighted = float(basis.weighted[claim.account])
    yield Cause("stated-sign-flipped", "its sign is flipped", abs(claim.factor + ours))
    for undone in (claim.factor / 100, as_factor(kind, value / 100)):
        yield Cause(
            "stated-percentage", "a percentage was taken for a fraction", abs(undone - ours)
        )
    words = "a fraction was taken for a percentage"
    yield Cause("stated-percentage", words, abs(claim.factor * 100 - ours))
    for meant, article in (("penalty factor", "a"), ("MLF", "an")):
        if meant != kind:
            words = f"{article} {meant} was taken for {'an' if kind == 'MLF' else 'a'} {kind}"
            yield Cause("stated-wrong-kind", words, abs(as_factor(meant, value) - weighted))
    if basis.slack is not None:
        left = abs(claim.factor - basis.referred[claim.account, basis.slack])
        yield _other_reference(basis.references[basis.slack], float(left))
    if not claim.is_marginal:
        left = abs(value - float(basis.shifted[claim.account]))
        yield Cause("stated-uncompressed", "the compression to the limit was left out", left)
        words = "the marginal factor was billed as it is, with no share and no shift"
        yield Cause("stated-unshifted", words, abs(value - weighted))


def _swaps(claim: Claim, wrong: Sequence[Claim], basis: Basis) -> Iterator[Cause]:
    for other in wrong:
        if other.account != claim.account and other.is_marginal == claim.is_marginal:
            left = max(abs(claim.factor - other.ours(basis)), abs(other.factor - claim.ours(basis)))
            words = f"it was swapped with the figure for {basis.names[other.account]}"
            yield Cause("stated-swapped", words, left)


def _shared_reference(wrong: Sequence[Claim], checked: int, basis: Basis) -> Cause | None:
    """Another reference moves every factor at once, scaling each 1 − s by about one number."""
    if len(wrong) < 2 or len(wrong) < 0.75 * checked:
        return None
    stated = np.array([claim.factor for claim in wrong])
    accounts = [claim.account for claim in wrong]
    if not np.isfinite(stated).all():
        return None
    misses = abs(basis.referred[accounts] - stated[:, None]).max(axis=0)
    delivered = 1 - basis.weighted[accounts]
    ratio = float((1 - stated) @ delivered / (delivered @ delivered))
    left = float(abs(1 - ratio * delivered - stated).max())
    if misses.size and misses.min() <= max(2 * left, _ROUNDING):
        return _other_reference(basis.references[int(misses.argmin())], float(misses.min()))
    words = f"it is for another reference bus, which scales every 1 − s by {ratio:.4f}"
    return Cause("stated-other-reference", words, left)


def _other_reference(name: str, left: float) -> Cause:
    return Cause("stated-other-reference", f"it is for another reference bus, {name}", left)
