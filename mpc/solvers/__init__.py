"""Local solvers: each solves a batch of local QPs at a price."""

from typing import Protocol

from mpc.problem import LocalProblems
from plant.arrays import Floats


class LocalSolver(Protocol):
    """A QP solver of your own, for ``mpc.local_solver``.

    Each group of like units gets one object, made with no arguments, or with ``settings`` if the class has a
    parameter of that name. It lasts for the run, so it may keep factors and warm starts.
    """

    def solve(self, problems: LocalProblems) -> Floats:
        """Minimise ½·x′Hx + g′x subject to lower ≤ A·x ≤ upper, for each unit. Called once in every round.

        Parameters
        ----------
        problems
            Unit i has the H and A of ``problems.families[problems.family[i]]``, and row i of ``gradient``,
            ``lower`` and ``upper``. The price is already in the gradient. Leave the arrays as they are.

        Returns
        -------
        ndarray, shape (units, variables)
            Each unit's x. It must keep its bounds to 10⁻⁵, or the step counts as failed.

        Raises
        ------
        SolveError
            If there is no solution to trust. The step then falls back on proportional shares, and says so.
        """


class GroupSolver(Protocol):
    """What an agent calls. The built-in solvers have this form, which saves work from one round to the next."""

    def load(self, problems: LocalProblems) -> tuple[Floats, float]:
        """Take a step's problems. Returns the ``curvature`` and ``steepest`` of the group's `Flexibility`."""

    def solve(self, price: Floats, plan: Floats, curved: bool) -> tuple[Floats, Floats | None]:
        """Write each unit's coupled powers at ``price`` to ``plan``, shape (units, K), or raise `SolveError`.

        Returns their sum, shape (K,), and if ``curved`` its derivative by the price, shape (K, K).
        """
