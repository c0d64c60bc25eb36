"""The local QPs in OSQP, which is called only for a unit whose answer is not known already."""

import numpy as np

from mpc.problem import LocalProblems
from mpc.settings import Settings
from mpc.solvers.batch_solver import BatchSolver
from mpc.solvers.factors import Factors
from mpc.solvers.workspace import Workspaces
from plant.arrays import Floats

LARGE_GROUP = 32
"""Units. In a smaller group, compiling would take longer than the calls of OSQP that it saves."""
ADDITIONS = 4
"""In a large group, a unit whose last active set lacks more rows than this goes to OSQP."""


class EachInOsqp:
    """Every unit whose unconstrained optimum is infeasible goes to a workspace of its own."""

    def __init__(self) -> None:
        self._factors, self.osqp_solves = Factors(), 0
        self._workspaces = Workspaces(self._factors)

    def load(self, problems: LocalProblems) -> tuple[Floats, float]:
        self._problems, steps = problems, problems.offset.shape[1]
        self._factors.extend(problems.families)
        self._unpriced = (problems.gradient[:, None] @ self._factors.response[problems.family])[:, 0]
        self._slope = self._factors.coupling[problems.family, :steps]
        own = self._slope[:, :, :steps]
        return own.sum(axis=0), float(own.max())

    def solve(self, price: Floats, plan: Floats, curved: bool) -> tuple[Floats, Floats | None]:
        problems, values = self._problems, self._unpriced + price @ self._slope
        free = ((values >= problems.lower) & (values <= problems.upper)).all(axis=1)
        plan[:] = values[:, : price.size]
        curvature = self._slope[free, :, : price.size].sum(axis=0) if curved else None
        for unit in np.flatnonzero(~free).tolist():
            plan[unit], sides = self._workspaces.solve(problems, unit, price, unit)
            self.osqp_solves += 1
            if curvature is not None:
                curvature += self._factors.slope(problems.family[unit], sides != 0, price.size)
        return plan.sum(axis=0), curvature


class OsqpSolver:
    """A large group first checks each unit's last active set in compiled code, and mends a small change."""

    def __init__(self, settings: Settings | None = None) -> None:
        self._small, self._large = EachInOsqp(), BatchSolver(settings, ADDITIONS)

    @property
    def osqp_solves(self) -> int:
        return self._small.osqp_solves + self._large.osqp_solves

    def load(self, problems: LocalProblems) -> tuple[Floats, float]:
        self._solver = self._large if problems.family.size >= LARGE_GROUP else self._small
        return self._solver.load(problems)

    def solve(self, price: Floats, plan: Floats, curved: bool) -> tuple[Floats, Floats | None]:
        return self._solver.solve(price, plan, curved)
