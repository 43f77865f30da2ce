"""The plan of all of a study's tables over time."""

from collections.abc import Sequence
from dataclasses import dataclass

from lossfactor._model import Finding, Settings
from lossfactor._reading.core.log import Log
from lossfactor._reading.plan.elements import Elements
from lossfactor._reading.plan.over_time.intervals import timed
from lossfactor._reading.plan.over_time.plans import TimedTable
from lossfactor._reading.plan.over_time.precedence import (
    LEADING,
    without_market_demand,
    without_replaced,
)
from lossfactor._reading.plan.over_time.roles import GENERAL, roles_of
from lossfactor._reading.plan.over_time.table import plan_table
from lossfactor._reading.plan.over_time.zones import in_the_same_country
from lossfactor._reading.plan.verdicts import Verdict
from lossfactor._reading.sources.opening import Layer


@dataclass(frozen=True, eq=False)
class TimePlan:
    """The tables that are read. Those of the `leading` role give the study its periods."""

    tables: list[TimedTable]
    leading: str | None
    verdicts: list[Verdict]


def plan_over_time(
    layers: Sequence[Layer], elements: Elements, settings: Settings, log: Log
) -> TimePlan:
    roles, verdicts = roles_of(layers, elements)
    plans = [(role, plan_table(role, elements, settings, log)) for role in roles]
    # A table whose columns are all blank or not needed gives neither figures nor periods.
    verdicts += [
        Verdict(plan.table, plan.role, "unused")
        for _, plan in plans
        if not plan.series and plan.role not in GENERAL
    ]
    plans = [(role, plan) for role, plan in plans if plan.series or plan.role in GENERAL]
    planned = [plan for _, plan in plans]
    tables = timed([in_the_same_country(plan, planned) for plan in planned])
    price_lists = [
        each for each, (role, _) in zip(tables, plans, strict=True) if role.read_as == "Prices"
    ]
    tables, replaced = without_replaced(without_market_demand(tables, price_lists, elements, log))
    leading = next((role for role in LEADING if any(t.plan.role == role for t in tables)), None)
    if leading is None:
        return TimePlan([], None, verdicts + replaced + list(map(_without_periods, tables)))
    return TimePlan(tables, leading, verdicts + replaced)


def _without_periods(prices: TimedTable) -> Verdict:
    plan = prices.plan
    message = "These prices are not used, as the study has no Periods, Meters or Loads."
    why = Finding("table-unused", "error" if plan.is_added else "warning", message, plan.where)
    return Verdict(plan.table, plan.role, "unused", why)
