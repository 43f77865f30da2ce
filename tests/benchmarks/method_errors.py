"""Each factor method's error and excess cost on standard cases, as the tables of docs/methods.md.

Run `python -m tests.benchmarks.method_errors`.
"""

from lossfactor._network import FACTOR_METHODS, compare_methods, power_flow
from tests.network.systems import standard

COMPARED = ["case9", "case14", "case30", "case118", "case300", "case1354pegase"]


def print_errors():
    compared = [compare_methods(power_flow(*standard(name))) for name in COMPARED]
    for title, cell in (("Largest error", _error), ("Excess cost, %", _excess)):
        print(f"| {title} |", " | ".join(COMPARED), "|")
        for row, name in enumerate(FACTOR_METHODS):
            cells = [cell(results[row], results[0]) for results in compared]
            print(f"| `{name}` |", " | ".join(cells), "|")
        print()


def _error(result, exact):
    if result.failure:
        return "fails"
    return f"{abs(result.incremental_loss - exact.incremental_loss).max():.4f}"


def _excess(result, exact):
    if result.schedule is None:
        return "fails" if result.dispatch_failure else "–"
    return f"{100 * result.excess_cost / exact.schedule.cost[0]:.4f}"


if __name__ == "__main__":
    print_errors()
