"""Our speed beside each peer's, in one run: python -m tests.benchmarks [GROUP ...]"""

import argparse
import os
import platform

from tests.benchmarks import commands, dispatch, dispatch_periods, first_formula, sweep

GROUPS = {
    "dispatch": [dispatch.measure],
    "dispatch-periods": [dispatch_periods.measure],
    "first-formula": [first_formula.measure],
    "sweep": [sweep.measure],
    "commands": [commands.measure],
    "national": [sweep.measure_national, commands.measure_national],
}


def duration(seconds):
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def line(row):
    ratio = row.peer_seconds / row.seconds
    target = f"{row.least_ratio:.3g}×: {'met' if ratio >= row.least_ratio else '**missed**'}"
    shown = f"{ratio:,.0f}×" if ratio >= 100 else f"{ratio:.3g}×"
    peer = f"{row.peer}: {duration(row.peer_seconds)}"
    return (
        f"| {row.work} | {duration(row.seconds)} | {peer} | {shown} | {target} | {row.agreement} |"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}")
    groups = parser.parse_args().groups or list(GROUPS)
    if unknown := set(groups) - set(GROUPS):
        parser.error(f"there is no group {', '.join(unknown)}")
    print(f"Python {platform.python_version()}, {platform.system()}, {os.cpu_count()} cores\n")
    print("| Work | Ours | Peer | Peer ÷ ours | Target | Check |\n|---|---|---|---|---|---|")
    for group in groups:
        for measure in GROUPS[group]:
            print(*map(line, measure()), sep="\n", flush=True)


if __name__ == "__main__":
    main()
