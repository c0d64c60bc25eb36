"""The local quadratic programmes, the one formulation that every solver receives.

Each unit solves

    minimise ½·x′Hx + g′x − λ′x[:K]   subject to   lower ≤ A·x ≤ upper

and then delivers ``offset`` + x[:K] in the K coupled steps, in MW. λ is the price of power.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from plant.arrays import Flags, Floats, Integers
from plant.errors import WindMpcError
from plant.signals import Measurement


class SolveError(WindMpcError):
    """A step has no trustworthy solution."""


@dataclass(frozen=True, eq=False)
class Family:
    """The matrices that like units share.

    Attributes
    ----------
    hessian : ndarray, shape (variables, variables)
        H, symmetric and positive definite, in cost per MW².
    rows : ndarray, shape (rows, variables)
        A. Its first K rows pick out x[:K], so that their bounds are the unit's range of power.
    """

    hessian: Floats
    rows: Floats


@dataclass(frozen=True)
class LocalProblems:
    """One QP for each unit of a group: minimise ½·x′Hx + g′x subject to lower ≤ A·x ≤ upper.

    The first K variables are powers in MW, one for each coupled step. Any x[0] within the bounds of the first
    row must have a feasible plan.

    Attributes
    ----------
    families : sequence of Family
        All of one shape. From step to step it only ever grows, so a solver may keep its factors of each.
    family : ndarray of int64, shape (units,)
        Each unit's index in ``families``.
    gradient : ndarray, shape (units, variables)
        g, in cost per MW.
    lower, upper : ndarray, shape (units, rows)
        The rows' bounds. After the first K rows, they may be infinite.
    offset : ndarray, shape (units, K)
        What a unit delivers in each coupled step when x is zero, MW.
    """

    families: Sequence[Family]
    family: Integers
    gradient: Floats
    lower: Floats
    upper: Floats
    offset: Floats


@dataclass(frozen=True)
class Review:
    """What a group's plan costs, and which limits it meets.

    Attributes
    ----------
    costs : mapping of str to float
        Each weighted cost term, summed over the horizon and the units.
    turbines : ndarray of int, shape (units,)
        The units' numbers in the farm. It and the fields below are empty unless the units are turbines.
    power : ndarray, shape (units, horizon)
        The planned set-points, W.
    active : mapping of str to ndarray of bool, shape (units,)
        For each limit, the units whose plan touches it.
    excess : mapping of str to ndarray, shape (units,)
        For each limit of the user's, how far the plan passes it, in the limit's own unit. Zero where it holds.
    """

    costs: Mapping[str, float]
    turbines: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    power: Floats = field(default_factory=lambda: np.zeros((0, 1)))
    active: Mapping[str, Flags] = field(default_factory=dict)
    excess: Mapping[str, Floats] = field(default_factory=dict)


class Formulation(Protocol):
    """The QPs of a group of like units.

    It may also have ``notes``, a list of sentences for the report, and a method ``review(problems, solution)``,
    which turns the solutions x, shape (units, variables), into a `Review`. Without that method, a stored plan has one
    cost term for the group: its cost above that of the unconstrained optimum.
    """

    @property
    def field(self) -> str:
        """What they set: ``power_setpoint`` for turbines, and else the unit's name in `Command.units`."""

    def problems(self, measurement: Measurement, loading: Floats) -> LocalProblems:
        """This step's QPs. It is called once in each control step, and may reuse its arrays.

        Parameters
        ----------
        measurement
            The sensors now.
        loading : ndarray, shape (K,)
            The reference over the plant's available power in each coupled step, from 0 to 1.
        """

    def setpoints(self, moves: Floats, released: bool) -> Floats:
        """The set-points in W, shape (units,).

        Parameters
        ----------
        moves : ndarray, shape (units,)
            Each unit's x[0], MW.
        released
            Whether the reference is out of reach, so that a unit should give all the power there is.
        """
