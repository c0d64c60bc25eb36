"""A battery as a unit of the plant."""

from dataclasses import replace
from typing import Any

import numpy as np

from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.signals import Command
from plant.storage.battery import Battery, BatteryState


def ramped(start: float, end: float, ramp_time: float, samples: int) -> list[float]:
    """A set-point on its way from ``start`` to ``end``, at the middle of each sample."""
    if ramp_time <= 0:
        return [end] * samples
    return [start + (end - start) * min((k + 0.5) * SAMPLE_TIME / ramp_time, 1.0) for k in range(samples)]


class StorageUnit:
    def __init__(self, battery: Battery, initial_charge: float) -> None:
        self.battery, self.state = battery, BatteryState(initial_charge)

    def sense(self) -> dict[str, float]:
        return {"power": self.state.power, "charge": self.state.charge}

    def advance(self, setpoint: float | None, samples: int, ramp_time: float) -> dict[str, Floats]:
        """With no set-point it idles."""
        power, charge = np.empty((2, samples))
        for k, asked in enumerate(ramped(self.state.demand, setpoint or 0.0, ramp_time, samples)):
            power[k], charge[k] = self.state.power, self.state.charge
            self.state = self.battery.step(self.state, asked, SAMPLE_TIME)
        return {"power": power, "charge": charge}


class FastStorage:
    """A battery that is set at every sample. It also follows what the control step's command alone would do.

    The controller is shown that planned power. If it saw the fast part as delivered, it would never take it over.
    """

    def __init__(self, battery: Battery, state: BatteryState) -> None:
        self.battery, self.state, self._planned = battery, state, state

    @property
    def fast_power(self) -> float:
        return self.state.power - self._planned.power

    def sense(self) -> dict[str, Any]:
        return {
            "storage_power": np.array([self._planned.power]),
            "state_of_charge": np.array([self.state.charge]),
            "fast_power": self.fast_power,
        }

    def plan(self, command: Command, samples: int) -> list[float]:
        """The command's set-point in each sample."""
        return ramped(self._planned.demand, float(command.storage_power.sum()), command.ramp_time, samples)

    def step(self, planned: float, setpoint: float) -> None:
        as_planned = replace(self.state, power=self._planned.power, demand=self._planned.demand)
        self._planned = self.battery.step(as_planned, planned, SAMPLE_TIME)
        self.state = self.battery.step(self.state, setpoint, SAMPLE_TIME)
