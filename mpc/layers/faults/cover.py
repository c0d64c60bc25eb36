"""The innermost layer: the controller is left with the sound turbines, and with what the others do not give."""

from dataclasses import replace

import numpy as np

from mpc.layers.faults.screen import Screen
from mpc.shares import for_turbines, proportional_shares
from plant.arrays import Floats
from plant.signals import Command, Measurement

_FOLLOWING = 0.05
"""Share of the rating. A turbine this near its set-point is expected to follow the next one."""


class Cover:
    """A turbine that ``screen`` has set aside looks tripped, and its power comes off the reference and the meter.

    It is asked for its proportional share, which needs none of its fast readings and shows when it obeys again.
    """

    def __init__(self, screen: Screen) -> None:
        self._screen = screen
        self._shares: Floats = np.zeros(0)

    def inward(self, measurement: Measurement) -> Measurement:
        screen, aside = self._screen, self._screen.aside
        if aside is None:
            return measurement
        self._shares = shares = self._proportional(measurement)
        given, orders = screen.given, np.where(np.isnan(screen.orders), screen.given, screen.orders)
        given = np.where(np.abs(given - orders) < screen.noise, orders, given)
        follows = np.abs(given - orders) < _FOLLOWING * screen.mix.rated_power
        held_back = np.where(given < orders, np.minimum(given, shares), given)
        expected = np.where(screen.disobeys, given, np.where(follows, given + shares - orders, held_back))
        power = float(expected[aside].sum())
        limits = measurement.limits
        return replace(
            measurement,
            limits=limits and replace(limits, most=limits.most - power),
            reference=measurement.reference - power,
            reference_preview=measurement.reference_preview - power,
            plant_power=measurement.plant_power - power,
            aside=measurement.aside + int(aside.sum()),
            online=np.asarray(measurement.online, bool) & ~aside,
            power=np.where(aside, 0.0, measurement.power),
            power_setpoint=np.where(aside, 0.0, measurement.power_setpoint),
        )

    def outward(self, command: Command) -> Command:
        if self._screen.aside is None:
            return command
        return replace(
            command, power_setpoint=np.where(self._screen.aside, self._shares, command.power_setpoint)
        )

    def _proportional(self, measurement: Measurement) -> Floats:
        """Those that obey also share what the others leave."""
        screen, total = self._screen, for_turbines(measurement).reference
        mix, disobeys = screen.mix, screen.disobeys
        shares = proportional_shares(mix, measurement, total)[0]
        if not disobeys.any():
            return shares
        willing = replace(measurement, online=measurement.online & ~disobeys)
        return np.where(
            disobeys, shares, proportional_shares(mix, willing, total - screen.given[disobeys].sum())[0]
        )
