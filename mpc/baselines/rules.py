"""Controllers that share the reference by a fixed rule."""

import numpy as np

from mpc.baselines.aids import Rule
from mpc.setup import Setup
from mpc.shares import proportional_shares, share_out
from plant.arrays import Floats
from plant.signals import Command, Measurement, Status


def rule_command(setpoints: Floats, shortfall: float, ramp_time: float = 0.0) -> Command:
    """Less than a watt is rounding."""
    if abs(shortfall) < 1.0:
        return Command(setpoints, ramp_time=ramp_time)
    return Command(setpoints, ramp_time=ramp_time, status=Status.UNREACHABLE, shortfall=shortfall)


class Free:
    """No farm control: each turbine gives what its own law allows, whatever the reference."""

    def __init__(self, setup: Setup) -> None:
        self._setpoints = setup.mix.rated_power

    def step(self, measurement: Measurement) -> Command:
        return Command(self._setpoints.copy())


class Proportional(Rule):
    """Shares by available power, from the mean wind."""

    def share(self, measurement: Measurement) -> Command:
        return rule_command(*proportional_shares(self._mix, measurement, measurement.reference))


class ConstantTorque(Rule):
    """Proportional shares, scaled by each rotor's speed. That holds the generator torque nearly constant.

    It ramps its set-points as the MPC does, so that the comparison shows what prediction adds.
    """

    speed_exponent = 1.0

    def share(self, measurement: Measurement) -> Command:
        shares, shortfall = proportional_shares(self._mix, measurement, measurement.reference)
        keys = shares * np.maximum(self._speeds(measurement), 1e-3)
        return rule_command(
            share_out(measurement.reference, keys, self._mix.rated_power), shortfall, self._ramp_time
        )
