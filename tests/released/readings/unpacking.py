"""A case as a folder that a person can open."""

import json
from pprint import pformat

from lossfactor import LossFactorError
from tests.released.readings.arguments import decoded
from tests.released.readings.outcomes import outcome_of


def unpack(case, folder):
    """Write the case's files, the call with what the reader says now, and both outcomes."""
    folder.mkdir(parents=True, exist_ok=True)
    case.write_files(folder)
    result = case.read()
    arguments = [pformat(each, width=160) for each in decoded(case.arguments, folder)]
    arguments += [f"{k}={pformat(decoded(v, folder), width=160)}" for k, v in case.options.items()]
    is_refused = isinstance(result, LossFactorError)
    findings = result.problems if is_refused else getattr(result, "findings", ())
    lines = [case.name, "", f"{case.reader}(", *(f"{each}," for each in arguments), ")", ""]
    lines += [f"{each.severity} {each.code}: {each}" for each in findings]
    (folder / "call.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
    for name, outcome in {"released": case.outcome, "present": outcome_of(result)}.items():
        (folder / f"{name}.json").write_text(json.dumps(outcome, indent=1), encoding="utf-8")
