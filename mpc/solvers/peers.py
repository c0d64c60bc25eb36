"""The centralised problem in general-purpose QP solvers, for benchmarks. Only the solvers' own calls are timed."""

from time import perf_counter
from typing import Any, ClassVar

import numpy as np
import osqp

from mpc.stacking import StackedProblem
from plant.arrays import Floats
from plant.errors import import_extra


class CentralOsqp:
    """Sparse, set up once, updated and warm-started."""

    CHOICES: ClassVar[dict[str, list[Any]]] = {
        "eps_abs": [1e-6, 1e-5, 1e-4, 1e-3],
        "check_termination": [10, 5, 2],
        "scaling": [0, 10],
        "rho": [0.1, 0.02, 0.003, 0.5],
        "alpha": [1.6, 1.2],
        "adaptive_rho": [True, False],
    }
    """What a benchmark may choose from. The first of each is safe."""

    def __init__(self, **settings: Any) -> None:
        fixed = {
            "verbose": False,
            "polishing": False,
            "eps_rel": 0.0,
            "check_dualgap": False,
            "max_iter": 20_000,
        }
        self._settings, self._solver = fixed | settings, osqp.OSQP(algebra="builtin")

    def solve(self, problem: StackedProblem) -> tuple[Floats, int, float]:
        """The solution, which is NaN if there is none, the iterations, and the seconds taken."""
        began = perf_counter()
        if problem.new_pattern:
            self._solver = osqp.OSQP(algebra="builtin")
            matrices = problem.hessian.copy(), problem.gradient, problem.rows.copy()
            self._solver.setup(*matrices, problem.lower, problem.upper, **self._settings)
        else:
            values = {"Px": problem.hessian.data, "Ax": problem.rows.data} if problem.new_values else {}
            self._solver.update(q=problem.gradient, l=problem.lower, u=problem.upper, **values)
        result = self._solver.solve(raise_error=False)
        elapsed = perf_counter() - began
        if result.info.status_val == osqp.SolverStatus.OSQP_SIGINT:
            raise KeyboardInterrupt
        solved = result.info.status_val == osqp.SolverStatus.OSQP_SOLVED
        return result.x * (1.0 if solved else np.nan), result.info.iter, elapsed


class CentralPiqp:
    """Sparse and set up once. It gets simple bounds as such, and the balance as equalities."""

    CHOICES: ClassVar[dict[str, list[Any]]] = {
        "eps_abs": [1e-8, 1e-6, 1e-5, 1e-4, 1e-3],
        "kkt_solver": ["sparse_ldlt", "sparse_ldlt_ineq_cond"],
        "preconditioner_iter": [10, 0],
        "preconditioner_reuse_on_update": [False, True],
        "check_duality_gap": [True, False],
    }

    def __init__(self, **settings: Any) -> None:
        self._piqp = import_extra("piqp", "bench")
        self._settings = settings | {"eps_rel": 1e-12, "eps_duality_gap_abs": settings["eps_abs"]}
        self._settings["kkt_solver"] = getattr(self._piqp.KKTSolver, settings["kkt_solver"])

    def solve(self, problem: StackedProblem) -> tuple[Floats, int, float]:
        rows, lower, upper = problem.rows.tocsr(), problem.lower, problem.upper
        balance = np.arange(lower.size) >= lower.size - problem.balances
        simple = (np.diff(rows.indptr) == 1) & (rows.data[rows.indptr[:-1]] == 1) & ~balance
        general, bounded = ~simple & ~balance, rows.indices[rows.indptr[:-1][simple]]
        least, most = np.full((2, problem.gradient.size), [[-np.inf], [np.inf]])
        np.maximum.at(least, bounded, lower[simple])
        np.minimum.at(most, bounded, upper[simple])
        data = {"c": problem.gradient, "b": lower[balance], "h_l": lower[general], "h_u": upper[general]}
        data |= {"x_l": least, "x_u": most}
        if problem.new_values:
            data |= {"P": problem.hessian, "G": rows[general].tocsc()}
        began = perf_counter()
        if problem.new_pattern:
            self._solver = self._piqp.SparseSolver()
            for name, value in self._settings.items():
                setattr(self._solver.settings, name, value)
            self._solver.setup(A=rows[balance].tocsc(), **data)
        else:
            self._solver.update(**data)
        solved = self._solver.solve() == self._piqp.PIQP_SOLVED
        elapsed = perf_counter() - began
        return self._solver.result.x * (1.0 if solved else np.nan), self._solver.result.info.iter, elapsed
