"""One period's dispatch on the network: power flow, factors, dispatch, until they agree.

Each step dispatches on a loss formula fitted to the last power flow. The solver checks that its
schedule is optimal for the formula; the step is the answer once the network, at that schedule,
has the formula's losses and factors.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lossfactor._model import Floats, LossFormula, NoSolutionError, Schedule, Unit
from lossfactor._network.assessment import Rules
from lossfactor._network.dispatch import local_model, refusals
from lossfactor._network.dispatch.kink import Kink
from lossfactor._network.flow import Flow
from lossfactor._network.grid import Grid
from lossfactor._network.wording import reason_of
from lossfactor._solver import dispatch, servable_range

_FACTOR_TOLERANCE, _BALANCE_TOLERANCE_MW = 1e-7, 5e-7
_MOST_STEPS, _MOST_RETREATS, _MOST_REFITS = 100, 25, 8
# A search this long may be cycling across a zone or an Mvar limit, which its last flows will show.
_STEPS_BEFORE_CYCLE, _RECENT = 12, 6
# The curvature is worked out afresh when the outputs have moved by this share of their total.
_FAR = 0.1


class Search:
    """`trial` is the next schedule to solve, until there is a `failure` or an `answer`.

    `steps` then holds the solver's schedule for each island.
    """

    def __init__(
        self,
        grid: Grid,
        scale: float,
        starts: Sequence[Floats],
        *,
        lossless: bool,
        near: "Search | None" = None,
    ) -> None:
        self.grid, self.scale, self._lossless = grid, scale, lossless
        self.trial, *self._other_starts = starts
        self.steps: list[Schedule] = []
        self.answer: tuple[Flow, Floats] | None = None
        self.failure: str | None = None
        self._units = [[grid.units[unit] for unit in island.units] for island in grid.islands]
        self._loads = [scale * grid.load_mva.real[island.buses].sum() for island in grid.islands]
        self._b: list[Floats] = [] if near is None else near._b
        self._b_fitted_at: Floats | None = None if near is None else near._b_fitted_at
        self._terms: list[Floats] = []
        self._recent: deque[Flow] = deque(maxlen=_RECENT)
        self._kink: Kink | None = None
        self._mixer = local_model.Mixer()
        self._step_count = self._retreats = self._refits = 0

    def advance(self, flow: Flow, factors: Floats, rules: Rules) -> None:
        """Take the trial's power flow and factors, and finish or choose the next trial."""
        if self._kink is not None:
            factors = self._kink.factors(flow)
        slopes = 0 * factors if self._lossless else factors
        if self._agrees(flow, slopes):
            if self._kink is None or self._kink.is_found(flow):
                self.answer = flow, factors
                self._recent.clear()
                return
            slopes, self._terms = self._kink.factors(flow), []
        self._step_count += 1
        self._recent.append(flow)
        if self._step_count > _MOST_STEPS * (1 if self._kink is None else 2):
            raise NoSolutionError(refusals.unsettled(self._recent, rules.method))
        if self._step_count % _STEPS_BEFORE_CYCLE == 0 and self.steps:
            self._keep_sides()
            self._look_for_kink(rules)
        self._fit(flow, slopes)
        self.steps = [self._step(island) for island in range(len(self._units))]
        self.trial = self.trial.copy()
        for island, step in zip(self.grid.islands, self.steps, strict=True):
            self.trial[island.units] = step.output_mw[0]

    def retreat(self, reason: str) -> None:
        """The trial has no power flow: go halfway back, or try another start."""
        self._retreats += 1
        self.steps, self._terms = [], []
        if not self._recent and self._other_starts:
            self.trial = self._other_starts.pop(0)
        elif not self._recent:
            self.failure = refusals.no_start(self.grid, self.scale, reason)
        elif self._retreats > _MOST_RETREATS:
            self.failure = refusals.not_carried(reason)
        else:
            self.trial = (self.trial + self._recent[-1].output_mw) / 2

    def _agrees(self, flow: Flow, slopes: Floats) -> bool:
        if not self.steps:
            return False
        rounding = 1e-11 * abs(self.trial).sum()
        return all(
            step.demand_mw[0] == load
            and abs(step.incremental_loss[0] - slopes[island.units]).max() <= _FACTOR_TOLERANCE
            for island, step, load in zip(self.grid.islands, self.steps, self._loads, strict=True)
        ) and bool(abs(flow.output_mw - self.trial).sum() <= max(_BALANCE_TOLERANCE_MW, rounding))

    def _fit(self, flow: Flow, slopes: Floats) -> None:
        """Choose each island's formula for the next step."""
        output, size = flow.output_mw, abs(flow.output_mw).sum() + 1
        is_far = self._b_fitted_at is None or abs(output - self._b_fitted_at).sum() > _FAR * size
        if self._lossless:
            self._b = [np.zeros((len(units), len(units))) for units in self._units]
        elif is_far and self._refits < _MOST_REFITS:
            self._b, self._b_fitted_at = local_model.curvatures(flow, slopes), output
            self._refits, self._terms = self._refits + 1, []
        outputs = [output[island.units] for island in self.grid.islands]
        wanted = [
            local_model.matched(b, mw, mw.sum() - load, slopes[island.units])
            for b, mw, load, island in zip(
                self._b, outputs, self._loads, self.grid.islands, strict=True
            )
        ]
        if not self._terms:
            self._terms = wanted
            self._mixer.restart()
            return
        errors: list[Floats] = []
        for gap, mw in zip(map(np.subtract, wanted, self._terms), outputs, strict=True):
            errors += [gap[:-1], (gap[:-1] @ mw + gap[-1:]) / size]
        error = np.concatenate(errors)
        self._refuse_if_out_of_range(flow, error)
        mixed = self._mixer.following(np.concatenate(self._terms), np.concatenate(wanted), error)
        self._terms = np.split(mixed, np.cumsum([len(terms) for terms in wanted])[:-1])

    def _step(self, island: int) -> Schedule:
        """The optimum on the island's formula, or the nearest demand that it can serve."""
        units, load = self._units[island], self._loads[island]
        losses = local_model.formula(self._b[island], self._terms[island])
        schedule = dispatch(units, load, losses, keep_going=True)
        return _nearest(units, load, losses) if schedule.failures else schedule

    def _refuse_if_out_of_range(self, flow: Flow, error: Floats) -> None:
        """A demand is only out of reach once the formula that says so fits the network."""
        if abs(error).max() > _FACTOR_TOLERANCE:
            return
        for position, (step, load) in enumerate(zip(self.steps, self._loads, strict=True)):
            if step.demand_mw[0] != load:
                island = self.grid.islands[position]
                raise NoSolutionError(refusals.out_of_range(flow, island, self.trial))

    def _look_for_kink(self, rules: Rules) -> None:
        sides = {flow.regulated.tobytes(): flow.regulated for flow in self._recent}
        if len(sides) == 2 and self._kink is None and not self._lossless:
            first, second = sides.values()
            self._kink, self._terms = Kink(first, second, rules), []

    def _keep_sides(self) -> None:
        """Hold each unit between the zones where it now is."""
        for units, step in zip(self._units, self.steps, strict=True):
            for position, (unit, mw) in enumerate(zip(units, step.output_mw[0], strict=True)):
                low = max([unit.pmin, *(end for _, end in unit.zones if end <= mw + 1e-6)])
                high = min([unit.pmax, *(start for start, _ in unit.zones if start >= mw - 1e-6)])
                units[position] = replace(unit, pmin=low, pmax=high, zones=())


