"""A battery's local problem (Zhao 2014, 6.4), with the smoothing term of 3.6.2."""

import math
from itertools import accumulate

import numpy as np

from mpc.problem import Family, LocalProblems
from mpc.setup import MEGA, Setup
from mpc.shares import dispatched_power, is_short, law_powers, renewable_power, steady_powers
from plant.arrays import Floats
from plant.signals import Measurement
from plant.storage import Battery


class Storage:
    """The decision is the battery's power in each step, MW. The cost, summed over the steps, is

        charge·(c − c_mid)² + storage·p² + smoothing·(p − p_smooth)².

    The charge in the cost ignores the losses. The limits on it do not. The smoothing's part of the power comes on
    top of the reference (6.4.1), or the turbines would cancel it.
    """

    field = "storage"

    def __init__(self, setup: Setup, name: str) -> None:
        battery = setup.units[name]
        assert isinstance(battery, Battery)
        self._battery, self._settings = battery, setup.settings
        horizon, weights = self._settings.horizon, self._settings.weights
        running_sum = np.tri(horizon)
        fall = running_sum * self._settings.sample_time_s * MEGA / battery.capacity
        on_power = (setup.storage_weight() + weights.smoothing) * np.eye(horizon)
        rows = np.vstack([np.eye(horizon), np.diff(np.eye(horizon), axis=0), running_sum[1:]])
        self._families = [Family(2 * (weights.charge * fall.T @ fall + on_power), rows)]
        self._charge_gain = -2 * weights.charge * fall.sum(axis=0)
        self._mix, self._reduced, self._smooth = setup.mix, setup.reduced is not None, math.nan
        self._smoothing_share = weights.smoothing / on_power[0, 0]

    def problems(self, measurement: Measurement, loading: Floats) -> LocalProblems:
        battery, charge = self._battery, float(measurement.state_of_charge[0])
        excess = charge - (battery.min_charge + battery.max_charge) / 2
        gradient = self._charge_gain * excess
        power = float(measurement.storage_power[0])
        limit = min(measurement.storage_limit.tolist(), default=math.inf)
        lower, upper = self._bounds(charge, power, limit) / MEGA
        family, offset = np.zeros(1, np.int64), np.zeros((1, loading.size))
        if self._smoothing_share:
            smoothing, running_free = self._smoothing_power(measurement, excess)
            gradient -= 2 * self._settings.weights.smoothing * smoothing / MEGA
            offset -= (on_top := min(max(self._smoothing_share * smoothing / MEGA, lower[0]), upper[0]))
            if running_free:  # else it would drain itself after a reference that is out of reach
                upper[0] += (on_top - upper[0]) * self._smoothing_share
        if is_short(measurement):
            lower[0] = min(max(lower[0], power / MEGA), upper[0])
        return LocalProblems(self._families, family, gradient[None], lower[None], upper[None], offset)

    def setpoints(self, moves: Floats, released: bool) -> Floats:
        return moves * MEGA

    def _smoothing_power(self, measured: Measurement, excess: float) -> tuple[float, bool]:
        """What low-pass filters the other units' output, plus a slow return to the middle charge; and whether
        those give all that they can. The frequency response passes unfiltered."""
        keys, mix = self._settings.smoothing, self._mix
        if self._reduced:
            reach = steady_powers(mix, measured.wind_speed, measured.online)[1]
        else:
            reach = float(law_powers(mix, measured).sum())
        reach += renewable_power(measured, "available") + dispatched_power(measured)
        output = min(measured.reference - measured.response, reach)
        before = self._smooth if math.isfinite(self._smooth) else output
        self._smooth = before - (output - before) * math.expm1(
            -self._settings.sample_time_s / keys.time_constant_s
        )
        smoothed = self._smooth + excess * self._battery.capacity / keys.charge_feedback_s
        if measured.limits:
            smoothed = min(smoothed, measured.limits.most - measured.response)
        return smoothed - output, reach < measured.reference and measured.response <= 0

    def _bounds(self, charge: float, power: float, limit: float) -> Floats:
        """Of the powers, their changes and their running sums. The charge limits outrank the ramp, as in the
        plant, and later bounds give way where the ramp could not reach them. ``limit`` is what reactive
        power leaves."""
        battery, step, horizon = self._battery, self._settings.sample_time_s, self._settings.horizon
        move = min(battery.ramp_rate * step, 4 * battery.rated_power)
        least, most = (min(max(end, -limit), limit) for end in battery.limits(charge, step))
        low, high = min(max(power - move, least), most), min(max(power + move, least), most)
        room, store = battery.energy_range(charge)
        lowest, highest = (min(max(end, -limit), limit) for end in battery.power_range(charge))
        later = horizon - 1
        taken = accumulate(min(low + move * k, 0.0) for k in range(horizon))
        given = accumulate(max(high - move * k, 0.0) for k in range(horizon))
        lower = [low, *[lowest] * later, *[-move] * later, *[min(room / step, part) for part in taken][1:]]
        upper = [high, *[highest] * later, *[move] * later, *[max(store / step, part) for part in given][1:]]
        return np.array([lower, upper])
