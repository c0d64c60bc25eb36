"""A turbine's QP matrices in one region of its model.

The prediction is in deviations from the present, so the matrices depend on the region alone. All that changes
from step to step is the vector of `DRIVERS`, which enters linearly. The decision x is the set-point in each
step less the present one, in MW, and then one slack for each soft speed limit.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from identification.turbine import AffineSystem
from mpc.problem import Family
from mpc.setup import MEGA, WEIGHT_FLOOR, Setup
from plant.arrays import Floats
from plant.clock import samples_in

DRIVERS = (
    "acceleration",
    "filter_rate",
    "pitch_rate",
    "tower_acceleration",
    "tower_velocity",
    "wind_trend",
    "shaft_error",
    "power_error",
    "tower_error",
)
"""In SI units. The change of the power share from now to each later coupled step follows them."""

SPEED_CHECKS = 2
"""Both speed limits are checked early, where a gust's overspeed peaks before the pitch catches it, and the lower
one again at the end of the horizon, where an overloaded rotor is slowest."""
EARLY_CHECK = 2.0
_SLACK_SOFTNESS = 3.0
"""Passing a limit by the speed that this many MW give in a second costs as much as a move of 1 MW."""
MOST_POINTS = 5

_RIGID, _SPEED, _FILTERED, _PITCH_DEMAND = slice(0, 3), 0, 1, 2
_PITCH, _POSITION, _VELOCITY, _WIND, _TREND = range(3, 8)
_RATES, _TOWER_ACCELERATION, _TOWER_VELOCITY = slice(8, 11), 11, 12
_POWER = 13
_SIZE = 14


@dataclass(frozen=True)
class RegionMatrices:
    family: Family
    gain: Floats
    """Shape (drivers, outputs). The outputs are the gradient, then the free response of the speed at the
    checks, then that of ω − ωf in each coupled step."""


def speed_unit(setup: Setup) -> float:
    """The speed that the rotor gains from 1 MW in a second. The speed rows are in this unit."""
    turbine = setup.turbine
    return MEGA / (turbine.efficiency * turbine.rated_speed * turbine.inertia)


def lagged_ramp_area(time: Floats, ramp: float, lag: float) -> Floats:
    """The integral up to ``time`` of a first-order lag's response to a ramp from 0 to 1."""
    ramp = max(ramp, 1e-3)

    def endless(t: Floats) -> Floats:
        t = np.maximum(t, 0.0)
        return t**2 / 2 - lag * t - lag**2 * np.expm1(-t / lag)

    return (endless(time) - endless(time - ramp)) / ramp


