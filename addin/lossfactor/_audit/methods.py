"""Which method and reference apply: the one asked for, else the setting, else the default."""

from dataclasses import dataclass

from lossfactor._model import NOWHERE, LossFactorError, Study
from lossfactor._model.findings import refusal
from lossfactor._model.published import PUBLISHED
from lossfactor._network import FACTOR_METHODS

FORMULA = "b-coefficients"
EXACT = "exact"
LOSSLESS = "lossless"
LAMBDA_ITERATION = "lambda-iteration"
LOAD = "load"


@dataclass(frozen=True)
class Choice:
    """`reference` is None for a method that has none."""

    method: str
    reference: str | None

    @property
    def on_network(self) -> bool:
        return self.method in FACTOR_METHODS

    @property
    def is_averaged(self) -> bool:
        """Whether the factor is already an average over the unit's whole output."""
        return self.on_network and FACTOR_METHODS[self.method].averaged

    def for_optimum(self) -> "Choice":
        """The choice whose dispatch is the true optimum of the same loss model."""
        return Choice(EXACT, self.reference or LOAD) if self.on_network else self

    def __str__(self) -> str:
        """`AC power flow, referred to the load`."""
        model = f"AC power flow by {self.method}" if self.on_network else self.method
        model = {
            EXACT: "AC power flow",
            FORMULA: "B coefficients",
            PUBLISHED: "published factors",
        }.get(self.method, model)
        if self.reference is None:
            return model
        buses = f"{'buses' if ',' in self.reference else 'bus'} {self.reference}"
        named = {LOAD: "the load", "slack": "the slack bus"}.get(self.reference, buses)
        return f"{model}, referred to {named}"


def factor_methods() -> list[str]:
    return [FORMULA, *FACTOR_METHODS]


def dispatch_methods() -> list[str]:
    marginal = [name for name, method in FACTOR_METHODS.items() if not method.averaged]
    return [FORMULA, *marginal, LOSSLESS, LAMBDA_ITERATION]


def derivation_methods() -> list[str]:
    from lossfactor._network.derive import DERIVATIONS

    return list(DERIVATIONS)


def choose_factors(
    study: Study,
    method: str | None = None,
    reference: str | None = None,
    network_default: str = EXACT,
) -> Choice:
    name = pick(study, method, factor_methods(), "loss factors")
    name = name or (FORMULA if study.network is None else network_default)
    if not study.has_loss_model:
        message = (
            "Loss factors need B coefficients or a network, and this study has neither. Add a B "
            "sheet, or Buses and Branches sheets; --with FILE takes them from another file."
        )
        if study.published:
            message += (
                f" Without them, audit and report can bill it under the scheme {PUBLISHED}, which "
                "has no method and no reference."
            )
        raise LossFactorError(message, study.where)
    return _with_reference(study, name, reference)


def choose_for_billing(
    study: Study, method: str | None, reference: str | None, network_default: str
) -> Choice:
    """As `choose_factors`, but published factors need no loss model."""
    if study.settings.scheme == PUBLISHED and not (study.has_loss_model or method or reference):
        return Choice(PUBLISHED, None)
    return choose_factors(study, method, reference, network_default)


def choose_dispatch(
    study: Study, method: str | None = None, reference: str | None = None
) -> Choice:
    name = pick(study, method, dispatch_methods(), "a dispatch")
    if name == FORMULA and not study.has_loss_model:
        raise LossFactorError(
            f"The method {FORMULA} needs B coefficients. Add a B sheet, or use {LOSSLESS}.",
            study.where,
        )
    if study.published and not any(unit.cost for unit in study.units):
        message = (
            "A dispatch needs the units' costs, and this study has none. Add c0, c1 and c2 in a "
            "table Units. To bill its meters at the published factors, use audit."
        )
        raise refusal("missing-cost", message, study.where)
    default = EXACT if study.network else FORMULA if study.loss_sets else LOSSLESS
    return _with_reference(study, name or default, reference)


def pick(study: Study, asked: str | None, allowed: list[str], purpose: str) -> str | None:
    """The method asked for, else the setting if it serves this purpose, else None."""
    given = asked or study.settings.method
    if given is None:
        return None
    name = "-".join(str(given).casefold().replace("_", " ").split())
    if name in allowed:
        return name
    if not asked and name in [*factor_methods(), *dispatch_methods(), *derivation_methods()]:
        return None
    raise LossFactorError(
        f"'{given}' is not a method for {purpose}. Choose from {', '.join(allowed)}.",
        NOWHERE if asked else study.setting_place("method"),
    )


def _with_reference(study: Study, method: str, asked: str | None) -> Choice:
    reference = (asked or study.settings.reference).strip()
    if reference.casefold() in (LOAD, "slack"):
        reference = reference.casefold()
    if method in FACTOR_METHODS:
        if study.network is None:
            raise LossFactorError(
                f"The method {method} needs a network. Add Buses and Branches sheets, or use "
                f"{FORMULA}.",
                study.where,
            )
        return Choice(method, reference if FACTOR_METHODS[method].uses_reference else None)
    if method == LOSSLESS:
        return Choice(method, None)
    if reference != LOAD:
        raise LossFactorError(
            f"The reference is {reference}, but B coefficients have the load built in as theirs. "
            f"Use the reference {LOAD}, or a network with the method {EXACT}.",
            NOWHERE if asked else study.setting_place("reference"),
        )
    return Choice(method, LOAD)
