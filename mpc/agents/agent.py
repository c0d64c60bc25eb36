"""The agent seam, and the agent that any formulation makes with a local solver. Powers are in MW."""

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from mpc.problem import Formulation, LocalProblems, Review
from mpc.solvers import GroupSolver
from mpc.solvers.whole import WholeSolver
from plant.arrays import Floats
from plant.compiled import LEAN, compiled
from plant.lanes import WIDTH, span, spread, summed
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


@compiled(**LEAN)
def _reach(lower: Floats, upper: Floats, offset: Floats, sums: Floats) -> None:
    """The units' axis comes last."""
    for k in range(len(offset)):
        lowest = highest = present = spread(0.0)
        for start in range(0, offset.shape[1], WIDTH):
            i = span(start, offset.shape[1])
            lowest += offset[k, i] + lower[k, i]
            highest += offset[k, i] + upper[k, i]
            present += offset[k, i]
        sums[0, k], sums[1, k], sums[2, k] = summed(lowest), summed(highest), summed(present)


@compiled(**LEAN)
def _correct(plan: Floats, lower: Floats, upper: Floats, correction: float, moves: Floats) -> None:
    for start in range(0, moves.size, WIDTH):
        i = span(start, moves.size)
        limit = upper[0, i] if correction > 0 else lower[0, i]
        move = min(max(plan[0, i], lower[0, i]), upper[0, i])
        moves[i] = limit if abs(correction) >= 1 else move + abs(correction) * (limit - move)


def corrected(plan: Floats, lower: Floats, upper: Floats, correction: float) -> Floats:
    """The first moves, ``correction`` of the way to their limits."""
    moves = np.empty(len(lower))
    _correct(plan.T, lower.T, upper.T, correction, moves)
    return moves


class Planner:
    """Holds a group's problems and plan. Whoever solves them fills in ``plan``, shape (units, coupled steps)."""

    problems: LocalProblems
    plan: Floats

    def __init__(self, formulation: Formulation) -> None:
        self.formulation, self._whole = formulation, WholeSolver()

    def prepare(self, measurement: Measurement, loading: Floats) -> Flexibility:
        self.problems = problems = self.formulation.problems(measurement, loading)
        self.plan = np.zeros(problems.offset.shape, order="F")
        sums = np.empty((3, problems.offset.shape[1]))
        _reach(problems.lower.T, problems.upper.T, problems.offset.T, sums)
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
