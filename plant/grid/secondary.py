"""Secondary frequency control (Zhao 2014, 2.2.3.1): a PI loop on the area control error."""

import math
from dataclasses import dataclass

from plant.clock import SAMPLE_TIME


@dataclass(frozen=True)
class Secondary:
    """With ACE = export beyond the schedule + bias·Δf (equation 2.5), it orders −gain·ACE − ∫ACE dt/integral_time.

    Attributes
    ----------
    bias : float
        W/Hz. Equation 2.6 is the same, with bias = −10·B and no meter error.
    gain, integral_time, filter_time : float
        The times are in s. The filter is a low-pass on the ACE.
    share, limit : float
        The plant is asked for this share of the order, up to ``limit`` in W either way.
    """

    bias: float
    gain: float = 0.0
    integral_time: float = 60.0
    filter_time: float = 0.0
    share: float = 1.0
    limit: float = math.inf


class Regulator:
    """One area's loop in one run. The integral stays within ``most``, W."""

    def __init__(self, law: Secondary, most: float = math.inf) -> None:
        self._law, self._most, self._error, self._integral = law, most, 0.0, 0.0
        self._share = -math.expm1(-SAMPLE_TIME / law.filter_time) if law.filter_time else 1.0

    @property
    def order(self) -> float:
        """The change of power that the area needs, W."""
        return self._integral - self._law.gain * self._error

    @property
    def request(self) -> float:
        """The plant's part of it."""
        return min(max(self._law.share * self.order, -self._law.limit), self._law.limit)

    def advance(self, deviation: float, export: float = 0.0) -> None:
        """Take in one sample, in Hz and W."""
        self._error += (export + self._law.bias * deviation - self._error) * self._share
        integral = self._integral - self._error * SAMPLE_TIME / self._law.integral_time
        self._integral = min(max(integral, -self._most), self._most)
