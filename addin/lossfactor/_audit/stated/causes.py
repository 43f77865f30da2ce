"""Why a stated figure may be wrong: the known errors, each named only on evidence.

Each error predicts the figure that would have been stated. Among so many predictions one will come
near by chance, so a cause is named only if it gives the figure to its printed digits and luck is
unlikely to have done that, or if it explains most of the wrong figures.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lossfactor._audit.stated.figures import as_kind
from lossfactor._model import Floats, StatedFactor

# Two solvers of the same network agree to about this.
_FINEST = 2e-6
# A prediction must come this many times closer to the figure than the computed one is.
_CLOSER_THAN_CHANCE = 60
# The part of a difference that a shared cause may leave: in at least two figures, and in the rest.
_LEFT_AT_BEST, _LEFT_AT_MOST = 0.05, 0.3
# Puts a cause behind another that says the same more exactly.
_TIE = 1e-12
_MOST_SCALING = 0.5
_FEWEST_SCALED = 3
_KINDS = {"penalty factor": "a penalty factor", "MLF": "an MLF", "loss factor": "a loss factor"}


@dataclass(frozen=True, eq=False)
class Basis:
    """The computed figures for each account, over the periods that a stated figure is for.

    `referred` is accounts × references: `weighted` with each of `references` taking up the MW.
    `slack` is the position of the slack bus among them. `other_schemes` gives, on demand and by
    the scheme's name, what a claim would be if it had been billed under that scheme.
    `other_times` gives the unit's published factors, by the time that each is for.
    """

    names: Sequence[str]
    weighted: Floats
    shifted: Floats
    final: Floats
    references: Sequence[str] = ()
    referred: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    slack: int | None = None
    other_schemes: Callable[["Claim"], Mapping[str, float]] = lambda claim: {}
    other_times: Callable[["Claim"], Mapping[str, float]] = lambda claim: {}


@dataclass(frozen=True, eq=False)
class Claim:
    """A stated figure, its account, and the figure as a loss factor.

    For a charge that is the factor which would give it. `rounding` is that of `value`.
    """

    stated: StatedFactor
    account: int
    factor: float
    rounding: float

    @property
    def is_marginal(self) -> bool:
        return not self.stated.is_billed

    @property
    def kind(self) -> str:
        return "loss factor" if self.stated.kind == "charge" else self.stated.kind

    @property
    def value(self) -> float:
        return self.factor if self.stated.kind == "charge" else self.stated.value

    def ours(self, basis: Basis) -> float:
        return float((basis.weighted if self.is_marginal else basis.final)[self.account])

    def miss(self, factor: float) -> float:
        """How far the stated figure is from the one that has this loss factor."""
        return abs(self.value - as_kind(self.kind, factor))

    def error(self, basis: Basis) -> float:
        return self.miss(self.ours(basis))


@dataclass(frozen=True)
class Cause:
    """`left` is how far its prediction is from the stated figure.

    It is the best of `among` like it, such as other references, and it multiplies a figure by
    `scale`. `discreet_words` are for a reader who must not learn of another unit.
    """

    code: str
    words: str
    left: float
    among: int = 1
    scale: float = 1.0
    discreet_words: str = ""


def likely_causes(
    wrong: Sequence[Claim], checked: int, basis: Basis, tolerance: float
) -> Mapping[Claim, Cause]:
    """The best-fitting cause for each wrong claim that has one. `checked` counts the right too."""
    wrong = [claim for claim in wrong if np.isfinite(claim.error(basis))]
    tried = {
        claim: [*_known_errors(claim, basis), *_other_references(claim, basis)] for claim in wrong
    }
    for found in (_swaps(wrong, basis), _shared_reference(wrong, checked, basis)):
        for claim, cause in found:
            tried[claim].append(cause)
    billed = [claim for claim in wrong if not claim.is_marginal]
    # Another scheme may need every period solved again, so it is tried only when in doubt.
    if not all(any(_is_evident(each, claim, basis) for each in tried[claim]) for claim in billed):
        for claim in billed:
            tried[claim] += _other_schemes(claim, basis)
    shared, named = _shared(tried, basis, tolerance), {}
    for claim, causes in tried.items():
        if fitting := shared.get(claim) or [c for c in causes if _is_evident(c, claim, basis)]:
            named[claim] = _best(claim, fitting)
    return named


def _is_evident(cause: Cause, claim: Claim, basis: Basis) -> bool:
    """Whether it gives the figure to its printed digits, and closer than luck would."""
    size = min(claim.error(basis), claim.miss(0.0))
    # The last digit may have been cut off or rounded up.
    is_printed = cause.left <= 2 * claim.rounding + _FINEST * cause.scale
    return is_printed and _CLOSER_THAN_CHANCE * cause.among * cause.left < size


def _shared(
    tried: Mapping[Claim, Sequence[Cause]], basis: Basis, tolerance: float
) -> dict[Claim, list[Cause]]:
    """The causes that explain most of the wrong figures, for each figure that they explain."""
    near, close = dict[Claim, list[Cause]](), Counter[str]()
    for claim, causes in tried.items():
        size = min(claim.error(basis), claim.miss(0.0) + claim.rounding * (len(tried) > 2))
        near[claim] = [
            cause
            for cause in causes
            if cause.left <= max(tolerance * cause.scale, claim.rounding)
            and cause.left <= _LEFT_AT_MOST * claim.error(basis)
        ]
        close.update({c.words for c in near[claim] if c.among * c.left <= _LEFT_AT_BEST * size})
    counts = Counter(words for causes in near.values() for words in {c.words for c in causes})
    common = {words for words, count in counts.items() if 2 * count > len(tried)}
    common = {words for words in common if close[words] > 1}
    most = max((counts[words] for words in common), default=0)
    return {
        claim: [cause for cause in causes if cause.words in common and counts[cause.words] == most]
        for claim, causes in near.items()
    }


def _best(claim: Claim, causes: Sequence[Cause]) -> Cause:
    """The closest fit, and any other that the figure's few digits cannot tell from it."""
    best, *others = sorted(causes, key=lambda cause: (cause.among > 1, cause.left))
    is_coarse = claim.rounding > 1e-4 and best.left > 1e-12 and not best.discreet_words
    rivals = [
        cause
        for cause in others
        if cause.code != best.code and cause.left <= claim.rounding and not cause.discreet_words
    ]
    if is_coarse and rivals:
        return replace(best, words=f"{best.words}, or else {rivals[0].words}")
    return best


