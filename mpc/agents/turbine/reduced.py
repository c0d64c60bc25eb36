"""The local problems of reduced turbines, which have no loads to spare: only power counts."""

import numpy as np

from mpc.agents.turbine.terms import refuse_own_terms
from mpc.problem import Family, LocalProblems, Review
from mpc.setup import MEGA, WEIGHT_FLOOR, Setup
from mpc.shares import steady_powers
from plant.arrays import Floats
from plant.signals import Measurement
from plant.turbine.reduced import Reduced


class ReducedTurbines:
    """The decision is the power at the end of each coupled step, MW, and the cost weight·(p − share)².

    The bounds are what the lag can reach, and the set-point is the one that gets there.
    """

    field = "power_setpoint"

    def __init__(self, setup: Setup, model: Reduced) -> None:
        refuse_own_terms(setup, "The reduced turbine model", "It predicts no loads: use another farm.model.")
        settings, table = setup.settings, setup.turbine_weights()
        self._model, self._rated, self._mix = model, setup.mix.rated_power, setup.mix
        self._weights = np.maximum(table[:, 0], WEIGHT_FLOOR * table.max(axis=1))
        weights, self._family = np.unique(self._weights, return_inverse=True)
        unit = np.eye(settings.coupled_steps)
        self._families = [Family(2 * weight * unit, unit) for weight in weights]
        times = settings.sample_time_s * np.arange(1, len(unit) + 1)
        self._progress = -np.expm1(-times / max(model.response_time, 1e-9))
        self._reach = min(model.ramp_rate, 1e3 * self._rated.max()) * times
        self._least = settings.min_power * self._rated

    def problems(self, measurement: Measurement, loading: Floats) -> LocalProblems:
        available = steady_powers(self._mix, measurement.wind_speed, measurement.online)[0]
        if measurement.power_limit.size:
            available = np.minimum(available, measurement.power_limit)
        most = self._model.max_curtailment
        least = np.minimum(np.maximum(self._least, 0.0 if most is None else available - most), available)
        self._power, self._available = measurement.power, available
        power = self._power[:, None]
        rise = np.minimum((available[:, None] - power) * self._progress, self._reach)
        fall = np.minimum(np.maximum((least[:, None] - power) * self._progress, -self._reach), rise)
        share = (
            steady_powers(self._mix, measurement.mean_wind_speed, measurement.online)[0][:, None] * loading
        )
        gradient = -2 * self._weights[:, None] * share / MEGA
        lower, upper = (power + fall) / MEGA, (power + rise) / MEGA
        return LocalProblems(self._families, self._family, gradient, lower, upper, np.zeros(lower.shape))

    def review(self, problems: LocalProblems, solution: Floats) -> Review:
        """The plan is the power at the end of each coupled step."""
        weights = self._weights[:, None]
        cost = float((weights * (solution + problems.gradient / (2 * weights)) ** 2).sum())
        room = {"min_power": solution - problems.lower, "max_power": problems.upper - solution}
        active = {name: (left <= 1e-4).any(axis=1) & (self._available > 0) for name, left in room.items()}
        return Review({"power": cost}, np.arange(len(solution)), solution * MEGA, active)

    def setpoints(self, moves: Floats, released: bool) -> Floats:
        """Released, they are asked for rated power, so that they can follow a rising wind."""
        if released:
            return self._rated * (self._available > 0)
        return np.clip(self._power + (moves * MEGA - self._power) / self._progress[0], 0.0, self._rated)
