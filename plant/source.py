"""The data sheet of a unit that gives any power up to what is available: a PV field or a gas turbine."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    """In SI units. A ramp rate is positive in either direction."""

    rated_power: float
    min_power: float = 0.0
    ramp_up: float = math.inf
    ramp_down: float = math.inf
