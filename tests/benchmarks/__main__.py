"""Our speed beside each peer's, in one run: python -m tests.benchmarks [GROUP ...]"""

import argparse
import compileall
import os
import platform

import lossfactor
from tests.benchmarks import audits, factors, first_formula, formulas, reports

GROUPS = {
    "audit": [audits.like_rts, audits.incremental, audits.dispatched],
    "factors": [factors.measure],
    "national": [audits.national],
    "reports": [reports.measure],
    "formulas": [formulas.measure, first_formula.measure],
}


def duration(seconds):
    if seconds < 0.9995:
        return f"{1000 * seconds:.3g} ms"
    return f"{seconds:.3g} s" if seconds < 999.5 else f"{seconds:,.0f} s"


def line(row):
    peer = compared = ""
    if row.peer_seconds is not None:
        peer, ratio = f"{row.peer}: {duration(row.peer_seconds)}", row.peer_seconds / row.seconds
        digits = 0 if max(ratio, 1 / ratio) >= 10 else 1
        compared = (
            f"{ratio:,.{digits}f}× faster" if ratio > 1 else f"{1 / ratio:.{digits}f}× its time"
        )
    return f"| {row.work} | {duration(row.seconds)} | {peer} | {compared} | {row.check} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}")
    groups = parser.parse_args().groups or list(GROUPS)
    if unknown := set(groups) - set(GROUPS):
        parser.error(f"there is no group {', '.join(unknown)}")
    # As pip does on installing. A checkout may otherwise be compiled again by every command.
    compileall.compile_dir(lossfactor.__path__[0], quiet=1)
    print(f"Python {platform.python_version()}, {platform.system()}, {os.cpu_count()} cores\n")
    print("| Work | Ours | Peer | Ratio | Check |\n|---|--:|---|---|---|")
    for group in groups:
        for measure in GROUPS[group]:
            for row in measure():
                print(line(row), flush=True)


if __name__ == "__main__":
    main()
