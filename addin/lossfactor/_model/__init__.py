"""Frozen values in MW that every other package shares. It knows no cell, file or host."""

from lossfactor._model.arrays import Booleans, Complexes, Floats, Integers, Times
from lossfactor._model.costs import CostCurve, PiecewiseCost, PolynomialCost
from lossfactor._model.findings import (
    NOWHERE,
    Finding,
    LossFactorError,
    NoSolutionError,
    Place,
    Severity,
)
from lossfactor._model.losses import LossFormula, labelled_rows, penalty_factor, restricted
from lossfactor._model.network import Branches, Buses, BusType, Change, Links, Network, Scenario
from lossfactor._model.operating_points import Excesses, NetworkDetail, OperatingPoints
from lossfactor._model.periods import (
    BusSeries,
    Origin,
    Outage,
    Periods,
    StatedExtras,
    StatedFactor,
    StatedTotal,
)
from lossfactor._model.schedule import LIMITS, Schedule
from lossfactor._model.study import ControlTotal, Settings, Source, Study, Understanding
from lossfactor._model.units import Unit

__all__ = [
    "LIMITS",
    "NOWHERE",
    "Booleans",
    "Branches",
    "BusSeries",
    "BusType",
    "Buses",
    "Change",
    "Complexes",
    "ControlTotal",
    "CostCurve",
    "Excesses",
    "Finding",
    "Floats",
    "Integers",
    "Links",
    "LossFactorError",
    "LossFormula",
    "Network",
    "NetworkDetail",
    "NoSolutionError",
    "OperatingPoints",
    "Origin",
    "Outage",
    "Periods",
    "PiecewiseCost",
    "Place",
    "PolynomialCost",
    "Scenario",
    "Schedule",
    "Settings",
    "Severity",
    "Source",
    "StatedExtras",
    "StatedFactor",
    "StatedTotal",
    "Study",
    "Times",
    "Understanding",
    "Unit",
    "labelled_rows",
    "penalty_factor",
    "restricted",
]
