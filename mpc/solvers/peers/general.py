"""General-purpose sparse QP solvers as peers."""

from typing import Any, ClassVar

import numpy as np
import osqp
from scipy import sparse

from mpc.solvers.peers import Solved, clock
from mpc.stacking import StackedProblem
from plant.errors import import_extra

_FAR = 1e4
"""MW. It stands for an infinite bound."""


class CentralOsqp:
    """Sparse, set up once, updated and warm-started."""

    CHOICES: ClassVar[dict[str, list[Any]]] = {
        "eps_abs": [1e-6, 1e-5, 1e-4, 1e-3],
        "check_termination": [10, 5, 2, 1],
        "scaling": [0, 10],
        "rho": [0.1, 0.02, 0.003, 0.5, 1e-4, 1e-5],
        "alpha": [1.6, 1.2, 1.0],
        "adaptive_rho": [True, False],
    }
    WHEN_FEW_BOUNDS: ClassVar[dict[str, Any]] = {
        "alpha": 1.0,
        "rho": 1e-5,
        "check_termination": 2,
        "adaptive_rho": False,
    }
    """These help only together, so a search of one setting at a time would miss them."""

    def __init__(self, **settings: Any) -> None:
        fixed = {
            "verbose": False,
            "polishing": False,
            "eps_rel": 0.0,
            "check_dualgap": False,
            "max_iter": 20_000,
        }
        self._settings, self._solver = fixed | settings, osqp.OSQP(algebra="builtin")

    def solve(self, problem: StackedProblem) -> Solved:
        began = clock()
        if problem.new_pattern:
            self._solver = osqp.OSQP(algebra="builtin")
            matrices = problem.hessian.copy(), problem.gradient, problem.rows.copy()
            self._solver.setup(*matrices, problem.lower, problem.upper, **self._settings)
        else:
            values = {"Px": problem.hessian.data, "Ax": problem.rows.data} if problem.new_values else {}
            self._solver.update(q=problem.gradient, l=problem.lower, u=problem.upper, **values)
        result = self._solver.solve(raise_error=False)
        elapsed = clock() - began
        if result.info.status_val == osqp.SolverStatus.OSQP_SIGINT:
            raise KeyboardInterrupt
        solved = result.info.status_val == osqp.SolverStatus.OSQP_SOLVED
        return Solved(result.x * (1.0 if solved else np.nan), result.info.iter, elapsed)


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

    def solve(self, problem: StackedProblem) -> Solved:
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
        began = clock()
        if problem.new_pattern:
            self._solver = self._piqp.SparseSolver()
            for name, value in self._settings.items():
                setattr(self._solver.settings, name, value)
            self._solver.setup(A=rows[balance].tocsc(), **data)
        else:
            self._solver.update(**data)
        solved = self._solver.solve() == self._piqp.PIQP_SOLVED
        elapsed = clock() - began
        return Solved(
            self._solver.result.x * (1.0 if solved else np.nan), self._solver.result.info.iter, elapsed
        )


class CentralQpalm:
    """A proximal augmented Lagrangian method, updated and warm-started."""

    CHOICES: ClassVar[dict[str, list[Any]]] = {
        "eps_abs": [1e-6, 1e-5, 1e-4, 1e-3],
        "scaling": [0, 2],
        "proximal": [0, 1],
        "sigma_init": [20.0, 1e3, 1e5],
        "eps_abs_in": [1.0, 1e-4],
    }

    def __init__(self, **settings: Any) -> None:
        self._qpalm = import_extra("qpalm", "bench")
        self._settings = self._qpalm.Settings()
        for name, value in (settings | {"verbose": 0, "eps_rel": 1e-12, "eps_rel_in": 1e-12}).items():
            setattr(self._settings, name, value)

    def solve(self, problem: StackedProblem) -> Solved:
        began = clock()
        if problem.new_pattern:
            data = self._qpalm.Data(*problem.rows.shape[::-1])
            data.Q, data.A, data.q = problem.hessian, problem.rows, problem.gradient
            data.bmin, data.bmax = problem.lower, problem.upper
            self._solver = self._qpalm.Solver(data, self._settings)
        else:
            last = self._solver.solution.x.copy(), self._solver.solution.y.copy()
            if problem.new_values:
                self._solver.update_Q_A(problem.hessian.data, problem.rows.data)
            self._solver.update_bounds(problem.lower, problem.upper)
            self._solver.update_q(problem.gradient)
            self._solver.warm_start(*last)
        self._solver.solve(asynchronous=False)
        elapsed, info = clock() - began, self._solver.info
        solved = info.status_val == info.SOLVED
        return Solved(self._solver.solution.x * (1.0 if solved else np.nan), info.iter, elapsed)


class CentralClarabel:
    """A conic interior-point method. Each row becomes two inequalities."""

    CHOICES: ClassVar[dict[str, list[Any]]] = {
        "tolerance": [1e-9, 1e-8, 1e-7, 1e-6, 1e-5],
        "iterative_refinement_enable": [False, True],
        "equilibrate_enable": [False, True],
    }

    def __init__(self, tolerance: float, **settings: Any) -> None:
        self._clarabel = import_extra("clarabel", "bench")
        self._settings = self._clarabel.DefaultSettings()
        settings |= dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
        for name, value in (
            settings | {"verbose": False, "presolve_enable": False, "max_threads": 1}
        ).items():
            setattr(self._settings, name, value)

    def solve(self, problem: StackedProblem) -> Solved:
        clarabel, rows, local = self._clarabel, problem.rows.tocsr(), problem.lower.size - problem.balances
        rows = sparse.vstack([rows, -rows[:local]]).tocsc()
        bounds = np.minimum(np.r_[problem.upper, -problem.lower[:local]], _FAR)
        began = clock()
        if problem.new_pattern:
            sides, balance = clarabel.NonnegativeConeT(local), clarabel.ZeroConeT(problem.balances)
            data = problem.hessian, problem.gradient, rows, bounds, [sides, balance, sides]
            self._solver = clarabel.DefaultSolver(*data, self._settings)
        else:
            values = {"P": problem.hessian.data, "A": rows.data} if problem.new_values else {}
            self._solver.update(q=problem.gradient, b=bounds, **values)
        result = self._solver.solve()
        elapsed = clock() - began
        return Solved(
            np.array(result.x) * (1.0 if "Solved" in str(result.status) else np.nan),
            result.iterations,
            elapsed,
        )
