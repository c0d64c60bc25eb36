"""A wind as a file gives it."""

from dataclasses import dataclass

import numpy as np

from plant.arrays import Floats


@dataclass(frozen=True, eq=False)
class WindRecord:
    time: Floats
    speed: Floats
    """Shape (rows, series), m/s."""
    effective: bool
    """Whether it is already the wind over the whole rotor."""
    notes: tuple[str, ...] = ()
    period: float | None = None

    def at(self, times: Floats, series: int = 0) -> Floats:
        """Linear interpolation. Unless the record is periodic, its ends are held."""
        return np.interp(times, self.time, self.speed[:, series], period=self.period)

    def step(self, duration: float) -> float:
        """The time between rows, as the median over a run. A held end counts as one long step."""
        if self.period:
            return self.period / len(self.time)
        edges = np.r_[min(self.time[0], 0), self.time, max(self.time[-1], duration)]
        steps, spent = np.diff(edges), np.diff(np.clip(edges, 0, duration))
        order = np.argsort(steps)
        return float(steps[order][np.searchsorted(np.cumsum(spent[order]), duration / 2)])
