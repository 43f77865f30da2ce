"""Each quantity on the study's periods, from all the tables that give it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lossfactor._model import Booleans, Finding, Floats, Integers, Place
from lossfactor._reading.core.limits import MOST_FIGURES, check_size
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.over_time.lookup import Lookup
from lossfactor._reading.plan.over_time.plans import SYSTEM, Subject
from lossfactor._reading.time_series.series import Series, Source

# A blank meter, demand or price has a meaning of its own. A blank among these has none.
_NO_BLANKS = frozenset({"load", "reactive load", "available", "flow"})
_CHOICES = frozenset({"B", "outage"})


@dataclass(frozen=True, eq=False)
class Part:
    """A series, with its table's lookup. It `leads` if that table gives the study its periods."""

    series: Series
    source: Source
    lookup: Lookup
    leads: bool


@dataclass(frozen=True, eq=False)
class Gathered:
    """Period t has `values[row[t]]`, by subject. `heads` are the cells that name the subjects."""

    subjects: list[Subject]
    heads: list[Place]
    values: Floats
    row: Integers
    where: Place

    def by_period(self) -> Floats:
        return self.values[self.row]


class Missing:
    """Why each period cannot be solved. The first reason stands, and a run of periods shares it."""

    def __init__(self, labels: Sequence[str]) -> None:
        self.labels = labels
        self.findings: list[Finding | None] = [None] * len(labels)
        self._has_reason = np.zeros(len(labels), dtype=np.bool_)

    def runs(self, periods: Booleans) -> list[range]:
        """The unbroken runs among these periods that have no reason yet."""
        edges = np.flatnonzero(np.diff(periods & ~self._has_reason, prepend=False, append=False))
        return [range(first, end) for first, end in edges.reshape(-1, 2).tolist()]

    def add(self, run: range, cause: str, remedy: str, where: Place) -> None:
        first, last = self.labels[run[0]], self.labels[run[-1]]
        which = first if len(run) == 1 else f"the {len(run):,} periods from {first} to {last}"
        message = f"{cause} {which}. {remedy}"
        finding = Finding("period-unsolved", "error", message, where)
        self.findings[run.start : run.stop] = [finding] * len(run)
        self._has_reason[run.start : run.stop] = True


def gather(
    parts: Sequence[Part],
    hours: Floats,
    missing: Missing,
    out_of_service: Booleans | None,
    log: Log,
) -> Gathered:
    """An added table's figures win over the study's own. Two of equal standing must agree.

    `out_of_service` is periods × the listed units: true outside a unit's dates of service.
    """
    heads: dict[Subject, Place] = {}
    for part in reversed(parts):
        heads |= dict(zip(part.series.subjects, part.series.heads, strict=True))
    position = {subject: at for at, subject in enumerate(heads)}
    columns = [np.array([position[each] for each in part.series.subjects]) for part in parts]
    first = parts[0]
    if len(parts) == 1 and first.lookup.is_direct and not first.series.is_energy:
        values, row = first.series.values, first.lookup.row
    else:
        check_size(len(hours) * len(heads), MOST_FIGURES, "figures", first.source.plan.where)
        values, row = np.full((len(hours), len(heads)), np.nan), np.arange(len(hours))
        for is_added in (True, False):
            group = [at for at, part in enumerate(parts) if part.source.plan.is_added == is_added]
            is_final = None if is_added or len(group) in (0, len(parts)) else ~np.isnan(values)
            for at in group:
                rival = _overlay(values, columns[at], parts[at], hours, is_final, missing)
                if rival is not None:
                    _refuse_rival(parts, group, at, *rival, log)
    gathered = Gathered(list(heads), list(heads.values()), values, row, first.source.plan.where)
    _mark_gaps(gathered, parts, columns, out_of_service, missing)
    for part in parts:
        _mark_repeats(part, missing)
    return gathered


def _overlay(
    values: Floats,
    columns: Integers,
    part: Part,
    hours: Floats,
    is_final: Booleans | None,
    missing: Missing,
) -> tuple[int, int] | None:
    """Fill the blanks in `values`. Returns the first period and subject that contradict them."""
    series, lookup, rival = part.series, part.lookup, None
    weight = lookup.weight
    if series.is_energy:
        own = np.where(lookup.is_same, hours[lookup.period], part.source.hours[lookup.row])
        weight = weight / np.where(own > 0, own, np.inf)
    for periods, pairs, starts in lookup.blocks(len(columns)):
        given = series.values[lookup.row[pairs]]
        if series.quantity in _CHOICES:
            new = _unchanged(given, periods, starts, part, missing)
        else:
            new = given * weight[pairs, None]
            new = new if len(new) == len(starts) else np.add.reduceat(new, starts)
        cells = np.ix_(periods, columns)
        old = values[cells]
        differs = abs(old - new) > 1e-9 * abs(new)
        differs &= True if is_final is None else ~is_final[cells]
        if rival is None and differs.any():
            period, at = np.argwhere(differs)[0]
            rival = int(periods[period]), int(at)
        values[cells] = np.where(np.isnan(old), new, old)
    return rival


