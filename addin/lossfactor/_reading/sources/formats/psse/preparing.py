"""A RAW case written again, in a form that pypowsybl imports as PSS/E means it."""

from collections.abc import Mapping

from lossfactor._reading.sources.formats.psse.records import SINCE_34, Raw, Record, fields_of

NOT_IMPORTED = ("impedance correction", "multi-terminal DC", "GNE", "induction machine")


def prepared(raw: Raw, buses: Mapping[str, Record]) -> str:
    """Loads take constant power, switched shunts are fixed, and switching devices are branches.

    The library has no version 34, which is 33 with a branch's name and twelve ratings for three.
    """
    sections = {
        name: [fields_of(line) for record in records for line in record.lines]
        for name, records in raw.sections.items()
    }
    for name in (*NOT_IMPORTED, *SINCE_34, "switched shunt"):
        sections[name] = []
    sections["load"] = [
        _load(load, buses[load.bus()], raw.version) for load in raw.sections["load"]
    ]
    status, initial = (4, 11) if raw.version >= 35 else (3, 9)
    sections["fixed shunt"] += [
        [shunt.bus(), f"'sw{number}'", shunt.text(status, "1"), "0", str(shunt.number(initial))]
        for number, shunt in enumerate(raw.sections["switched shunt"])
    ]
    # A minus only marks the metered end.
    sections["branch"] = [
        [branch.bus(0), branch.bus(1), *branch.fields[2:]] for branch in raw.sections["branch"]
    ] + [_switch_as_branch(switch) for switch in raw.sections["switching device"]]
    heading = list(raw.heading.fields)
    if raw.version == 34:
        heading[2] = "33"
        sections["branch"] = [[*row[:6], *row[7:10], *row[19:]] for row in sections["branch"]]
        sections["transformer"] = [
            row for record in raw.sections["transformer"] for row in _with_three_ratings(record)
        ]
    for name in SINCE_34 if raw.version < 35 else ():
        del sections[name]
    ended = (row for rows in sections.values() for row in (*rows, ["0 /"]))
    body = (",".join(map(_in_single_quotes, row)) for row in ended)
    return "\n".join([",".join(heading), "title", "title", *body, "Q", ""])


def _in_single_quotes(field: str) -> str:
    """PSS/E puts the names of DC lines and FACTS devices in double quotes, unlike the library."""
    if len(field) > 1 and field[0] == field[-1] == '"':
        return "'" + field[1:-1].replace("'", "''") + "'"
    return field


def _load(load: Record, bus: Record, version: int) -> list[str]:
    """Parts of constant current and admittance are taken at the voltage that the file states."""
    vm = bus.number(7, 1.0)
    mw = load.number(5) + load.number(7) * vm + load.number(9) * vm**2
    mvar = load.number(6) + load.number(8) * vm - load.number(10) * vm**2
    if version >= 34 and load.number(16):  # Generation behind the load's meter.
        mw, mvar = mw - load.number(14), mvar - load.number(15)
    identity = [load.bus(), f"'{load.text(1, '1')}'", load.text(2, "1"), "1", "1"]
    return [*identity, str(mw), str(mvar), *"0000", "1"]


def _switch_as_branch(switch: Record) -> list[str]:
    """A status of 2 is a breaker that is stuck closed."""
    ends = [switch.bus(0), switch.bus(1), f"'{switch.text(2, '1')}'"]
    ratings = [switch.text(position, "0") for position in range(4, 16)]
    status = "1" if switch.number(16, 1.0) else "0"
    return [*ends, "0", switch.text(3, "0.0001"), "0", "''", *ratings, *"0000", status]


def _with_three_ratings(transformer: Record) -> list[list[str]]:
    rows = [fields_of(line) for line in transformer.lines]
    return [rows[0][:21], rows[1], *([*row[:6], *row[15:26]] for row in rows[2:])]
