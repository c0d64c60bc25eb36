"""A battery as a unit of the plant."""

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

    def sense(self) -> dict[str, Floats]:
        return {
            "storage_power": np.array([self.state.power]),
            "state_of_charge": np.array([self.state.charge]),
        }

    def advance(self, command: Command, samples: int) -> dict[str, Floats]:
        """Power and charge at the start of each sample."""
        power, charge = np.empty((2, samples))
        end = float(command.storage_power.sum())
        for k, setpoint in enumerate(ramped(self.state.demand, end, command.ramp_time, samples)):
            power[k], charge[k] = self.state.power, self.state.charge
            self.state = self.battery.step(self.state, setpoint, SAMPLE_TIME)
        return {"storage_power": power, "state_of_charge": charge}
