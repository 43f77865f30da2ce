"""The table of charging schemes. A new scheme is one row of shared steps."""

from collections.abc import Mapping
from dataclasses import dataclass

from lossfactor._audit.charging import steps
from lossfactor._audit.charging.ledger import Ledger
from lossfactor._audit.charging.steps import Billing, Rule
from lossfactor._model.published import PUBLISHED


@dataclass(frozen=True)
class Scheme:
    """`method` is its default on a network. `follows` names the market rule that it resembles.

    If its last step's factor differs from period to period, so does the factor that is charged.
    """

    name: str
    rules: tuple[Rule, ...]
    follows: str
    method: str = "exact"

    @property
    def is_published(self) -> bool:
        """Whether the factors are given, so that no loss model has a part in the charges."""
        return steps.published in self.rules

    def ledger(self, billing: Billing) -> Ledger:
        chain = [steps.weighted(billing)]
        for rule in self.rules:
            chain.append(rule(billing, chain[-1]))
        return Ledger(billing, tuple(chain))


SCHEMES: Mapping[str, Scheme] = {
    scheme.name: scheme
    for scheme in (
        Scheme(
            "average",
            (steps.share, steps.shift, steps.limit),
            "Alberta's rule of 2006 to 2016, which its regulator struck down and had billed again",
        ),
        Scheme("marginal", (steps.limit,), "Australia's marginal loss factors"),
        Scheme("spot", (), "the loss component of a nodal price, as in PJM and NYISO"),
        Scheme(
            "incremental",
            (steps.share, steps.period_shift, steps.shift, steps.limit),
            "Alberta's rule since 2017",
            method="removal",
        ),
        Scheme(
            "zonal",
            (steps.zone, steps.share, steps.generators_period_shift),
            "Britain's transmission loss multipliers",
            method="dc",
        ),
        Scheme(PUBLISHED, (steps.published,), "an invoice at the factors that were published"),
    )
}

# The step that gives each setting its effect. Under a scheme without it, the setting has none.
STEP_OF_SETTING: Mapping[str, Rule] = {
    "limit": steps.limit,
    "forecast_loss_mwh": steps.shift,
    "generator_share": steps.generators_period_shift,
}
