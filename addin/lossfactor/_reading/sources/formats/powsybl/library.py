"""Calls into pypowsybl, which is an optional extra: its importers and its power flow."""

import io
import logging
import re
from collections.abc import Mapping
from typing import Any, TypeAlias

from lossfactor._model import Place
from lossfactor._model.findings import refusal

# pypowsybl's Network. Its tables are DataFrames in kV, ohms and siemens, with loads positive.
Imported: TypeAlias = Any

# A smaller impedance, per unit on 100 MVA, is taken as this reactance, here and in the library.
LEAST_IMPEDANCE = 1e-6

_POWER_FLOW = {
    "newtonRaphsonConvEpsPerEq": "1e-8",
    "maxNewtonRaphsonIterations": "30",
    "lowImpedanceBranchMode": "REPLACE_BY_MIN_IMPEDANCE_LINE",
    "lowImpedanceThreshold": str(LEAST_IMPEDANCE),
    "generatorsWithZeroMwTargetAreNotStarted": "false",
    "slackBusSelectionMode": "LARGEST_GENERATOR",
    "plausibleActivePowerLimit": "1e12",
}


_LOGGER = logging.getLogger("powsybl")
# Its warnings, of its own extras too, would otherwise go to the terminal.
_LOGGER.addHandler(logging.NullHandler())


def _library(file: str) -> Any:
    try:
        import pypowsybl
    except ImportError as error:
        message = (
            "This format is read with pypowsybl, which is not installed or does not load. Install "
            'the extra with pip install "lossfactor[formats]", or export a MATPOWER case.'
        )
        raise refusal("format-needs-extra", message, Place(file)) from error
    return pypowsybl


def load(
    content: str | bytes, ending: str, where: Place, options: Mapping[str, str] | None = None
) -> Imported:
    """Import text in the format that `ending` stands for, or the bytes of a zip archive."""
    library, logged = _library(where.file), io.StringIO()
    handler, level = logging.StreamHandler(logged), _LOGGER.level
    _LOGGER.addHandler(handler)
    _LOGGER.setLevel(level or logging.WARNING)
    try:
        if isinstance(content, str):
            return library.network.load_from_string(f"case.{ending}", content, dict(options or {}))
        return library.network.load_from_binary_buffer(io.BytesIO(content))
    except library.PyPowsyblError as error:
        # Which record is invalid is only in the log.
        invalid = re.search("Validation errors ...\n(.*)", logged.getvalue())
        reason = _reason(invalid[1] if invalid else error)
        message = (
            f"pypowsybl cannot import this file ({reason}). Check that it is whole, or "
            "export it again."
        )
        raise refusal("case-unreadable", message, where) from error
    finally:
        _LOGGER.removeHandler(handler)
        _LOGGER.setLevel(level)


def solve(imported: Imported, file: str, *, own_slack: bool) -> dict[str, float]:
    """Run the library's power flow, and give the MW that each island's slack bus has to add.

    As in this package's default, one bus closes each island's balance, Mvar limits are not
    enforced, and taps and shunts stay where they are. Without `own_slack`, or if the file names
    none, the slack is at the largest unit. An island with no unit is left unsolved.
    """
    library = _library(file)
    flow, reason = library.loadflow, "it has no unit that holds a voltage"
    for start in (flow.VoltageInitMode.PREVIOUS_VALUES, flow.VoltageInitMode.DC_VALUES):
        parameters = flow.Parameters(
            voltage_init_mode=start,
            distributed_slack=False,
            use_reactive_limits=False,
            transformer_voltage_control_on=False,
            phase_shifter_regulation_on=False,
            shunt_compensator_voltage_control_on=False,
            twt_split_shunt_admittance=False,
            read_slack_bus=own_slack,
            write_slack_bus=False,
            component_mode=flow.ComponentMode.ALL_CONNECTED,
            provider_parameters=_POWER_FLOW,
        )
        try:
            islands = flow.run_ac(imported, parameters)
        except library.PyPowsyblError as error:
            reason = _reason(error)
            continue
        tried = [each for each in islands if each.status != flow.ComponentStatus.NO_CALCULATION]
        failed = [each for each in tried if each.status != flow.ComponentStatus.CONVERGED]
        if tried and not failed:
            slacks = (each.slack_bus_results[0] for each in tried)
            return {slack.id: slack.active_power_mismatch for slack in slacks}
        reason = failed[0].status_text if failed else reason
    message = (
        f"pypowsybl's power flow finds no solution for this case ({reason}), so the import cannot "
        "be checked. Solve the case in the program that wrote it, and export it again."
    )
    raise refusal("import-unsolved", message, Place(file))


def raise_star_reactances(imported: Imported, least: float) -> bool:
    """Give each leg of a three-winding transformer at least this reactance, per unit on 100 MVA.

    Returns whether any had less. A leg has none where one pair's reactance is the others' sum.
    """
    transformers, is_changed = imported.get_3_windings_transformers(), False
    ohms = least * transformers["rated_u0"] ** 2 / 100
    for leg in ("x1", "x2", "x3"):
        raised = ohms[transformers[leg].abs() < ohms]
        if len(raised):
            imported.update_3_windings_transformers(raised.to_frame(leg))
            is_changed = True
    return is_changed


def _reason(error: Exception | str) -> str:
    return " ".join(str(error).split())[:200].rstrip(".")
