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
    "eps_prim_inf": 1e-10,  # the problems are feasible by construction, so a near miss is no proof
    "eps_dual_inf": 1e-10,
    "check_termination": 10,
    "check_dualgap": False,
    "max_iter": 20_000,
}
_SECOND_TRY = {"scaling": 10, "alpha": 1.6, "adaptive_rho_interval": 500, "max_iter": 100_000}


class Workspace:
    """Set up once for a sparsity pattern, then updated and warm-started. ``hessian`` is the upper triangle."""

    def __init__(self, hessian: sparse.csc_matrix, rows: sparse.csc_matrix, **settings: Any) -> None:
        self._hessian, self._rows, self._settings = hessian, rows, _SETTINGS | settings
        self._values = hessian.data.copy(), rows.data.copy()
        self._bounds: tuple[Floats, Floats] = -np.ones(rows.shape[0]), np.ones(rows.shape[0])
        self._solver = self._new_solver(self._settings)

    def set_matrices(self, hessian: Floats, rows: Floats) -> None:
        """New values, in the order of the pattern."""
        if (hessian.size, rows.size) != (self._values[0].size, self._values[1].size):
            raise SolveError("The new matrices do not fit the pattern.")  # OSQP would solve the old problem
        self._values = np.ascontiguousarray(hessian, float), np.ascontiguousarray(rows, float)
        self._solver.update(Px=self._values[0], Ax=self._values[1])

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        if not (lower <= upper).all():  # likewise
            raise SolveError("A lower bound is above its upper bound, or is not a number.")
        self._bounds = np.ascontiguousarray(lower, float), np.ascontiguousarray(upper, float)
        self._solver.update(l=self._bounds[0], u=self._bounds[1])

    def solve(self, gradient: Floats) -> Any:
        """OSQP's result, if it is a solution. Extreme weights can stall it, so it gets a second, cold try."""
        if not np.isfinite(gradient).all():
            raise SolveError("The cost is not a number.")
        try:
            return _solved(self._solver, gradient)
        except SolveError:
            self._solver = self._new_solver(self._settings)
            return _solved(self._new_solver(self._settings | _SECOND_TRY), gradient)

    def _new_solver(self, settings: dict[str, Any]) -> osqp.OSQP:
        hessian, rows, solver = self._hessian.copy(), self._rows.copy(), osqp.OSQP(algebra="builtin")
        hessian.data[:], rows.data[:] = self._values
        solver.setup(hessian, np.zeros(rows.shape[1]), rows, *self._bounds, **settings)
        return solver


def _solved(solver: osqp.OSQP, gradient: Floats) -> Any:
    solver.update(q=np.ascontiguousarray(gradient, float))
    result = solver.solve(raise_error=False)
    if result.info.status_val == osqp.SolverStatus.OSQP_SIGINT:  # OSQP catches Ctrl-C while it runs
        raise KeyboardInterrupt
    if result.info.status_val != osqp.SolverStatus.OSQP_SOLVED or not np.isfinite(result.x).all():
        raise SolveError(f"OSQP ended with: {result.info.status}.")
    return result