def _known_errors(claim: Claim, basis: Basis) -> Iterator[Cause]:
    kind, value, ours = claim.kind, claim.value, claim.ours(basis)
    weighted, final = float(basis.weighted[claim.account]), float(basis.final[claim.account])
    yield Cause("stated-sign-flipped", "its sign is flipped", claim.miss(-ours))
    left = min(claim.miss(100 * ours), abs(value - 100 * as_kind(kind, ours)))
    yield Cause("stated-percentage", "a percentage was taken for a fraction", left, scale=100)
    words = "a fraction was taken for a percentage"
    yield Cause("stated-percentage", words, claim.miss(ours / 100), scale=0.01)
    for meant in sorted(_KINDS.keys() - {kind}):
        left = min(abs(value - as_kind(meant, right)) for right in (weighted, final))
        words = f"{_KINDS[meant]} was taken for {_KINDS.get(kind, f'a {kind}')}"
        yield Cause("stated-wrong-kind", words, left + _TIE * (kind == "TLM"))
    for time, factor in (published := basis.other_times(claim)).items():
        words = f"it was billed at the factor published for {time}"
        yield Cause("stated-other-period", words, claim.miss(factor), 1 + len(published) // 10)
    if not claim.is_marginal:
        left = claim.miss(float(basis.shifted[claim.account]))
        yield Cause("stated-uncompressed", "the compression to the limit was left out", left)
        words = "it was billed under the scheme marginal, with no share and no shift"
        yield Cause("stated-unshifted", words, claim.miss(weighted))


def _other_schemes(claim: Claim, basis: Basis) -> Iterator[Cause]:
    for scheme, factor in basis.other_schemes(claim).items():
        words = f"it was billed under another scheme, {scheme}"
        yield Cause("stated-other-scheme", words, claim.miss(factor) + _TIE)


def _follows_reference(claim: Claim, basis: Basis) -> bool:
    """A shift takes up nearly all that another reference does to the factors."""
    return bool(basis.references) and claim.ours(basis) == basis.weighted[claim.account]


def _other_references(claim: Claim, basis: Basis) -> Iterator[Cause]:
    """The slack bus, and the unit's bus that fits best."""
    if _follows_reference(claim, basis):
        referred = basis.referred[claim.account]
        nearest = int(abs(referred - claim.factor).argmin())
        for at, among in ((basis.slack, 1), (nearest, len(referred))):
            if at is not None:
                yield _other_reference(basis.references[at], claim.miss(referred[at]), among)


def _swaps(wrong: Sequence[Claim], basis: Basis) -> Iterator[tuple[Claim, Cause]]:
    """Both figures must be the other's, which among many pairs is about as rare as one fit."""
    stated = np.array([claim.factor for claim in wrong])
    ours = np.array([claim.ours(basis) for claim in wrong])
    for at, claim in enumerate(wrong):
        misses = np.maximum(abs(ours - stated[at]), abs(stated - ours[at]))
        other = wrong[int(misses.argmin())]
        if other.account != claim.account and other.is_marginal == claim.is_marginal:
            left = max(claim.miss(other.ours(basis)), other.miss(claim.ours(basis)))
            words = f"it was swapped with the figure for {basis.names[other.account]}"
            discreet = "it was swapped with another unit's figure"
            among = 1 + len(wrong) // 10
            yield claim, Cause("stated-swapped", words, left, among, discreet_words=discreet)


def _shared_reference(
    wrong: Sequence[Claim], checked: int, basis: Basis
) -> Iterator[tuple[Claim, Cause]]:
    """Another reference moves every factor at once, scaling each 1 − s by about one number."""
    moved = [claim for claim in wrong if _follows_reference(claim, basis)]
    stated = np.array([claim.factor for claim in moved])
    if len(moved) < max(2, 0.75 * checked) or not np.isfinite(stated).all():
        return
    referred = basis.referred[[claim.account for claim in moved]]
    misses = abs(referred - stated[:, None]).max(axis=0)
    delivered = 1 - np.array([claim.ours(basis) for claim in moved])
    ratio = float((1 - stated) @ delivered / (delivered @ delivered))
    left = float(abs(1 - ratio * delivered - stated).max())
    if misses.min() <= max(2 * left, 2 * moved[0].rounding, _FINEST):
        at = int(misses.argmin())
        name, predicted = basis.references[at], referred[:, at]
    elif abs(ratio - 1) <= _MOST_SCALING and len(moved) >= _FEWEST_SCALED:
        name, predicted = f"which scales every 1 − s by {ratio:.4f}", 1 - ratio * delivered
    else:
        return
    # The reference was fitted to these figures, so it counts only if it fits them all.
    lefts = [claim.miss(factor) for claim, factor in zip(moved, predicted, strict=True)]
    for claim in moved:
        yield claim, _other_reference(name, max(lefts), 2 if len(moved) > 2 else len(misses))


def _other_reference(name: str, left: float, among: int) -> Cause:
    words = "it is for another reference bus"
    discreet = words if name.startswith("that of") else ""
    return Cause("stated-other-reference", f"{words}, {name}", left, among, discreet_words=discreet)
