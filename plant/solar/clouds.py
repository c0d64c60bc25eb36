"""Generated clouds: shade and sun take turns, each for an exponentially distributed time."""

from dataclasses import dataclass

import numpy as np

from plant.arrays import Flags, Floats

_STREAM = 2**32 - 11
"""Apart from the streams of the wind, the sensors and the regulation signal."""
_BATCH = 256
"""Even, so that every batch begins in the same state."""


@dataclass(frozen=True)
class Clouds:
    cover: float
    """The share of the time in shade."""
    duration: float
    """The mean length of a shadow, s."""

    def shaded(self, times: Floats, seed: int) -> Flags:
        """At one point, at rising times from 0. It is stationary, and a longer run continues a shorter one."""
        if self.cover in (0, 1):
            return np.full(times.size, bool(self.cover))
        random = np.random.default_rng([seed, _STREAM])
        first = random.random() < self.cover
        shade, sun = self.duration, self.duration * (1 - self.cover) / self.cover
        means = np.tile([shade, sun] if first else [sun, shade], _BATCH // 2)
        edges = [np.cumsum(random.exponential(means))]
        while edges[-1][-1] <= times[-1]:
            edges.append(edges[-1][-1] + np.cumsum(random.exponential(means)))
        return (np.searchsorted(np.concatenate(edges), times, side="right") % 2 == 0) == first
