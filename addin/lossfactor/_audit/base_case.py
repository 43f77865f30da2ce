"""A study's base case: its demand, its actual outputs, its power flow and its loss formula."""

from dataclasses import replace

from lossfactor._audit.methods import FORMULA, setting_place, whole
from lossfactor._model import (
    Finding,
    Floats,
    LossFactorError,
    LossFormula,
    Network,
    Study,
)
from lossfactor._network import Flow, dispatch_on_network, power_flow, total_demand, with_demand
from lossfactor._network.flow import stated_outputs
from lossfactor._network.grid import Grid


def base_network(study: Study) -> Network:
    """The network with its loads scaled to the `demand` setting."""
    if study.network is None:
        raise LossFactorError(
            "This needs a network. Add Buses and Branches sheets, or give a MATPOWER case.",
            whole(study),
        )
    demand = study.settings.demand
    return study.network if demand is None else with_demand(study.network, demand)


def closing_units(study: Study) -> list[int]:
    """Positions of the units that close a network's balance, one for each island."""
    if study.network is None:
        return []
    closing: list[int] = Grid(study.network, study.units).slack_units.tolist()
    return closing


def actual_outputs(study: Study, *, on_network: bool) -> Floats | None:
    """The `MW` column, or None if there is none. A unit that closes the balance may be NaN."""
    closing = closing_units(study) if on_network else []
    metered = [unit for position, unit in enumerate(study.units) if position not in closing]
    blank = [unit for unit in metered if unit.mw is None]
    if blank and all(unit.mw is None for unit in study.units):
        return None
    if blank:
        message = "{} has no MW, though other units have. Give its output, or clear the column."
        raise LossFactorError(
            Finding("missing-output", "error", message.format(unit.name), unit.where, unit.name)
            for unit in blank
        )
    return stated_outputs(study.units)


def has_actual_outputs(study: Study) -> bool:
    return any(unit.mw is not None for unit in study.units)


def has_costs(study: Study) -> bool:
    return all(unit.cost is not None for unit in study.units)


def has_base_case(study: Study) -> bool:
    """Whether there is an operating point apart from the periods."""
    has_demand = study.settings.demand is not None or study.network is not None
    return has_actual_outputs(study) or (has_demand and has_costs(study))


def require_costs(study: Study) -> None:
    """Refuse a study that has neither outputs to work at nor costs to find them from."""
    if not any(unit.cost is not None for unit in study.units):
        raise LossFactorError(
            "There are no outputs to work at. Add an MW column to the units, or their costs "
            "(c0, c1, c2) so that they can be dispatched.",
            study.units[0].where,
        )


def base_flow(study: Study) -> Flow:
    """The power flow at the `MW` column's outputs, else at the optimum."""
    network, q_limits = base_network(study), study.settings.q_limits
    output_mw = actual_outputs(study, on_network=True)
    if output_mw is None:
        require_costs(study)
        output_mw = dispatch_on_network(network, study.units, q_limits=q_limits).output_mw[0]
    return power_flow(network, study.units, output_mw, q_limits=q_limits)


def formula_outputs(study: Study) -> Floats | None:
    """The `MW` column for a loss formula. On a network, the slack unit closes the balance."""
    if study.network is not None and has_actual_outputs(study):
        return base_flow(study).output_mw
    return actual_outputs(study, on_network=False)


def base_demand(study: Study, losses: LossFormula | None) -> tuple[float, list[Finding]]:
    """The setting, else the network's load, else what the `MW` column delivers."""
    if study.settings.demand is not None:
        return study.settings.demand, []
    if study.network is not None:
        return total_demand(study.network), []
    output_mw = actual_outputs(study, on_network=False)
    if output_mw is None:
        raise LossFactorError(
            "No demand is given. Add a row 'demand' to Settings, or pass --set demand=MW.",
            setting_place(study, "demand"),
        )
    demand = float(output_mw.sum() - (0.0 if losses is None else losses.loss(output_mw)))
    message = f"No demand is given, so it is what the MW column delivers: {demand:,.3f} MW."
    return demand, [Finding("demand-from-outputs", "info", message, whole(study))]


def with_loss_formula(study: Study) -> Study:
    """The study with a B derived from its network, if it has none of its own."""
    if study.losses is not None or study.network is None:
        return study
    from lossfactor._network.derive import derive

    derived = derive(base_flow(study), q_limits=study.settings.q_limits)
    message = f"No B is given, so {FORMULA} uses one derived from the network ({derived.method})."
    told = Finding("b-derived", "info", message, whole(study))
    findings = (*study.findings, told, *derived.findings)
    return replace(study, loss_sets={"B": derived.losses}, findings=findings)
