"""Each step of a charging scheme as spreadsheet formulas. A new step is one row of `STEP_FORMS`.

In a formula, `{before}` is the factor before the step, `{key}` a parameter's cell or a series of
the sheet Periods, and `{all_key}` a whole column of the sheet Charges. `{mean_key}` is the mean of
a series by the account's energy.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lossfactor._audit.charging import steps
from lossfactor._audit.charging.steps import Billing, Step
from lossfactor._report import document as doc
from lossfactor._report.xlsx.periods import Series

FACTOR = ".6f"


class Parameter(NamedTuple):
    """A figure that all accounts share. With no formula it is an input, within `bounds`."""

    key: str
    label: str
    style: str
    note: str
    formula: str = ""
    bounds: tuple[float, float] = (0, 1)


class StepForm(NamedTuple):
    """`in_period` is one period's factor, for as long as that differs from period to period.

    `series` gives what the step adds to the sheet Periods, from the step before and this one.
    """

    heading: str
    formula: str
    in_period: str = ""
    parameters: Sequence[Parameter] = ()
    series: Callable[[Billing, Step, Step], Sequence[Series]] = lambda *_: ()


def _zonal_factors(billing: Billing, _: Step, step: Step) -> list[Series]:
    assert step.by_period is not None
    return [
        Series("zone_factor", "zone's factor", FACTOR, billing.volumes.by_account(step.by_period))
    ]


def _published_factors(billing: Billing, *_: Step) -> list[Series]:
    assert billing.published is not None
    factors = billing.volumes.by_account(billing.published)
    return [Series("in_effect", "published factor", FACTOR, factors)]


def _period_shifts(_: Billing, before: Step, step: Step, loss: str = "{loss_mw}") -> list[Series]:
    assert before.by_period is not None
    assert step.by_period is not None
    formula = (
        "IF(ABS(SUM({mw}))>1E-9*SUMPRODUCT(ABS({mw})),"
        f"({loss}-SUMPRODUCT({{mw}},{{before}}))/SUM({{mw}}),0)"
    )
    added = step.by_period[:, 0] - before.by_period[:, 0]
    return [Series("period_shift", "Period shift", FACTOR, added, formula)]


def _generators_period_shifts(billing: Billing, before: Step, step: Step) -> list[Series]:
    metered_mw = billing.metered_loss_mw
    if metered_mw is None:
        metered_mw = np.full(len(billing.loss_mw), np.nan)
    part_mw = billing.generator_share * np.where(np.isnan(metered_mw), billing.loss_mw, metered_mw)
    formula = "{part_of_losses}*IF(ISNUMBER({metered_mw}),{metered_mw},{loss_mw})"
    return [
        Series("metered_mw", "Metered losses (MW)", doc.LOSS_MW, metered_mw),
        Series("part_mw", "Losses to recover (MW)", doc.LOSS_MW, part_mw, formula),
        *_period_shifts(billing, before, step, "{part_mw}"),
    ]


_PERIOD_SHIFTED = StepForm(
    "Shifted by period",
    "{before}+{mean_period_shift}",
    "{before}+{period_shift}",
    series=_period_shifts,
)
# A blank stands for the model's losses, as it does in the setting.
TO_RECOVER = 'IF({loss_mwh}="",{model_loss_mwh},{loss_mwh})'

STEP_FORMS: Mapping[Callable[..., Step], StepForm] = {
    steps.weighted: StepForm("Weighted", "{mean_s}", "{s}"),
    steps.zone: StepForm("Zonal", "{mean_zone_factor}", "{zone_factor}", series=_zonal_factors),
    steps.published: StepForm(
        "Published",
        # A unit with no output may lack a factor for some of the time, or all of it.
        'IF(COUNT({in_effect})=0,"",IF(SUMPRODUCT(ABS({mw}))>0,{mean_in_effect},'
        "SUMPRODUCT({hours},{in_effect})/SUMPRODUCT({hours}*ISNUMBER({in_effect}))))",
        "{in_effect}",
        series=_published_factors,
    ),
    steps.share: StepForm(
        "Shared",
        "{share}*{before}",
        "{share}*({before})",
        [Parameter("share", "Share", ".2f", "The part of the factor that is kept.")],
    ),
    steps.period_shift: _PERIOD_SHIFTED,
    steps.generators_period_shift: _PERIOD_SHIFTED._replace(
        parameters=[
            Parameter(
                "part_of_losses",
                "Generator share",
                ".4f",
                "The part of each period's losses that the units pay for.",
            ),
            Parameter(
                "loss_mwh",
                "Losses to recover (MWh)",
                doc.LOSS_MW,
                "That part of the metered losses, or of the model's where there are none.",
                "SUMPRODUCT({hours},{part_mw})",
            ),
        ],
        series=_generators_period_shifts,
    ),
    steps.shift: StepForm(
        "Shifted",
        "{before}+{shift}",
        parameters=[
            Parameter(
                "loss_mwh",
                "Losses to recover (MWh)",
                doc.LOSS_MW,
                "The forecast, else the model's losses. Blank: the model's.",
                bounds=(-1e12, 1e12),
            ),
            Parameter(
                "shift",
                "Shift",
                FACTOR,
                "Makes the shifted factors recover the losses.",
                f"({TO_RECOVER}-SUMPRODUCT({{all_energy}},{{all_before}}))/SUM({{all_energy}})",
            ),
        ],
    ),
    steps.limit: StepForm(
        "Final",
        'IF({limit}="",{before},MAX(-{limit},MIN({limit},{before}+{offset})))',
        parameters=[
            Parameter("limit", "Limit", FACTOR, "Blank: no limit."),
            Parameter(
                "offset",
                "Offset",
                FACTOR,
                "Keeps the total recovered under the limit. #N/A: the limit is too small.",
                "{compression_offset}",
            ),
        ],
    ),
}
