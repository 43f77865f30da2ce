"""Sound studies with tables over time, laid out in the ways that people send them."""

from dataclasses import dataclass

import numpy as np

from lossfactor._reading import Added
from tests.reading.studies import save, save_text
from tests.released.readings.cases import Call
from tests.released.readings.clocks import CLOCKS, CLOCKS_WITH_OFFSETS, HOURLY_CLOCKS, any_days

GRID = {
    "Units": [
        ["Unit", "Bus", "c1", "Pmin", "Pmax"],
        *(["Alder", 1, 20, 0, 200], ["Birch", 2, 30, 0, 120], ["Cedar 2", 7, 45, 0, 90]),
    ],
    "Buses": [
        ["Bus", "Type", "Pd", "Qd", "Area"],
        *([1, "slack", 0, 0, "North"], [2, "PV", 20, 10, "North"]),
        *([7, "PV", 90, 30, "South"], [8, "PQ", 30, 20, "South"]),
    ],
    "Branches": [
        ["From", "To", "R", "X"],
        *([1, 2, 0.02, 0.06], [1, 7, 0.08, 0.24], [2, 7, 0.06, 0.18], [7, 8, 0.01, 0.03]),
    ],
    "Links": [["Link", "From", "To", "MW"], ["Cable", 1, 8, 5]],
}
UNITS = ("Unit", ["Alder", "Birch", "Cedar 2"])
AREAS, BUSES = ("Area", ["North", "South"]), ("Bus", [2, 7, 8])
# What a figure in MW, or a price for each MWh, is multiplied by. An energy takes the hours too.
POWERS = {"": 1, "MW": 1, "kW": 1000, "MWh": 1, "kWh": 1000}
PRICES = {"": 1, "$/MWh": 1, "EUR/MWh": 1, "c/kWh": 0.1}


@dataclass(frozen=True)
class Role:
    """`subjects` are the ways to name what it is about. `figure` heads a long table's values."""

    subjects: list
    figure: str
    title: str
    measures: dict


ROLES = {
    "Meters": Role([UNITS], "Output", "Metered generation", POWERS),
    "Loads": Role([AREAS, BUSES], "Load", "System load", POWERS),
    "Loads Mvar": Role([AREAS, BUSES], "Qd", "Reactive load", {"": 1, "Mvar": 1}),
    "Prices": Role([AREAS, UNITS, ("", ["Price"])], "Price", "Day-ahead prices", PRICES),
    "Available": Role([UNITS], "Available", "Declared availability", POWERS),
    "Flows": Role([("Link", ["Cable"]), ("Link", ["1-8"])], "Flow", "Link flows", POWERS),
}


# Where a study holds the figures of each table's first column.
FIRST_COLUMN = {
    "Hours": lambda periods: periods.hours,
    "Meters": lambda periods: periods.output_mw[:, 0],
    "Loads": lambda periods: periods.load_mw.by_bus(slice(None), np.nan)[:, 1],
    "Loads Mvar": lambda periods: periods.load_mvar.by_bus(slice(None), np.nan)[:, 1],
    "Prices": lambda p: p.price if p.unit_price is None else p.unit_price[:, 0],
    "Available": lambda periods: periods.available_mw[:, 0],
    "Flows": lambda periods: periods.link_mw[:, 0],
}


