"""A turbine's predicted quantities by name, as costs and limits see them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from plant.arrays import Floats


class Affine:
    """A vector that is an affine function of the plan and of the turbine's present state.

    It can be added, subtracted, indexed, scaled by numbers or arrays, and multiplied from the left by a matrix.
    It holds no values, so it cannot be compared, squared or multiplied by another.
    """

    __array_ufunc__ = None  # so that an array on the left leaves the operation to this class

    def __init__(self, coefficients: Floats) -> None:
        self.coefficients = coefficients
        """Shape (entries, regions or 1, columns), for several regions at once. The last column is the constant."""

    def __len__(self) -> int:
        return len(self.coefficients)

    def __getitem__(self, index: Any) -> "Affine":
        return Affine(self.coefficients[np.ravel(np.arange(len(self))[index])])

    def __add__(self, other: "Affine | ArrayLike") -> "Affine":
        if isinstance(other, Affine):
            return Affine(self.coefficients + other.coefficients)
        return Affine(self.coefficients + _column(other) * np.eye(self.coefficients.shape[-1])[-1])

    def __sub__(self, other: "Affine | ArrayLike") -> "Affine":
        return self + (-other if isinstance(other, Affine) else -_column(other))

    def __rsub__(self, other: ArrayLike) -> "Affine":
        return -self + other

    def __neg__(self) -> "Affine":
        return Affine(-self.coefficients)

    def __mul__(self, factor: ArrayLike) -> "Affine":
        return Affine(self.coefficients * _column(factor))

    def __truediv__(self, divisor: ArrayLike) -> "Affine":
        return Affine(self.coefficients / _column(divisor))

    def __rmatmul__(self, matrix: ArrayLike) -> "Affine":
        return Affine(np.tensordot(np.atleast_2d(matrix), self.coefficients, 1))

    __radd__, __rmul__ = __add__, __mul__


def _column(numbers: Any) -> Floats:
    if isinstance(numbers, Affine):
        raise TypeError("a product or ratio of two predictions is not affine")
    return np.asarray(numbers, float).reshape(-1, 1, 1)


@dataclass(frozen=True)
class Quantities:
    """One turbine at a series of times. Each attribute is an `Affine` with one entry for each time.

    Attributes
    ----------
    power
        The set-point that acts, MW.
    shaft_torque
        On the low-speed shaft, MN·m.
    thrust
        On the rotor, MN.
    speed
        Of the rotor, rad/s.
    pitch
        rad.
    tower_position
        Of the tower's top, downwind, m.
    share
        The turbine's proportional share of the reference, MW.
    steady_shaft_torque
        What that share gives in the mean wind, MN·m.
    mean_tower_position
        Over the last minute, m.
    mean_thrust
        What holds the tower there, MN.
    """

    power: Affine
    shaft_torque: Affine
    thrust: Affine
    speed: Affine
    pitch: Affine
    tower_position: Affine
    share: Affine
    steady_shaft_torque: Affine
    mean_tower_position: Affine
    mean_thrust: Affine


@dataclass(frozen=True)
class Prediction(Quantities):
    """The `Quantities` at the end of each step of the horizon, and at two other series of times.

    Attributes
    ----------
    starts : Quantities
        At the start of each step, before its set-point acts. The first entry is the present.
    within : Quantities
        At ``points`` evenly spaced times in each step, so with horizon·points entries.
    points : int
    """

    starts: Quantities
    within: Quantities
    points: int
