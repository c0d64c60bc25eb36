"""The battery's rule beside a turbine that forms the island (8.6.2.2)."""

import numpy as np

from mpc.setup import Setup
from mpc.shares import for_turbines
from plant.errors import InputError
from plant.signals import Command, Measurement


class Hysteresis:
    """The battery starts when the rotor slows to near its optimal speed, under which it would stall.

    Until the rotor is well above that speed again, it leaves the turbine a share of the most that its wind offers.
    It never charges.
    """

    def __init__(self, setup: Setup) -> None:
        if setup.turbines != 1:
            raise InputError(
                f"hysteresis guards one turbine that forms an island, and the farm has {setup.turbines}."
            )
        self._turbine, self._keys = setup.turbine, setup.settings.hysteresis
        self._battery, self._active = setup.battery if setup.settings.use_storage else None, False

    def step(self, measurement: Measurement) -> Command:
        turbine, keys, free = self._turbine, self._keys, np.array([self._turbine.rated_power])
        if not (self._battery and measurement.grid and measurement.grid.islanded):
            return Command(free)
        (tsr, peak), wind = turbine.rotor.optimum, measurement.wind_speed.item()
        margin = (measurement.generator_speed.item() - tsr * wind / turbine.radius) / turbine.rated_speed
        self._active = margin < (keys.stop_margin if self._active else keys.start_margin)
        most = min(turbine.efficiency * turbine.disc_factor * peak * wind**3, turbine.rated_power)
        demand = measurement.power.item() + measurement.storage_power.item()
        if measurement.grid.load is not None:
            demand = for_turbines(measurement).reference
        lacking = demand - keys.wind_share * most
        return Command(free, np.array([min(max(lacking, 0.0), self._battery.rated_power) * self._active]))