def any_table(role, periods, first_column, clocks, chance):
    """The heading rows, the other rows, and the words for how they are laid out."""
    subject, names = chance.choice(role.subjects)
    clock, measure = chance.choice(list(clocks)), chance.choice(list(role.measures))
    form = chance.choice(["wide", "wide", "long", "long by name"]) if subject else "wide"
    is_in_title = bool(measure) and chance.random() < 0.3
    suffix = chance.choice([" ({})", " [{}]", " {}"]).format(measure)
    suffix = suffix if measure and not is_in_title else ""

    def figure(period, name):
        true = first_column[period.start.timestamp()] + 3 * names.index(name)
        hours = period.hours if measure in ("MWh", "kWh") else 1
        return round(true * role.measures[measure] * hours, 6)

    times = [list(clocks[clock](period).values()) for period in periods]
    header = list(clocks[clock](periods[0]))
    if form == "wide":
        header += [f"Bus {name}{suffix}" if subject == "Bus" else name + suffix for name in names]
        rows = [[*t, *(figure(p, n) for n in names)] for t, p in zip(times, periods, strict=True)]
    else:
        header += [subject, role.figure + suffix]
        rows = [[*t, n, figure(p, n)] for t, p in zip(times, periods, strict=True) for n in names]
        rows.sort(key=lambda row: names.index(row[-2]) if form == "long by name" else 0)
    title = [[f"{role.title} in {measure}"]] if is_in_title else chance.choice([[], [[role.title]]])
    words = [form, clock, f"{measure} in the title" if is_in_title else measure]
    return [*title, *[[]] * (len(title) * chance.randrange(2)), header], rows, words


def saved_as_text(path, rows, chance):
    if chance.random() < 0.8:
        return save_text(path, rows, delimiter=chance.choice(",,\t"))
    rows = [[str(c).replace(".", ",") if isinstance(c, float) else c for c in row] for row in rows]
    return save_text(path, rows, delimiter=";")


def sound_study(chance, folder):
    """Meters or loads, and some other tables: as sheets, added files or rows from a script."""
    days, about_days = any_days(chance)
    minutes, has_offsets = chance.choice([5, 15, 30, 30, 60, 60]), chance.random() < 0.15
    leader = chance.choice(["Meters", "Meters", "Loads"])
    others = [name for name in ROLES if name not in ("Meters", leader) and chance.random() < 0.3]
    sheets, added, about = dict(GRID), [], [about_days]
    timeline = days.periods(minutes)
    truth = {"Hours": [period.hours for period in timeline]}
    for name in [leader, *others]:
        length = minutes if name == leader else chance.choice([minutes, minutes, 30, 60])
        clocks = CLOCKS | (HOURLY_CLOCKS if length == 60 else {})
        clocks = CLOCKS_WITH_OFFSETS if has_offsets else clocks
        periods = days.periods(length)
        figures = {period.start.timestamp(): chance.randrange(100, 800) / 10 for period in periods}
        # Every table covers the same days, so its figures can be spread over their minutes.
        truth[name] = np.repeat([*figures.values()], length).reshape(-1, minutes).mean(axis=1)
        heading, rows, words = any_table(ROLES[name], periods, figures, clocks, chance)
        way = chance.choice(["sheet", "sheet", "file", "named file", "two files", "rows"])
        if way == "sheet":
            sheets[name] = heading + rows
        elif way == "rows":
            added.append(Added(heading + rows, name))
        elif way == "named file":
            added.append(Added(saved_as_text(folder / f"{name}.csv", heading + rows, chance)))
        else:
            half = len(rows) // 2
            for part in [rows] if way == "file" else [rows[:half], rows[half:]]:
                path = folder / f"export-{len(added) + 1}.csv"
                added.append(Added(saved_as_text(path, heading + part, chance), name))
        about.append(f"{name}: {', '.join(filter(None, [f'{length} min', *words, way]))}")
    study = save(folder / "study.xlsx", sheets)
    return Call("read_study", [study], {"extra_files": added}, "; ".join(about), truth)


def misreadings(study, truth):
    """The kind and the detail of each table whose figures are not those that it was made from.

    A period that the reader leaves out is reported to the user, and so is no misreading.
    """
    periods, count = study.periods, len(truth["Hours"])
    has_warning = any(each.severity != "info" for each in study.findings)
    manner = "misread with a warning" if has_warning else "misread silently"
    if len(periods) != count:
        yield f"{manner}: the periods", f"There are {len(periods)}, not {count}."
        return
    is_used = np.array([each is None for each in periods.missing or [None] * count])
    for name, true in truth.items():
        read = FIRST_COLUMN[name](periods)
        for at in np.flatnonzero(is_used & (abs(read - true) > 1e-4))[:1]:
            yield f"{manner}: {name}", f"{periods.labels[at]} has {read[at]:g}, not {true[at]:g}."
