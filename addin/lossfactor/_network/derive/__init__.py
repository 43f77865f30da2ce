"""B coefficients from a network or from observations, and their error against AC losses."""

from lossfactor._network.derive.distribution import from_distribution_factors
from lossfactor._network.derive.fit import fit_losses
from lossfactor._network.derive.methods import DERIVATIONS, Derivation, derive
from lossfactor._network.derive.result import Derived, Observations
from lossfactor._network.derive.taylor import true_factors
from lossfactor._network.derive.validation import Accuracy, accuracy

__all__ = [
    "DERIVATIONS",
    "Accuracy",
    "Derivation",
    "Derived",
    "Observations",
    "accuracy",
    "derive",
    "fit_losses",
    "from_distribution_factors",
    "true_factors",
]
