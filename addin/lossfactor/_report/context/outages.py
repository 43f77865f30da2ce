"""Each outage, and how the losses and factors differed while it lasted."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lossfactor._audit.solving import SolvedPeriods
from lossfactor._model import Booleans, Floats, Integers, Periods
from lossfactor._report.document import Row

# A smaller difference in a factor is as likely to come from the loads of the time.
NOTICEABLE = 0.005
# A unit that is unavailable for less may only have been shut down for the night.
_LEAST_OUTAGE_HOURS = 24


@dataclass(frozen=True, eq=False)
class Episode:
    """Elements that were out in the same periods. `is_usual` are the periods to compare with."""

    solved: SolvedPeriods
    branches: list[str]
    units: list[str]
    is_out: Booleans
    is_usual: Booleans
    usual_is_intact: bool

    def means(self, values: Floats) -> tuple[Floats, Floats]:
        """By hours, during the outage and at other times. NaN if there are no other times."""
        hours = np.maximum(self.solved.periods.hours, 1e-12)
        during, usually = (
            hours[kept] @ values[kept] / hours[kept].sum()
            if kept.any()
            else np.full(values.shape[1:], np.nan)
            for kept in (self.is_out, self.is_usual)
        )
        return during, usually

    def row(self, *, with_units: bool = True) -> Row:
        periods = self.solved.periods
        spells = _spells(periods, self.is_out)
        when = np.concatenate(spells)
        return {
            "elements": [*self.branches, *(self.units if with_units else ())],
            "first": periods.labels[when[0]],
            "last": periods.labels[when[-1]],
            "hours": float(periods.hours[when].sum()),
            "spells": len(spells),
            "usual_is_intact": self.usual_is_intact,
        }


def episodes(solved: SolvedPeriods) -> list[Episode]:
    """In the order in which they begin."""
    periods_of: dict[tuple[bool, str], list[int]] = defaultdict(list)
    for period, outage in enumerate(solved.periods.outages or ()):
        for is_unit, names in enumerate((outage.branches, outage.units)):
            for name in sorted(names):
                periods_of[bool(is_unit), name].append(period)
    for name, unavailable in _unavailable(solved):
        periods_of[True, name] = sorted({*periods_of[True, name], *unavailable.tolist()})
    together: dict[tuple[int, ...], list[tuple[bool, str]]] = defaultdict(list)
    for element, periods in sorted(periods_of.items(), key=lambda each: each[1][0]):
        together[tuple(periods)].append(element)
    every = np.arange(len(solved.periods))
    masks = [np.isin(every, periods) for periods in together]
    is_intact = ~np.any(masks, axis=0)
    labels = {unit.name: unit.shown_name for unit in solved.study.units}
    return [
        Episode(
            solved,
            [name for is_unit, name in elements if not is_unit],
            [labels.get(name, name) for is_unit, name in elements if is_unit],
            is_out,
            is_intact if is_intact.any() else ~is_out,
            bool(is_intact.any()),
        )
        for elements, is_out in zip(together.values(), masks, strict=True)
    ]


def _unavailable(solved: SolvedPeriods) -> Iterator[tuple[str, Integers]]:
    """Long spells with 0 MW available. With no Pmin, as for wind, that may be the weather."""
    periods = solved.periods
    for position, unit in enumerate(solved.study.units):
        if periods.available_mw is not None and unit.pmin > 0:
            for spell in _spells(periods, periods.available_mw[:, position] == 0):
                if periods.hours[spell].sum() >= _LEAST_OUTAGE_HOURS:
                    yield unit.name, spell


def _spells(periods: Periods, is_out: Booleans) -> list[Integers]:
    """The positions of each unbroken run of periods, in time order."""
    start = periods.start
    order = np.arange(len(periods)) if start is None else start.argsort(kind="stable")
    edges = np.flatnonzero(np.diff(is_out[order], prepend=False, append=False))
    return [order[first:end] for first, end in edges.reshape(-1, 2)]


def effect_on(episode: Episode, position: int) -> Row:
    """One unit's mean incremental loss during the outage and at other times.

    B coefficients do not see a branch, so on them its outage makes no `difference`.
    """
    during, usually = episode.means(episode.solved.points.incremental_loss[:, position])
    is_seen = episode.units or episode.solved.model.choice.on_network
    difference = float(np.nan_to_num(during - usually)) if is_seen else 0.0
    return {"factor": float(during), "usual_factor": float(usually), "difference": difference}


def outage_row(number: int, episode: Episode) -> Row:
    """With the unit, of those that ran during it, whose factor differed most."""
    solved = episode.solved
    during, usually = episode.means(solved.points.incremental_loss)
    has_run = (solved.billed_mw[episode.is_out] != 0).any(axis=0)
    position = int(np.nan_to_num(abs(during - usually) * has_run).argmax())
    loss_mw, usual_loss_mw = episode.means(solved.points.loss_mw)
    is_told = episode.is_usual.any()
    return {
        **episode.row(),
        **effect_on(episode, position),
        **({} if is_told else {"factor": None}),
        "number": number,
        "loss_mw": float(loss_mw),
        "usual_loss_mw": float(usual_loss_mw),
        "unit": solved.study.units[position].shown_name if is_told else None,
    }
