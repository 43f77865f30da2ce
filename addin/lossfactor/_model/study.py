"""Everything that one study's files hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from lossfactor._model.findings import Finding, LossFactorError, Place
from lossfactor._model.losses import LossFormula
from lossfactor._model.names import UnitNames
from lossfactor._model.network import Network, Scenario
from lossfactor._model.periods import Periods, StatedExtras, StatedFactor
from lossfactor._model.units import Unit
from lossfactor._model.wording import listed

# Stands for the file in the place of a setting that was given on the command line.
OVERRIDES = "--set"


@dataclass(frozen=True)
class Settings:
    """The `Settings` sheet with any overrides. `places` tells where each given key came from.

    `optimum_sample` is how many metered periods on a network are compared with the optimum: inf
    for all.
    """

    title: str | None = None
    period: str | None = None
    currency: str | None = None
    demand: float | None = None
    base_mva: float | None = None
    b_units: Literal["pu", "1/MW"] | None = None
    b_scale: float | None = None
    cost_order: Literal["constant-first", "quadratic-first"] | None = None
    cost_curve: Literal["piecewise", "fit"] = "piecewise"
    method: str | None = None
    reference: str = "load"
    q_limits: bool = False
    price: float | None = None
    balance: Literal["slack", "loads"] | None = None
    scheme: str = "average"
    calibration: float = 0.0
    generator_share: float = 0.45
    limit: float | None = None
    forecast_loss_mwh: float | None = None
    tolerance: float = 0.001
    optimum_sample: float = 100
    prepared_by: str | None = None
    approved_by: str | None = None
    issued: str | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    time_zone: str | None = None
    charge_tolerance: float = 0.005
    places: Mapping[str, Place] = field(default_factory=dict, compare=False, repr=False)


@dataclass(frozen=True)
class Source:
    """A file that was read, or with no `path` a table that a script gave."""

    name: str
    sha256: str
    path: Path | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Understanding:
    """How one table, column or setting was taken, in words."""

    where: Place
    subject: str
    taken_as: str


@dataclass(frozen=True)
class ControlTotal:
    """What one table over time gave for one quantity, to be compared with its source by eye.

    It covers all of the table's rows, also those outside the study's periods. `first` and `last`
    are periods as the table writes them. A price has a `mean` by hours, and the rest a `total`.
    """

    where: Place
    table: str
    quantity: str
    columns: int
    periods: int
    first: str
    last: str
    length: str
    clock: str
    measure: str
    total_mwh: float | None = None
    mean_price: float | None = None


@dataclass(frozen=True, eq=False)
class Study:
    """`units` are those that take part, in the input's order; every array follows that order.

    They are those in service, and any that is out of service in the base case but has a meter or
    an `Available` column. Such a unit keeps `in_service` false: it holds no voltage, and is no part
    of the base case. `idle_units` are the rest.

    `loss_sets` is keyed by the set's name (`Summer`; plain `B` for the unnamed one), and the
    first is the default.

    `stated` are figures to be checked, and `published` the factors at which energy is billed.
    """

    name: str
    units: tuple[Unit, ...]
    settings: Settings = field(default_factory=Settings)
    idle_units: tuple[Unit, ...] = ()
    loss_sets: Mapping[str, LossFormula] = field(default_factory=dict)
    network: Network | None = None
    scenarios: tuple[Scenario, ...] = ()
    periods: Periods | None = None
    stated: tuple[StatedFactor, ...] = ()
    findings: tuple[Finding, ...] = ()
    understanding: tuple[Understanding, ...] = ()
    sources: tuple[Source, ...] = ()
    folders: tuple[Path, ...] = ()
    control_totals: tuple[ControlTotal, ...] = ()
    published: tuple[StatedFactor, ...] = ()
    stated_extras: StatedExtras = field(default_factory=StatedExtras)

    @property
    def losses(self) -> LossFormula | None:
        """The default set of B coefficients."""
        return next(iter(self.loss_sets.values()), None)

    @property
    def paths(self) -> list[Path]:
        """The files that were read, and the folders that were read whole."""
        return [*self.folders, *(source.path for source in self.sources if source.path)]

    @property
    def where(self) -> Place:
        """The place of a problem that belongs to no cell."""
        return Place(self.sources[0].name if len(self.sources) == 1 else self.name)

    @property
    def has_loss_model(self) -> bool:
        return self.network is not None or bool(self.loss_sets)

    @property
    def has_costs(self) -> bool:
        return all(unit.cost is not None for unit in self.units)

    def setting_place(self, key: str) -> Place:
        return self.settings.places.get(key, self.where)

    def unit_named(self, asked: str) -> Unit:
        """The unit that a user means, by any of its names and in any spelling."""
        named = [self.units[at] for at in UnitNames(self.units).candidates(asked.strip())]
        if len(named) != 1:
            names = listed([unit.shown_name for unit in named or self.units], 20)
            which = "More than one" if named else "No"
            message = f"{which} unit in service is called '{asked}'. Choose from {names}."
            raise LossFactorError(message, self.where)
        return named[0]
