"""The power to plan for in each coupled step, in MW."""

import math
from itertools import pairwise

import numpy as np

from mpc.setup import MEGA, Setup
from plant.arrays import Floats
from plant.signals import Measurement

_MOST_TRIM = 0.02
"""Of the target."""


def _common_slope(first: float, second: float) -> float:
    """The smaller of two changes in the same direction, and else zero."""
    return min(first, second, key=abs) if first * second > 0 else 0.0


class Targets:
    """A command acts, on average, half a step and a ramp's delay after the measurement.

    When the balance is on delivered power, a reference that moves the same way in two steps running is carried
    on for that long, at the smaller of the two slopes. So a ramp is met and a step is not overshot. The slopes
    come from the past, and for a previewed schedule from the future. Under a ramp limit, the schedule is read ahead
    instead, and the target keeps that limit itself.
    """

    def __init__(self, setup: Setup) -> None:
        settings = setup.settings
        delay = setup.ramp_time / 2 + max(turbine.generator_lag for turbine in setup.mix.types)
        self._lead = (0.5 + delay / settings.sample_time_s) * (settings.balance == "delivered")
        self._steps, self._step, self._ramped = settings.coupled_steps, settings.sample_time_s, math.nan
        self._expected, self._surprise, self._scheduled_change = math.nan, math.nan, 0.0

    def next_powers(self, measurement: Measurement) -> Floats:
        reference, preview, limits = measurement.reference, measurement.reference_preview, measurement.limits
        if limits is None:
            return self._carried(reference, preview, 0.0) / MEGA
        if math.isinf(limits.ramp):
            return np.minimum(self._carried(reference, preview, 0.0), limits.most) / MEGA
        path, move = limits.schedule, limits.ramp * self._step
        ahead = np.interp(np.arange(self._steps) + self._lead, np.arange(path.size), path)
        before = path.item(0) if math.isnan(self._ramped) else self._ramped
        self._ramped = min(max(ahead.item(0), before - move), before + move)
        reach = move * np.arange(self._steps)
        ramped = np.clip(ahead, self._ramped - reach, self._ramped + reach)
        rest = self._carried(reference - path.item(0), preview - path[1:], -math.inf)
        return np.clip(ramped + rest, min(reference, 0.0), limits.most + reach) / MEGA

    def _carried(self, reference: float, preview: Floats, least: float) -> Floats:
        """W. It is not carried on past ``least``."""
        surprise = reference - self._expected
        slope = _common_slope(surprise, self._surprise)
        self._expected, self._surprise = reference, surprise
        if self._steps == 1:
            return np.array([max(reference + self._lead * slope, min(reference, least))])
        path = [reference, *preview[: self._steps + 1].tolist()]
        path += path[-1:] * (self._steps + 2 - len(path))
        changes = [self._scheduled_change, *(after - before for before, after in pairwise(path))]
        pairs = [_common_slope(*pair) for pair in pairwise(changes)]
        leads = [self._lead * (slope + (later or earlier)) for earlier, later in pairwise(pairs)]
        self._expected, self._scheduled_change = path[1], changes[1]
        return np.array(
            [max(now + lead, min(now, least)) for now, lead in zip(path[:-2], leads, strict=True)]
        )


class MeterTrim:
    """The integral of the last target less the plant's meter. It takes out what the model gets wrong slowly."""

    def __init__(self, setup: Setup) -> None:
        time, step = setup.settings.meter_time_s, setup.settings.sample_time_s
        smoothed = setup.battery and setup.settings.use_storage and setup.settings.weights.smoothing > 0
        self._share = (
            -math.expm1(-step / time) if time and not smoothed else 0.0
        )  # it would undo the smoothing
        self._trim, self._asked, self._aside = 0.0, math.nan, 0

    def added(self, target: Floats, measurement: Measurement) -> Floats:
        if not self._share:
            return target
        if measurement.aside != self._aside:  # the meter now counts other turbines than the last command did
            self._asked, self._aside = math.nan, measurement.aside
        error = self._asked - measurement.plant_power / MEGA
        most = _MOST_TRIM * abs(target.item(0))
        self._trim += self._share * (min(max(error, -most), most) if math.isfinite(error) else -self._trim)
        self._trim, self._asked = min(max(self._trim, -most), most), target.item(0)
        return target + self._trim

    def pause(self) -> None:
        """This step's target will not be met, so its error says nothing of the model."""
        self._asked = math.nan