def _nearest(units: Sequence[Unit], load: float, losses: LossFormula) -> Schedule:
    """For a load that is out of range or in a gap between zones, a schedule for one close by."""
    least, most = servable_range(units, losses)
    if not least <= load <= most:
        return dispatch(units, min(max(load, least), most), losses)
    if any(unit.zones for unit in units):
        offsets = np.outer(np.geomspace(1e-4, 1, 14), [1, -1]).ravel() * max(load, 1)
        tried = dispatch(units, load + offsets, losses, keep_going=True)
        for served in tried.demand_mw[np.isfinite(tried.demand_mw)][:1]:
            return dispatch(units, served, losses)
    return dispatch(units, load, losses)


def settle(searches: Sequence[Search], rules: Rules) -> None:
    """Run searches on one grid to their ends, with their power flows in batches."""
    while going := [item for item in searches if item.answer is None and item.failure is None]:
        grid, trials = going[0].grid, np.array([search.trial for search in going])
        batch, factors = rules.assess(grid, trials, np.array([search.scale for search in going]))
        for point, search in enumerate(going):
            try:
                if point in batch.failures:
                    search.retreat(batch.failures[point])
                else:
                    search.advance(batch.flow(point), factors[point], rules)
            except NoSolutionError as error:
                search.failure = reason_of(error)
