"""A user's `LocalSolver` in the form that an agent calls, with its answers checked."""

from dataclasses import replace

import numpy as np

from mpc.problem import LocalProblems, SolveError
from mpc.solvers import LocalSolver
from mpc.solvers.factors import Factors
from plant.arrays import Floats
from plant.errors import ControllerError

_TOLERANCE = 1e-5
"""MW. A row this near a bound is on it, and one further outside is a failure."""


class Adapter:
    """Works out the curvatures, so that the user's solver only solves."""

    def __init__(self, solver: LocalSolver) -> None:
        self._solver, self._factors = solver, Factors()

    def load(self, problems: LocalProblems) -> tuple[Floats, float]:
        self._problems = replace(
            problems, lower=problems.lower.copy(), upper=problems.upper.copy()
        )  # row by row
        self._factors.extend(problems.families)
        self._rows = np.array([problems.families[index].rows for index in problems.family])
        return self._factors.curvature(problems.family, problems.offset.shape[1])

    def solve(self, price: Floats, plan: Floats, curved: bool) -> tuple[Floats, Floats | None]:
        problems, steps, name = self._problems, price.size, type(self._solver).__name__
        gradient = problems.gradient.copy()
        gradient[:, :steps] -= price
        if not np.isfinite(gradient).all():
            raise SolveError("The cost is not a number.")
        solution = np.asarray(self._solver.solve(replace(problems, gradient=gradient)), float)
        if solution.shape != gradient.shape:
            raise ControllerError(
                f"The local solver {name} returned the shape {solution.shape}. "
                f"It must be (units, variables), here {gradient.shape}."
            )
        values = np.einsum("irv,iv->ir", self._rows, solution)
        room = np.minimum(values - problems.lower, problems.upper - values)
        if not (room >= -_TOLERANCE).all():
            raise SolveError(f"The local solver {name} left a bound.")
        plan[:] = np.clip(solution[:, :steps], problems.lower[:, :steps], problems.upper[:, :steps])
        if not curved:
            return plan.sum(axis=0), None
        held = zip(problems.family, room <= _TOLERANCE, strict=True)
        return plan.sum(axis=0), np.sum([self._factors.slope(*unit, steps) for unit in held], axis=0)
