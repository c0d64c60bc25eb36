"""The layer that shows a controller estimates of wind and speed, for the present."""

import math
from dataclasses import replace
from operator import attrgetter

import numpy as np

from mpc.layers import kalman
from mpc.layers.delay import TREND_TIME, DelayCompensation
from mpc.setup import Setup
from plant.arrays import Floats, build_record
from plant.errors import InputError
from plant.lanes import WIDTH, padded_zeros
from plant.signals import Command, Measurement, SensorSheet
from plant.turbine import Turbine
from plant.turbine.fleet import MEAN_WIND_TIME
from plant.turbine.steady import CURVE_STEP, power_curve

_LONGEST_SUBSTEP = 0.25
_LEAST_WIND_NOISE = 0.02
_NOISY_SENSORS = {
    "speed_noise": "rotor_speed",
    "torque_noise": "generator_torque",
    "wind_noise": "wind_speed",
}
_readings = attrgetter(
    "rotor_speed", "generator_speed", "filtered_speed", "pitch", "generator_torque", "tower_velocity"
)
_UNREAD = np.zeros(0)


def _first_means(turbine: Turbine, wind: Floats, setpoints: Floats) -> Floats:
    """Mean winds that would give the shares in force, and that average to the first estimates.

    One instant's gusts say little about which turbine has more wind, and taking them would jolt the shares.
    """
    from scipy.optimize import brentq  # slow to import

    wind, loaded = np.nan_to_num(wind), setpoints > 1.0
    if not loaded.any():
        return wind
    curve = power_curve(turbine)
    powers, first = np.unique(np.minimum(curve, 0.9999 * curve.max()), return_index=True)
    powers, winds = np.r_[powers, curve.max()], np.r_[first * CURVE_STEP, 2 * kalman.WINDS[1]]

    def implied(scale: float) -> Floats:
        return np.interp(scale * setpoints[loaded], powers, winds)

    highest = curve.max() / setpoints[loaded].min()
    wind[loaded] = implied(brentq(lambda scale: (implied(scale) - wind[loaded]).mean(), 0.0, highest))
    return wind


class Estimation:
    """A layer that replaces a measurement's winds and speeds with their estimates for the present.

    With ``mpc.wind: estimated`` it never reads a wind sensor. With ``measured`` it weighs that sensor by its stated
    noise, and acts only if errors are stated. A measurement that has a wind trend has been through an estimator
    already, and is left as it is.
    """

    def __init__(self, setup: Setup) -> None:
        turbine, settings, tuning = setup.turbine, setup.settings, setup.settings.estimator
        self._turbine, self._keys, step = turbine, tuning, settings.sample_time_s
        self._reads_wind, self._delay = settings.wind == "measured", DelayCompensation(setup)
        substeps = math.ceil(step / _LONGEST_SUBSTEP)
        self._tuning = build_record(
            step=step,
            substeps=substeps,
            substep=step / substeps,
            filter_share=-math.expm1(-step / substeps / turbine.speed_filter_time),
            fading=math.exp(-step / substeps / TREND_TIME),
            delay_share=min((setup.ramp_time / 2 + turbine.generator_lag) / step, 1.0),
            speed_noise=tuning.speed_noise * turbine.rated_speed,
            torque_noise=tuning.torque_noise * turbine.rated_torque,
            wind_noise=_LEAST_WIND_NOISE,
            gustiness=tuning.gustiness_per_s,
        )
        self._beliefs = padded_zeros(math.ceil(setup.turbines / WIDTH), 5, 4, WIDTH)
        self._beliefs[:], self._inputs = np.nan, np.zeros((3, setup.turbines))
        self._mean: Floats | None = None
        self._mean_share = -math.expm1(-step / MEAN_WIND_TIME)

    def inward(self, measured: Measurement) -> Measurement:
        sheet = self._sheet(measured)
        if measured.wind_trend.size or (self._reads_wind and sheet is None):
            return measured
        speed, filtered, wind, trend = self._filtered(measured, sheet)
        mean = measured.mean_wind_speed if self._reads_wind else self._mean_wind(wind, measured)
        now = measured.with_readings(
            rotor_speed=speed,
            filtered_speed=filtered,
            wind_speed=wind,
            wind_trend=trend,
            mean_wind_speed=mean,
        )
        now = self._delay.carried(now, sheet.delay) if sheet else now
        return now.with_readings(generator_speed=now.rotor_speed.copy())

    def outward(self, command: Command) -> Command:
        return command

    def _sheet(self, measured: Measurement) -> SensorSheet | None:
        """The errors to make up for."""
        sheet = measured.sensor_sheet if self._keys.compensate else None
        if self._keys.delay_s is not None:
            return replace(sheet or SensorSheet(), delay=self._keys.delay_s)
        return sheet

    def _filtered(self, measured: Measurement, sheet: SensorSheet | None) -> Floats:
        """The estimates for the time of the readings, shape (4, turbines)."""
        for name, sensor in _NOISY_SENSORS.items():
            if sheet and sensor in sheet.noise:
                self._tuning[name] = max(self._tuning[name].item(), sheet.noise[sensor])
        readings, states, turbine = _readings(measured), np.empty((4, self._inputs.shape[1])), self._turbine
        wind = measured.wind_speed if self._reads_wind else _UNREAD
        if {*map(len, readings), len(wind) or states.shape[1]} != {states.shape[1]}:
            raise InputError(
                f"The estimator needs {states.shape[1]} readings of each of the turbines' sensors."
            )
        filters = self._beliefs, self._inputs
        kalman.update(
            turbine.constants, self._tuning, turbine.rotor.grid, *filters, (*readings, wind), states
        )
        return states

    def _mean_wind(self, wind: Floats, measured: Measurement) -> Floats:
        if self._mean is None:
            self._mean = _first_means(self._turbine, wind, measured.power_setpoint)
        moved = self._mean + (wind - self._mean) * self._mean_share
        self._mean = np.where(np.isfinite(moved), moved, self._mean)
        return self._mean.copy()
