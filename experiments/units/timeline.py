"""A run's samples."""

from dataclasses import dataclass

import numpy as np

from plant.arrays import Floats
from plant.clock import SAMPLE_RATE, SAMPLE_TIME

MWH = 3.6e9
"""J."""


@dataclass(frozen=True)
class Timeline:
    """Samples count from the start of the warm-up, and time from its end."""

    warmup: int
    scored: int

    @property
    def total(self) -> int:
        return self.warmup + self.scored

    @property
    def duration(self) -> float:
        return self.scored / SAMPLE_RATE

    def time(self, sample: int) -> float:
        return (sample - self.warmup) / SAMPLE_RATE

    def times(self) -> Floats:
        """Of every sample, and of the end."""
        return (np.arange(self.total + 1) - self.warmup) / SAMPLE_RATE


def energy_mwh(power: Floats) -> float:
    """Of a power in W, with one value for each sample."""
    return float(power.sum()) * SAMPLE_TIME / MWH
