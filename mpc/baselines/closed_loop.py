"""The strongest rules: they close a loop on the plant's meter, and pass on what saturated turbines cannot give."""

import math
from abc import abstractmethod
from dataclasses import replace

import numpy as np

from mpc.baselines.aids import Rule
from mpc.baselines.rules import rule_command
from mpc.setup import MEGA, Setup
from mpc.shares import proportional_shares, share_out
from mpc.targets import Targets
from plant.arrays import Floats
from plant.signals import Command, Measurement

_MOST_TRIM = 0.1
"""Of the running turbines' rating."""
_MOST_SHIFT = 1.0


class ClosedLoop(Rule):
    """The turbines share target + gain·e + I by `keys`, each up to what its own torque law allows now.

    e is the last target less the meter, and each step adds (1 − exp(−step/T))·e to I, unless no turbine can follow.
    """

    aided = True

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        keys = setup.settings.rule
        aim = {"coupling": "first-step", "balance": "delivered" if keys.lead else "setpoints"}
        self._targets = Targets(replace(setup, settings=setup.settings.model_copy(update=aim)))
        self._gain, self._integral_share = keys.gain, -math.expm1(-self._step / keys.integral_time_s)
        self._integral, self._asked, self._running, self._aside = 0.0, math.nan, 0, 0

    @abstractmethod
    def keys(self, measurement: Measurement, shares: Floats, ceilings: Floats) -> Floats:
        """What the set-points are proportional to, from the proportional ``shares``."""

    def share(self, measurement: Measurement) -> Command:
        rated, running = self._mix.rated_power, int(measurement.online.sum())
        tripped, self._running = running < self._running, running
        target = self._targets.next_powers(measurement).item() * MEGA
        if measurement.aside != self._aside:  # the meter now counts other turbines than the last command did
            self._integral, self._asked, self._aside = 0.0, math.nan, measurement.aside
        error = self._asked - measurement.plant_power
        error = error if math.isfinite(error) and not tripped else 0.0
        most = _MOST_TRIM * float(rated @ measurement.online)
        self._integral = min(max(self._integral + self._integral_share * error, -most), most)
        total = target + self._integral + self._gain * error
        ceilings = self._ceilings(measurement)
        shares = proportional_shares(self._mix, measurement, max(target, 1.0))[0]
        keys = self.keys(measurement, shares, ceilings)
        reach = float(ceilings.sum())
        self._asked = target if 0 < total < reach else math.nan
        if math.isnan(self._asked):
            self._integral *= 1 - self._integral_share
        setpoints = rated * measurement.online if total >= reach else share_out(total, keys, ceilings)
        shortfall = measurement.reference - min(max(measurement.reference, 0.0), reach)
        return rule_command(setpoints, shortfall, 0.0 if tripped else self._ramp_time)


class SpeedFeedback(ClosedLoop):
    """`ConstantTorque` in closed loop."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.speed_exponent = setup.settings.rule.speed_exponent

    def keys(self, measurement: Measurement, shares: Floats, ceilings: Floats) -> Floats:
        return shares * np.fmax(self._speeds(measurement), 1e-3) ** self.speed_exponent


class ThrustBalance(ClosedLoop):
    """Each turbine integrates the gap between the mean thrust and its own, which it estimates from its wind.

    Saturated turbines are left out of the mean, and do not integrate upward. Rotors of unlike size are compared
    by their thrust for each square metre.
    """

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._rate = self._step / (setup.settings.rule.thrust_time_s + self._step)
        self._shifts: Floats = np.zeros(setup.turbines)
        """Logarithms of the factors on the proportional shares."""

    def keys(self, measurement: Measurement, shares: Floats, ceilings: Floats) -> Floats:
        wind = measurement.wind_speed - measurement.tower_velocity
        point = np.nan_to_num([measurement.filtered_speed, measurement.pitch, wind])
        thrust = self._mix.merge(
            [turbine.aerodynamics(*point[:, numbers])[1] for turbine, numbers in self._mix]
        )
        thrust = thrust / self._mix.relative("radius") ** 2
        free = measurement.online & (measurement.power_setpoint < 0.99 * ceilings)
        if free.any() and (mean := thrust[free].mean()) > 0:
            gap = np.clip(1 - thrust / mean, -1.0, np.where(free, 1.0, 0.0)) * measurement.online
            shifts = self._shifts + self._rate * gap
            self._shifts = np.clip(shifts - shifts[free].mean(), -_MOST_SHIFT, _MOST_SHIFT)
        return shares * np.exp(self._shifts)
