"""Peers that use structure. Each unit is a stage, and the balance a running sum through the stages."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from mpc.solvers.peers import Solved, clock
from mpc.solvers.peers.general import CentralPiqp
from mpc.stacking import StackedProblem
from plant.arrays import Integers


class RunningSum:
    """The variables become s₀, x₀, s₁, x₁, …, sₙ, where sᵢ is the power of the units before i.

    The balance gives way to sᵢ + xᵢ[:K] − sᵢ₊₁ = 0 for each unit, and then s₀ = 0 and sₙ = the target.
    """

    def __init__(self, problem: StackedProblem) -> None:
        self.steps, size, rows = problem.balances, problem.gradient.size, problem.rows.tocsr()
        starts = np.sort(rows[[-self.steps]].indices)
        self.widths, self._local = np.diff(starts, append=size), rows.shape[0] - self.steps
        unit = np.repeat(np.arange(starts.size), self.widths)
        self.row_unit: Integers = unit[rows.indices[rows.indptr[: self._local]]]
        self.places = np.arange(size) + self.steps * (unit + 1)
        """Where the old variables stand."""
        sums = np.add.outer(
            np.r_[starts, size] + self.steps * np.arange(starts.size + 1), np.arange(self.steps)
        )
        pick = sparse.eye(size + sums.size, format="csr")
        self._spread = pick[self.places]
        before, after = pick[sums[:-1].ravel()], pick[sums[1:].ravel()]
        links = before + pick[sums[:-1].ravel() + self.steps] - after
        self._links = sparse.vstack([links, pick[sums[0]], pick[sums[-1]]])

    def staged(self, problem: StackedProblem) -> StackedProblem:
        spread, local, equalities = self._spread, self._local, self._links.shape[0]
        sums = np.r_[np.zeros(equalities - self.steps), problem.lower[local:]]

        def moved(matrix: Any, height: int, places: Any) -> Any:
            """It keeps stored zeros, so that the pattern stays the same from step to step."""
            return sparse.coo_matrix(
                (matrix.data, (places, self.places[matrix.col])), (height, spread.shape[1])
            )

        hessian, rows = problem.hessian.tocoo(), problem.rows.tocsr()[:local].tocoo()
        return replace(
            problem,
            hessian=moved(hessian, spread.shape[1], self.places[hessian.row]).tocsc(),
            gradient=problem.gradient @ spread,
            rows=sparse.vstack([moved(rows, local, rows.row), self._links]).tocsc(),
            lower=np.r_[problem.lower[:local], sums],
            upper=np.r_[problem.upper[:local], sums],
            balances=equalities,
        )


class MultistagePiqp(CentralPiqp):
    """PIQP with its factorisation for block-tridiagonal problems."""

    CHOICES: ClassVar[dict[str, list[Any]]] = CentralPiqp.CHOICES | {"kkt_solver": ["sparse_multistage"]}

    def solve(self, problem: StackedProblem) -> Solved:
        if problem.new_pattern:
            self._sum = RunningSum(problem)
        solved = super().solve(self._sum.staged(problem))
        return solved._replace(solution=solved.solution[self._sum.places])


class CentralHpipm:
    """HPIPM, the Riccati interior-point method, through CasADi."""

    LARGEST = 500
    """Turbines. CasADi's set-up grows with the square of the stages, and takes most of a second here."""

    CHOICES: ClassVar[dict[str, list[Any]]] = {
        "tolerance": [1e-8, 1e-6, 1e-5, 1e-4],
        "mode": ["balance", "speed"],
    }

    def __init__(self, tolerance: float, mode: str) -> None:
        self._options = dict.fromkeys(("res_g_max", "res_b_max", "res_d_max", "res_m_max"), tolerance)
        self._options |= {"mode": mode, "iter_max": 40}  # type: ignore[dict-item]

    def solve(self, problem: StackedProblem) -> Solved:
        import casadi

        if problem.new_pattern:
            self._sum = RunningSum(problem)
        layout, steps, units = self._sum, self._sum.steps, self._sum.widths.size
        problem, free = layout.staged(problem), np.full(layout.places[-1] + 1 + steps, np.inf)
        # It wants each stage's link and then its own rows, and the two ends as bounds on the variables.
        order = np.argsort(np.r_[2 * layout.row_unit + 1, 2 * np.arange(units).repeat(steps)], kind="stable")
        least, most = -free, free.copy()
        least[:steps] = most[:steps] = 0.0
        least[-steps:] = most[-steps:] = problem.lower[-steps:]
        upper = problem.hessian.tocoo()
        off = upper.row != upper.col
        indices = np.r_[upper.row, upper.col[off]], np.r_[upper.col, upper.row[off]]
        hessian = sparse.csc_matrix((np.r_[upper.data, upper.data[off]], indices), upper.shape)
        data = {"h": hessian, "a": problem.rows.tocsr()[order].tocsc(), "g": problem.gradient}
        data |= {"lba": problem.lower[order], "uba": problem.upper[order], "lbx": least, "ubx": most}
        given = {name: casadi.DM(value) for name, value in data.items()}
        if problem.new_pattern:
            sizes: dict[str, Any] = {
                "N": units,
                "nx": [steps] * (units + 1),
                "nu": [*layout.widths.tolist(), 0],
            }
            sizes |= {"ng": [*np.bincount(layout.row_unit).tolist(), 0], "hpipm": self._options}
            patterns = {name: given[name].sparsity() for name in "ha"}
            self._solver = casadi.conic("peer", "hpipm", patterns, sizes | {"error_on_fail": False})
        began = clock()
        solution = self._solver(**given)["x"]
        seconds, stats = clock() - began, self._solver.stats()
        solution = solution.full()[layout.places, 0] * (1.0 if stats["success"] else np.nan)
        return Solved(solution, stats["iter_count"], seconds)
