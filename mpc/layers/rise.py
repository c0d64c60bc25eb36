"""The ramp limit at the meter of a plant that is short of its reference, where a gust would set the pace."""

from dataclasses import replace

import numpy as np

from mpc.shares import share_out
from plant.signals import Command, Measurement

_SHORT = 0.01
"""Share of the reference. A plant that lags by less, beyond one step's ramp, counts as following."""
_SPILLING = np.radians(7.0)


class RiseGuard:
    """While the plant is short, the turbines' set-points may lead their power by one step's ramp in all."""

    def __init__(self, largest_rise: float) -> None:
        self._largest_rise, self._most = largest_rise, np.inf

    def ceiling(self, measurement: Measurement, outrun: float) -> float:
        """The most that the meter may read after this step, W. ``outrun`` is exempt from the ramp limit."""
        self._measured = measurement
        most = min(measurement.plant_power, self._most) + self._largest_rise + outrun
        short = most < measurement.reference * (1 if self._most < np.inf else 1 - _SHORT)
        self._most = most if short else np.inf
        return self._most

    def held(self, command: Command) -> Command:
        if self._most == np.inf:
            return command
        measured = self._measured
        others = sum(unit["power"].item() for unit in measured.units.values())
        power = np.fmax(measured.power, 0.0) * measured.online  # scaled to the meter, which has no errors
        power = power * (max(measured.plant_power - others, 0.0) / max(power.sum(), 1.0))
        # An accelerating rotor gives more than its set-point, and a set-point built on that would compound it.
        power *= np.clip(measured.filtered_speed / np.maximum(measured.generator_speed, 1e-3), 0.8, 1.2)
        # One that spills wind is not held back by it. If it gives less than it is told, telling it less is no help.
        power = np.where(measured.online & (measured.pitch > _SPILLING), measured.power_setpoint, power)
        room = self._most - measured.plant_power + np.maximum(power - command.power_setpoint, 0.0).sum()
        for name, setpoint in command.units.items():
            unit = measured.units[name]
            room -= (np.minimum(setpoint, unit.get("available", np.inf)) - unit["power"]).item()
        leads = np.maximum(command.power_setpoint - power, 0.0) * measured.online
        if leads.sum() <= room:
            return command
        if room < 0 < power.sum():  # the last step rose too far
            lowered = np.minimum(command.power_setpoint, power)
            return replace(command, power_setpoint=lowered * max(1 + room / power.sum(), 0.0))
        allowed = share_out(room, (leads > 0).astype(float), leads)
        return replace(command, power_setpoint=np.minimum(command.power_setpoint, power + allowed))
