"""Each derivation's error on standard cases, as the table in docs/deriving-b.md.

Run `python -m tests.benchmarks.derivations`.
"""

from lossfactor._network import power_flow
from lossfactor._network.derive import DERIVATIONS, accuracy, derive
from tests.network.systems import five_bus, standard


def main():
    systems = {"Saadat, 5 buses": five_bus()}
    systems |= {f"`{name}`": standard(name) for name in ("case14", "case30", "case118", "case300")}
    flows = [power_flow(*system) for system in systems.values()]
    print("| Derivation |", " | ".join(systems), "|")
    print("|---|" + "--:|" * len(flows))
    print("| Base losses (MW) |", " | ".join(f"{flow.loss_mw:.1f}" for flow in flows), "|")
    for method in DERIVATIONS:
        errors = [accuracy(flow, derive(flow, method).losses) for flow in flows]
        cells = [
            f"{error.rms_mw / flow.loss_mw:.2%} / {error.worst_factor_error:.4f}"
            for error, flow in zip(errors, flows, strict=True)
        ]
        print(f"| `{method}` |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
