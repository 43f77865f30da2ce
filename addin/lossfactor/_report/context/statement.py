"""One unit's own figures, from its energy to its charge. No other unit's get in."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from lossfactor._audit.auditing import Audit
from lossfactor._audit.explanation import explain
from lossfactor._audit.prices import PriceSource
from lossfactor._model import Floats, LossFactorError, Unit
from lossfactor._report import document as doc
from lossfactor._report.charts.over_time import Series
from lossfactor._report.charts.time_axis import TimeSteps, time_steps
from lossfactor._report.context.bill import statement_rows
from lossfactor._report.context.charges import totals
from lossfactor._report.context.outages import NOTICEABLE, Episode, effect_on, episodes
from lossfactor._report.context.published import published_rows
from lossfactor._report.context.rows import branch_labels
from lossfactor._report.context.study import file_rows
from lossfactor._report.document import Row, shown

_MOST_PARTS = 4
_PRECISE = ".6f"


class Statements:
    """Works out once what all of an audit's statements share."""

    def __init__(self, audit: Audit, ranked: int, previous_name: str | None) -> None:
        self._audit = audit
        self._shared = {
            "ranked": ranked,
            "previous_name": previous_name,
            "files": file_rows(audit.study),
            "is_priced_at_lambda": audit.prices.is_from(
                PriceSource.LAMBDA, PriceSource.BORROWED
            ).any(),
        }

    def row(self, unit: Unit, accounts: Sequence[Row]) -> Row:
        audit = self._audit
        lines = [at for at, each in enumerate(audit.ledger.accounts) if each.unit.name == unit.name]
        position = audit.ledger.accounts[lines[0]].position
        return {
            **self._shared,
            **totals(accounts),
            **self._over_time(position),
            **(self._parts(unit) if any(row["ran"] for row in accounts) else {"parts": []}),
            "name": unit.name,
            "label": unit.shown_name,
            "outputs": self._outputs(position),
            "published": published_rows(audit, position),
            "steps": list(self._steps(lines)),
            **statement_rows(audit, audit.bill_for([unit.name])),
        }

    @cached_property
    def _time_steps(self) -> TimeSteps:
        return time_steps(self._audit.solved.periods)

    @cached_property
    def _branch_outages(self) -> list[Episode]:
        return [episode for episode in episodes(self._audit.solved) if episode.branches]

    @cached_property
    def _branch_labels(self) -> dict[str, str]:
        return branch_labels(self._audit.study.network)

    def _outputs(self, position: int) -> str:
        solved = self._audit.solved
        if not solved.is_metered or solved.periods.output_mw is None:
            return "dispatched"
        is_unread = (
            solved.periods.is_base_case or np.isnan(solved.periods.output_mw[:, position]).all()
        )
        return "slack" if position in solved.model.closing_units and is_unread else "metered"

    def _steps(self, lines: list[int]) -> Iterator[Row]:
        """The results are text, since each row has its own digits."""
        ledger = self._audit.ledger
        rows: list[tuple[Row, Floats | None, str]] = [
            ({"key": "energy"}, ledger.energy_mwh, doc.LOSS_MW),
            *(
                (
                    {"key": step.key, **step.parameters, "is_final": step is ledger.steps[-1]},
                    step.factors,
                    _PRECISE,
                )
                for step in ledger.steps
                if np.isfinite(step.factors).any()
            ),
            ({"key": "losses"}, ledger.loss_mwh, doc.LOSS_MW),
            ({"key": "value"}, ledger.value, doc.MONEY),
            ({"key": "timing"}, ledger.timing, doc.MONEY),
            ({"key": "charge"}, ledger.charge, doc.MONEY),
        ]
        for step, values, style in rows:
            if values is not None:
                results = [shown(values[line], style) for line in lines]
                yield {"is_final": False, **step, "results": results}

    def _over_time(self, position: int) -> Row:
        solved = self._audit.solved
        if len(solved.periods) < 2 or not solved.study.has_loss_model:
            return {"series": None}
        factors, labels = solved.points.incremental_loss[:, position], solved.periods.labels
        effects = [
            {**episode.row(with_units=False), **effect_on(episode, position)}
            for episode in self._branch_outages
        ]
        telling = [row for row in effects if abs(row["difference"]) >= NOTICEABLE]
        marks = [episode.is_out for episode in self._branch_outages]
        return {
            "series": Series(self._time_steps, factors, marks, is_numbered=False),
            "least": {"label": labels[factors.argmin()], "factor": factors.min()},
            "most": {"label": labels[factors.argmax()], "factor": factors.max()},
            "outage": max(telling, key=lambda row: abs(row["difference"]), default=None),
        }

    def _parts(self, unit: Unit) -> Row:
        """The largest parts. On B coefficients each is a unit's, so the others' are pooled."""
        audit = self._audit
        if not audit.study.has_loss_model:
            return {"parts": []}
        try:
            (explained,) = explain(audit.solved, [unit])
        except LossFactorError:
            return {"parts": []}
        pooled: dict[tuple[str, str], float] = {}
        for rank, (name, contribution) in enumerate(explained.parts):
            if audit.choice.on_network:
                part = (
                    ("element", self._branch_labels.get(name, name))
                    if rank < _MOST_PARTS
                    else ("rest", "")
                )
            else:
                part = (
                    "own" if name == unit.name else "constant" if name == "B0" else "others",
                    "",
                )
            pooled[part] = pooled.get(part, 0.0) + contribution
        parts = [
            {"kind": kind, "name": name, "contribution": contribution}
            for (kind, name), contribution in pooled.items()
            if abs(contribution) >= 5e-6
        ]
        return {
            "parts": sorted(parts, key=lambda p: (p["kind"] == "rest", -abs(p["contribution"]))),
            "explained_at": explained.period,
            "explained_loss": explained.incremental_loss,
        }
