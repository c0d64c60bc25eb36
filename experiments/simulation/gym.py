"""A scenario as a Gymnasium environment."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from experiments.scenario.loading import Source, load_scenario
from experiments.simulation.standalone import controller
from experiments.simulation.stepping import Simulation
from mpc.setup import MEGA
from plant.arrays import Floats
from plant.errors import InputError
from plant.signals import Command, Measurement
from plant.source import Source as Sheet

_MEAN_TIME = 60.0
"""Of the running mean from which a load's swing is measured, s."""
_LOADS = {"shaft": "shaft_torque", "tower": "tower_moment"}
_WEIGHTS = {"tracking": 100.0, "shaft": 100.0, "tower": 0.01}
"""On ``high-wind`` under proportional shares, the three terms are then of one size."""
_RANGE = 10.0

Vector = NDArray[np.float32]


class FarmEnv(gymnasium.Env[Vector, Vector]):
    """One episode is one run, warm-up included. ``gymnasium.make("windmpc/Farm-v0", ...)`` makes it.

    Parameters
    ----------
    scenario, overrides
        As for `compare`. ``reset(seed=...)`` sets the scenario's seed.
    weights
        Of the reward's terms ``tracking`` (per MW²), ``shaft`` and ``tower`` (per (MN·m)²).

    Attributes
    ----------
    simulation : Simulation
        The present episode.
    """

    def __init__(
        self,
        scenario: Source = "high-wind",
        overrides: Mapping[str, Any] | None = None,
        weights: Mapping[str, float] | None = None,
    ) -> None:
        if unknown := set(weights or {}) - set(_WEIGHTS):
            raise InputError(
                f"weights has {', '.join(sorted(unknown))}. The terms are {', '.join(_WEIGHTS)}."
            )
        self._scenario, self._weights = load_scenario(scenario, overrides), _WEIGHTS | dict(weights or {})
        self.simulation = Simulation(self._scenario)
        self._setup = setup = self.simulation.setup
        self._ratings = setup.mix.rated_power
        self._ranges = {
            name: (sheet.min_power if isinstance(sheet, Sheet) else -sheet.rated_power, sheet.rated_power)
            for name, sheet in setup.units.items()
        }
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (setup.turbines + len(self._ranges),))
        self.observation_space = gymnasium.spaces.Box(-_RANGE, _RANGE, self._observe().shape)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        """Start a run. With no seed, one is drawn, so that every episode has its own wind."""
        super().reset(seed=seed)
        self.simulation.close()
        seed = int(self.np_random.integers(2**31)) if seed is None else seed
        self.simulation = Simulation(self._scenario, seed=seed)
        self._means: dict[str, Floats] = {}
        self._observation = self._observe()
        return self._observation.copy(), {"seed": seed}

    def step(self, action: Vector | Command) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        """One control step. A `Command` may stand in for the action. The last ``info`` has the run's ``metrics``."""
        series = self.simulation.apply(action if isinstance(action, Command) else self._command(action))
        terms = {"tracking": _mean_square(series["plant_power"] - series["plant_reference"])}
        terms |= {term: self._swing(name, series[name]) for term, name in _LOADS.items() if name in series}
        reward = -sum(self._weights[term] * value for term, value in terms.items())
        info: dict[str, Any] = {"terms": terms}
        if self.simulation.done:
            info["metrics"] = self.simulation.result().metrics
        else:
            self._observation = self._observe()
        return self._observation.copy(), reward, False, self.simulation.done, info

    def policy(self, type: Any = "dmpc", **keys: Any) -> Callable[[], Command]:
        """Any controller, for the present episode: ``env.step(policy())``. The arguments are `controller`'s."""
        made = controller(type, scenario=self.simulation.scenario, **keys)
        return lambda: made.step(self.simulation.measure())

    def close(self) -> None:
        self.simulation.close()

    def _command(self, action: Vector) -> Command:
        if np.shape(action) != self.action_space.shape:
            raise InputError(f"The action has the shape {np.shape(action)}, not {self.action_space.shape}.")
        turbines, rest = np.split(np.clip(np.asarray(action, float), -1.0, 1.0), [self._setup.turbines])
        units = {
            name: np.interp([share], (-1, 1), ends)
            for share, (name, ends) in zip(rest, self._ranges.items(), strict=True)
        }
        return Command((turbines + 1) / 2 * self._ratings, ramp_time=self._setup.ramp_time, units=units)

    def _observe(self) -> Vector:
        now: Measurement = self.simulation.measure()
        rated_wind, rated_speed = map(self._setup.mix.each, ("rated_wind", "rated_speed"))
        parts = [
            np.array([now.reference, now.plant_power]) / self._ratings.sum(),
            now.wind_speed / rated_wind,
            now.mean_wind_speed / rated_wind,
            now.filtered_speed / rated_speed,
            now.pitch,
            now.power / self._ratings,
            now.tower_position,
            now.tower_velocity,
            now.online,
        ]
        for name, (least, most) in self._ranges.items():
            readings, size = now.units[name], max(most, -least)
            scales = {"power": size, "available": size, "charge": 1.0}
            parts += [readings[sensor] / scale for sensor, scale in scales.items() if sensor in readings]
        return np.clip(np.concatenate(parts), -_RANGE, _RANGE).astype(np.float32)

    def _swing(self, name: str, load: Floats) -> float:
        mean = self._means.get(name, load[0])
        share = -math.expm1(-self._setup.settings.sample_time_s / _MEAN_TIME)
        self._means[name] = mean + (load.mean(axis=0) - mean) * share
        return _mean_square(load - mean)


def _mean_square(values: Floats) -> float:
    return float(np.mean(np.square(values / MEGA)))
