"""One full-converter turbine with its DC link, which can be an island's master."""

import math
from typing import Any

import numpy as np

from experiments.scenario import Scenario
from plant.arrays import Floats
from plant.clock import samples_in
from plant.errors import InputError
from plant.plant import Plant, Site
from plant.signals import Command
from plant.turbine.forming import CHANNELS, Converter, FormingTurbine

_STATES = ("rotor_speed", "generator_speed", "filtered_speed", "pitch")
_FASTEST_SHAFT = 50.0
"""Hz."""


class Forming(Plant):
    """Once the breaker is open, a master gives exactly its set-point, which the island sets at every sample."""

    sensors = (
        *_STATES,
        "wind_speed",
        "power",
        "generator_torque",
        "tower_position",
        "tower_velocity",
        "online",
    )
    channels = CHANNELS

    def __init__(self, site: Site, scenario: Scenario) -> None:
        if site.setpoints.size != 1 or site.switches or site.turbine.shaft_frequency > _FASTEST_SHAFT:
            raise InputError(
                f"farm.model forming is one turbine, with no trips and a shaft mode under {_FASTEST_SHAFT:g} Hz. "
                "Set farm.turbines to 1, and leave out events."
            )
        keys, island = scenario.farm.forming, scenario.grid.island if scenario.grid else None
        converter = Converter(
            stored_time=keys.dc_link_s,
            loop_frequency=keys.dc_loop_rad_per_s,
            chopper_on=keys.chopper_on if keys.chopper else math.inf,
            chopper_off=keys.chopper_off,
            damper=keys.damper,
        )
        master = island and island.master == "turbine"
        self._opening = island.opening(samples_in(scenario.warmup_s)) if island and master else math.inf
        self._field, self._sample = site.wind, 0
        site.wind.settle(site.setpoints)
        self._wind = site.wind.blow(0, 0, site.setpoints)[0]
        self._turbine = FormingTurbine(site.turbine, converter, self._wind.item(), site.setpoints.item())

    def sense(self) -> dict[str, Any]:
        state = self._turbine.state
        return {name: state[name] for name in _STATES} | {
            "wind_speed": self._wind,
            "power": [self._turbine.power],
            "generator_torque": state["torque"],
            "tower_position": [0.0],
            "tower_velocity": [0.0],
            "online": state["tripped"] == 0,
        }

    def advance(self, command: Command, duration: float) -> dict[str, Floats]:
        samples = samples_in(duration)
        wind = self._field.blow(self._sample, samples, command.power_setpoint)
        series = self._turbine.advance(
            wind[:, 0], command.power_setpoint.item(), self._sample >= self._opening
        )
        self._wind, self._sample = wind[-1], self._sample + samples
        return {name: values[:, np.newaxis] for name, values in series.items()}
