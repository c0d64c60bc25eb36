"""All of a group's local QPs in one compiled call."""

import numpy as np

from mpc.problem import LocalProblems
from mpc.settings import Settings
from mpc.solvers.batch_kernel import PIECE, free_curvature, solve_batch
from mpc.solvers.factors import Factors
from mpc.solvers.workspace import Workspaces
from mpc.threads import in_parts
from plant.arrays import Floats, Integers

_ANY_NUMBER = -1


class BatchSolver:
    """Each unit starts from the rows that it held last.

    A problem goes to OSQP if it does not finish, or needs more than ``additions`` new rows.
    ``osqp_solves`` counts those.
    """

    def __init__(self, settings: Settings | None = None, additions: int = _ANY_NUMBER) -> None:
        self._factors, self._additions = Factors(), additions
        self._workspaces, self._threads = Workspaces(self._factors), settings.threads if settings else 1
        self._counts: Integers = np.zeros(0, np.int64)
        self.osqp_solves = 0

    def load(self, problems: LocalProblems) -> tuple[Floats, float]:
        self._problems, self._fresh, (units, variables) = problems, True, problems.gradient.shape
        self._factors.extend(problems.families)
        if self._counts.size != units:
            self._held, self._counts = np.zeros((units, variables + 1), np.int16), np.zeros(units, np.int64)
            self._pieces = np.zeros(units, PIECE)
        data = problems.family, problems.gradient, problems.lower, problems.upper
        self._units = *data, self._held, self._counts, self._pieces
        return free_curvature(self._factors.coupling, problems.family, problems.offset.shape[1])

    def solve(self, price: Floats, plan: Floats, curved: bool) -> tuple[Floats, Floats | None]:
        shared = self._factors.response, self._factors.coupling, price, curved, self._fresh, self._additions
        (sums, unsolved), *others = in_parts(solve_batch, shared, (*self._units, plan), self._threads)
        self._fresh = False
        for its_sums, its_unsolved in others:
            sums, unsolved = sums + its_sums, unsolved + its_unsolved
        if unsolved:
            self._hand_over(price, plan, curved, sums)
        return sums[-1], sums[:-1] if curved else None

    def _hand_over(self, price: Floats, plan: Floats, curved: bool, sums: Floats) -> None:
        """The rows that OSQP finds active are the unit's next warm start. All units share one workspace."""
        problems = self._problems
        for unit in np.flatnonzero(self._counts < 0).tolist():
            plan[unit], sides = self._workspaces.solve(problems, unit, price, 0)
            rows = np.flatnonzero(sides)[: problems.gradient.shape[1]]
            self._held[unit, : rows.size], self._counts[unit] = sides[rows] * (rows + 1), rows.size
            sums[-1] += plan[unit]
            if curved:
                sums[:-1] += self._factors.slope(problems.family[unit], sides != 0, price.size)
            self.osqp_solves += 1
