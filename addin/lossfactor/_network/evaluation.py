"""Periods as they were run: a power flow and the loss factors for each."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lossfactor._model import (
    Booleans,
    Excesses,
    Finding,
    Floats,
    Integers,
    LossFactorError,
    Network,
    NetworkDetail,
    OperatingPoints,
    Periods,
    Unit,
    as_run,
)
from lossfactor._model.wording import listed
from lossfactor._network import blocks, reactive
from lossfactor._network.admittance import branch_powers
from lossfactor._network.batch import Batch, has_load
from lossfactor._network.batch_newton import points_per_batch
from lossfactor._network.factors.removal import require_costs
from lossfactor._network.flow import Flow
from lossfactor._network.grid import Conditions, Grid
from lossfactor._network.newton import is_plausible
from lossfactor._network.reference import Reference
from lossfactor._network.rules import Rules
from lossfactor._network.wording import reason_of

# A meter on a unit that is out may still show its own consumption, or noise.
_IDLE_METER_MW = 1.0
# Larger tables by bus or by branch are kept in single precision.
_MOST_DOUBLES = 5_000_000
# From this many periods × buses, a process for each core would take too much memory.
_LEAST_THREADED = 25_000_000
# Between these, plain power flows are worth sharing, but not worth starting processes for.
_THREADED_FOR_SPEED = (300_000, 5_000_000)
# A block of the removal method holds about this many batches of power flows.
_REMOVAL_BATCHES = 8


@dataclass(frozen=True)
class _Wanted:
    rules: Rules
    with_buses: bool
    with_branches: bool


def closing_units(network: Network, units: Sequence[Unit]) -> list[int]:
    """The position of each island's slack unit in the base case."""
    return [island.slack_unit for island in Grid(network, units).islands]


def flow_at(
    network: Network, units: Sequence[Unit], periods: Periods, output_mw: Floats, rules: Rules
) -> Flow:
    """The power flow of the one period in `periods`, as `evaluate_periods` solves it.

    `output_mw` is by unit. Raises LossFactorError, or NoSolutionError if there is no solution.
    """
    base = Grid(network, units)
    output = _running_outputs(units, periods, np.asarray(output_mw, dtype=np.float64)[None])
    holds = as_run.holds_voltage(units, periods, output)
    ((grid, positions),) = blocks.split(base, periods, holds, balance=rules.balance)
    if isinstance(grid, LossFactorError):
        raise grid
    conditions = blocks.conditions_of(base, periods, holds)(positions)
    conditions = replace(conditions, available_mw=_available(units, periods, output))
    flow = Flow.of(rules.solve(grid, conditions, output), 0)
    flow.grid.findings = _grid_findings(grid, rules)
    return flow


