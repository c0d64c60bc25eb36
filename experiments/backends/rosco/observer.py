"""Pitch, rotor wind and tower motion from what ROSCO sends: an extended Kalman filter for one turbine.

    J·ω̇ = Ta − P/(μω)      τ·ω̇f = ω − ωf      θ̇ = (Kp·ω̇f + Ki·(ωf − ω_rated)) / (1 + θ/θk)
    m·ẍ = Ft − k·x − c·ẋ    v̇ = a              ȧ = −a/τa      ḃ = −b/τb

Torque alone cannot tell more wind from less pitch. Thrust can, and the blades' root moments sum to ⅔·R·(Ft + b).
The offset b takes up the coning and the shape of the load. The hub's wind pins it down.
"""

import math

import numpy as np
from scipy.linalg import expm

from experiments.backends.rosco.protocol import Reading
from plant.arrays import Floats
from plant.turbine import Turbine, trim
from plant.turbine.fleet import MEAN_WIND_TIME
from plant.turbine.laws import FEATHER

_SPEED, _FILTERED, _PITCH, _POSITION, _VELOCITY, _WIND, _TREND, _OFFSET = range(8)
_NUDGES = np.array([1e-3, 1e-3, 1e-3, 1e-3, 1e-2, 1e-2, 1e-2, 1e-2])
_TREND_TIME, _OFFSET_TIME = 1.5, 60.0
_RINGING = 0.04
"""The drive train's ringing moves the power by up to this share of rated."""
_SETTLING_TIME = 3.0
"""A simulation starts with straight blades, whose moments say nothing of the wind."""
_WINDS = (0.5, 45.0)

# Standard deviations, tuned on the NREL 5 MW in OpenFAST. Speeds are shares of rated, and forces of rated torque / R.
_GUSTINESS, _OFFSET_SIZE = 0.05, 0.8
# Noises and errors are white, and these are their averages over 1 s.
_TORQUE_NOISE, _PITCH_NOISE, _SWAY_NOISE = 0.06, math.radians(0.2), 0.05
_SPEED_ERROR, _THRUST_ERROR, _ACCELERATION_ERROR = 0.003, 0.8, 0.1
_HUB_ERROR, _HUB_TIME = 0.1, 10.0
"""The hub's wind differs from the rotor's by this share, for about this long."""


