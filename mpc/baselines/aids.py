"""What any rule may borrow from the MPC, so that a comparison is fair: slow shares, the estimator, the battery."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from mpc.layers.by_type import build_estimation
from mpc.setup import Setup
from mpc.shares import for_turbines, law_powers, proportional_shares, slow_mean, steady_powers
from plant.arrays import Floats
from plant.signals import Command, Measurement
from plant.storage import Battery

_SPEED_MEAN_TIME = 60.0
_CHARGE_RETURN_TIME = 600.0


def _limits_moved(part: Measurement, whole: Measurement) -> Measurement:
    """What has come off the plant's reference comes off the limit at its meter too."""
    if not whole.limits:
        return part
    return replace(
        part, limits=replace(whole.limits, most=whole.limits.most + part.reference - whole.reference)
    )


class Rule(ABC):
    """A controller that shares by a formula, with the aids that ``mpc.rule`` asks for."""

    aided = False
    """Whether it takes the aids by default."""
    speed_exponent = 0.0
    """A turbine's share goes with this power of its speed."""

    def __init__(self, setup: Setup) -> None:
        settings, keys = setup.settings, setup.settings.rule
        self._mix, self._ramp_time, self._step = setup.mix, setup.ramp_time, settings.sample_time_s
        slow, storing = (self.aided if key is None else key for key in (keys.slow_shares, keys.storage))
        self._share_time = settings.share_time_s * slow
        self._battery = setup.battery if storing and settings.use_storage else None
        self._estimation = build_estimation(setup) if self.aided else None
        self._slow_wind: Floats = np.full(setup.turbines, math.nan)
        self._mean_pace, self._gearing = math.nan, setup.mix.relative("rated_speed")
        self._reduced = setup.reduced is not None

    @abstractmethod
    def share(self, measurement: Measurement) -> Command:
        """The set-points, for a measurement whose reference and meter are the turbines' alone."""

    def step(self, measurement: Measurement) -> Command:
        measured = for_turbines(self._estimation.inward(measurement) if self._estimation else measurement)
        if self._share_time:
            before = np.where(measured.online, self._slow_wind, math.nan)
            self._slow_wind = slow_mean(before, measured.mean_wind_speed, self._step, self._share_time)
            measured = replace(measured, mean_wind_speed=self._slow_wind)
        if self._battery is None:
            return self.share(_limits_moved(measured, measurement))
        stored = self._battery_power(self._battery, measured)
        meter = measured.plant_power - measured.storage_power.item()
        measured = replace(measured, reference=measured.reference - stored, plant_power=meter)
        return replace(self.share(_limits_moved(measured, measurement)), storage_power=np.array([stored]))

    def _ceilings(self, measured: Measurement) -> Floats:
        """The most that each turbine can give now. The reduced one has no rotor to draw on."""
        if self._reduced:
            most = steady_powers(self._mix, measured.wind_speed, measured.online)[0]
        else:
            most = law_powers(self._mix, measured)
        return np.minimum(most, measured.power_limit) if measured.power_limit.size else most

    def _speeds(self, measured: Measurement) -> Floats:
        """The filtered speeds, on the first type's scale, so that a large and slow rotor keeps its share."""
        return measured.filtered_speed / self._gearing

    def _battery_power(self, battery: Battery, measured: Measurement) -> float:
        """It covers what the turbines lack, lets them follow their common speed, and drifts to mid charge."""
        charge, reference = measured.state_of_charge.item(), measured.reference
        excess = (charge - (battery.min_charge + battery.max_charge) / 2) * battery.capacity
        wanted = (reference - excess / _CHARGE_RETURN_TIME) * self._common_pace(measured)
        most = self._ceilings(measured).sum()
        low, high = battery.limits(charge, self._step)
        limit = min(measured.storage_limit.tolist(), default=math.inf)
        power = reference - min(max(wanted, 0.0), most)
        return min(max(power, low, -limit), high, limit) if math.isfinite(power) else 0.0

    def _common_pace(self, measured: Measurement) -> float:
        """The rotors' mean speed over its slow mean, to the rule's exponent."""
        shares = proportional_shares(self._mix, measured, measured.reference)[0]
        pace = float(shares @ self._speeds(measured) / max(shares.sum(), 1.0))
        if not pace > 0:
            return 1.0
        before = self._mean_pace if math.isfinite(self._mean_pace) else pace
        self._mean_pace = before + (pace - before) * self._step / (_SPEED_MEAN_TIME + self._step)
        return float((pace / self._mean_pace) ** self.speed_exponent)
