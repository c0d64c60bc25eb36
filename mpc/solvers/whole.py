"""Whole solutions of the local QPs. The rounds of a step need only the coupled powers."""

from dataclasses import replace

import numpy as np

from mpc.problem import Family, LocalProblems
from mpc.solvers.batch_solver import BatchSolver
from plant.arrays import Floats


class WholeSolver:
    """The batch solver reports the first rows' values, so each variable gets an unbounded row in front."""

    def __init__(self) -> None:
        self._first: Family | None = None

    def solve(self, problems: LocalProblems) -> Floats:
        """Each unit's x, shape (units, variables)."""
        if problems.families[0] is not self._first:
            self._first, self._families, self._solver = problems.families[0], list[Family](), BatchSolver()
        variables = problems.gradient.shape[1]
        for family in problems.families[len(self._families) :]:
            self._families.append(Family(family.hessian, np.vstack([np.eye(variables), family.rows])))
        free, solution = (
            np.full(problems.gradient.shape, np.inf),
            np.zeros(problems.gradient.shape, order="F"),
        )
        lower, upper = np.hstack([-free, problems.lower]), np.hstack([free, problems.upper])
        self._solver.load(replace(problems, families=self._families, lower=lower, upper=upper))
        self._solver.solve(np.zeros(variables), solution, False)
        return solution
