"""A study solved once, and then any span of its periods settled under a scheme."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lossfactor._audit.charging import steps
from lossfactor._audit.charging.accounts import Volumes
from lossfactor._audit.charging.allocation import AVERAGE_SHARE
from lossfactor._audit.charging.ledger import Ledger
from lossfactor._audit.charging.schemes import SCHEMES, Scheme
from lossfactor._audit.charging.steps import Billing
from lossfactor._audit.charging.zones import require_zones, zonal_factors
from lossfactor._audit.loss_model import NetworkModel
from lossfactor._audit.methods import Choice, choose_factors, choose_for_billing
from lossfactor._audit.prices import Prices, prices_of
from lossfactor._audit.solving import SolvedPeriods, choose_model, solve
from lossfactor._audit.spans import between
from lossfactor._audit.unsolved import unsolved_findings
from lossfactor._model import Floats, Integers, LossFactorError, NoSolutionError, Study
from lossfactor._model.findings import placed, refusal
from lossfactor._model.progress import Progress, quietly
from lossfactor._model.published import PUBLISHED, FactorsInEffect
from lossfactor._model.study import OVERRIDES

# Periods × units × buses. Past this, `removal` takes too long for a figure that nobody asked for.
_MOST_REMOVAL_WORK = 5_000_000


@dataclass(frozen=True, eq=False)
class SolvedStudy:
    """`whole` has every period, and `selected` the positions of those that were asked for."""

    whole: SolvedPeriods
    selected: Integers
    _by_method: dict[str, "SolvedStudy"] = field(default_factory=dict, init=False, repr=False)
    _priced_as: "SolvedStudy | None" = None

    @property
    def study(self) -> Study:
        return self.whole.study

    @cached_property
    def prices(self) -> Prices:
        return prices_of(self.whole) if self._priced_as is None else self._priced_as.prices

    @cached_property
    def published(self) -> FactorsInEffect:
        return FactorsInEffect(self.study, self.whole.periods, self.whole.billed_mw)

    @cached_property
    def forecast_periods(self) -> Integers:
        """Those that the forecast is for: all, or those asked for if it came with them."""
        is_for_span = self.study.setting_place("forecast_loss_mwh").file == OVERRIDES
        return self.selected if is_for_span else np.arange(len(self.whole.periods))

    def settle(self, kept: Integers | None = None, scheme: Scheme | None = None) -> "Settlement":
        """The periods at these rising positions, by default those selected."""
        kept = self.selected if kept is None else kept
        usable = kept[self.whole.points.is_solved[kept]]
        if not usable.size:
            raise NoSolutionError(unsolved_findings(self.whole.take(kept)))
        scheme, solved = scheme or SCHEMES[self.study.settings.scheme], self.whole.take(usable)
        with placed(self.study.setting_place("limit")):
            ledger = scheme.ledger(self.billing(usable, solved))
        return Settlement(self, kept, usable, solved, scheme, ledger)

    def billing(self, usable: Integers, solved: SolvedPeriods) -> Billing:
        """What a scheme needs of some solved periods, given as positions and as `take` has them."""
        settings, prices = self.study.settings, self.prices.take(usable)
        return Billing(
            Volumes.of(self.study.units, solved.periods.hours, solved.billed_mw),
            solved.points.incremental_loss,
            solved.points.loss_mw,
            price=prices.by_unit if prices.is_complete else None,
            share=1.0 if solved.model.choice.is_averaged else AVERAGE_SHARE,
            limit=settings.limit,
            calibration=settings.calibration,
            generator_share=settings.generator_share,
            forecast_mwh=self._forecast_for(usable),
            metered_loss_mw=solved.periods.metered_loss_mw,
            zonal_factor=lambda: self._zonal_factors[usable],
            published=self.published.factors[usable] if settings.scheme == PUBLISHED else None,
        )

    def by_method(self, method: str) -> "SolvedStudy":
        """The same outputs and prices with another method's factors and losses."""
        whole = self.whole
        if method == whole.model.choice.method:
            return self
        if method not in self._by_method:
            periods = replace(whole.periods, output_mw=whole.billed_mw)
            by_loads = whole.model.balances_by_loads
            settings = replace(self.study.settings, balance="loads" if by_loads else "slack")
            study = replace(self.study, periods=periods, settings=settings)
            choice = choose_factors(study, method, whole.model.choice.reference)
            other = _solved(study, choice, whole.model.progress, with_branches=False)
            failures = {**other.points.failures, **whole.points.failures}
            other = replace(other, points=replace(other.points, failures=failures))
            self._by_method[method] = SolvedStudy(other, self.selected, self)
        return self._by_method[method]

    @cached_property
    def _zonal_factors(self) -> Floats:
        return zonal_factors(self.whole)

    def _forecast_for(self, usable: Integers) -> float | None:
        """A forecast is shared out among its periods in proportion to the model's losses."""
        forecast, points = self.study.settings.forecast_loss_mwh, self.whole.points
        if forecast is None or not np.isin(usable, self.forecast_periods).all():
            return None
        loss_mwh = np.where(points.is_solved, self.whole.periods.hours * points.loss_mw, 0.0)
        total = loss_mwh[self.forecast_periods].sum()
        return forecast * float(loss_mwh[usable].sum() / total) if total else forecast


