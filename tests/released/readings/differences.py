"""Where the present reader departs from what a release made of a case.

The figures must be the same. A refusal must stay one, with the same codes at the same places. A
warning or a note may be gained, and a note may become a warning, but none may be lost or moved.
"""

import math
import re
import reprlib
from collections import defaultdict
from dataclasses import dataclass

from tests.released.readings.cases import Case

RELATIVE_TOLERANCE = 1e-10
ABSOLUTE_TOLERANCE = 1e-15


@dataclass(frozen=True)
class Difference:
    """`kind` groups like differences, as in `lost warning b-tenfold` or `value units.pmin`."""

    case: Case
    kind: str
    detail: str


def differences_in(case):
    """Read the case again, and compare the outcome with the one that it holds."""
    return first_of_each_kind(case, between(case.outcome, case.with_outcome().outcome))


def first_of_each_kind(case, found):
    first = {}
    for kind, detail in found:
        first.setdefault(kind, Difference(case, kind, detail))
    return list(first.values())


def between(old, new):
    """The kind and the detail of each difference between two outcomes."""
    if "crashed" in new:
        yield f"crash {new['crashed'].partition(':')[0]}", new["crashed"]
    elif "crashed" in old:
        return
    elif "refused" in old and "refused" in new:
        yield from _findings(old["refused"], new["refused"])
    elif "refused" in new:
        yield from ((f"now refused {code}", where) for code, where in _errors(new["refused"]))
    elif "refused" in old:
        yield from ((f"now read {code}", where) for code, where in _errors(old["refused"]))
    else:
        yield from _findings(old["findings"], new["findings"])
        for path, detail in _values(old["values"], new["values"], ""):
            kind = "place" if re.search(r"\.(where|rows|places)\b", path) else "value"
            name = re.sub(r"\[\d+\]|^\.", "", path)
            yield f"{kind} {name}".strip(), f"{path.lstrip('.')} {detail}"


def _errors(problems):
    errors = [(code, where) for severity, code, where in problems if severity == "error"]
    return errors or [(code, where) for _, code, where in problems]


def _findings(old, new):
    gained = [each for each in new if each not in old]
    instead = "; ".join(f"{severity} {code} at {where}" for severity, code, where in gained[:4])
    for severity, code, where in old:
        is_raised = severity == "info" and ["warning", code, where] in new
        if [severity, code, where] not in new and not is_raised:
            verb = "moved" if any(each[:2] == [severity, code] for each in gained) else "lost"
            yield f"{verb} {severity} {code}", f"was at {where}. New: {instead or 'nothing'}"
    for severity, code, where in gained:
        has_moved = any(each[:2] == [severity, code] and each not in new for each in old)
        if severity == "error" and not has_moved:
            yield f"gained error {code}", f"at {where}"


def _values(old, new, path):
    """A field that only `new` has is one that the model gained later, and is no difference."""
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            yield from _values(old[key], new.get(key, "missing"), f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield path, f"has {len(new)} entries, not {len(old)}"
        else:
            for at, pair in enumerate(zip(old, new, strict=True)):
                yield from _values(*pair, f"{path}[{at}]")
    elif not _are_close(old, new):
        yield path, f"is {_shown(new)}, not {_shown(old)}"


def _shown(value):
    return repr(value) if isinstance(value, str) else reprlib.repr(value)


def _are_close(old, new):
    if not (isinstance(old, float | int) and isinstance(new, float | int)):
        return False
    are_close = math.isclose(old, new, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
    return are_close or (math.isnan(old) and math.isnan(new))


def by_kind(differences):
    """The commonest kind comes first, and within a kind the smallest case."""
    groups = defaultdict(list)
    for each in sorted(differences, key=lambda each: len(repr(each.case))):
        groups[each.kind].append(each)
    return dict(sorted(groups.items(), key=lambda group: (-len(group[1]), group[0])))


def described(differences, examples):
    lines = []
    for kind, group in by_kind(differences).items():
        lines.append(f"{kind}: {len(group)}")
        lines += [f"    {each.case.name}\n        {each.detail}" for each in group[:examples]]
    return "\n".join(lines)
