"""Controllers that share the reference by a fixed rule."""

import numpy as np

from mpc.setup import Setup
from mpc.shares import for_turbines, proportional_shares, share_out
from plant.arrays import Floats
from plant.signals import Command, Measurement, Status


def rule_command(setpoints: Floats, shortfall: float, ramp_time: float = 0.0) -> Command:
    """Less than a watt is rounding."""
    if abs(shortfall) < 1.0:
        return Command(setpoints, ramp_time=ramp_time)
    return Command(setpoints, ramp_time=ramp_time, status=Status.UNREACHABLE, shortfall=shortfall)


class Proportional:
    """Shares by available power, from the mean wind."""

    def __init__(self, setup: Setup) -> None:
        self._turbine = setup.turbine

    def step(self, measurement: Measurement) -> Command:
        measurement = for_turbines(measurement)
        return rule_command(*proportional_shares(self._turbine, measurement, measurement.reference))


class ConstantTorque:
    """Proportional shares, scaled by each rotor's speed. That holds the generator torque nearly constant.

    It ramps its set-points as the MPC does, so that the comparison shows what prediction adds.
    """

    def __init__(self, setup: Setup) -> None:
        self._turbine, self._ramp_time = setup.turbine, setup.ramp_time

    def step(self, measurement: Measurement) -> Command:
        measurement = for_turbines(measurement)
        shares, shortfall = proportional_shares(self._turbine, measurement, measurement.reference)
        keys = shares * np.maximum(measurement.filtered_speed, 1e-3)
        return rule_command(
            share_out(measurement.reference, keys, self._turbine.rated_power), shortfall, self._ramp_time
        )