class Observer:
    """Starts from the steady state at the first reading's hub wind under ``setpoint``."""

    def __init__(self, turbine: Turbine, first: Reading, setpoint: float) -> None:
        self._turbine, self._began, self.reading = turbine, first.time, first
        self.capped = True
        """Whether it gives all that its set-point allows."""
        self._force = turbine.rated_torque / turbine.radius
        self._mean_wind = wind = float(np.clip(first.hub_wind, *_WINDS))
        steady, speed = trim(turbine, wind, setpoint), first.rotor_speed
        position = steady.thrust[0] / turbine.tower_stiffness
        self._state = np.array([speed, speed, steady.pitch[0], position, 0, wind, 0, 0])
        self._covariance = np.diag(np.square([0.01, 0.01, 0.1, 0.2, 0.2, 2.0, 0.3, _OFFSET_SIZE]))

    def update(self, reading: Reading, setpoint: float) -> None:
        """Take in a later reading, which was made under ``setpoint``."""
        turbine, dt = self._turbine, reading.time - self.reading.time
        self.capped = reading.power > min(setpoint, turbine.rated_power) - _RINGING * turbine.rated_power
        state, transition = self._predict((reading.power + self.reading.power) / 2, dt)
        wind = max(state[_WIND], 4.0)
        noise = np.zeros(8)
        noise[_SPEED] = _TORQUE_NOISE * turbine.rated_torque / turbine.inertia
        noise[[_PITCH, _VELOCITY]] = _PITCH_NOISE, _SWAY_NOISE
        noise[_TREND] = _GUSTINESS * wind * math.sqrt(2 / _TREND_TIME)
        noise[_OFFSET] = _OFFSET_SIZE * math.sqrt(2 / _OFFSET_TIME)
        half = np.diag(noise**2 * dt / 2)
        covariance = transition @ (self._covariance + half) @ transition.T + half

        thrust = reading.root_moment / (2 / 3 * turbine.radius * self._force)
        measured = np.array([reading.rotor_speed, reading.hub_wind, thrust, reading.tower_acceleration])
        hub_error = _HUB_ERROR * wind * math.sqrt(2 * _HUB_TIME)
        errors = np.array([_SPEED_ERROR * turbine.rated_speed, hub_error, _THRUST_ERROR, _ACCELERATION_ERROR])
        used = slice(None if reading.time - self._began > _SETTLING_TIME else 2)
        expected, slopes = (part[8:][used] for part in self._linearise(state, reading.power))
        spread = slopes @ covariance @ slopes.T + np.diag(errors[used] ** 2 / min(dt, 1.0))
        gain = np.linalg.solve(spread, slopes @ covariance).T
        self._state = _bounded(state + gain @ (measured[used] - expected))
        covariance -= gain @ spread @ gain.T
        self._covariance, self.reading = (covariance + covariance.T) / 2, reading
        memory = min(reading.time - self._began, MEAN_WIND_TIME)  # at first, the mean of all there is
        self._mean_wind += (self._state[_WIND] - self._mean_wind) * min(dt / memory, 1.0)

    def sense(self, time: float, power: float) -> dict[str, float]:
        """The fields of a `Measurement`. From a reading older than ``time``, the model goes on under ``power``."""
        age = time - self.reading.time
        state = self._predict(power, age)[0] if age > 1e-3 else self._state
        return {
            "wind_speed": state[_WIND],
            "mean_wind_speed": self._mean_wind,
            "wind_trend": state[_TREND],
            "rotor_speed": state[_SPEED],
            "generator_speed": state[_SPEED],
            "filtered_speed": state[_FILTERED],
            "pitch": state[_PITCH],
            "generator_torque": self._braking(power, state[_SPEED]),
            "power": power,
            "tower_position": state[_POSITION],
            "tower_velocity": state[_VELOCITY],
        }

    def _predict(self, power: float, dt: float) -> tuple[Floats, Floats]:
        """The state ``dt`` later and its transition matrix, both exact for the linearised model."""
        rates, slopes = self._linearise(self._state, power)
        moved = expm(np.block([[slopes[:8], rates[:8, None]], [np.zeros(9)]]) * dt)
        return _bounded(self._state + moved[:8, 8]), moved[:8, :8]

    def _braking(self, power: float, speed: float) -> float:
        return power / (self._turbine.efficiency * max(speed, 0.1 * self._turbine.rated_speed))

    def _linearise(self, state: Floats, power: float) -> tuple[Floats, Floats]:
        """The eight rates and then the four expected readings, shape (12,), and their Jacobian, (12, 8)."""
        turbine = self._turbine
        points = state[:, None] + np.column_stack((np.zeros(8), np.diag(_NUDGES)))
        speed, filtered, pitch, position, velocity, wind, trend, offset = points
        torque, thrust = turbine.aerodynamics(speed, pitch, wind - velocity)
        filtering, error = (speed - filtered) / turbine.speed_filter_time, filtered - turbine.rated_speed
        pitching = turbine.pitch_proportional_gain * filtering + turbine.pitch_integral_gain * error
        pitching /= 1 + pitch / turbine.pitch_knee
        if not self.capped or (state[_PITCH] < math.radians(0.5) and error[0] < 0):
            pitching *= 0  # at its stop, which ROSCO's peak shaving lifts by a few degrees
        damping = 4 * math.pi * turbine.tower_damping * turbine.tower_frequency
        sway = (thrust - turbine.tower_stiffness * position) / turbine.tower_mass - damping * velocity
        turning = (torque - self._braking(power, state[_SPEED])) / turbine.inertia
        rates = (
            turning,
            filtering,
            pitching,
            velocity,
            sway,
            trend,
            -trend / _TREND_TIME,
            -offset / _OFFSET_TIME,
        )
        values = np.array([*rates, speed, wind, thrust / self._force + offset, sway])
        return values[:, 0], (values[:, 1:] - values[:, :1]) / _NUDGES


def _bounded(state: Floats) -> Floats:
    state[_PITCH], state[_WIND] = np.clip(state[_PITCH], 0, FEATHER), np.clip(state[_WIND], *_WINDS)
    return state
