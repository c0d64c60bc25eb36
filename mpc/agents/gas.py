"""A gas turbine's local problem."""

import numpy as np

from mpc.agents.power_only import PowerOnly
from mpc.setup import Setup
from mpc.shares import renewable_power, steady_powers
from plant.arrays import Floats
from plant.signals import Measurement

_FILTER_TIMES = np.array([3.0, 30.0])
"""Two low-pass filters. Their difference, over that of their lags, is the trend."""


class Gas(PowerOnly):
    """Prefers the least power that will leave wind and sun their reserve.

    It ramps far more slowly than the horizon is long, so their available power is carried on along its trend.
    """

    def __init__(self, setup: Setup, name: str) -> None:
        super().__init__(setup, name, setup.settings.weights.gas)
        self._mix, self._filtered = setup.mix, np.full(2, np.nan)
        self._filter_shares = -np.expm1(-setup.settings.sample_time_s / _FILTER_TIMES)

    def preferred_power(self, measurement: Measurement, loading: Floats) -> float:
        rest = measurement.reference - (1 - self._settings.renewable_reserve) * self._coming_renewables(
            measurement
        )
        return self.source.within(rest, measurement.units[self.field]["available"].item())

    def _coming_renewables(self, measurement: Measurement) -> float:
        available = steady_powers(self._mix, measurement.wind_speed, measurement.online)[1]
        available += renewable_power(measurement, "available")
        moved = self._filtered + (available - self._filtered) * self._filter_shares
        fast, slow = self._filtered = np.where(np.isfinite(moved), moved, available)
        return float(fast + (fast - slow) / np.ptp(_FILTER_TIMES) * self._settings.gas_lookahead_s)
