"""The built-in turbine models."""

from typing import Any

from experiments.scenario import Scenario
from experiments.units.turbines.reduced import build_reduced
from plant.arrays import Floats
from plant.channels import CHANNELS
from plant.clock import samples_in
from plant.farm import SENSORS
from plant.plant import Plant, Site
from plant.signals import Command
from plant.turbine import dynamics, reduced
from plant.turbine.fleet import Fleet


class Full(Plant):
    """A rigid rotor on a flexible shaft and tower, under the turbine's own torque and pitch loops."""

    sensors = SENSORS
    channels = {name: CHANNELS[name] for name in dynamics.CHANNELS}  # noqa: RUF012
    trusted = True
    """Checking its arrays would take as long as simulating them."""

    def __init__(self, site: Site, scenario: Scenario) -> None:
        self._fleet = Fleet(site.turbine, site.wind, site.setpoints, site.switches, scenario.farm.substeps)

    def sense(self) -> dict[str, Any]:
        return self._fleet.sense()

    def advance(self, command: Command, duration: float) -> dict[str, Floats]:
        return self._fleet.advance(command, samples_in(duration), samples_in(command.elapsed))


class ReducedModel(Plant):
    """A power curve behind a lag."""

    sensors = SENSORS
    channels = {name: CHANNELS[name] for name in reduced.CHANNELS}  # noqa: RUF012
    trusted = True

    def __init__(self, site: Site, scenario: Scenario) -> None:
        model = build_reduced(scenario.farm.reduced, site.turbine)
        self._fleet = reduced.ReducedFleet(site.turbine, model, site.wind, site.setpoints, site.switches)

    def sense(self) -> dict[str, Any]:
        return self._fleet.sense()

    def advance(self, command: Command, duration: float) -> dict[str, Floats]:
        return self._fleet.advance(command, samples_in(duration))
