"""Several Periods tables as one: more columns for the same periods, or more periods."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lossfactor._model import Outage, Periods
from lossfactor._reading.limits import MOST_PERIODS, check_size
from lossfactor._reading.log import Log

_COLUMNS = ("demand_mw", "price", "metered_loss_mw", "output_mw", "loss_set", "outages")


def joined(parts: Sequence[Periods], default_set: str, log: Log) -> Periods:
    groups: dict[tuple[str, ...], Periods] = {}
    for part in parts:
        twin = groups.get(part.labels)
        groups[part.labels] = widened(twin, part, log, overrides=False) if twin else part
    first, *others = groups.values()
    if not others:
        return first
    seen = set(first.labels)
    for part in others:
        if not seen.isdisjoint(part.labels) or (part.start is None) != (first.start is None):
            message = (
                f"There is another table of periods in {first.where.with_file()}, with some of the "
                "same periods. Give both the same periods, or each its own, or remove one."
            )
            log.problem("duplicate-table", message, part.where)
            return first
        seen.update(part.labels)
    check_size(len(seen), MOST_PERIODS, "periods", others[-1].where)
    log.tell("tables-joined", f"{len(groups)} tables of periods are taken as one.", first.where)
    return _lengthened(list(groups.values()), default_set)


def widened(old: Periods, new: Periods, log: Log, *, overrides: bool) -> Periods:
    """The columns of two tables of the same periods. With `overrides`, the new ones win."""
    columns: dict[str, Any] = dict(vars(old))
    if (new.hours != 1).any():
        columns["hours"] = new.hours
    for name in _COLUMNS:
        before, after = getattr(old, name), getattr(new, name)
        if after is None:
            continue
        differs = before is not None and not isinstance(after, np.ndarray) and before != after
        if before is not None and isinstance(after, np.ndarray):
            differs = bool((np.abs(before - after) > 0).any())
            after = np.where(np.isnan(after), before, after)
        if differs and not overrides:
            message = (
                f"The same periods have other figures in {old.where.with_file()}. Keep one table."
            )
            log.problem("duplicate-table", message, new.where)
        columns[name] = after
    return Periods(**columns)


def _lengthened(parts: list[Periods], default_set: str) -> Periods:
    if parts[0].start is not None:
        parts.sort(key=lambda part: 0 if part.start is None else int(part.start.min().astype(int)))
    blanks: dict[str, object] = {"loss_set": default_set, "outages": Outage()}
    columns: dict[str, Any] = {"where": parts[0].where}
    for name in ("labels", "hours", "start", *_COLUMNS):
        given = [getattr(part, name) for part in parts]
        model = next((column for column in given if column is not None), None)
        pairs = zip(given, parts, strict=True)
        if isinstance(model, tuple):
            columns[name] = sum((own or (blanks[name],) * len(part) for own, part in pairs), ())
        elif model is not None:
            columns[name] = np.concatenate(
                [
                    np.full((len(part), *model.shape[1:]), np.nan) if own is None else own
                    for own, part in pairs
                ]
            )
    return Periods(**columns)
