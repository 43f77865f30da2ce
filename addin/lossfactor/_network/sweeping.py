"""Loss factors for a run of periods, each with its own outputs, demand and outages."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lossfactor._model import Finding, Floats, LossFactorError, Network, Outage, Unit
from lossfactor._model.wording import counted, listed
from lossfactor._network import jobs, reactive
from lossfactor._network.assessment import Rules
from lossfactor._network.batch import Batch
from lossfactor._network.demand import load_scale, total_demand
from lossfactor._network.factors import factor_method
from lossfactor._network.grid import Grid
from lossfactor._network.reference import reference_weights
from lossfactor._network.sparse import blocks
from lossfactor._network.wording import reason_of

# A meter on a unit that is out may still show its own consumption, or noise.
_IDLE_METER_MW = 1.0


@dataclass(frozen=True, eq=False)
class Sweep:
    """Arrays of periods, or periods × units. A period in `failures` is NaN in all of them.

    A unit that is out has an output and an incremental loss of 0.
    """

    output_mw: Floats
    incremental_loss: Floats
    loss_mw: Floats
    failures: Mapping[int, str]
    findings: tuple[Finding, ...]


@dataclass(eq=False)
class _Part:
    """One job's results, for its periods and running units."""

    output_mw: Floats
    incremental_loss: Floats
    excess_mvar: Floats
    periods_beyond_mvar: int = 0
    failures: dict[int, str] = field(default_factory=dict)
    told: Counter[Finding] = field(default_factory=Counter)


def sweep(
    network: Network,
    units: Sequence[Unit],
    output_mw: ArrayLike,
    demand_mw: ArrayLike | None = None,
    *,
    method: str = "exact",
    reference: str = "load",
    outages: Sequence[Outage] | None = None,
    q_limits: bool = False,
    progress: Callable[[int], None] | None = None,
    workers: int | None = None,
) -> Sweep:
    """A power flow and the factors for each row of `output_mw`, with the slack closing the balance.

    Each demand scales every load alike. `progress` gets the count of periods just finished. A
    period that cannot be solved is returned with its reason.
    """
    base, rules = Grid(network, units), Rules(factor_method(method), reference, q_limits)
    reference_weights(base, reference)
    given = np.asarray(output_mw, dtype=np.float64)
    scale = np.ones(len(given))
    if demand_mw is not None:
        scale = load_scale(network, np.asarray(demand_mw, dtype=np.float64).ravel())
    if given.shape != (len(scale), len(units)):
        raise LossFactorError(f"Give an output for {len(units)} units in {len(scale)} periods.")
    output, factors = np.zeros(given.shape), np.zeros(given.shape)
    whole = _Part(output, factors, np.zeros(len(units)))
    work = jobs.split(base, scale, outages, given)
    for job, part in jobs.run(
        partial(_solve, rules),
        work,
        in_threads=rules.is_compiled,
        workers=workers,
        progress=progress,
    ):
        _merge(whole, job, part)
    failures = dict(sorted(whole.failures.items()))
    output[list(failures)] = factors[list(failures)] = np.nan
    when = f" in {whole.periods_beyond_mvar:,} of {len(scale):,} periods"
    findings = (
        *base.findings,
        *reactive.limit_findings(base, whole.excess_mvar, q_limits, when),
        *(_in_periods(finding, count) for finding, count in whole.told.items()),
        *_metered_while_out(units, given, work),
    )
    return Sweep(output, factors, output.sum(1) - scale * total_demand(network), failures, findings)


def _solve(rules: Rules, job: jobs.Job) -> _Part:
    assert job.output_mw is not None
    count, width = job.output_mw.shape
    part = _Part(np.zeros((count, width)), np.zeros((count, width)), np.zeros(width))
    try:
        grid = job.grid()
        for block in blocks(count, grid.size):
            batch, factors = rules.assess(grid, job.output_mw[block], job.scale[block])
            part.output_mw[block], part.incremental_loss[block] = batch.output_mw, factors
            part.failures |= {block.start + point: why for point, why in batch.failures.items()}
            _note(part, batch)
    except LossFactorError as error:
        part.failures = dict.fromkeys(range(count), reason_of(error))
        return part
    for finding in grid.findings:
        if finding.severity != "info" and finding not in job.base.findings:
            part.told[finding] += count
    return part


def _note(part: _Part, batch: Batch) -> None:
    grid = batch.grid
    if np.isfinite([grid.unit_qmin, grid.unit_qmax]).any():
        excess = reactive.excess_mvar(
            grid, reactive.generated_mvar(grid, batch.voltage, batch.scale)
        )
        excess[list(batch.failures)] = 0
        part.excess_mvar = np.maximum(part.excess_mvar, excess.max(0))
        part.periods_beyond_mvar += int(excess.any(1).sum())
    if batch.abnormal:
        message = (
            "The power flow's solution is far from normal operation, with a voltage collapsing or "
            "over 90° across a branch. Check the demands and outputs before relying on the factors."
        )
        finding = Finding("abnormal-voltage", "warning", message, grid.network.buses.where)
        part.told[finding] += len(batch.abnormal)


def _merge(whole: _Part, job: jobs.Job, part: _Part) -> None:
    cells = np.ix_(job.periods, job.running)
    whole.output_mw[cells], whole.incremental_loss[cells] = part.output_mw, part.incremental_loss
    whole.excess_mvar[job.running] = np.maximum(whole.excess_mvar[job.running], part.excess_mvar)
    whole.periods_beyond_mvar += part.periods_beyond_mvar
    whole.failures |= {int(job.periods[point]): why for point, why in part.failures.items()}
    whole.told += part.told


def _in_periods(finding: Finding, count: int) -> Finding:
    return replace(finding, message=f"In {counted(count, 'period')}: {finding.message}")


def _metered_while_out(
    units: Sequence[Unit], given: Floats, work: Sequence[jobs.Job]
) -> list[Finding]:
    is_metered = abs(given) > _IDLE_METER_MW
    for job in work:
        is_metered[np.ix_(job.periods, job.running)] = False
    wrong = [units[unit] for unit in np.flatnonzero(is_metered.any(0)).tolist()]
    if not wrong:
        return []
    message = (
        f"An output is metered for {listed([unit.name for unit in wrong])} during an outage, and "
        "is taken as 0 MW. Correct the outage or the meter reading."
    )
    name = wrong[0].name if len(wrong) == 1 else None
    finding = Finding("output-while-out", "warning", message, wrong[0].where, name)
    return [_in_periods(finding, int(is_metered.any(1).sum()))]