class Prediction:
    """Makes the matrices of any region for one set of settings."""

    def __init__(self, setup: Setup) -> None:
        self._setup, settings = setup, setup.settings
        self._across = settings.prediction == "interval"
        horizon, step = settings.horizon, settings.sample_time_s
        self._points = min(MOST_POINTS, samples_in(step)) if self._across else 1
        self._drivers = len(DRIVERS) + settings.coupled_steps - 1
        if self._across:
            edges = np.arange(horizon * self._points + 1)[:, None] * step / self._points
            area = lagged_ramp_area(
                edges - np.arange(horizon) * step, setup.ramp_time, setup.turbine.generator_lag
            )
            arrived = np.diff(area, axis=0) * self._points / step
        else:
            arrived = np.tri(horizon)
        self._difference = np.eye(horizon) - np.eye(horizon, k=-1)
        self._shape = arrived @ self._difference
        """How much of each step's set-point acts on the generator at each point."""

    def matrices(self, system: AffineSystem, weights: Floats) -> RegionMatrices:
        """``weights`` are `TURBINE_WEIGHTS`."""
        setup, horizon = self._setup, self._setup.settings.horizon
        dynamics, outputs = self._dynamics(system)
        edges, points = self._responses(dynamics)
        residuals = self._residuals(edges, points, outputs)
        weights = np.r_[max(weights[0], WEIGHT_FLOOR * weights.max()), weights[1:]]
        cost = 2 * np.sum(
            [w * term[:, :horizon].T @ term for w, term in zip(weights, residuals, strict=True)], 0
        )

        hessian = np.eye(horizon + SPEED_CHECKS) * cost[0, 0]
        hessian[:horizon, :horizon] = (cost[:, :horizon] + cost[:, :horizon].T) / 2
        early = min(max(round(EARLY_CHECK / setup.settings.sample_time_s), 1), horizon)
        checks = [early * self._points, horizon * self._points]
        speed = edges[checks, _SPEED] / speed_unit(setup)
        rows = np.zeros((2 * horizon - 1 + SPEED_CHECKS, horizon + SPEED_CHECKS))
        rows[:, :horizon] = np.vstack([np.eye(horizon), self._difference[1:], speed[:, :horizon]])
        rows[-SPEED_CHECKS:, horizon:] = -_SLACK_SOFTNESS * np.eye(SPEED_CHECKS)

        acting = self._shape[:, : setup.settings.coupled_steps]
        lead = (acting / acting.sum(axis=0)).T @ (points[:, _SPEED] - points[:, _FILTERED])
        gain = np.vstack([cost, np.zeros((SPEED_CHECKS, cost.shape[1])), speed, lead])[:, horizon:]
        return RegionMatrices(Family(hessian, rows), gain.T)

    def _dynamics(self, system: AffineSystem) -> tuple[Floats, Floats]:
        """The region's rigid turbine with the pitch actuator, the tower and the wind's trend around it."""
        turbine, fading = self._setup.turbine, self._setup.settings.wind_trend_s
        unit = np.eye(_SIZE)
        state = unit[[_SPEED, _FILTERED, _PITCH if self._across else _PITCH_DEMAND]]
        wind = unit[_WIND] - unit[_VELOCITY] * self._across
        inputs = np.vstack([state, unit[_POWER] * MEGA, wind])
        outputs = np.column_stack([system.output_state, system.output_input, system.output_wind]) @ inputs
        rates = np.zeros((_SIZE, _SIZE))
        rates[_RIGID] = np.column_stack([system.state, system.input, system.wind]) @ inputs + unit[_RATES]
        actuator_lag = turbine.actuator_damping / (np.pi * turbine.actuator_frequency)
        rates[_PITCH] = (unit[_PITCH_DEMAND] - unit[_PITCH]) / actuator_lag + unit[_RATES][_PITCH_DEMAND]
        tower = 2 * np.pi * turbine.tower_frequency
        restoring = tower**2 * unit[_POSITION] + 2 * turbine.tower_damping * tower * unit[_VELOCITY]
        rates[_POSITION] = unit[_VELOCITY] + unit[_TOWER_VELOCITY]
        rates[_VELOCITY] = outputs[1] / turbine.tower_mass - restoring + unit[_TOWER_ACCELERATION]
        if fading > 0:
            rates[_WIND], rates[_TREND] = unit[_TREND], -unit[_TREND] / fading
        return rates, outputs / MEGA

    def _responses(self, dynamics: Floats) -> tuple[Floats, Floats]:
        """The state as a linear map of (x, drivers): at the edges of the sub-intervals, and within them."""
        settings = self._setup.settings
        horizon = settings.horizon
        transition = expm(dynamics * settings.sample_time_s / self._points)
        edges = np.zeros((len(self._shape) + 1, _SIZE, horizon + self._drivers))
        edges[0, _RATES.start : _TOWER_VELOCITY + 1, horizon : horizon + 5] = np.eye(5)
        edges[0, _TREND, horizon + DRIVERS.index("wind_trend")] = 1.0
        for j, acting in enumerate(self._shape):
            edges[j, _POWER, :horizon] = acting
            np.dot(transition, edges[j], out=edges[j + 1])
        points = (edges[:-1] + edges[1:]) / 2 if self._across else edges[:-1].copy()
        points[:, _POWER] = edges[:-1, _POWER]
        return edges, points

    def _residuals(self, edges: Floats, points: Floats, outputs: Floats) -> list[Floats]:
        """For each weight, the rows over (x, drivers) whose squares it multiplies."""
        turbine, settings = self._setup.turbine, self._setup.settings
        horizon, coupled = settings.horizon, settings.coupled_steps
        decision, drivers = np.split(np.eye(edges.shape[2]), [horizon])
        share_change = np.zeros_like(decision)
        share_change[1:coupled] = drivers[len(DRIVERS) :] / MEGA
        power = decision + drivers[DRIVERS.index("power_error")] / MEGA - share_change
        shaft = outputs[0] @ points + drivers[DRIVERS.index("shaft_error")] / MEGA
        shaft -= self._shape @ share_change / (turbine.efficiency * turbine.rated_speed)
        thrust_change = np.diff(outputs[1] @ edges[:: self._points], axis=0)
        lean = points[:, _POSITION] + drivers[DRIVERS.index("tower_error")]
        tower_moment = lean * turbine.tower_stiffness * turbine.hub_height / MEGA
        per_step = 1 / np.sqrt(self._points)
        return [
            power,
            shaft * per_step,
            thrust_change,
            tower_moment * per_step,
            self._difference @ decision,
        ]
