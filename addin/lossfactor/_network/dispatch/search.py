"""Dispatch on the network: power flow, factors, dispatch, until they agree.

Each step dispatches on a loss formula fitted to the last power flow. A step is the answer once the
network, at that schedule, has the formula's losses and factors. Many points of one grid take their
steps together, as arrays of points × units, and each leaves when it has an answer or a failure.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from lossfactor._model import Booleans, Complexes, Floats, Integers, Schedule
from lossfactor._model.as_run import output_range
from lossfactor._network.batch import Batch
from lossfactor._network.dispatch import refusals
from lossfactor._network.dispatch.anderson import AndersonAcceleration
from lossfactor._network.dispatch.kink import Kink
from lossfactor._network.dispatch.local_model import LocalModel
from lossfactor._network.dispatch.proof import is_global
from lossfactor._network.flow import Flow, stated_outputs
from lossfactor._network.grid import Conditions, Grid
from lossfactor._network.rules import Rules, assess
from lossfactor._solver.availability import available_unit
from lossfactor._solver.failures import unsolved
from lossfactor._solver.schedules import blank_schedule, fill, with_failures

_FACTOR_TOLERANCE, _BALANCE_TOLERANCE_MW = 3e-8, 5e-7
_MOST_STEPS, _MOST_RETREATS, _MOST_REFITS = 100, 25, 8
# A search this long may be cycling across a zone or an Mvar limit, which its last flows will show.
_STEPS_BEFORE_CYCLE, _RECENT = 12, 6
# The curvature is worked out afresh when the outputs have moved by this share of their total.
_FAR = 0.1

FlowOf: TypeAlias = Callable[[int], Flow]


@dataclass(frozen=True, eq=False)
class Points:
    """What is to be dispatched on one grid. `available_mw` is points × units."""

    grid: Grid
    conditions: Conditions
    available_mw: Floats

    def take(self, kept: Integers) -> "Points":
        return Points(self.grid, self.conditions.take(kept), self.available_mw[kept])

    def cold_starts(self) -> list[Floats]:
        """Schedules that the network is likely to carry, the likeliest first."""
        grid, load = self.grid, self.grid.net_load_mw(self.conditions)
        stated = np.nan_to_num(stated_outputs(grid.units)) * (self.available_mw > 0)
        most = output_range(grid.units, self.available_mw)[1]
        ranges = np.clip(most, 0, np.maximum(abs(load.sum(1, keepdims=True)), 1))
        # The stated outputs are the better guide, unless other units are running now.
        is_stated = stated.any(1, keepdims=True) & np.isinf(self.available_mw).all(1, keepdims=True)
        starts = []
        for shares in np.where(is_stated, stated, ranges), np.where(is_stated, ranges, stated):
            starts.append(np.zeros(shares.shape))
            for position, island in enumerate(grid.islands):
                own = shares[:, island.units]
                total = np.where(own.sum(1) > 0, own.sum(1), np.inf)
                starts[-1][:, island.units] = own * (1.02 * load[:, position] / total)[:, None]
        return [*starts, stated]


class Search:
    """The dispatch of some points, by the factors of `rules` or else with none.

    It starts from the answers of `near`, or else from the first of `starts` that has a power flow.
    Of the failed points, `unstarted` had no such start, and `lost` might do better with a curvature
    of their own.
    """

    def __init__(
        self,
        points: Points,
        rules: Rules,
        *,
        lossless: bool = False,
        starts: Sequence[Floats] = (),
        near: "Search | None" = None,
    ) -> None:
        self._points, self._rules, self._lossless = points, rules, lossless
        grid, (count, width) = points.grid, points.available_mw.shape
        self._starts = [*starts, *points.cold_starts()]
        self._fitted_at: Floats | None = None
        self._voltage: Complexes = np.zeros((count, grid.size), dtype=np.complex128)
        if near is None:
            load = grid.net_load_mw(points.conditions)
            self._model = LocalModel(grid, load, points.available_mw)
        else:
            self._model, self._fitted_at = near._model.branch(lossless=lossless), near._fitted_at
            self._starts.insert(0, np.where(near._is_found[:, None], near._trial, self._starts[0]))
            self._voltage[near._is_found] = near._voltage[near._is_found]
        self._trial: Floats = self._starts[0].copy()
        # The last power flow's outputs, factors, demand and losses, and the formula fitted to it.
        self._carried, self._factors = np.full((2, count, width), np.nan)
        self._demand, self._loss = np.zeros((2, count))
        self._terms = np.full((count, width + len(grid.islands)), np.nan)
        # What the formula says of the trial; NaN if the trial is not its optimum.
        self._expected = np.full((count, width), np.nan)
        self._is_served = np.zeros((count, len(grid.islands)), dtype=np.bool_)
        self._is_found: Booleans = np.zeros(count, dtype=np.bool_)
        self._is_going = np.ones(count, dtype=np.bool_)
        self._step_count, self._retreats = np.zeros((2, count), dtype=np.intp)
        self._acceleration, self._refits = AndersonAcceleration(*self._terms.shape), 0
        self._recent: dict[int, deque[Flow]] = {}
        self._kinks: dict[int, Kink] = {}
        self._answers: dict[int, Flow] = {}
        self._failures: dict[int, str] = {}
        self.lost: list[int] = []
        self.unstarted: list[int] = []

    def run(self, *, prove: bool = False) -> Schedule:
        """A period for each point. With `prove`, which needs exact factors, `proven` is set."""
        while len(going := np.flatnonzero(self._is_going)):
            start = self._voltage[going]
            batch, factors = assess(
                self._points.grid,
                self._points.conditions.take(going),
                self._trial[going],
                self._rules,
                start=start if start.any(1).all() else None,
            )
            for row, reason in batch.failures.items():
                self._retreat(int(going[row]), reason)
            rows = np.delete(np.arange(len(going)), list(batch.failures))
            self._advance(going[rows], batch, rows, factors[rows])
            if prove:
                for row in np.flatnonzero(self._is_found[going]).tolist():
                    self._answers[int(going[row])] = Flow.of(batch, row)
        return self._schedule()

    def _advance(self, points: Integers, batch: Batch, rows: Integers, factors: Floats) -> None:
        """Take the trials' power flows, in `rows` of the batch, and finish or choose new trials."""

        def flow_of(point: int) -> Flow:
            return Flow.of(batch, int(rows[points.searchsorted(point)]))

        self._carried[points], self._voltage[points] = batch.output_mw[rows], batch.voltage[rows]
        self._demand[points], self._loss[points] = batch.demand_mw[rows], batch.loss_mw[rows]
        self._factors[points] = factors
        kinked = {point: flow_of(point) for point in self._kinks.keys() & set(points.tolist())}
        for point, flow in kinked.items():
            self._factors[point] = self._kinks[point].factors(flow)
        self._is_found[points] = self._agrees(points)
        for point, flow in kinked.items():
            if self._is_found[point] and not self._kinks[point].is_found(flow):
                self._is_found[point], self._terms[point] = False, np.nan
                self._factors[point] = self._kinks[point].factors(flow)
        self._is_going &= ~self._is_found
        self._step_count[points] += 1
        is_long = self._step_count[points] > _STEPS_BEFORE_CYCLE - _RECENT
        for point in points[is_long & self._is_going[points]].tolist():
            self._watch(point, flow_of)
        if len(going := points[self._is_going[points]]):
            self._refit(going, flow_of)
            if len(refused := self._choose_terms(going)):
                self._refuse(refused, batch.take(rows[points.searchsorted(refused)]))
        if len(going := points[self._is_going[points]]):
            steps = self._model.step(going, self._terms[going])
            self._trial[going], self._expected[going], self._is_served[going], failures = steps
            for point, reason in failures.items():
                self._fail(point, reason, is_lost=True)

    def _slopes(self, points: Integers) -> Floats:
        return np.asarray(self._factors[points] * (not self._lossless))

    def _agrees(self, points: Integers) -> Booleans:
        trial = self._trial[points]
        allowed_mw = np.maximum(_BALANCE_TOLERANCE_MW, 1e-11 * abs(trial).sum(1))
        gap = abs(self._expected[points] - self._slopes(points))[:, self._model.units].max(1)
        is_balanced = abs(self._carried[points] - trial).sum(1) <= allowed_mw
        return np.asarray(self._is_served[points].all(1) & is_balanced & (gap <= _FACTOR_TOLERANCE))

    def _retreat(self, point: int, reason: str) -> None:
        """The trial has no power flow: go halfway back, or try another start."""
        self._retreats[point] += 1
        self._expected[point], self._terms[point] = np.nan, np.nan
        if self._step_count[point] and self._retreats[point] > _MOST_RETREATS:
            self._fail(point, refusals.not_carried(reason), is_lost=True)
        elif self._step_count[point]:
            self._trial[point] = (self._trial[point] + self._carried[point]) / 2
        elif self._retreats[point] < len(self._starts):
            self._trial[point] = self._starts[self._retreats[point]][point]
        else:
            alone = self._points.take(np.array([point]))
            demand = float(alone.conditions.load_mva.real.sum())
            most = float(output_range(alone.grid.units, alone.available_mw)[1].sum())
            self._fail(point, refusals.no_start(demand, most, reason))
            self.unstarted.append(point)

    def _watch(self, point: int, flow_of: FlowOf) -> None:
        """A slow search may be cycling, across a zone or an Mvar limit or for no such cause."""
        count, most = self._step_count[point], _MOST_STEPS * (2 if point in self._kinks else 1)
        if -count % _STEPS_BEFORE_CYCLE >= _RECENT and count <= most - _RECENT:
            return
        recent = self._recent.setdefault(point, deque(maxlen=_RECENT))
        recent.append(flow_of(point))
        if count > most:
            self._fail(point, refusals.unsettled(recent, self._rules.factor_method), is_lost=True)
        elif count % _STEPS_BEFORE_CYCLE == 0 and np.isfinite(self._expected[point]).all():
            self._model.keep_sides(point, self._trial[point])
            sides = {flow.regulated.tobytes(): flow.regulated for flow in recent}
            if len(sides) == 2 and point not in self._kinks and not self._lossless:
                first, second = sides.values()
                self._kinks[point], self._terms[point] = Kink(first, second, self._rules), np.nan

    def _refit(self, points: Integers, flow_of: FlowOf) -> None:
        """If most points have moved far, take the curvature afresh at the most central one."""
        if self._lossless or self._refits >= _MOST_REFITS:
            return
        output = self._carried[points]
        if self._fitted_at is not None:
            is_near = abs(output - self._fitted_at[points]).sum(1) <= _FAR * (
                abs(output).sum(1) + 1
            )
            if is_near.mean() >= 0.5:
                return
        central = int(points[abs(output - output.mean(0)).sum(1).argmin()])
        self._model.fit_curvature(flow_of(central), self._factors[central])
        self._fitted_at, self._refits = self._carried.copy(), self._refits + 1
        self._terms[:] = np.nan

    def _choose_terms(self, points: Integers) -> Integers:
        """Fit each formula to its last flow and the fits before. Gives the points out of reach."""
        tried, output = self._terms[points], self._carried[points]
        wanted = self._model.matched(points, output, self._slopes(points))
        self._terms[points] = wanted
        is_new = np.isnan(tried[:, 0])
        self._acceleration.restart(points[is_new])
        points = points[~is_new]
        tried, wanted, output = tried[~is_new], wanted[~is_new], output[~is_new]
        error = self._model.misfit(wanted - tried, output)
        self._terms[points] = self._acceleration.following(points, tried, wanted, error)
        # A demand is only out of reach once the formula that says so fits the network.
        is_refused = (abs(error).max(1) <= _FACTOR_TOLERANCE) & ~self._is_served[points].all(1)
        return np.asarray(points[is_refused])

    def _refuse(self, points: Integers, flows: Batch) -> None:
        islands = self._is_served[points].argmin(1)
        reasons = refusals.out_of_range(flows, islands, self._trial[points])
        for point, reason in zip(points.tolist(), reasons, strict=True):
            self._fail(point, reason)

    def _fail(self, point: int, reason: str, *, is_lost: bool = False) -> None:
        self._failures[point], self._is_going[point] = reason, False
        self.lost += [point] * is_lost

    def _schedule(self) -> Schedule:
        whole, found = blank_schedule(*self._trial.shape), np.flatnonzero(self._is_found)
        if len(found):
            part, is_optimal, is_priced = self._model.checked(found, self._slopes(found))
            figures = replace(
                part,
                demand_mw=self._demand[found],
                loss_mw=self._loss[found],
                incremental_loss=self._factors[found],
            )
            fill(whole, found, figures)
            for point in found[~is_optimal].tolist():
                self._fail(point, unsolved(self._demand[point]), is_lost=True)
            for point in self._answers.keys() & set(found[is_priced].tolist()):
                flow, available = self._answers[point], self._points.available_mw[point].tolist()
                units = list(map(available_unit, flow.units, available))
                is_delivered = (self._factors[point, flow.grid.slack_units] < 1).all()
                whole.proven[point] = is_delivered and is_global(flow, units, whole.limit[point])
        return with_failures(whole, self._failures, keep_going=True)
