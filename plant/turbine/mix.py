"""A farm's turbines by type."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from plant.arrays import Floats, Integers, Records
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
        return zip(self.types, self._numbers, strict=True)

    @cached_property
    def _numbers(self) -> list[Integers]:
        return [np.flatnonzero(self.kind == k) for k in range(len(self.types))]

    def merge(self, parts: Sequence[np.ndarray]) -> np.ndarray:
        """One array in the farm's order, from one for each type. Turbines are along the last axis."""
        whole = np.empty((*parts[0].shape[:-1], self.kind.size), parts[0].dtype)
        for part, numbers in zip(parts, self._numbers, strict=True):
            whole[..., numbers] = part
        return whole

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

    @cached_property
    def constants(self) -> Records:
        """Each type's `Turbine.constants`, shape (types,)."""
        return np.concatenate([turbine.constants for turbine in self.types])

    def relative(self, name: str) -> Floats:
        """`each`, over the first type's value."""
        return self.each(name) / getattr(self.types[0], name)

    def curve_power(self, wind: Floats) -> Floats:
        """Each turbine's `available_power` in ``wind``, shape (..., turbines), W."""
        return self.merge([available_power(turbine, wind[..., numbers]) for turbine, numbers in self])

    def available_power(self, wind: Floats) -> Floats:
        """What each turbine gives in its steady ``wind`` when it is left free, W. Past cut-out, nothing."""
        return self.curve_power(wind) * (wind <= self.each("cut_out_wind"))
