"""One OSQP workspace, with the checks that OSQP leaves to its caller."""

from typing import Any

import numpy as np
import osqp
from scipy import sparse

from mpc.problem import SolveError
from plant.arrays import Floats

_SETTINGS = {
    "verbose": False,
    "polishing": False,  # it prints whatever ``verbose`` says
    "eps_rel": 1e-9,
    "check_termination": 10,
    "check_dualgap": False,
    "max_iter": 20_000,
}


class Workspace:
    """Set up once for a sparsity pattern, then updated and warm-started. ``hessian`` is the upper triangle."""

    def __init__(self, hessian: sparse.csc_matrix, rows: sparse.csc_matrix, **settings: Any) -> None:
        self._shape = rows.shape
        self._solver = osqp.OSQP(algebra="builtin")
        bound = np.ones(rows.shape[0])
        self._solver.setup(hessian, np.zeros(rows.shape[1]), rows, -bound, bound, **(_SETTINGS | settings))
        self._sizes = hessian.nnz, rows.nnz

    def set_matrices(self, hessian: Floats, rows: Floats) -> None:
        """New values, in the order of the pattern."""
        if (hessian.size, rows.size) != self._sizes:  # OSQP would solve the old problem in silence
            raise SolveError("The new matrices do not fit the pattern.")
        self._solver.update(Px=np.ascontiguousarray(hessian, float), Ax=np.ascontiguousarray(rows, float))

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        if not (lower <= upper).all():  # likewise
            raise SolveError("A lower bound is above its upper bound, or is not a number.")
        self._solver.update(l=np.ascontiguousarray(lower, float), u=np.ascontiguousarray(upper, float))

    def solve(self, gradient: Floats) -> Any:
        """OSQP's result, if it is a solution."""
        if not np.isfinite(gradient).all():
            raise SolveError("The cost is not a number.")
        self._solver.update(q=np.ascontiguousarray(gradient, float))
        result = self._solver.solve(raise_error=False)
        if result.info.status_val == osqp.SolverStatus.OSQP_SIGINT:  # OSQP catches Ctrl-C while it runs
            raise KeyboardInterrupt
        if result.info.status_val != osqp.SolverStatus.OSQP_SOLVED or not np.isfinite(result.x).all():
            self._solver.warm_start(x=np.zeros(self._shape[1]), y=np.zeros(self._shape[0]))
            raise SolveError(f"OSQP ended with: {result.info.status}.")
        return result
