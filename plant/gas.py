"""A biogas turbine (CROSSBOW D5.1, 2.2.1): what the air allows, its ramps and its fuel."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.source import Source

ISO_TEMPERATURE = 288.15
ISO_PRESSURE = 101_325.0
ISO_HUMIDITY = 0.6
RAMP_RATE = 15 / 140 / 60
"""Of the rating, each second: CROSSBOW's example gives 15 MW/min for 140 MW."""


@dataclass(frozen=True)
class GasTurbine:
    """In SI units, rated in ISO air. The defaults are assumptions: CROSSBOW takes them from a data sheet."""

    rated_power: float
    min_load: float = 0.2
    max_load: float = 1.0
    """The mechanical limit. Cold, dense air can reach one above 1."""
    ramp_up: float = math.inf
    ramp_down: float = math.inf
    response_time: float = 0.4
    efficiency: float = 0.33
    """At the rating, on the fuel's lower heating value."""
    no_load_fuel: float = 0.25
    """Share of the fuel flow at the rating."""
    temperature_coefficient: float = -0.007
    """Change of the available power for each kelvin, as a share of the rating."""
    humidity_factors: tuple[tuple[float, float], ...] = ((0.0, 1.0),)
    """The data sheet's factor on the available power, over the relative humidity from 0 to 1."""

    @property
    def source(self) -> Source:
        """What a controller is told."""
        power = self.rated_power
        return Source(self.max_load * power, self.min_load * power, self.ramp_up, self.ramp_down)

    def available_power(
        self,
        temperature: ArrayLike = ISO_TEMPERATURE,
        pressure: ArrayLike = ISO_PRESSURE,
        humidity: ArrayLike = ISO_HUMIDITY,
    ) -> Floats:
        """The rating times factors for the air's temperature (K), pressure (Pa) and relative humidity, W."""
        warmth = 1 + self.temperature_coefficient * (np.asarray(temperature, float) - ISO_TEMPERATURE)
        damp = np.interp(np.asarray(humidity, float), *np.array(self.humidity_factors).T)
        load = warmth * damp * np.asarray(pressure, float) / ISO_PRESSURE
        return self.rated_power * np.clip(load, 0.0, self.max_load)

    def fuel_power(self, power: ArrayLike) -> Floats:
        """The heat of the fuel burnt, W: a straight line from no load to the rating."""
        at_no_load = self.no_load_fuel * self.rated_power
        return (at_no_load + (1 - self.no_load_fuel) * np.asarray(power, float)) / self.efficiency

    def step(self, power: float, setpoint: float, available: float, dt: float) -> float:
        """The power after ``dt``: a lag, no faster than the ramps. What is available outranks all else."""
        target = min(max(setpoint, self.min_load * self.rated_power), available)
        share = -math.expm1(-dt / self.response_time) if self.response_time > 0 else 1.0
        change = min(max((target - power) * share, -self.ramp_down * dt), self.ramp_up * dt)
        return min(power + change, available)


class GasUnit:
    """It runs throughout, in air that does not change. Its own ramps stand in for the command's."""

    def __init__(self, turbine: GasTurbine, available: float, power: float) -> None:
        self.turbine, self.available, self.power = turbine, available, power

    def sense(self) -> dict[str, float]:
        return {"power": self.power, "available": self.available}

    def advance(self, setpoint: float | None, samples: int, ramp_time: float) -> dict[str, Floats]:
        power = np.empty(samples)
        for k in range(samples):
            power[k] = self.power
            self.power = self.turbine.step(self.power, setpoint or 0.0, self.available, SAMPLE_TIME)
        available, fuel = np.full(samples, self.available), self.turbine.fuel_power(power)
        return {"power": power, "available": available, "fuel": fuel}
