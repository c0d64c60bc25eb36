"""A turbine's QP matrices in the regions of its model, many regions at a time.

The prediction is in deviations from the present, so the matrices depend on the region alone. All that changes
from step to step is the vector of `DRIVERS`, which enters linearly. The decision x is the set-point in each
step less the present one, in MW, and then one slack for each soft row: the speed checks, and the rows of the
user's limits. A prediction's columns are those set-points, the drivers, and the `LEVELS`.
"""

from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from identification.turbine import AffineSystem
from mpc.agents.turbine.costs import BY_DAMAGE, damage_factor
from mpc.agents.turbine.limits import SPEED_CHECKS, PowerRange, Rate, SpeedRange
from mpc.agents.turbine.prediction import Affine, Prediction, Quantities
from mpc.agents.turbine.terms import Terms
from mpc.problem import Family
from mpc.settings import TURBINE_WEIGHTS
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

LEVELS = ("power", "shaft_torque", "thrust", "speed", "pitch", "tower_position", "one")
"""The present values, in SI units. They cancel in every built-in cost and row, so the usual step skips them."""

OWN_SOFTNESS = 0.01
"""Passing a user's limit by what a move of this many MW would mend costs as much as a move of 1 MW."""
_SLACK_SOFTNESS = 3.0
"""Passing a limit by the speed that this many MW give in a second costs as much as a move of 1 MW."""
MOST_POINTS = 5

_RIGID, _SPEED, _FILTERED, _PITCH_DEMAND = slice(0, 3), 0, 1, 2
_PITCH, _POSITION, _VELOCITY, _WIND, _TREND = range(3, 8)
_RATES, _TOWER_ACCELERATION, _TOWER_VELOCITY = slice(8, 11), 11, 12
_POWER = 13
_SIZE = 14


class RegionMatrices(NamedTuple):
    """A region's QP, for one set of weights."""

    family: Family
    gain: Floats
    """Shape (drivers, outputs). The outputs are the set-points' gradient, then the free response of the speed at
    the checks, then that of ω − ωf in each coupled step."""
    level_gain: Floats
    """Shape (horizon, levels): the rest of the gradient."""
    own_rows: Floats
    """The free response of the user's limits, shape (rows, drivers + levels), in their own units."""
    own_scales: Floats
    """Shape (rows,): the most that a move of 1 MW changes each row's limit. The QP's rows are divided by it."""
    own_sizes: list[int]
    """The number of rows of each limit."""
    residuals: dict[str, tuple[float, Floats]]
    """From `Terms.residuals`, if plans are stored."""
    damage_factor: float


def lagged_ramp_area(time: Floats, ramp: float, lag: float) -> Floats:
    """The integral up to ``time`` of a first-order lag's response to a ramp from 0 to 1."""
    ramp = max(ramp, 1e-3)

    def endless(t: Floats) -> Floats:
        t = np.maximum(t, 0.0)
        return t**2 / 2 - lag * t - lag**2 * np.expm1(-t / lag)

    return (endless(time) - endless(time - ramp)) / ramp


