"""Catching a dispatch that is passed on, as bare numbers, to a B that has another order.

A dispatch is in the order of its units, and bare outputs are read in the order of B. Nothing in
the numbers shows which is meant, so the latest results are kept and recognised. A nested call
is always caught, as the inner one has just run. The answer is an error and not a reordering,
which would make a formula's value depend on what was calculated before it.
"""

from collections import OrderedDict

from lossfactor._model import Floats, LossFactorError
from lossfactor._model.wording import listed
from lossfactor.functions._names import found_among

_MOST_KEPT = 2_000
_NAMES_BY_OUTPUTS: OrderedDict[bytes, tuple[str, ...]] = OrderedDict()


def record_order(output_mw: Floats, names: tuple[str, ...]) -> None:
    """`output_mw` is demands × units. Of many demands, the first few are enough to know it by."""
    for row in output_mw[:50]:
        key = row.tobytes()
        _NAMES_BY_OUTPUTS.pop(key, None)
        _NAMES_BY_OUTPUTS[key] = names
    while len(_NAMES_BY_OUTPUTS) > _MOST_KEPT:
        _NAMES_BY_OUTPUTS.popitem(last=False)


def refuse_other_order(output_mw: Floats, labels: tuple[str, ...]) -> None:
    """Raise if these outputs are a dispatch whose units the labels list in another order."""
    names = _NAMES_BY_OUTPUTS.get(output_mw[0].tobytes(), labels)
    if names == labels:
        return
    order = [at for at in found_among(labels, names) if at is not None]
    if len(order) == len(names) and (output_mw[:, order] != output_mw).any():
        raise LossFactorError(
            f"These outputs are a dispatch in the order {listed(names)}, but B's order is "
            f"{listed(labels)}. Put the units' names above or left of the outputs, or sort the "
            "units as B is."
        )
