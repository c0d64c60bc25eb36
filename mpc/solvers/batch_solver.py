"""All of a group's local QPs in one compiled call."""

import numpy as np

from mpc.problem import LocalProblems
from mpc.solvers.active_set import LOWEST, solve_batch
from mpc.solvers.factors import Factors
from mpc.solvers.osqp_solver import Workspaces
from plant.arrays import Floats, Integers
from plant.compiled import compiled


@compiled
def _start_step(coupling: Floats, family: Integers, pieces: Floats, steps: int) -> tuple[Floats, float]:
    """Forgets the last step's pieces. Returns what `GroupSolver.load` does."""
    members = np.zeros(coupling.shape[0])
    for i in range(family.size):
        members[family[i]] += 1.0
        pieces[i, LOWEST] = np.inf
    curvature, steepest = np.zeros((steps, steps)), 0.0
    for f in range(members.size):
        for k in range(steps if members[f] else 0):
            steepest = max(steepest, coupling[f, k, k])
            for m in range(steps):
                curvature[k, m] += members[f] * coupling[f, k, m]
    return curvature, steepest


class BatchSolver:
    """Each unit starts from the rows that it held last. A problem that does not finish goes to OSQP."""

    def __init__(self) -> None:
        self._factors = Factors()
        self._workspaces = Workspaces(self._factors)
        self._counts: Integers = np.zeros(0, np.int64)
        self.handed_over = 0

    def load(self, problems: LocalProblems) -> tuple[Floats, float]:
        self._problems, (units, variables) = problems, problems.gradient.shape
        self._factors.extend(problems.families)
        self._workspaces.load(problems)
        if self._counts.size != units:
            self._held, self._counts = np.zeros((units, variables + 1), np.int16), np.zeros(units, np.int64)
            self._pieces = np.zeros((units, 4))
        return _start_step(self._factors.coupling, problems.family, self._pieces, problems.offset.shape[1])

    def solve(self, price: Floats, plan: Floats, curved: bool) -> tuple[Floats, Floats | None]:
        problems, factors = self._problems, self._factors
        sums = np.zeros((price.size + 1, price.size))
        data = (
            factors.response,
            factors.coupling,
            problems.family,
            problems.gradient,
            problems.lower,
            problems.upper,
        )
        if solve_batch(*data, price, self._held, self._counts, self._pieces, plan, sums, curved):
            for unit in np.flatnonzero(self._counts < 0).tolist():
                self._pieces[unit, LOWEST] = np.inf
                plan[unit], own = self._workspaces.solve(unit, price, curved)
                sums[-1] += plan[unit]
                sums[:-1] += 0.0 if own is None else own
                self.handed_over += 1
        return sums[-1], sums[:-1] if curved else None