class Predictor:
    """Makes the matrices of any region for one set of settings."""

    def __init__(self, setup: Setup, terms: Terms) -> None:
        self._setup, self._terms, settings = setup, terms, setup.settings
        self._built_in_limits = PowerRange(), Rate(), SpeedRange(setup)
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
        self._shape = arrived @ (np.eye(horizon) - np.eye(horizon, k=-1))
        """How much of each step's set-point acts on the generator at each point."""
        unit = np.eye(horizon + self._drivers + len(LEVELS))
        self._decision, drivers, levels = np.split(unit, [horizon, -len(LEVELS)])
        self._column = dict(zip(DRIVERS, drivers, strict=False)) | dict(zip(LEVELS, levels, strict=True))
        self._share_change = np.zeros_like(self._decision)
        self._share_change[1 : settings.coupled_steps] = drivers[len(DRIVERS) :] / MEGA

    def matrices(self, systems: AffineSystem, weights: Floats) -> list[RegionMatrices]:
        """``systems`` is from `TurbineModel.stacked`, and ``weights`` has the shape (regions, `Terms.costs`)."""
        setup, horizon, count = self._setup, self._setup.settings.horizon, len(weights)
        dynamics, outputs = self._dynamics(systems)
        edges, points = self._responses(dynamics)
        prediction = self._prediction(edges, points, outputs)
        by_damage, weights = setup.settings.weighting == "damage", weights.copy()
        factors = damage_factor(setup.turbine, systems) if by_damage else np.ones(count)
        weights[:, 0] = np.maximum(
            weights[:, 0], WEIGHT_FLOOR * weights[:, : len(TURBINE_WEIGHTS)].max(axis=1)
        )
        weights[:, BY_DAMAGE] *= factors[:, None]
        terms = {
            name: (weight, _by_region([term], count))
            for name, (weight, term) in self._terms.residuals(prediction, weights).items()
        }
        weighted = [
            (weight[:, None, None] * term[..., :horizon].swapaxes(1, 2), term)
            for weight, term in terms.values()
        ]
        cost, level_gain = (
            2 * np.sum([left @ term[..., part] for left, term in weighted], 0)
            for part in (slice(-len(LEVELS)), slice(-len(LEVELS), None))
        )

        limits = [limit.rows(prediction).coefficients for limit in self._built_in_limits]
        own_limits = self._terms.rows(prediction)
        sizes, first_own = [len(rows) for rows in own_limits], sum(map(len, limits))
        limit_rows, scales = _by_region(limits + own_limits, count), np.ones((count, sum(sizes)))
        own = limit_rows[:, first_own:]
        for start, end in pairwise(accumulate([0, *sizes])):
            reach = np.abs(own[:, start:end, :horizon]).sum(axis=2).max(axis=1, keepdims=True)
            scales[:, start:end] = np.where(reach > 1e-9, reach, 1.0)
        softness = np.r_[np.full(SPEED_CHECKS, _SLACK_SOFTNESS), np.full(sum(sizes), OWN_SOFTNESS)]
        hessian = np.eye(horizon + softness.size) * cost[:, :1, :1]
        hessian[:, :horizon, :horizon] = (cost[..., :horizon] + cost[..., :horizon].swapaxes(1, 2)) / 2
        rows = np.zeros((*limit_rows.shape[:2], horizon + softness.size))
        rows[..., :horizon] = limit_rows[..., :horizon]
        rows[:, first_own:] /= scales[..., None]
        rows[:, -softness.size :, horizon:] = -np.diag(softness)

        acting = self._shape[:, : setup.settings.coupled_steps]
        lead = (acting / acting.sum(axis=0)).T @ (points[:, :, _SPEED] - points[:, :, _FILTERED]).swapaxes(
            0, 1
        )
        speed = limit_rows[:, first_own - SPEED_CHECKS : first_own, : -len(LEVELS)]
        gain = np.hstack([cost, speed, lead])[..., horizon:].swapaxes(1, 2)
        own, kept = own[..., horizon:].copy(), terms if setup.plans else {}
        return [
            RegionMatrices(
                Family(hessian[i], rows[i]),
                gain[i],
                level_gain[i],
                own[i],
                scales[i],
                sizes,
                {name: (weight[i], term[i]) for name, (weight, term) in kept.items()},
                factor,
            )
            for i, factor in enumerate(factors.tolist())
        ]

    def _dynamics(self, systems: AffineSystem) -> tuple[Floats, Floats]:
        """Each region's rigid turbine with the pitch actuator, the tower and the wind's trend around it."""
        turbine, fading = self._setup.turbine, self._setup.settings.wind_trend_s
        unit = np.eye(_SIZE)
        state = unit[[_SPEED, _FILTERED, _PITCH if self._across else _PITCH_DEMAND]]
        wind = unit[_WIND] - unit[_VELOCITY] * self._across
        inputs = np.vstack([state, unit[_POWER] * MEGA, wind])
        outputs = np.dstack([systems.output_state, systems.output_input, systems.output_wind]) @ inputs
        rates = np.zeros((len(outputs), _SIZE, _SIZE))
        rates[:, _RIGID] = np.dstack([systems.state, systems.input, systems.wind]) @ inputs + unit[_RATES]
        actuator_lag = turbine.actuator_damping / (np.pi * turbine.actuator_frequency)
        rates[:, _PITCH] = (unit[_PITCH_DEMAND] - unit[_PITCH]) / actuator_lag + unit[_RATES][_PITCH_DEMAND]
        tower = 2 * np.pi * turbine.tower_frequency
        restoring = tower**2 * unit[_POSITION] + 2 * turbine.tower_damping * tower * unit[_VELOCITY]
        rates[:, _POSITION] = unit[_VELOCITY] + unit[_TOWER_VELOCITY]
        rates[:, _VELOCITY] = outputs[:, 1] / turbine.tower_mass - restoring + unit[_TOWER_ACCELERATION]
        if fading > 0:
            rates[:, _WIND], rates[:, _TREND] = unit[_TREND], -unit[_TREND] / fading
        return rates, outputs / MEGA

    def _responses(self, dynamics: Floats) -> tuple[Floats, Floats]:
        """The state as a linear map of (x, drivers): at the edges of the sub-intervals, and within them.

        Both have the shape (times, regions, states, columns).
        """
        settings = self._setup.settings
        horizon = settings.horizon
        transition = expm(dynamics * settings.sample_time_s / self._points)
        edges = np.zeros((len(self._shape) + 1, len(dynamics), _SIZE, horizon + self._drivers))
        edges[0, :, _RATES.start : _TOWER_VELOCITY + 1, horizon : horizon + 5] = np.eye(5)
        edges[0, :, _TREND, horizon + DRIVERS.index("wind_trend")] = 1.0
        for j, acting in enumerate(self._shape):
            edges[j, :, _POWER, :horizon] = acting
            np.matmul(transition, edges[j], out=edges[j + 1])
        points = (edges[:-1] + edges[1:]) / 2 if self._across else edges[:-1].copy()
        points[:, :, _POWER] = edges[:-1, :, _POWER]
        return edges, points

    def _prediction(self, edges: Floats, points: Floats, outputs: Floats) -> Prediction:
        horizon, steps = self._setup.settings.horizon, edges[:: self._points].copy()
        steps[0, :, _POWER] = 0.0
        steps[1:, :, _POWER] = edges[self._points - 1 : -1 : self._points, :, _POWER]
        return Prediction(
            **vars(self._quantities(steps[1:], np.eye(horizon), outputs)),
            starts=self._quantities(steps[:-1], np.eye(horizon, k=-1), outputs),
            within=self._quantities(points, self._shape, outputs),
            points=self._points,
        )

    def _quantities(self, states: Floats, acting: Floats, outputs: Floats) -> Quantities:
        """``acting`` is how much of each step's set-point acts at each of the ``states``."""
        turbine, now, change = self._setup.turbine, self._column, acting @ self._share_change
        shaft_change = change / (turbine.efficiency * turbine.rated_speed)
        damping = 4 * np.pi * turbine.tower_damping * turbine.tower_frequency * now["tower_velocity"]
        excess_thrust = turbine.tower_mass * (now["tower_acceleration"] + damping)
        excess_thrust += turbine.tower_stiffness * now["tower_error"]

        def predicted(level: Floats, deviation: Floats) -> Affine:
            levels = np.broadcast_to(level[-len(LEVELS) :], (*deviation.shape[:2], len(LEVELS)))
            return Affine(np.dstack([deviation, levels]))

        def everywhere(rows: Floats) -> Affine:
            """What is the same in all regions."""
            return Affine(np.broadcast_to(rows, change.shape)[:, None])

        return Quantities(
            power=everywhere(now["power"] / MEGA + acting @ self._decision),
            shaft_torque=predicted(now["shaft_torque"] / MEGA, (outputs[:, :1] @ states)[:, :, 0]),
            thrust=predicted(now["thrust"] / MEGA, (outputs[:, 1:] @ states)[:, :, 0]),
            speed=predicted(now["speed"], states[:, :, _SPEED]),
            pitch=predicted(now["pitch"], states[:, :, _PITCH if self._across else _PITCH_DEMAND]),
            tower_position=predicted(now["tower_position"], states[:, :, _POSITION]),
            share=everywhere((now["power"] - now["power_error"]) / MEGA + change),
            steady_shaft_torque=everywhere((now["shaft_torque"] - now["shaft_error"]) / MEGA + shaft_change),
            mean_tower_position=everywhere(now["tower_position"] - now["tower_error"]),
            mean_thrust=everywhere((now["thrust"] - excess_thrust) / MEGA),
        )


def _by_region(coefficients: list[Floats], regions: int) -> Floats:
    """Those of several `Affine`s, one below the other, with the shape (regions, entries, columns)."""
    full = [
        np.broadcast_to(each, (len(each), regions, each.shape[2])).swapaxes(0, 1) for each in coefficients
    ]
    return np.ascontiguousarray(np.hstack(full))
