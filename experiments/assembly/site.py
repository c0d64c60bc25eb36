"""Where the turbines stand, and what they do to each other's wind."""

from collections.abc import Callable

from experiments.scenario import Scenario
from experiments.scenario.farm import Farm
from plant.arrays import Floats
from plant.turbine import Turbine
from plant.wind.field import Ambient, WindField


def positions_of(section: Farm, turbine: Turbine, notes: list[str]) -> Floats | None:
    """East and north, shape (turbines, 2), in m. None if the scenario has no layout."""
    return None


def field_maker(
    scenario: Scenario, turbine: Turbine, positions: Floats | None, ambient: Ambient, notes: list[str]
) -> Callable[[], WindField]:
    """Each run needs a field of its own."""
    return lambda: ambient
