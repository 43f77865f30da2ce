"""Many operating points of one grid at once, by lightsim2grid's compiled sweep."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from lossfactor._model import Booleans, Complexes, Floats, Integers, LossFactorError
from lossfactor._network import reactive
from lossfactor._network.admittance import closed_branches
from lossfactor._network.demand import bad_demand
from lossfactor._network.flow import Flow, slack_shortfall_mw, solve_flow, with_slack_guessed
from lossfactor._network.grid import Grid, Island
from lossfactor._network.library import lightsim
from lossfactor._network.newton import MOST_ITERATIONS, is_plausible, solve_voltages, tolerance
from lossfactor._network.wording import reason_of

# Setting a sweep up costs about as much as this many single power flows.
_LEAST_SWEPT = 4
_STEPS_PER_FACTORISATION = 10
# Each further digit costs a step. This leaves at most 1e-7 MW of mismatch at a bus.
_LOOSER = 10


class Batch:
    """Power flows with the points down the rows. A point in `failures` has NaN outputs.

    The sweep takes the ordinary points. One that diverges there, looks like a false root or meets
    an Mvar limit is solved by itself. With `differentiate`, `sensitivity` holds the exact g by bus
    for the points in `is_swept`.
    """

    def __init__(
        self,
        grid: Grid,
        output_mw: Floats,
        scale: Floats,
        q_limits: bool,
        *,
        differentiate: bool = False,
    ) -> None:
        self.grid, self.scale, self.q_limits = grid, scale, q_limits
        self.output_mw = with_slack_guessed(grid, output_mw, scale)
        self.voltage = np.zeros((len(scale), grid.size), dtype=np.complex128)
        self.sensitivity = np.zeros(self.voltage.shape if differentiate else 0)
        self.is_swept: Booleans = np.zeros(len(scale), dtype=np.bool_)
        self.failures: dict[int, str] = {}
        self._singles: dict[int, Flow] = {}
        is_given = np.isfinite(self.output_mw).all(1) & (scale >= 0)
        if is_given.sum() >= _LEAST_SWEPT:
            self._sweep(is_given, differentiate)
        starts = self.is_swept.copy()
        if q_limits and starts.any():
            passed = reactive.passed_limits(
                grid, reactive.generated_mvar(grid, self.voltage, scale)
            )
            self.is_swept &= ~passed[:, grid.angle_buses].any(1)
        for point in np.flatnonzero(~self.is_swept).tolist():
            self._solve_singly(point, self.voltage[point] if starts[point] else None)

    def flow(self, point: int) -> Flow:
        if point in self._singles:
            return self._singles[point]
        grid, scale = self.grid, float(self.scale[point])
        voltage, output = self.voltage[point], self.output_mw[point]
        return Flow(grid, scale, voltage, output, grid.regulated, self.q_limits)

    def fail(self, point: int, reason: str) -> None:
        self.failures[point] = reason
        self.output_mw[point] = np.nan
        self.is_swept[point] = False

    @cached_property
    def abnormal(self) -> list[Flow]:
        """The solutions that are far from normal operation."""
        return [
            flow for flow in self._singles.values() if not is_plausible(self.grid, flow.voltage)
        ]

    def _sweep(self, is_given: Booleans, differentiate: bool) -> None:
        grid = self.grid
        # Points with a blank are solved at the mean, to keep the rows in line, and then dropped.
        mean_output, mean_scale = self.output_mw[is_given].mean(0), self.scale[is_given].mean()
        scheduled = grid.scheduled_mva(
            np.where(is_given[:, None], self.output_mw, mean_output),
            np.where(is_given, self.scale, mean_scale),
        )
        # The sweep starts from one solved point: the mean, or failing that the first.
        for centre in (grid.scheduled_mva(mean_output, mean_scale), scheduled[is_given.argmax()]):
            with suppress(LossFactorError, RuntimeError):
                self.voltage[:] = solve_voltages(grid, centre, grid.regulated)
                is_solved = is_given.copy()
                for island in grid.islands:
                    if len(island.buses) > 1:
                        is_solved &= self._sweep_island(island, centre, scheduled, differentiate)
                self.is_swept = is_solved & is_plausible(grid, self.voltage)
                shortfall = slack_shortfall_mw(grid, self.voltage, scheduled)
                self.output_mw[:, grid.slack_units] += np.where(is_solved[:, None], shortfall, 0)
                return

    def _sweep_island(
        self, island: Island, centre: Complexes, scheduled: Complexes, differentiate: bool
    ) -> Booleans:
        grid = self.grid
        buses = slice(None) if len(island.buses) == grid.size else island.buses
        base = grid.network.base_mva
        sweep = lightsim().InjectionSweepCPP(_model_of(grid, island, centre / base))
        sweep.change_algorithm(lightsim().AlgorithmType.NRSing_KLU)
        sweep.set_algo_config(_chord_settings())
        sweep.keep_jacobian = differentiate
        sweep.modify_load_p(np.ascontiguousarray(scheduled.real[:, buses] / -base))
        sweep.modify_load_q(np.ascontiguousarray(scheduled.imag[:, buses] / -base))
        sweep.compute(self.voltage[0, buses].copy(), MOST_ITERATIONS, _LOOSER * tolerance(grid))
        is_solved = np.array(sweep.converged_mask())
        self.voltage[:, buses] = sweep.get_voltages()
        self.voltage[~is_solved] = 0
        if differentiate:
            columns = sweep.get_theta_col_of_bus(), sweep.get_vm_col_of_bus()
            gradient = self._slack_gradient(island, columns, sweep.dim_J())
            # ∂L/∂P = 1 + ∂P_slack/∂P, as losses are generation less load.
            rows = sweep.get_p_row_of_bus()
            self.sensitivity[:, buses] = (1 + sweep.solve_JT(gradient)[:, rows]) * (rows >= 0)
            is_solved &= np.array(sweep.adjoint_row_ok())
        return is_solved

    def _slack_gradient(
        self, island: Island, columns: tuple[Integers, Integers], size: int
    ) -> Floats:
        """∂P_slack/∂(θ, |V|) for each point, in the sweep's order of unknowns."""
        row = self.grid.admittance[[island.slack_bus]].tocsr()
        voltage = self.voltage[:, row.indices]
        terms = self.voltage[:, [island.slack_bus]] * (row.data * voltage).conj()
        gradient = np.zeros((len(voltage), size))
        slopes = terms.imag, terms.real / np.maximum(abs(voltage), 1e-9)
        for column_of, slope in zip(columns, slopes, strict=True):
            column = column_of[island.buses.searchsorted(row.indices)]
            gradient[:, column[column >= 0]] = slope[:, column >= 0]
        return gradient

    def _solve_singly(self, point: int, start: Complexes | None) -> None:
        scale = float(self.scale[point])
        if not 0 <= scale < np.inf:
            self.fail(point, bad_demand(scale * self.grid.load_mva.real.sum()))
            return
        try:
            flow = solve_flow(self.grid, self.output_mw[point], scale, self.q_limits, start)
        except LossFactorError as error:
            self.fail(point, reason_of(error))
            return
        self._singles[point] = flow
        self.voltage[point], self.output_mw[point] = flow.voltage, flow.output_mw


