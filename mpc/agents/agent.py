"""The agent seam, and the agent that any formulation makes with a local solver. Powers are in MW."""

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from mpc.problem import Formulation, LocalProblems, Review
from mpc.solvers import GroupSolver
from mpc.solvers.whole import WholeSolver
from plant.arrays import Floats
from plant.compiled import compiled
from plant.signals import Measurement


class Flexibility(NamedTuple):
    """What some units can deliver in the K coupled steps, and the most that they respond to a price.

    Attributes
    ----------
    lowest, highest : ndarray, shape (K,)
        The least and the most power, MW.
    curvature : ndarray, shape (K, K)
        L = Σ G·H⁻¹·G′ over the units, where G picks the coupled powers. It is the derivative of their planned
        power by the price while no limit is active, in MW per unit of price. A limit only lowers that derivative.
    steepest : float
        The largest entry of any one unit's G·H⁻¹·G′.
    """

    lowest: Floats
    highest: Floats
    curvature: Floats
    steepest: float


class Reply(NamedTuple):
    """An agent's answer to a price.

    Attributes
    ----------
    power : ndarray, shape (K,)
        What its units plan to deliver together in each coupled step, MW.
    slope : ndarray, shape (K, K), or None
        The derivative of ``power`` by the price, if that was asked for.
    movement : float
        The most that a unit's plan moved since the last round, MW. Zero if it depends on the price alone.
    """

    power: Floats
    slope: Floats | None
    movement: float


class Agent(Protocol):
    """A group of units as the controller sees it. A step is one `prepare`, any `respond`s, and one `settle`."""

    def prepare(self, measurement: Measurement, loading: Floats) -> Flexibility:
        """Build this step's problems. The parameters are those of `Formulation.problems`."""

    def respond(self, price: Floats, curved: bool = False) -> Reply:
        """Plan at ``price``, shape (K,), in cost per MW. ``curved`` asks for `Reply.slope`."""

    def settle(self, correction: float) -> Floats:
        """Set-points in W: the last plan, moved by this share of the way to the upper (+) or lower (−) limits."""

    def review(self, price: Floats) -> list[Review]:
        """After `settle`: the best plans at ``price`` that begin with the settled moves, for each of its groups."""


@compiled
def _reach(lower: Floats, upper: Floats, offset: Floats) -> Floats:
    sums = np.empty((3, offset.shape[1]))
    for k in range(offset.shape[1]):
        lowest = highest = present = 0.0
        for i in range(offset.shape[0]):
            lowest += offset[i, k] + lower[i, k]
            highest += offset[i, k] + upper[i, k]
            present += offset[i, k]
        sums[0, k], sums[1, k], sums[2, k] = lowest, highest, present
    return sums


@compiled
def corrected(plan: Floats, lower: Floats, upper: Floats, correction: float) -> Floats:
    """The first moves, ``correction`` of the way to their limits."""
    moves = np.empty(lower.shape[0])
    for i in range(moves.size):
        limit = upper[i, 0] if correction > 0 else lower[i, 0]
        move = min(max(plan[i, 0], lower[i, 0]), upper[i, 0])
        moves[i] = limit if abs(correction) >= 1 else move + abs(correction) * (limit - move)
    return moves


class Planner:
    """Holds a group's problems and plan. Whoever solves them fills in ``plan``, shape (units, coupled steps)."""

    problems: LocalProblems
    plan: Floats

    def __init__(self, formulation: Formulation) -> None:
        self.formulation, self._whole = formulation, WholeSolver()

    def prepare(self, measurement: Measurement, loading: Floats) -> Flexibility:
        self.problems = problems = self.formulation.problems(measurement, loading)
        self.plan = np.zeros(problems.offset.shape)
        sums = _reach(problems.lower, problems.upper, problems.offset)
        self.offset = sums[2]
        return Flexibility(sums[0], sums[1], *self._curvature())

    def settle(self, correction: float) -> Floats:
        self._moves = moves = corrected(self.plan, self.problems.lower, self.problems.upper, correction)
        return self.formulation.setpoints(moves, correction >= 1)

    def review(self, price: Floats) -> list[Review]:
        problems = self.problems
        gradient, lower, upper = problems.gradient.copy(), problems.lower.copy(), problems.upper.copy()
        gradient[:, : price.size] -= price
        lower[:, 0] = upper[:, 0] = self._moves
        solution = self._whole.solve(replace(problems, gradient=gradient, lower=lower, upper=upper))
        if hasattr(self.formulation, "review"):
            return [self.formulation.review(problems, solution)]
        hessians = np.array([problems.families[index].hessian for index in problems.family])
        away = solution + np.linalg.solve(hessians, problems.gradient[..., None])[..., 0]
        cost = float(np.einsum("iv,ivw,iw->", away, hessians, away)) / 2
        unit = self.formulation.field.replace("power_setpoint", "")
        return [Review({unit or type(self.formulation).__name__.lower(): cost})]

    def _curvature(self) -> tuple[Floats, float]:
        return np.zeros((self.offset.size, self.offset.size)), 0.0


class LocalAgent(Planner):
    """A group that solves its own problems."""

    def __init__(self, formulation: Formulation, solver: GroupSolver) -> None:
        super().__init__(formulation)
        self.solver = solver

    def respond(self, price: Floats, curved: bool = False) -> Reply:
        total, curvature = self.solver.solve(price, self.plan, curved)
        return Reply(self.offset + total, curvature, 0.0)

    def _curvature(self) -> tuple[Floats, float]:
        return self.solver.load(self.problems)
