"""A month of daily meters for any number of units, with its charges worked out in numpy.

B is diagonal, so a unit loses B·P² and s = 2·B·P. The scheme is `average`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

import lossfactor

TREES = ("Oak", "Ash", "Elm", "Yew", "Fir")


@dataclass
class Month:
    folder: object
    units: int = 4
    seed: int = 0
    days: int = 30

    def __post_init__(self):
        random = np.random.default_rng(self.seed)
        self.names = list(TREES[: self.units]) + [f"Site {n}" for n in range(5, self.units)]
        self.b = random.permutation(np.linspace(6e-5, 3e-4, self.units))
        self.mw = random.uniform(60, 140, (self.days, self.units)).round(1)
        self.price = random.uniform(30, 90, self.days).round(2)
        self.dates = [str(np.datetime64("2029-06-01") + day) for day in range(self.days)]

    def figures(self, days=slice(None)):
        """Each unit's weighted factor, its final factor and its energy's value."""
        mw = self.mw[days]
        weighted = 2 * self.b * (mw**2).sum(axis=0) / mw.sum(axis=0)
        # Half of s recovers B·P² exactly, so there is no shift.
        return weighted, weighted / 2, 24 * self.price[days] @ mw

    def charges_in(self, days):
        _, final, value = self.figures(days)
        return final * value

    weighted = cached_property(lambda self: self.figures()[0])
    final = cached_property(lambda self: self.figures()[1])
    value = cached_property(lambda self: self.figures()[2])
    charges = cached_property(lambda self: self.final * self.value)

    def lines(self, *columns):
        """A row for each unit: by default its right charge."""
        columns = [np.asarray(each).tolist() for each in columns or [self.charges.round(2)]]
        return [list(row) for row in zip(self.names, *columns, strict=False)]

    def tables(self, **others):
        owners = (f"Owner {at % 2}" for at in range(self.units))
        units = zip(self.names, self.b.tolist(), owners, strict=True)
        periods = zip(self.dates, self.price.tolist(), self.mw.tolist(), strict=True)
        return {
            "Units": [
                ["Unit", "Pmin", "Pmax", "Bii", "Owner"],
                *([n, 0, 200, b, o] for n, b, o in units),
            ],
            "Periods": [["Period", "Price", *self.names], *([d, p, *mw] for d, p, mw in periods)],
        } | others

    def save(self, **others):
        """The study as a folder, with these tables besides or instead."""
        (study := self.folder / "study").mkdir(exist_ok=True)
        for old in study.iterdir():
            old.unlink()
        for name, rows in self.tables(**others).items():
            cells = ([("" if cell is None else str(cell)) for cell in row] for row in rows)
            (study / f"{name}.csv").write_text("\n".join(map(",".join, cells)), encoding="utf-8")
        return study

    def audit(self, header, rows, **settings):
        """The JSON of the audit of a bill."""
        study = self.save(Stated=[header, *rows])
        return lossfactor.audit(lossfactor.read_study(study, settings=settings)).to_dict()