@dataclass(frozen=True, eq=False)
class Settlement:
    """A span of periods with its charges.

    `kept` are the span's positions in the whole study, and `usable` those of them that could be
    solved. `solved` and the ledger hold the usable ones alone.
    """

    source: SolvedStudy
    kept: Integers
    usable: Integers
    solved: SolvedPeriods
    scheme: Scheme
    ledger: Ledger

    @property
    def study(self) -> Study:
        return self.source.study

    @property
    def choice(self) -> Choice:
        return self.solved.model.choice

    @cached_property
    def span(self) -> SolvedPeriods:
        """All of the span's periods, solved or not."""
        return (
            self.source.whole.take(self.kept) if len(self.kept) > len(self.usable) else self.solved
        )

    @cached_property
    def prices(self) -> Prices:
        return self.source.prices.take(self.usable)

    def under(self, scheme: Scheme, method: str | None = None) -> "Settlement | None":
        """The same periods under another scheme or method, or None if that does not apply.

        The method is the scheme's own, unless the study has chosen one or that would take long.
        """
        is_published = scheme.is_published
        if not self.study.has_loss_model or (
            is_published and self.ledger.billing.published is None
        ):
            return None
        method = method or self._method_for(scheme)
        try:
            if steps.zone in scheme.rules:
                require_zones(self.study)
            other = self.source.by_method(method).settle(self.kept, scheme)
        except LossFactorError:
            return None
        return other if len(other.usable) == len(self.usable) else None

    def _method_for(self, scheme: Scheme) -> str:
        network, own = self.study.network, self.choice.method
        if network is None or own != self.scheme.method:
            return own
        work = self.source.whole.billed_mw.size * len(network.buses.names)
        is_slow = Choice(scheme.method, None).is_averaged and work > _MOST_REMOVAL_WORK
        return SCHEMES["average"].method if is_slow else scheme.method


def solve_study(
    study: Study,
    method: str | None = None,
    reference: str | None = None,
    first: str | None = None,
    last: str | None = None,
    progress: Progress = quietly,
    *,
    with_branches: bool = False,
) -> SolvedStudy:
    """Solve the study's periods, or its base case, and select those from `first` to `last`."""
    scheme = SCHEMES[study.settings.scheme]
    if steps.zone in scheme.rules:
        require_zones(study)
    if scheme.is_published and not study.published:
        message = (
            f"The scheme {PUBLISHED} needs a table Published with a factor for each unit, and this "
            "study has none for its units. Give one with --with published=FILE. If it names a unit "
            f'otherwise, give --map "ITS NAME={study.units[0].name}".'
        )
        raise refusal("scheme-unsuited", message, study.setting_place("scheme"))
    choice = choose_for_billing(study, method, reference, scheme.method)
    if study.periods is None and (first or last):
        raise LossFactorError("--from and --to need a Periods sheet. Add one.", study.where)
    selected = np.arange(1) if study.periods is None else between(study, first, last)
    solved = SolvedStudy(_solved(study, choice, progress, with_branches=with_branches), selected)
    return _where_published(solved) if scheme.is_published else solved


def _where_published(solved: SolvedStudy) -> SolvedStudy:
    """Output with no factor stops the audit, unless it is in a period that was not asked for."""
    whole, selected = solved.whole, solved.selected
    if problems := solved.published.problems(selected[whole.points.is_solved[selected]]):
        raise LossFactorError(problems)
    unbillable = np.flatnonzero(solved.published.is_unbillable.any(axis=1)).tolist()
    if not unbillable:
        return solved
    failures = dict.fromkeys(unbillable, "A unit has output and no one published factor in effect.")
    points = replace(whole.points, failures={**failures, **whole.points.failures})
    return SolvedStudy(replace(whole, points=points), selected)


def _solved(
    study: Study, choice: Choice, progress: Progress, *, with_branches: bool
) -> SolvedPeriods:
    model = choose_model(study, choice, progress)
    if isinstance(model, NetworkModel):
        model = replace(model, with_buses=True, with_branches=with_branches)
    return solve(model)
