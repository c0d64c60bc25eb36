"""The data sheet of a unit that gives or takes any power within a range."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    """What controllers are told of a unit. Power to the grid is positive.

    Attributes
    ----------
    rated_power, min_power : float
        The most and the least, W. A load of up to 5 MW is ``Source(0, -5e6)``.
    ramp_up, ramp_down : float
        W/s, both positive.
    """

    rated_power: float
    min_power: float = 0.0
    ramp_up: float = math.inf
    ramp_down: float = math.inf

    @property
    def size(self) -> float:
        """The largest power either way, W."""
        return max(self.rated_power, -self.min_power)

    def within(self, power: float, available: float = math.inf) -> float:
        """The nearest power that it can hold. What is ``available`` outranks its least power."""
        return min(max(power, self.min_power), self.rated_power, available)
