"""Outages and other changes to a base case, and what they do to its B."""

from lossfactor._network.scenarios.running import ScenarioResult, run_scenarios

__all__ = ["ScenarioResult", "run_scenarios"]