def _chord_settings() -> object:
    """So near the solution, one factorisation serves for several Newton steps."""
    solver = lightsim().NRSing_KLU()
    solver.set_refactor_policy(lightsim().RefactorPolicyType.EveryN)
    solver.set_refactor_every_n(_STEPS_PER_FACTORISATION)
    return solver.get_config()


def _model_of(grid: Grid, island: Island, power: Complexes) -> object:
    """The island on a base of 1, with a load at each bus that stands for all of its injection."""
    network, buses = grid.network, island.buses
    branches = network.branches
    inside = closed_branches(network) & np.isin(branches.from_bus, buses)
    start, end = (
        buses.searchsorted(ends[inside]).astype(np.int32)
        for ends in (branches.from_bus, branches.to_bus)
    )
    everywhere = np.arange(len(buses), dtype=np.int32)
    model = lightsim().LSGrid()
    model.set_sn_mva(1.0)
    model.init_bus(len(buses), 1, np.ones(len(buses)), 0, len(start))
    model.init_trafo(
        branches.r[inside],
        branches.x[inside],
        1j * branches.charging[inside],
        branches.tap[inside],
        branches.shift_deg[inside],
        [True] * len(start),
        start,
        end,
        True,
    )
    shunt = (network.buses.gs[buses], -network.buses.bs[buses])
    model.init_shunt(*np.divide(shunt, network.base_mva), everywhere)
    model.init_loads(-power.real[buses], -power.imag[buses], everywhere)
    holding = everywhere[grid.regulated[buses]]
    ones = np.ones(len(holding))
    model.init_generators(0 * ones, grid.set_point[buses[holding]], -ones, ones, holding)
    model.add_gen_slackbus(int(buses[holding].searchsorted(island.slack_bus)), 1.0)
    return model
