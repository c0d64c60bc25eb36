"""A PV plant as a unit of the plant."""

import math
from dataclasses import dataclass

import numpy as np

from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.solar.performance import SolarPlant, lagged
from plant.storage.unit import ramped

MEAN_TIME = 120.0
"""Of the filter that gives the mean available power: that of the mean wind."""


@dataclass(frozen=True, eq=False)
class Sunshine:
    """The available power at every sample of a run and at its end, and its running mean."""

    available: Floats
    mean: Floats

    @classmethod
    def with_mean(cls, available: Floats) -> "Sunshine":
        return cls(available, lagged(available, MEAN_TIME))


class SolarUnit:
    """The inverters follow the set-point with a lag and a ramp limit. A cloud outranks both."""

    def __init__(self, plant: SolarPlant, sunshine: Sunshine, setpoint: float) -> None:
        self._plant, self._sunshine, self._sample = plant, sunshine, 0
        self._setpoint = min(max(setpoint, 0.0), plant.rated_power)
        self._power = min(self._setpoint, sunshine.available.item(0))
        self._share = -math.expm1(-SAMPLE_TIME / plant.response_time) if plant.response_time else 1.0

    def sense(self) -> dict[str, float]:
        available, mean = self._sunshine.available.item(self._sample), self._sunshine.mean.item(self._sample)
        return {"power": self._power, "available": available, "mean_available": mean}

    def advance(self, setpoint: float | None, samples: int, ramp_time: float) -> dict[str, Floats]:
        """With no set-point it gives all there is."""
        rated, reach = self._plant.rated_power, self._plant.ramp_rate * SAMPLE_TIME
        end = rated if setpoint is None else min(max(setpoint, 0.0), rated)
        available = self._sunshine.available[self._sample : self._sample + samples + 1]
        power, setpoints = np.empty(samples), ramped(self._setpoint, end, ramp_time, samples)
        for k, (asked, ceiling) in enumerate(zip(setpoints, available[1:].tolist(), strict=True)):
            power[k] = self._power
            move = (min(asked, ceiling) - self._power) * self._share
            self._power = min(self._power + min(max(move, -reach), reach), ceiling)
        self._sample, self._setpoint = self._sample + samples, setpoints[-1]
        return {"power": power, "available": available[:-1]}