def evaluate_periods(
    network: Network,
    units: Sequence[Unit],
    periods: Periods,
    output_mw: Floats,
    rules: Rules,
    *,
    with_buses: bool = False,
    with_branches: bool = False,
    holds_voltage: Booleans | None = None,
    progress: Callable[[int], None] | None = None,
    workers: int | None = None,
) -> OperatingPoints:
    """A power flow and the factors for each period, at `output_mw` (periods × units).

    Each period has its own loads, link flows and outages. The units that hold their voltage follow
    from the outputs, unless `holds_voltage` says which they are. A period that cannot be solved is
    among the failures. `progress` gets the count of periods just finished.
    """
    base, method = Grid(network, units), rules.factor_method
    Reference(base, rules.reference)
    output = _running_outputs(units, periods, output_mw)
    if holds_voltage is None:
        holds_voltage = as_run.holds_voltage(units, periods, output)
    columns, most_periods = [output], None
    if method.averaged:
        require_costs(units)
        columns.append(_available(units, periods, output))
        most_periods = max(1, _REMOVAL_BATCHES * points_per_batch(base) // len(units))
    wanted = _Wanted(rules, with_buses, with_branches)
    parts = blocks.run(
        partial(_evaluate, wanted),
        base,
        periods,
        holds_voltage,
        columns,
        balance=rules.balance,
        most_periods=most_periods,
        in_threads=_suits_threads(rules, len(periods) * base.size),
        workers=workers,
        progress=progress,
    )
    whole = _Collector(base, len(periods), wanted)
    for positions, part in parts:
        whole.add(positions, part)
    notes = dict.fromkeys(_grid_findings(base, rules), np.arange(len(periods)))
    return whole.points(notes | _metered_while_out(units, periods, output_mw))


def _running_outputs(units: Sequence[Unit], periods: Periods, output_mw: Floats) -> Floats:
    """0 for a unit that cannot run, and for one that is no part of a base case."""
    if output_mw.shape != (len(periods), len(units)):
        raise LossFactorError(f"Give an output for {len(units)} units in {len(periods)} periods.")
    is_out = _is_out(units, periods)
    return np.where(is_out, 0.0, output_mw) if is_out.any() else output_mw


def _available(units: Sequence[Unit], periods: Periods, output_mw: Floats) -> Floats:
    return np.where(_is_out(units, periods), 0.0, as_run.could_have_run(units, periods, output_mw))


def _is_out(units: Sequence[Unit], periods: Periods) -> Booleans:
    is_idle = np.array([periods.is_base_case and not unit.in_service for unit in units])
    return np.asarray(as_run.cannot_run(units, periods) | is_idle)


def _evaluate(
    wanted: _Wanted,
    grid: Grid,
    conditions: Conditions,
    output_mw: Floats,
    available_mw: Floats | None = None,
) -> OperatingPoints:
    """One block. What stands in the rows of its failures is not used."""
    batch = wanted.rules.solve(grid, replace(conditions, available_mw=available_mw), output_mw)
    factors = wanted.rules.sensitivities(batch)
    is_solved = np.isfinite(batch.loss_mw)[:, None]
    overloads, branch_loss_mw = np.zeros((len(batch), 0)), None
    rating = grid.network.branches.rating_mva
    if wanted.with_branches or (rating is not None and np.isfinite(rating).any()):
        sent, received = branch_powers(grid.network, batch.voltage)
        branch_loss_mw = sent.real + received.real if wanted.with_branches else None
        if rating is not None:
            overloads = np.maximum(abs(sent), abs(received)) - rating
    excess_mvar = np.zeros((len(batch), 0))
    if np.isfinite(grid.unit_q_limits).any():
        excess_mvar = reactive.excess_mvar(grid, batch.control, batch.bus_mvar)
    detail = NetworkDetail(
        _excesses(overloads, is_solved),
        _excesses(excess_mvar, is_solved),
        _notes(batch, wanted.rules, output_mw),
        batch.conditions.load_mva.real if wanted.with_buses else None,
        factors.by_bus if wanted.with_buses else None,
        branch_loss_mw,
    )
    columns = batch.demand_mw, batch.output_mw, batch.loss_mw, factors.by_unit
    return OperatingPoints(*columns, failures=batch.failures, network=detail)


def _excesses(amounts: Floats, is_solved: Booleans) -> Excesses:
    points, elements = np.nonzero((amounts > 0) & is_solved)
    return Excesses(points, elements, amounts[points, elements])


def _grid_findings(grid: Grid, rules: Rules) -> list[Finding]:
    """Where the loads close the balance, the choice of a slack unit is nothing to report."""
    return [
        found for found in grid.findings if rules.balance == "slack" or found.code != "slack-chosen"
    ]


def _notes(batch: Batch, rules: Rules, given_mw: Floats) -> dict[Finding, Integers]:
    grid, solved = batch.grid, batch.solved
    notes = {found: solved for found in _grid_findings(grid, rules) if found.severity != "info"}
    message = (
        "The power flow's solution is far from normal operation, with a voltage collapsing or "
        "running away, or over 90° across a branch. Check the demands and outputs before relying "
        "on the factors."
    )
    abnormal = Finding("abnormal-voltage", "warning", message, grid.network.buses.where)
    notes[abnormal] = solved[~is_plausible(grid, batch.voltage)[solved]]
    if rules.balance == "loads":
        moved_mw = (batch.output_mw - given_mw)[:, grid.slack_units]
        is_moved = ~has_load(grid, batch.conditions.load_mva.real) & (
            abs(moved_mw) > _IDLE_METER_MW
        )
        for island in np.flatnonzero(is_moved.any(0)):
            unit = grid.units[grid.slack_units[island]]
            message = (
                f"The island of {unit.name} has no load to scale, so that unit closes the balance "
                "there, whatever its meter shows. Check the outages, outputs and flows."
            )
            found = Finding("slack-chosen", "warning", message, unit.where, unit.name)
            notes[found] = np.flatnonzero(is_moved[:, island])
    return {found: points for found, points in notes.items() if len(points)}


def _metered_while_out(
    units: Sequence[Unit], periods: Periods, output_mw: Floats
) -> dict[Finding, Integers]:
    if periods.outages is None:
        return {}
    is_metered = as_run.on_outage(units, periods) & (abs(output_mw) > _IDLE_METER_MW)
    wrong = [units[unit] for unit in np.flatnonzero(is_metered.any(0)).tolist()]
    if not wrong:
        return {}
    message = (
        f"An output is metered for {listed([unit.name for unit in wrong])} during an outage, and "
        "is taken as 0 MW. Correct the outage or the meter reading."
    )
    name = wrong[0].name if len(wrong) == 1 else None
    finding = Finding("output-while-out", "warning", message, wrong[0].where, name)
    return {finding: np.flatnonzero(is_metered.any(1))}


class _Collector:
    """The blocks' results, put in their places as they come."""

    def __init__(self, grid: Grid, count: int, wanted: _Wanted) -> None:
        self._columns = {name: np.empty(count) for name in ("demand_mw", "loss_mw")}
        for name in ("output_mw", "incremental_loss"):
            self._columns[name] = np.empty((count, len(grid.units)))
        widths = {"bus_load_mw": grid.size, "bus_incremental_loss": grid.size}
        widths = widths if wanted.with_buses else {}
        if wanted.with_branches:
            widths["branch_loss_mw"] = len(grid.network.branches.names)
        self._tables = {
            name: np.empty((count, width), np.float32 if count * width > _MOST_DOUBLES else float)
            for name, width in widths.items()
        }
        self._failures: dict[int, str] = {}
        self._notes: defaultdict[Finding, list[Integers]] = defaultdict(list)
        self._overloads: list[Excesses] = []
        self._mvar_excesses: list[Excesses] = []

    def add(self, positions: Integers, part: OperatingPoints | LossFactorError) -> None:
        if isinstance(part, LossFactorError):
            self._failures |= dict.fromkeys(positions.tolist(), reason_of(part))
            return
        detail = part.network
        assert detail is not None
        for name, column in self._columns.items():
            column[positions] = getattr(part, name)
        for name, table in self._tables.items():
            values = getattr(detail, name)
            table[positions] = np.nan if values is None else values
        self._failures |= {int(positions[point]): why for point, why in part.failures.items()}
        for finding, points in detail.notes.items():
            self._notes[finding].append(positions[points])
        self._overloads.append(detail.overloads.take(positions))
        self._mvar_excesses.append(detail.mvar_excesses.take(positions))

    def points(self, notes: dict[Finding, Integers]) -> OperatingPoints:
        failures = dict(sorted(self._failures.items()))
        for column in (*self._columns.values(), *self._tables.values()):
            column[list(failures)] = np.nan
        for finding, parts in self._notes.items():
            notes.setdefault(finding, np.sort(np.concatenate(parts)))
        count = len(self._columns["loss_mw"])
        overloads, mvar_excesses = (
            _joined(self._overloads, count),
            _joined(self._mvar_excesses, count),
        )
        detail = NetworkDetail(overloads, mvar_excesses, notes, **self._tables)
        return OperatingPoints(**self._columns, failures=failures, network=detail)


def _joined(parts: Sequence[Excesses], periods: int) -> Excesses:
    """In order of period, as each part is. There may be millions, so nothing is sorted."""
    counts = np.zeros(periods, dtype=np.intp)
    for part in parts:
        np.add.at(counts, part.period, 1)
    starts, period = counts.cumsum() - counts, np.repeat(np.arange(periods), counts)
    whole = Excesses(period, np.empty_like(period), np.empty(len(period)))
    for part in parts:
        within = np.arange(len(part.period)) - part.period.searchsorted(part.period)
        places = starts[part.period] + within
        whole.element[places], whole.amount[places] = part.element, part.amount
    return whole


def _suits_threads(rules: Rules, numbers: int) -> bool:
    """Threads save a large study memory, and start soon enough to help a small, plain one."""
    if rules.factor_method.averaged:
        return False
    is_plain = rules.method == "exact" and not rules.q_limits
    return numbers > _LEAST_THREADED or (
        is_plain and _THREADED_FOR_SPEED[0] < numbers < _THREADED_FOR_SPEED[1]
    )
