"""Read the recorded cases again, and list the differences that are not intended."""

import argparse
from pathlib import Path

from tests.released.readings.cases import load
from tests.released.readings.differences import described, differences_in
from tests.released.readings.intended import INTENDED, sift
from tests.released.readings.unpacking import unpack


def main():
    parser = argparse.ArgumentParser("python -m tests.released.readings", description=__doc__)
    parser.add_argument("name", nargs="?", default="", help="part of a test's name, or a digest")
    parser.add_argument("--examples", type=int, default=5, help="cases to list of each kind")
    parser.add_argument("--intended", action="store_true", help="list intended differences too")
    parser.add_argument("--unpack", type=Path, metavar="FOLDER", help="write the cases there")
    asked = parser.parse_args()
    cases = [case for case in load() if asked.name in case.name]
    if not cases:
        parser.error(f"No case has '{asked.name}' in its name.")
    for case in cases if asked.unpack else ():
        unpack(case, asked.unpack / case.digest)
        print(asked.unpack / case.digest)
    found = [each for case in cases for each in differences_in(case)]
    unexplained, stale = sift(found, () if asked.intended else INTENDED)
    print(described(unexplained, asked.examples))
    for name, kind in () if asked.name else stale:
        print(f"No longer occurs: '{kind}' in '{name}'")
    print(f"{len({each.case.name for each in unexplained})} of {len(cases)} cases differ.")
    return bool(unexplained or (stale and not asked.name))


if __name__ == "__main__":
    raise SystemExit(main())
