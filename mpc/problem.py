"""The local quadratic programmes, the one formulation that every solver receives.

Each unit solves

    minimise ½·x′Hx + g′x − λ′x[:K]   subject to   lower ≤ A·x ≤ upper

and then delivers ``offset`` + x[:K] in the K coupled steps, in MW. λ is the price of power.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from plant.arrays import Floats, Integers
from plant.errors import WindMpcError
from plant.signals import Measurement


class SolveError(WindMpcError):
    """A step has no trustworthy solution."""


@dataclass(frozen=True, eq=False)
class Family:
    """The matrices that like units in one region share. The first K rows of A pick out x[:K]."""

    hessian: Floats
    rows: Floats


@dataclass(frozen=True)
class LocalProblems:
    """One QP for each unit of a group. Any x[0] within the bounds of the first row has a feasible plan."""

    families: Sequence[Family]
    """It only ever grows, so a solver may keep what it has worked out for each."""
    family: Integers
    gradient: Floats
    lower: Floats
    upper: Floats
    offset: Floats


class Formulation(Protocol):
    """The QPs of a group of like units."""

    @property
    def field(self) -> str:
        """The field of the `Command` that they set."""

    def problems(self, measurement: Measurement, loading: Floats) -> LocalProblems:
        """``loading`` is the reference over the plant's available power, for each coupled step.

        The arrays may be overwritten by the next call.
        """

    def setpoints(self, moves: Floats, released: bool) -> Floats:
        """Set-points in W from x[0]. ``released`` asks for all the power there is."""
