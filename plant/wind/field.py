"""The wind as the turbines ask for it, step by step."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from plant.arrays import Floats


class WindField(Protocol):
    def settle(self, setpoints: Floats) -> Floats:
        """Start as if the turbines had always had these set-points. Returns each one's mean wind."""

    def blow(self, start: int, samples: int, setpoints: Floats) -> Floats:
        """Rotor-averaged wind at ``samples`` + 1 instants from sample ``start``, shape (instants, turbines).

        ``setpoints`` is negative for a turbine that is not running.
        """


@dataclass(frozen=True)
class FreeWind:
    """Wind that the turbines do not disturb."""

    mean: Floats
    """At the start, for each turbine."""
    series: Floats
    """Shape (samples + 1, turbines)."""

    def settle(self, setpoints: Floats) -> Floats:
        return self.mean

    def blow(self, start: int, samples: int, setpoints: Floats) -> Floats:
        return np.array(self.series[start : start + samples + 1], dtype=float, order="C")
