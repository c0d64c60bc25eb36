"""The rotor's effective wind from speed, pitch and torque: one extended Kalman filter for each turbine.

The state is the drive train's mean speed ω, its filtered value ωf, the wind v and the wind's trend a:

    J·ω̇ = Ta(ω, θ, v − tower velocity) − Tg,   τ·ω̇f = ω − ωf,   v̇ = a,   ȧ = −a/T + noise.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mpc.layers.delay import MOTION, TREND_TIME, DelayCompensation
from mpc.setup import Setup
from plant.arrays import Floats, Records, build_record
from plant.compiled import compiled
from plant.signals import Command, Measurement, SensorSheet
from plant.turbine import Turbine
from plant.turbine.fleet import MEAN_WIND_TIME
from plant.turbine.laws import aerodynamic_loads
from plant.turbine.steady import CURVE_STEP, power_curve

_SPEED, _FILTERED, _WIND, _TREND = range(4)
_ROTOR_READING, _GENERATOR_READING, _FILTERED_READING, _PITCH, _TORQUE, _SWAY = range(6)
_LONGEST_SUBSTEP = 0.25
_WINDS = (0.5, 45.0)
_LEAST_WIND_NOISE = 0.02
_NOISY_SENSORS = {
    "speed_noise": "rotor_speed",
    "torque_noise": "generator_torque",
    "wind_noise": "wind_speed",
}


@compiled(inline="always", error_model="numpy")
def _start(turbine: Any, grid: Floats, state: Floats, covariance: Floats, now: Floats, speed: float) -> None:
    """From the least wind that holds the rotor steady."""
    wind = _WINDS[0]
    for step in (1.0, 0.1, 0.01):
        while (
            wind < _WINDS[1]
            and aerodynamic_loads(turbine, grid, speed, now[_PITCH], wind + step)[0] < now[_TORQUE]
        ):
            wind += step
    state[_SPEED], state[_FILTERED], state[_WIND], state[_TREND] = speed, now[_FILTERED_READING], wind, 0.0
    covariance[:] = 0.0
    for k, deviation in enumerate((0.01 * turbine.rated_speed, 0.01 * turbine.rated_speed, 1.0, 0.3)):
        covariance[k, k] = deviation**2


@compiled(inline="always", error_model="numpy")
def _torque(
    turbine: Any, grid: Floats, speed: float, wind: float, last: Floats, now: Floats, along: float
) -> float:
    pitch = last[_PITCH] + (now[_PITCH] - last[_PITCH]) * along
    sway = last[_SWAY] + (now[_SWAY] - last[_SWAY]) * along
    return aerodynamic_loads(turbine, grid, speed, pitch, wind - sway)[0]


@compiled(inline="always", error_model="numpy")
def _advance(state: Floats, acceleration: float, filter_share: float, fading: float, dt: float) -> None:
    """One substep. The same linear map moves the state and the columns of its covariance."""
    state[_FILTERED] += (state[_SPEED] + acceleration * dt / 2 - state[_FILTERED]) * filter_share
    state[_SPEED] += acceleration * dt
    state[_WIND] += state[_TREND] * dt * (1 + fading) / 2
    state[_TREND] *= fading


@compiled(inline="always", error_model="numpy")
def _predict(
    turbine: Any, tuning: Any, grid: Floats, state: Floats, covariance: Floats, last: Floats, now: Floats
) -> None:
    dt, wind = tuning.step / tuning.substeps, state[_WIND]
    filter_share, fading = -math.expm1(-dt / turbine.speed_filter_time), math.exp(-dt / TREND_TIME)
    middle = _torque(turbine, grid, state[_SPEED], wind, last, now, 0.5)
    by_wind = (_torque(turbine, grid, state[_SPEED], wind + 0.1, last, now, 0.5) - middle) / 0.1
    by_speed = (_torque(turbine, grid, state[_SPEED] + 0.01, wind, last, now, 0.5) - middle) / 0.01
    braking = now[_TORQUE] + (last[_TORQUE] - now[_TORQUE]) * tuning.delay_share
    acceleration = 0.0
    for substep in range(int(tuning.substeps)):
        speed, blowing = state[_SPEED] + acceleration * dt / 2, state[_WIND] + state[_TREND] * dt / 2
        driving = _torque(turbine, grid, speed, blowing, last, now, (substep + 0.5) / tuning.substeps)
        acceleration = (driving - braking) / turbine.inertia
        _advance(state, acceleration, filter_share, fading, dt)
        for _ in range(2):  # F·P·F′, as two passes over the rows with a transpose after each
            for k in range(4):
                row = covariance[k]
                change = by_speed * row[_SPEED] + by_wind * (row[_WIND] + row[_TREND] * dt / 2)
                _advance(row, change / turbine.inertia, filter_share, fading, dt)
            for k in range(4):
                for j in range(k):
                    covariance[k, j], covariance[j, k] = covariance[j, k], covariance[k, j]
        covariance[_SPEED, _SPEED] += (tuning.torque_noise / turbine.inertia) ** 2 * tuning.step * dt
        covariance[_FILTERED, _FILTERED] += (0.2 * tuning.speed_noise) ** 2 * dt
        covariance[_TREND, _TREND] += (tuning.gustiness * max(wind, 4.0)) ** 2 * (1 - fading**2)


@compiled(inline="always", error_model="numpy")
def _correct(
    state: Floats, covariance: Floats, column: Floats, index: int, reading: float, noise: float
) -> None:
    column[:] = covariance[index]
    variance, surprise = column[index] + noise**2, reading - state[index]
    for k in range(4):
        state[k] += column[k] * surprise / variance
        for j in range(4):
            covariance[k, j] -= column[k] * column[j] / variance


@compiled(error_model="numpy")
def _update(
    constants: Records,
    settings: Records,
    grid: Floats,
    states: Floats,
    covariances: Floats,
    last: Floats,
    now: Floats,
    wind: Floats,
) -> None:
    """``wind`` holds the wind sensors' readings, or is empty.

    A state that is not a number starts afresh. So a bad reading spoils this step's estimate, and no more.
    """
    turbine, tuning, column = constants[0], settings[0], np.empty(4)
    for i in range(states.shape[0]):
        state, covariance, readings = states[i], covariances[i], now[i]
        slip = readings[_GENERATOR_READING] - readings[_ROTOR_READING]
        speed = readings[_ROTOR_READING] + slip * (turbine.generator_inertia / turbine.inertia)
        if not np.isfinite(readings.sum()):
            state[:] = np.nan
        elif not np.isfinite(state.sum()):
            _start(turbine, grid, state, covariance, readings, speed)
        else:
            _predict(turbine, tuning, grid, state, covariance, last[i], readings)
            _correct(state, covariance, column, _SPEED, speed, tuning.speed_noise)
            _correct(state, covariance, column, _FILTERED, readings[_FILTERED_READING], tuning.speed_noise)
        if wind.size and np.isfinite(wind[i]):
            _correct(state, covariance, column, _WIND, wind[i], tuning.wind_noise)
        if np.isfinite(state[_WIND]):
            state[_WIND] = min(max(state[_WIND], _WINDS[0]), _WINDS[1])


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
    powers, winds = np.r_[powers, curve.max()], np.r_[first * CURVE_STEP, 2 * _WINDS[1]]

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
        self._tuning = build_record(
            step=step,
            substeps=math.ceil(step / _LONGEST_SUBSTEP),
            delay_share=min((setup.ramp_time / 2 + turbine.generator_lag) / step, 1.0),
            speed_noise=tuning.speed_noise * turbine.rated_speed,
            torque_noise=tuning.torque_noise * turbine.rated_torque,
            wind_noise=_LEAST_WIND_NOISE,
            gustiness=tuning.gustiness_per_s,
        )
        self._states, self._covariances = (
            np.full((setup.turbines, 4), np.nan),
            np.zeros((setup.turbines, 4, 4)),
        )
        self._last: Floats = np.zeros((setup.turbines, 6))
        self._mean: Floats | None = None
        self._mean_share = -math.expm1(-step / MEAN_WIND_TIME)

    def inward(self, measured: Measurement) -> Measurement:
        sheet = self._sheet(measured)
        if measured.wind_trend.size or (self._reads_wind and sheet is None):
            return measured
        motions = self._filtered(measured, sheet or SensorSheet())
        mean = measured.mean_wind_speed if self._reads_wind else self._mean_wind(motions["wind"], measured)
        if sheet:
            running = np.where(measured.online, measured.power_setpoint, 0.0)
            self._delay.carry(motions, running, sheet.delay)
        now: dict[str, Any] = {name: motions[name].copy() for name in MOTION.names or ()}
        speed = now.pop("speed")
        return replace(
            measured,
            wind_speed=now.pop("wind"),
            mean_wind_speed=mean,
            rotor_speed=speed,
            generator_speed=speed.copy(),
            **now,
        )

    def outward(self, command: Command) -> Command:
        return command

    def _sheet(self, measured: Measurement) -> SensorSheet | None:
        """The errors to make up for."""
        sheet = measured.sensor_sheet if self._keys.compensate else None
        if self._keys.delay_s is not None:
            return replace(sheet or SensorSheet(), delay=self._keys.delay_s)
        return sheet

    def _filtered(self, measured: Measurement, sheet: SensorSheet) -> Records:
        """The estimates for the time of the readings."""
        for name, sensor in _NOISY_SENSORS.items():
            self._tuning[name] = max(self._tuning[name].item(), sheet.noise.get(sensor, 0.0))
        speeds = (measured.rotor_speed, measured.generator_speed, measured.filtered_speed)
        now = np.column_stack((*speeds, measured.pitch, measured.generator_torque, measured.tower_velocity))
        wind = np.array(measured.wind_speed if self._reads_wind else (), float)
        turbine, filters = self._turbine, (self._states, self._covariances)
        _update(turbine.constants, self._tuning, turbine.rotor.grid, *filters, self._last, now, wind)
        self._last, motions = now, np.empty(len(now), MOTION)
        for name, values in zip(
            ("speed", "filtered_speed", "wind", "wind_trend"), self._states.T, strict=True
        ):
            motions[name] = values
        for name in ("pitch", "tower_position", "tower_velocity"):
            motions[name] = getattr(measured, name)
        return motions

    def _mean_wind(self, wind: Floats, measured: Measurement) -> Floats:
        if self._mean is None:
            self._mean = _first_means(self._turbine, wind, measured.power_setpoint)
        moved = self._mean + (wind - self._mean) * self._mean_share
        self._mean = np.where(np.isfinite(moved), moved, self._mean)
        return self._mean.copy()
