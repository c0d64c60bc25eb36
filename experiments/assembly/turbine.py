"""The scenario's turbine."""

from experiments.scenario.farm import Farm
from plant.turbine import NREL_5MW, Turbine


def turbine_of(section: Farm, notes: list[str]) -> Turbine:
    return NREL_5MW
