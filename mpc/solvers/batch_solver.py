"""All of a group's local QPs in one compiled call."""

import numpy as np

from mpc.problem import LocalProblems
from mpc.settings import Settings
from mpc.solvers.batch_kernel import PIECE, empty_scratch, free_curvature, solve_batch
from mpc.solvers.factors import Factors
from mpc.solvers.workspace import Workspaces
from mpc.threads import Parts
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
        self._counts: Integers = np.zeros(0, np.int16)
        self._problems: LocalProblems | None = None
        self.osqp_solves = 0

    def load(self, problems: LocalProblems) -> tuple[Floats, float]:
        self._factors.extend(problems.families)
        family, steps, self._fresh = problems.family, problems.offset.shape[1], True
        if problems is not self._problems:
            self._adopt(problems)
        self._free = np.empty((steps, steps))
        return self._free, free_curvature(self._factors.padded[1], family, self._free)

    def _adopt(self, problems: LocalProblems) -> None:
        """The kernel takes the units' axis last. A formulation that refills such arrays is adopted only once."""
        given, (units, variables) = (
            (problems.gradient, problems.lower, problems.upper),
            problems.gradient.shape,
        )
        if self._counts.size != units:
            self._held, self._counts = np.zeros((units, variables + 1), np.int16), np.zeros(units, np.int16)
            self._parts = Parts(units, self._threads)
            scratch = empty_scratch(
                self._parts.count, variables, problems.lower.shape[1], problems.offset.shape[1]
            )
            self._state = self._held, self._counts, np.zeros((len(PIECE), units)), *scratch
        vectors = [np.ascontiguousarray(each.T, float) for each in given]
        self._given, self._data = problems, (problems.family, *vectors, *self._state)
        self._problems = problems if all(map(np.may_share_memory, given, vectors)) else None

    def solve(self, price: Floats, plan: Floats, curved: bool) -> tuple[Floats, Floats | None]:
        totals = np.zeros((self._parts.count, price.size + 1, price.size))
        asked = price, curved, self._fresh, self._additions
        unsolved = self._parts.run(solve_batch, *self._factors.padded, *self._data, *asked, plan.T, totals)
        self._fresh, sums = False, totals[0] if len(totals) == 1 else totals.sum(axis=0)
        if curved and price.size > 1:
            sums[:-1] += self._free
        if unsolved:
            self._hand_over(price, plan, curved, sums)
        return sums[-1], sums[:-1] if curved else None

    def _hand_over(self, price: Floats, plan: Floats, curved: bool, sums: Floats) -> None:
        """The rows that OSQP finds active are the unit's next warm start. All units share one workspace."""
        problems, steps = self._given, price.size
        for unit in np.flatnonzero(self._counts < 0).tolist():
            plan[unit], sides = self._workspaces.solve(problems, unit, price, 0)
            rows = np.flatnonzero(sides)[: problems.gradient.shape[1]]
            self._held[unit, : rows.size], self._counts[unit] = sides[rows] * (rows + 1), rows.size
            sums[-1] += plan[unit]
            if curved:
                counted = self._factors.coupling[problems.family[unit], :steps, :steps] * (steps > 1)
                sums[:-1] += self._factors.slope(problems.family[unit], sides != 0, steps) - counted
            self.osqp_solves += 1
