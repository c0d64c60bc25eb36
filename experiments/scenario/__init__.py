"""Scenarios: their keys, and reading them from YAML."""

from experiments.scenario.loading import load_scenario
from experiments.scenario.schema import Scenario

__all__ = ["Scenario", "load_scenario"]
