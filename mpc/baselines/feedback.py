"""Proportional shares, trimmed by a PI loop on the plant's meter."""

import math

import numpy as np
from scipy.optimize import brentq

from mpc.baselines.aids import Rule
from mpc.baselines.rules import rule_command
from mpc.setup import Setup
from mpc.shares import proportional_shares
from plant.arrays import Floats
from plant.signals import Command, Measurement

_LINEAR_BAND = 0.02
"""Share of the running turbines' rating. The anti-windup leaves a smaller excess to the PI loop."""
_FOLLOWING = 0.97
"""A turbine that gives less than this share of its set-point is held back by its wind."""


class Feedback(Rule):
    """The turbines share reference + gain·e + I, and each step adds a·e to I, with a = 1 − exp(−step/T).

    The meter answers a command one step later, with a slope g from 0 to 1. So the loop's poles solve
    z² + (g·(gain + a) − 1)·z − g·gain = 0, and are stable at any step while gain < ½. The error e is taken
    against the reference of the command in force, so a change of reference does not kick the trim.
    """

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        tuning = setup.settings.feedback
        self._gain = tuning.gain
        self._integral_share = -math.expm1(-setup.settings.sample_time_s / tuning.integral_time_s)
        self._integral, self._asked, self._aside = 0.0, math.nan, 0

    def share(self, measurement: Measurement) -> Command:
        reference, power = measurement.reference, _metered_powers(measurement)
        rating = float(self._mix.rated_power @ measurement.online)
        error, self._asked = self._asked - measurement.plant_power, reference
        if measurement.aside != self._aside:  # the meter now counts other turbines than the last command did
            error, self._integral, self._aside = 0.0, 0.0, measurement.aside
        if measurement.limits and measurement.limits.most < reference:  # the ramp limit would wind it up
            self._asked, error, self._integral = math.nan, 0.0, 0.0
        error = error if math.isfinite(error) else 0.0
        within = min(max(reference, 0.0), rating)
        integrated = min(max(within + self._integral + self._integral_share * error, 0.0), rating)
        unwound = self._unwound(measurement, power, integrated, within + _LINEAR_BAND * rating)
        self._integral = unwound - within
        # What the anti-windup has taken off must not come off a second time.
        total = unwound + self._gain * error * (unwound == integrated)
        setpoints = self._shares(measurement, total)
        return rule_command(setpoints, self._shortfall(measurement, power), self._ramp_time)

    def _shares(self, measurement: Measurement, total: float) -> Floats:
        return proportional_shares(self._mix, measurement, total)[0]

    def _unwound(self, measurement: Measurement, power: Floats, total: float, most: float) -> float:
        """``total``, cut back until turbines that give no more than now would deliver ``most`` at most."""

        def excess(candidate: float) -> float:
            return float(np.minimum(self._shares(measurement, candidate), power).sum() - most)

        return brentq(excess, 0.0, total, xtol=1.0) if power.sum() > most and excess(total) > 0 else total

    def _shortfall(self, measurement: Measurement, power: Floats) -> float:
        """What no trim can make up for: beyond the turbines that still follow, or beyond the mean wind."""
        reference = measurement.reference
        if reference < 0:
            return reference
        following = measurement.online & (power >= _FOLLOWING * measurement.power_setpoint)
        reach = np.where(following, self._mix.rated_power, power).sum()
        beyond_wind = proportional_shares(self._mix, measurement, reference)[1]
        return float(max(0.0, reference - reach, min(beyond_wind, reference - measurement.plant_power)))


def _metered_powers(measurement: Measurement) -> Floats:
    """The turbines' readings, scaled to the meter, which has neither their bias nor their delay."""
    power = np.fmax(measurement.power, 0.0)
    return power * (max(measurement.plant_power, 0.0) / max(power.sum(), 1.0))
