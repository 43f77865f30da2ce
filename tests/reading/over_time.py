"""Small studies whose tables over time are typed as lines of text."""

import datetime

import pytest

import lossfactor
from lossfactor import LossFactorError

UNITS = "Unit,Pmin,Pmax,Bii\nKiln,0,300,0.0001\nWeir,0,300,0.0001"
NETWORK = {
    "Units": "Unit,Bus,Pmax\nKiln,1,300\nWeir,2,300",
    "Buses": "Bus,Type,Pd,Qd,Area\n1,slack,0,0,North\n2,PV,20,5,North\n3,PQ,100,30,South",
    "Branches": "From,To,R,X\n1,2,0.02,0.1\n2,3,0.01,0.08",
}


def lines(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def times(first, count, minutes=60):
    start = datetime.datetime.fromisoformat(first)
    return [start + datetime.timedelta(minutes=minutes * step) for step in range(count)]


def meters(stamps, header="Period"):
    return lines(f"{header},Kiln,Weir", ([stamp, 100, 50] for stamp in stamps))


def prices(stamps, header="Period"):
    """Each row's price is its position, so a figure shows which row was taken."""
    return lines(f"{header},Price", ([stamp, at] for at, stamp in enumerate(stamps)))


def read(folder, own=None, *, settings=None, columns=None, **added):
    """`own` are the study's files by name, and the rest are added by their roles."""
    (folder / "study").mkdir(exist_ok=True)
    for name, text in ({"Units": UNITS} | (own or {})).items():
        (folder / "study" / f"{name}.csv").write_text(text, encoding="utf-8")
    paths = {}
    for role, texts in added.items():
        texts = [texts] if isinstance(texts, str) else texts
        paths[role] = [folder / f"{role}{at or ''}.csv" for at in range(len(texts))]
        for path, text in zip(paths[role], texts, strict=True):
            path.write_text(text, encoding="utf-8")
    return lossfactor.read_study(folder / "study", settings=settings, columns=columns, **paths)


def refusal(folder, own=None, **options):
    with pytest.raises(LossFactorError) as raised:
        read(folder, own, **options)
    return raised.value.problems


def codes(study, severity="warning"):
    return [found.code for found in study.findings if found.severity == severity]


def option_in(message, position=0):
    """One of the options that a message prints, as `columns` takes it."""
    header, _, meaning = message.split('--map "')[position + 1].split('"')[0].rpartition("=")
    return {header: meaning}
