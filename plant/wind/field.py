"""The wind as the turbines ask for it, step by step."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from plant.arrays import Floats


class Local(NamedTuple):
    """The wind about which each turbine's turbulence varies. Each has the shape (turbines,)."""

    speed: Floats
    """The undisturbed mean, m/s."""
    ratio: Floats
    """What wakes leave of that mean."""
    gain: Floats
    """What wakes multiply the turbulence by."""

    @classmethod
    def undisturbed(cls, speed: Floats) -> "Local":
        return cls(np.maximum(speed, 0.0, dtype=float), np.ones(speed.size), np.ones(speed.size))


class WindField(Protocol):
    def settle(self, setpoints: Floats) -> Floats:
        """Start as if the turbines had always had these set-points. Returns each one's mean wind."""

    def blow(self, start: int, samples: int, setpoints: Floats) -> Floats:
        """Rotor-averaged wind at ``samples`` + 1 instants from sample ``start``, shape (instants, turbines).

        ``setpoints`` is negative for a turbine that is not running.
        """

    def local(self, sample: int) -> Local:
        """The mean wind at ``sample``, with the wakes as the last `blow` left them."""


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

    def local(self, sample: int) -> Local:
        return Local.undisturbed(self.mean)


@dataclass(frozen=True)
class Ambient:
    """The undisturbed wind in two parts of shape (samples + 1, turbines), which a wake scales differently."""

    mean: Floats
    """At the start, for each turbine."""
    given: Floats
    """The mean speeds, or a recorded wind."""
    turbulence: Floats
    """What is generated on top of that."""
    intensity: float
    """Of the generated turbulence, at a point."""

    def settle(self, setpoints: Floats) -> Floats:
        return self.mean

    def blow(self, start: int, samples: int, setpoints: Floats) -> Floats:
        part = slice(start, start + samples + 1)
        return np.maximum(np.add(self.given[part], self.turbulence[part], dtype=float, order="C"), 0.0)

    def local(self, sample: int) -> Local:
        return Local.undisturbed(self.given[sample])
