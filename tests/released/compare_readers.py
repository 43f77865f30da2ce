"""Compare a release's reader with the present one on generated inputs.

The differences are grouped by kind, and an example of each is written to a folder. The exit status
is 1 if there are any. Two other things are only listed: warnings that the present reader adds, and
sound studies over time that it does not read to the figures that they were made from.
"""

import argparse
import io
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from tests.released.readings.cases import load, save
from tests.released.readings.differences import between, by_kind, first_of_each_kind
from tests.released.readings.generators import GENERATORS, generated
from tests.released.readings.outcomes import outcome_of
from tests.released.readings.over_time import misreadings
from tests.released.readings.unpacking import unpack

ROOT = Path(__file__).parents[2]


def as_released(cases, release):
    """The cases with the outcomes that the release's source gives, in a process of its own."""
    command = ["git", "archive", "--format=zip", release, "addin"]
    source = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(source)).extractall(folder)
        save(cases, archive := Path(folder, "cases.tar.xz"), preset=0)
        command = [sys.executable, "-m", "tests.released.readings.replay", archive]
        environment = os.environ | {"PYTHONPATH": str(Path(folder, "addin"))}
        subprocess.run(command, cwd=ROOT, check=True, env=environment)
        return list(load(archive))


def gained_warnings(case, outcome):
    old = case.outcome.get("findings")
    for severity, code, where in () if old is None else outcome.get("findings", ()):
        if severity == "warning" and [severity, code, where] not in old:
            yield f"gained warning {code}", f"at {where}"


def show(heading, differences, folder, examples):
    print(f"\n{heading}: {len({each.case.name for each in differences})} cases")
    for kind, group in by_kind(differences).items():
        print(f"{kind}: {len(group)}")
        for each in group[:examples]:
            unpack(each.case, own := folder / each.case.origin.split()[0])
            print(f"    {each.case.origin}\n        {each.detail}\n        {own}")


def main(arguments=None):
    parser = argparse.ArgumentParser("python -m tests.released.compare_readers", None, __doc__)
    parser.add_argument("--release", default="136732d", help="a commit (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=200, help="inputs from each generator")
    parser.add_argument("--only", nargs="+", choices=GENERATORS, default=GENERATORS)
    parser.add_argument("--examples", type=int, default=1, help="examples of each kind")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "build" / "differences")
    asked = parser.parse_args(arguments)
    differences, warnings, misread = [], [], []
    for name in asked.only:
        made = [generated(name, asked.seed, number) for number in range(asked.count)]
        cases, truths = zip(*made, strict=True)
        read_then = read_now = 0
        for case, truth in zip(as_released(cases, asked.release), truths, strict=True):
            outcome = outcome_of(result := case.read())
            if truth and "values" in outcome:
                misread += first_of_each_kind(case, misreadings(result, truth))
            differences += first_of_each_kind(case, between(case.outcome, outcome))
            warnings += first_of_each_kind(case, gained_warnings(case, outcome))
            read_then += "values" in case.outcome
            read_now += "values" in outcome
        print(f"{name}: of {asked.count}, the release reads {read_then} and this tree {read_now}")
    show("Allowed", warnings, asked.output, asked.examples)
    show("Misread", misread, asked.output, asked.examples)
    show("Different", differences, asked.output, asked.examples)
    return int(bool(differences))


if __name__ == "__main__":
    raise SystemExit(main())
