"""Imperfect sensors on a fleet: noise, bias and delay."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from plant.arrays import Floats
from plant.clock import SAMPLE_RATE
from plant.mixed import Farm
from plant.signals import RATED_BY, Command, SensorSheet

_NOISE_STREAM = 2**32 - 1
"""Apart from every turbine's stream of wind."""


@dataclass(frozen=True)
class SensorErrors:
    """By field of the `Measurement`, in SI units, for the farm's first type of turbine. See `SensorSheet`."""

    noise: Mapping[str, float] = field(default_factory=dict)
    """Standard deviation: Gaussian, and independent between readings, sensors and turbines."""
    bias: Mapping[str, float] = field(default_factory=dict)
    delay: int = 0
    """Samples."""


class ImperfectSensors:
    """The turbines' own loops keep their exact sensors. So do the set-point and the plant's meter."""

    def __init__(self, fleet: Farm, errors: SensorErrors, seed: int) -> None:
        self.fleet, self._errors = fleet, errors
        self._random = np.random.default_rng([seed, _NOISE_STREAM])
        self._sample, self._efficiency = 0, fleet.mix.each("efficiency")
        self._noise, self._bias = (
            {
                name: size * fleet.mix.relative(RATED_BY[name]) if name in RATED_BY else size
                for name, size in sizes.items()
            }
            for sizes in (errors.noise, errors.bias)
        )
        self._taken = deque([(0, fleet.sense())])

    def sense(self) -> dict[str, Any]:
        while len(self._taken) > 1 and self._taken[1][0] <= self._sample - self._errors.delay:
            self._taken.popleft()
        readings, present = dict(self._taken[0][1]), self.fleet.sense()
        for name, size in self._noise.items():
            readings[name] = readings[name] + size * self._random.standard_normal(readings[name].size)
        for name, size in self._bias.items():
            readings[name] = readings[name] + size
        readings["power"] = self._efficiency * readings["generator_torque"] * readings["generator_speed"]
        if self._errors.noise or self._errors.delay:
            age = (self._sample - self._taken[0][0]) / SAMPLE_RATE
            readings["sensor_sheet"] = SensorSheet(self._errors.noise, age)
        return readings | {"power_setpoint": present["power_setpoint"], "metered_power": present["power"]}

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        """Pauses to take the readings that a later control step will receive."""
        early = samples - self._errors.delay % samples
        series = self.fleet.advance(command, early)
        self._taken.append((self._sample + early, self.fleet.sense()))
        if early < samples:
            rest = self.fleet.advance(replace(command, elapsed=early / SAMPLE_RATE), samples - early)
            series = {name: np.concatenate([values, rest[name]]) for name, values in series.items()}
        self._sample += samples
        return series
