"""Which of the add-in's own worksheet functions a formula calls, and what that function gives."""

import re
from functools import lru_cache
from typing import Literal, TypeAlias

# A `report` is a whole table with its own header. `figures` are MW, costs and the like.
Gives: TypeAlias = Literal["report", "factors", "figures", "costs", "coefficients"]

_FUNCTIONS: dict[Gives, str] = {
    "report": "ED_TABLE ED_TRACE ED_CURVE ED_AUDIT B_CHECK POWER_FLOW LOSS_CHARGES "
    "LOSSFACTOR_ERROR LOSSFACTOR_WARNINGS",
    "factors": "PENALTY_FACTOR INCREMENTAL_LOSS LOSS_FACTOR BUS_LOSS_FACTOR PHASE_ANGLE_LOSS "
    "LOSS_ALLOCATE LF_PENALTY_FACTOR LF_INCREMENTAL_LOSS",
    "figures": "ED_DISPATCH ED_FIXED_PF ED_LAMBDA ED_COST TRANSMISSION_LOSS LF_DISPATCH "
    "LF_TRANSMISSION_LOSS",
    "costs": "COST_FIT",
    "coefficients": "B_FIT B_FROM_FACTORS B_FROM_NETWORK",
}
GIVES = {name: gives for gives, names in _FUNCTIONS.items() for name in names.split()}

# A host may put `_xll.`, the add-in's path and `!`, or Calc's service name before a function.
_CALL = re.compile(rf"(?<!\w)(?:_xludf_)?({'|'.join(GIVES)})\s*\(", re.IGNORECASE)
_QUOTED = re.compile(r"""(["']).*?\1""")


@lru_cache(maxsize=1024)
def function_called(formula: str) -> str | None:
    """The first of our functions in a formula, which is the outermost if they are nested."""
    call = _CALL.search(_QUOTED.sub("", formula)) if _CALL.search(formula) else None
    return call[1].upper() if call else None