def _unchanged(
    codes: Floats, periods: Integers, starts: Integers, part: Part, missing: Missing
) -> Floats:
    """A set of B or an outage has no average, so it must hold for the whole of a period."""
    codes = np.nan_to_num(codes, nan=-1.0)
    least, most = np.minimum.reduceat(codes, starts), np.maximum.reduceat(codes, starts)
    changes = np.isin(np.arange(len(missing.labels)), periods[least[:, 0] != most[:, 0]])
    for run in missing.runs(changes):
        where = part.series.place(part.lookup.first_row(run[0]), 0)
        cause = f"There is more than one {part.series.quantity} within"
        missing.add(run, cause, "Make the study's periods as short as these rows.", where)
    return np.where(most < 0, np.nan, most)


def _refuse_rival(
    parts: Sequence[Part], group: list[int], at: int, period: int, column: int, log: Log
) -> None:
    part = parts[at]
    subject = part.series.subjects[column]
    others = (parts[other] for other in group if other != at)
    other = next(o for o in others if subject in o.series.subjects and o.lookup.found[period])
    message = (
        f"This period has another figure in {other.source.plan.where.with_file()}. Keep one "
        "table, or make them agree."
    )
    log.problem(
        "duplicate-table", message, part.series.place(part.lookup.first_row(period), column)
    )


def _mark_gaps(
    gathered: Gathered,
    parts: Sequence[Part],
    columns: list[Integers],
    out_of_service: Booleans | None,
    missing: Missing,
) -> None:
    is_blank = np.isnan(gathered.values)
    if not is_blank.any():
        return
    is_blank = is_blank[gathered.row]
    if out_of_service is not None and parts[0].series.quantity in ("output", "available"):
        is_blank &= ~out_of_service[:, [subject.position for subject in gathered.subjects]]
    allows_blanks = parts[0].series.quantity not in _NO_BLANKS
    if allows_blanks:
        is_due = np.zeros(len(gathered.subjects), dtype=np.bool_)
        for part, own in zip(parts, columns, strict=True):
            is_blank[np.ix_(np.flatnonzero(part.lookup.found), own)] = False
            is_due[own] |= not part.leads
        is_blank &= is_due
    for run in missing.runs(np.asarray(is_blank.any(axis=1))):
        subject = gathered.subjects[int(is_blank[run[0]].argmax())]
        holders = [part for part in parts if subject in part.series.subjects]
        part = next((each for each in holders if each.lookup.found[run[0]]), holders[0])
        series, at = part.series, part.series.subjects.index(subject)
        role = part.source.plan.role
        if part.lookup.found[run[0]]:
            rows = part.lookup.row[part.lookup.period == run[0]]
            where = series.place(int(rows[np.isnan(series.values[rows, at]).argmax()]), at)
            cause = f"{role} has a blank for {subject.title} in"
            missing.add(run, cause, "Type the figure, or 0 for none.", where)
        else:
            before = np.flatnonzero(part.lookup.found[: run[0]])
            row = part.lookup.first_row(int(before[-1])) if len(before) else 0
            whose = "" if subject == SYSTEM or len(parts) == 1 else f" of {subject.title}"
            cause = f"The rows{whose} in {role} do not cover"
            remedy = "Add the rows, or choose other periods with --from and --to."
            missing.add(run, cause, remedy, series.place(row, at))


def _mark_repeats(part: Part, missing: Missing) -> None:
    """A table that has a period twice, where the study has it once, must say the same in both."""
    lookup, values = part.lookup, part.series.values
    periods, rows = lookup.rivals
    if not len(periods):
        return
    starts = part.source.intervals.starts
    keys = (
        starts.seconds.tolist() if starts else [x.casefold() for x in part.source.intervals.labels]
    )
    first = dict(zip(reversed(keys), reversed(range(len(keys))), strict=True))
    for period, row in zip(periods.tolist(), rows.tolist(), strict=True):
        twin = values[first[keys[row]]]
        if missing.findings[period] is None and not np.array_equal(values[row], twin, True):
            cause = f"{part.source.plan.role} has two different rows for"
            where = part.source.place(row)
            missing.add(range(period, period + 1), cause, "Keep one.", where)
