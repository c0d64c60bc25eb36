"""Droop with a dead band, and synthetic inertia (Zhao 2014, 2.2.1)."""

import math
from dataclasses import dataclass

from plant.signals import GridReading


@dataclass(frozen=True)
class Droop:
    """ΔP = −base·(Δf beyond the dead band/droop + 2·inertia·df/dt)/f₀, within ±``limit``. SI units."""

    base: float
    droop: float
    dead_band: float = 0.0
    inertia: float = 0.0
    limit: float = math.inf

    def primary(self, grid: GridReading) -> float:
        """It grows from zero at the edge of the dead band."""
        beyond = grid.deviation - min(max(grid.deviation, -self.dead_band), self.dead_band)
        return -self.base * beyond / (self.droop * grid.nominal)

    def inertial(self, grid: GridReading) -> float:
        return -2 * self.inertia * self.base * grid.rate / grid.nominal

    def response(self, grid: GridReading) -> float:
        return min(max(self.primary(grid) + self.inertial(grid), -self.limit), self.limit)
