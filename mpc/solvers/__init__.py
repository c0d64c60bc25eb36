"""Local solvers: each solves a batch of local QPs at a price."""

from typing import Protocol

from mpc.problem import LocalProblems
from plant.arrays import Floats


class LocalSolver(Protocol):
    def load(self, problems: LocalProblems) -> tuple[Floats, float]:
        """Take a step's problems. Returns Σ G·H⁻¹·G′, where G picks the coupled powers, and its largest term."""

    def solve(self, price: Floats, plan: Floats, curved: bool) -> tuple[Floats, Floats | None]:
        """Write each unit's coupled powers to ``plan``, or raise `SolveError`.

        Returns their sum and, if ``curved``, its derivative by the price.
        """
