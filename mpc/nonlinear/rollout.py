"""The nonlinear prediction of all turbines along a plan, with its derivatives by the plan."""

import math
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from mpc.agents.turbine.matrices import MOST_POINTS, lagged_ramp_area
from mpc.nonlinear.model import INPUTS, OUTPUTS, STATES, initial_state, substep
from mpc.setup import MEGA, Setup
from plant.arrays import Floats, Records
from plant.clock import samples_in

_LONGEST_SUBSTEP = 0.25


def subdivision(setup: Setup) -> tuple[int, int]:
    """The points in a step at which the loads are costed, and the substeps for each point."""
    step = setup.settings.sample_time_s
    points = min(MOST_POINTS, samples_in(step)) if setup.settings.prediction == "interval" else 1
    return points, math.ceil(step / points / _LONGEST_SUBSTEP - 1e-9)


@dataclass(frozen=True)
class Trajectory:
    """`OUTPUTS` by name, shape (turbines, times, 1 + horizon): the value, then its slopes by the plan in MW."""

    points: dict[str, Floats]
    edges: dict[str, Floats]
    """Now, and at the end of each step."""


class _Batch:
    """A function of `substep`'s signature, bound to arrays. Converting them would cost more than the call."""

    def __init__(self, function: ca.Function, starts: tuple[int, ...], times: tuple[int, int]) -> None:
        size = len(STATES)
        self.start, self.inputs = np.zeros((*starts, size)), np.zeros((*times, len(INPUTS)))
        self.states, self.outputs = np.zeros((*times, size)), np.zeros((*times, len(OUTPUTS)))
        self.jacobian = np.zeros((*times, size + len(OUTPUTS), size + 1))
        self._function = function
        self._buffer: Any  # its stub asks for a size that the method does not take
        self._buffer, self.run = function.buffer()
        for index, array in enumerate((self.start, self.inputs)):
            self._buffer.set_arg(index, array.reshape(-1).data)
        for index, array in enumerate((self.states, self.outputs, self.jacobian)):
            self._buffer.set_res(index, array.reshape(-1).data)

    def chained(self, slopes: Floats) -> Floats:
        """The outputs with their slopes, from the slopes of the state and the power."""
        return np.concatenate([self.outputs[..., None], self.jacobian[:, :, len(STATES) :] @ slopes], axis=-1)


class Rollout:
    """A plan is the set-point in each step less the present one, in MW, shape (turbines, horizon)."""

    def __init__(self, setup: Setup) -> None:
        self._setup, settings, count = setup, setup.settings, setup.turbines
        self._across, horizon = settings.prediction == "interval", settings.horizon
        self.points, self._inner = subdivision(setup)
        self._per_step = self.points * self._inner
        substeps, duration = horizon * self._per_step, settings.sample_time_s / self._per_step
        times = np.arange(substeps + 1) * duration
        if self._across:
            since = times[:, None] - times[: -1 : self._per_step]
            area = lagged_ramp_area(since, setup.ramp_time, setup.turbine.generator_lag)
            self._acting = np.diff(area, axis=0) / duration @ (np.eye(horizon) - np.eye(horizon, k=-1))
        else:
            self._acting = np.repeat(np.eye(horizon), self._per_step, axis=0)
        self.shape = self._acting.reshape(-1, self._inner, horizon).mean(axis=1)
        """How much of each step's set-point acts on the generator at each point."""

        path = substep(setup.turbine, duration, self._across).mapaccum(substeps, {"base": -1}).map(count)
        self._path = _Batch(path, (count,), (count, substeps))
        edges = (count, horizon + 1)
        self._edges = _Batch(substep(setup.turbine, 0.0, self._across).map(math.prod(edges)), edges, edges)
        self._edge_acting = np.eye(horizon)[np.minimum(np.arange(horizon + 1), horizon - 1)]
        self._times = times[:-1] + duration / 2, times[:: self._per_step]
        self._slopes = np.zeros((count, substeps + 1, len(STATES) + 1, horizon))
        self._slopes[:, :-1, -1] = self._acting * MEGA

    def start(self, now: Records) -> None:
        """``now`` is what the turbine agent's observer holds."""
        settings = self._setup.settings
        bias, fading = now["torque_bias"] * settings.offset_free, settings.wind_trend_s
        self._power = now["power"][:, None]
        self._path.start[:] = initial_state(self._setup.turbine, now, bias, self._across)
        self._edges.start[:, 0] = self._path.start
        for batch, times in zip((self._path, self._edges), self._times, strict=True):
            carried = -fading * np.expm1(-times / max(fading, 1e-9))
            batch.inputs[..., INPUTS.index("wind")] = (
                now["wind"][:, None] + now["wind_trend"][:, None] * carried
            )
            batch.inputs[..., INPUTS.index("torque_bias")] = bias[:, None]

    def along(self, plan: Floats) -> Trajectory:
        path, edges, slopes, size = self._path, self._edges, self._slopes, len(STATES)
        path.inputs[..., INPUTS.index("power")] = self._power + plan @ self._acting.T * MEGA
        path.run()
        for j in range(len(self._acting)):
            np.matmul(path.jacobian[:, j, :size], slopes[:, j], out=slopes[:, j + 1, :size])

        edges.start[:, 1:] = path.states[:, self._per_step - 1 :: self._per_step]
        edges.inputs[..., INPUTS.index("power")] = self._power + plan @ self._edge_acting.T * MEGA
        edges.run()
        edge_slopes = slopes[:, :: self._per_step].copy()
        edge_slopes[:, :, size] = self._edge_acting * MEGA
        at_edges = edges.chained(edge_slopes)
        if self._across:
            within = path.chained(slopes[:, :-1])
            at_points = within.reshape(len(plan), -1, self._inner, *within.shape[2:]).mean(axis=2)
        else:
            at_points = at_edges[:, :-1]
        return Trajectory(
            *({name: at[:, :, i] for i, name in enumerate(OUTPUTS)} for at in (at_points, at_edges))
        )
