"""The local problems of a PV field and a gas turbine. Neither wears as a drive train does: only power counts."""

import numpy as np

from mpc.problem import Family, LocalProblems
from mpc.setup import MEGA, Setup
from mpc.shares import gas_share, steady_powers
from plant.arrays import Floats
from plant.signals import Measurement
from plant.source import Source
from plant.turbine.steady import power_curve

_OFFER_TIMES = np.array([3.0, 30.0])
"""Two low-pass filters. Their difference, over that of their lags, is the trend."""


class _PowerOnly:
    """The decision is the power in each step, MW, and the cost weight·(p − preferred)².

    The available power outranks the least power and the ramp, as it does in the plant.
    """

    def __init__(self, setup: Setup, source: Source, weight: float) -> None:
        self._source, self._settings, self._weight = source, setup.settings, setup.floored(weight)
        unit = np.eye(setup.settings.horizon)
        self._families = [Family(2 * self._weight * unit, np.vstack([unit, np.diff(unit, axis=0)]))]
        self._reach = tuple(
            min(rate * setup.settings.sample_time_s, 2 * source.rated_power)
            for rate in (source.ramp_down, source.ramp_up)
        )
        self._available = 0.0

    def _problems(self, power: float, available: float, preferred: Floats) -> LocalProblems:
        """``preferred`` is for the coupled steps, and its last value holds after them."""
        horizon, (down, up) = self._settings.horizon, self._reach
        least, self._available = min(self._source.min_power, available), available
        steps = np.arange(1, horizon + 1)
        lower, upper = np.empty((2, 1, 2 * horizon - 1))
        lower[0, :horizon], upper[0, :horizon] = least, available
        lower[0, 0], upper[0, 0] = np.clip([power - down, power + up], least, available)
        lower[0, horizon:], upper[0, horizon:] = -down, up
        gradient = -2 * self._weight * preferred[None, np.minimum(steps, preferred.size) - 1] / MEGA
        family, offset = np.zeros(1, np.int64), np.zeros((1, preferred.size))
        return LocalProblems(self._families, family, gradient, lower / MEGA, upper / MEGA, offset)

    def setpoints(self, moves: Floats, released: bool) -> Floats:
        return np.maximum(moves, 0.0) * MEGA


class Solar(_PowerOnly):
    """Prefers the same loading of its mean available power as the turbines have of theirs."""

    field = "solar_power"

    def __init__(self, setup: Setup, source: Source) -> None:
        super().__init__(setup, source, setup.settings.weights.solar)

    def problems(self, measurement: Measurement, loading: Floats) -> LocalProblems:
        power, available = measurement.solar_power.item(), measurement.solar_available.item()
        return self._problems(power, available, loading * measurement.mean_solar_available.item())

    def setpoints(self, moves: Floats, released: bool) -> Floats:
        """Released, it is asked for its rating, so that it follows the sun out of a cloud."""
        free = released and moves.item() * MEGA >= self._available - 1.0
        return np.array([self._source.rated_power]) if free else super().setpoints(moves, released)


class Gas(_PowerOnly):
    """Prefers the least power that will leave wind and sun their reserve.

    It ramps far more slowly than the horizon is long, so their offer is carried on along its trend.
    """

    field = "gas_power"

    def __init__(self, setup: Setup, source: Source) -> None:
        super().__init__(setup, source, setup.settings.weights.gas)
        self._setup, self._curve = setup, power_curve(setup.turbine)
        self._filtered = np.full(2, np.nan)
        self._filter_shares = -np.expm1(-setup.settings.sample_time_s / _OFFER_TIMES)

    def problems(self, measurement: Measurement, loading: Floats) -> LocalProblems:
        share = gas_share(self._setup, measurement, self._coming_offer(measurement))
        return self._problems(
            measurement.gas_power.item(), measurement.gas_available.item(), np.full(loading.size, share)
        )

    def _coming_offer(self, measurement: Measurement) -> float:
        offer = (
            steady_powers(self._curve, measurement.wind_speed, measurement.online)[1]
            + measurement.solar_available.sum()
        )
        moved = self._filtered + (offer - self._filtered) * self._filter_shares
        fast, slow = self._filtered = np.where(np.isfinite(moved), moved, offer)
        return float(fast + (fast - slow) / np.ptp(_OFFER_TIMES) * self._settings.gas_lookahead_s)
