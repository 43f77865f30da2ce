"""Finding the periods that each stated figure is for, and comparing it over them.

A figure that bears on the audited span ends either as a `Check` or as `Unchecked`.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from lossfactor._audit.settlement import Settlement
from lossfactor._audit.stated.comparing import Check, Comparer
from lossfactor._audit.stated.coverage import is_for_other_hours
from lossfactor._audit.stated.invoices import MONEY_ROUNDING
from lossfactor._audit.stated.scopes import Scope, Scopes
from lossfactor._model import StatedFactor

Reason: TypeAlias = Literal[
    "price", "factor", "hours", "unsolved", "period", "date", "overlap", "unit"
]
_Batch: TypeAlias = list[StatedFactor]


class Unchecked(NamedTuple):
    """A figure that belongs or may belong to the span, and why it could not be compared."""

    stated: StatedFactor
    reason: Reason


@dataclass(eq=False)
class Checked:
    """`elsewhere` are figures for times that the study does not have, which do not count.

    `overall` are the figures for all of the span or for a longer time. One with no period is there
    compared with the span, unless the whole study fits more of the figures.
    """

    checks: list[Check] = field(default_factory=list)
    unchecked: list[Unchecked] = field(default_factory=list)
    elsewhere: list[StatedFactor] = field(default_factory=list)
    overall: list[Check] = field(default_factory=list)

    def leave(self, lines: Iterable[StatedFactor], reason: Reason) -> None:
        self.unchecked += [Unchecked(line, reason) for line in lines]


class _Reading(NamedTuple):
    """Figures of one period, under one meaning of it. With no solved period there are no checks."""

    batch: _Batch
    scope: Scope
    checks: list[Check]

    @property
    def fit(self) -> tuple[int, int]:
        """How many figures agree, and how many have a known cause. A charge of 0 fits anywhere."""
        telling = [c for c in self.checks if not c.invoice or abs(c.stated.value) > MONEY_ROUNDING]
        return sum(c.agrees for c in telling), sum(bool(c.cause) for c in telling)


def check_stated(settled: Settlement) -> Checked:
    return _Checker(settled).run()


class _Checker:
    def __init__(self, settled: Settlement) -> None:
        self._settled, self._result = settled, Checked()
        self._scopes, self._comparer = Scopes(settled), Comparer(settled)
        self._placed: list[StatedFactor] = []
        self._unplaced: list[StatedFactor] = []

    def run(self) -> Checked:
        study = self._settled.study
        readings = self._read_charges(_by_period(s for s in study.stated if s.kind == "charge"))
        # An invoice's own date is no period for the factors on it either.
        invoiced = {
            line.period: each.scope
            for each in readings
            if each.scope.invoiced
            for line in each.batch
        }
        for batch in _by_period(stated for stated in study.stated if stated.kind != "charge"):
            scope = invoiced.get(batch[0].period)
            if reading := self._read(batch, [scope] if scope else self._scopes.of(batch)):
                readings.append(reading)
        order = {stated: at for at, stated in enumerate(study.stated)}
        for reading in sorted(readings, key=lambda each: order[each.batch[0]]):
            self._accept(reading)
        self._sort_unplaced()
        for batch in _by_period(study.stated_extras.unmatched):
            scopes = self._scopes.of(batch)
            if any(map(self._scopes.is_audited, scopes)) or not (
                scopes or self._is_dated(batch[0])
            ):
                self._result.leave(batch, "unit")
        return self._result

    def _read_charges(self, batches: Iterable[_Batch]) -> list[_Reading]:
        """Lines that are for the same periods are added up, however their dates are written."""
        alike = defaultdict[bytes, list[_Reading]](list)
        for batch in batches:
            if reading := self._read(batch, self._scopes.of(batch)):
                alike[_key(reading.scope)].append(reading)
        found = []
        for key, readings in alike.items():
            if len(readings) > 1:
                lines = [line for each in readings for line in each.batch]
                meanings = (scope for each in readings for scope in self._scopes.of(each.batch))
                is_guess = any(each.scope.is_guess for each in readings)
                scopes = [s._replace(is_guess=is_guess) for s in meanings if _key(s) == key]
                readings[:] = [max(self._tried(lines, scopes), key=lambda each: each.fit)]
            found += readings
        return found

    def _read(self, batch: _Batch, scopes: Sequence[Scope]) -> _Reading | None:
        """The meaning under which most figures agree, or else have a known cause, or are nearest.

        None if the figures do not bear on the audited span.
        """
        is_firm = any(not scope.is_guess for scope in scopes)
        # An invoice's date may lie in one month and its charges in another, so all are tried.
        is_open = any(scope.invoiced for scope in scopes)
        tried = self._tried(batch, [s for s in scopes if is_open or self._scopes.is_audited(s)])
        if any(scope.invoiced and not scope.is_guess for scope in scopes):
            tried = [each for each in tried if any(each.fit) or not each.scope.is_guess]
        distances: dict[bytes, float] = {}
        for each in tried:
            distances.setdefault(_key(each.scope), _distance(each, by_size=is_open))
        best = max(tried, key=lambda e: (e.fit, -distances[_key(e.scope)]), default=None)
        if not is_firm and not (best and any(best.fit)):
            self._unplaced += batch
            return None
        self._placed += batch
        if best is None or not self._scopes.is_audited(best.scope):
            return None
        if batch[0].period is None and tried[0] is not best and tried[0].fit == best.fit:
            self._result.overall += tried[0].checks
        return best

    def _tried(self, batch: _Batch, scopes: Iterable[Scope]) -> list[_Reading]:
        """The readings up to the first under which every figure agrees."""
        tried = []
        for scope in scopes:
            checks = self._comparer.compare(batch, scope) if scope.periods.size else []
            tried.append(_Reading(batch, scope, checks))
            if checks and all(check.agrees for check in checks):
                return tried[-1:]
        return tried

    def _accept(self, reading: _Reading) -> None:
        result, scope = self._result, reading.scope
        if not reading.checks:
            result.leave(reading.batch, "unsolved")
        for check in reading.checks:
            reason = next(self._hindrances(check, reading), None)
            # A factor is a mean, so one that is wrong over the solved periods is worth reporting.
            if reason is None or (reason == "unsolved" and not check.invoice):
                result.checks.append(check)
            if reason:
                result.leave(check.lines, reason)
        usable = self._settled.usable
        is_long = not scope.is_instant and len(scope.periods) >= len(usable)
        if is_long and np.isin(usable, scope.periods).all():
            shown = {check.stated for check in result.overall}
            result.overall += [check for check in reading.checks if check.stated not in shown]

    def _hindrances(self, check: Check, reading: _Reading) -> Iterator[Reason]:
        invoice, scope = check.invoice, check.scope
        if invoice and math.isnan(invoice.computed):
            yield "price"
        if not invoice and math.isnan(check.ours):
            yield "factor"
        if scope.unsolved.size:
            yield "unsolved"
        if scope.is_guess and not any(reading.fit):
            yield "date"
        is_unexplained = invoice and not check.agrees and not invoice.repeated
        if is_unexplained and is_for_other_hours(check, self._settled.source.whole.periods):
            yield "hours"

    def _sort_unplaced(self) -> None:
        """A published table has a column for every year, and only one of them is the study's."""
        for line in self._unplaced:
            if self._placed and self._is_dated(line):
                self._result.elsewhere.append(line)
            else:
                self._result.leave([line], "period")

    def _is_dated(self, line: StatedFactor) -> bool:
        """Whether a time that the study does not name is surely another than the study's."""
        has_dates = self._settled.source.whole.periods.start is not None
        return line.span is not None and (
            has_dates or line.kind != "charge" or any(each.period for each in self._placed)
        )


def _by_period(figures: Iterable[StatedFactor]) -> list[_Batch]:
    batches = defaultdict[str | None, _Batch](list)
    for stated in figures:
        batches[stated.period].append(stated)
    return list(batches.values())


def _key(scope: Scope) -> bytes:
    return scope.periods.tobytes() + b"," + scope.unsolved.tobytes()


def _distance(reading: _Reading, *, by_size: bool) -> float:
    """How far the figures are from the computed ones, where that tells which time they are for."""
    if by_size:
        invoices = [check.invoice for check in reading.checks if check.invoice]
        billed = sum(abs(each.billed) for each in invoices)
        computed = sum(abs(each.computed) for each in invoices)
        return abs(math.log(billed / computed)) if billed and computed > 0 else math.inf
    return sum(abs(check.difference) for check in reading.checks if check.stated.period is None)
