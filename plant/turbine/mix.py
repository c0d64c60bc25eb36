"""A farm's turbines by type."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from plant.arrays import Floats, Integers
from plant.turbine.parameters import Turbine
from plant.turbine.steady import available_power, power_curve


@dataclass(frozen=True, eq=False)
class Mix:
    """Which type each turbine of a farm is. Iterating gives each type with the numbers of its turbines.

    Attributes
    ----------
    types : tuple of Turbine
        Each type once, in the order of its first turbine.
    kind : ndarray of int, shape (turbines,)
        Each turbine's index in ``types``.
    """

    types: tuple[Turbine, ...]
    kind: Integers

    @classmethod
    def alike(cls, turbine: Turbine, count: int) -> Self:
        """``count`` turbines of one type."""
        return cls((turbine,), np.zeros(count, np.int64))

    @classmethod
    def listed(cls, turbines: Sequence[Turbine]) -> Self:
        """From one entry for each turbine."""
        index = {turbine: k for k, turbine in enumerate(dict.fromkeys(turbines))}
        return cls(tuple(index), np.array([index[turbine] for turbine in turbines], np.int64))

    def __iter__(self) -> Iterator[tuple[Turbine, Integers]]:
        return ((turbine, np.flatnonzero(self.kind == k)) for k, turbine in enumerate(self.types))

    @property
    def mixed(self) -> bool:
        """Whether there is more than one type."""
        return len(self.types) > 1

    def each(self, name: str) -> Floats:
        """An attribute of `Turbine` for each turbine, shape (turbines,)."""
        return np.array([getattr(turbine, name) for turbine in self.types], float)[self.kind]

    @cached_property
    def rated_power(self) -> Floats:
        """Shape (turbines,), W."""
        return self.each("rated_power")

    @cached_property
    def power_curves(self) -> Floats:
        """Each type's `power_curve`, shape (types, winds). A shorter one is carried on at its last value."""
        curves = [power_curve(turbine) for turbine in self.types]
        size = max(curve.size for curve in curves)
        return np.array([np.pad(curve, (0, size - curve.size), "edge") for curve in curves])

    def available_power(self, wind: Floats) -> Floats:
        """What each turbine gives in its steady ``wind`` when it is left free, W. Past cut-out, nothing."""
        power = np.empty(self.kind.size)
        for turbine, numbers in self:
            power[numbers] = available_power(turbine, wind[numbers]) * (wind[numbers] <= turbine.cut_out_wind)
        return power
