"""OSQP workspaces, with the checks that OSQP leaves to its caller."""

from typing import Any, NamedTuple

import numpy as np
import osqp
from scipy import sparse

from mpc.problem import Family, LocalProblems, SolveError
from mpc.solvers.factors import Factors
from plant.arrays import Floats, Integers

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
_LOCAL_TOLERANCE = 1e-7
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


class _Scaled(NamedTuple):
    """A family as OSQP takes it, with the cost scaled so that the tolerance is in MW whatever the weights."""

    scale: float
    hessian: Floats
    rows: Floats
    pattern: bytes

    @classmethod
    def build(cls, family: Family) -> "_Scaled":
        scale = 1 / family.hessian[0, 0]
        hessian = np.triu(family.hessian) * scale
        return cls(scale, hessian, family.rows, (hessian != 0).tobytes() + (family.rows != 0).tobytes())


class Workspaces:
    """Solves single units' problems. A workspace is set up when it is first needed."""

    def __init__(self, factors: Factors) -> None:
        self._factors = factors
        self._scaled: dict[int, _Scaled] = {}
        self._held: dict[int, tuple[Workspace, _Scaled]] = {}

    def solve(self, problems: LocalProblems, unit: int, price: Floats, slot: int) -> tuple[Floats, Integers]:
        """In the workspace ``slot``. Returns the coupled powers, and for each row the bound that holds it: ±1 or 0."""
        steps, lower, upper = price.size, problems.lower[unit], problems.upper[unit]
        workspace, matrices = self._workspace(slot, int(problems.family[unit]))
        workspace.set_bounds(lower, upper)
        gradient = problems.gradient[unit].copy()
        gradient[:steps] -= price
        result = workspace.solve(gradient * matrices.scale)
        sides = (result.y > 10 * _LOCAL_TOLERANCE).astype(int) - (result.y < -10 * _LOCAL_TOLERANCE)
        return np.minimum(np.maximum(result.x[:steps], lower[:steps]), upper[:steps]), sides

    def _workspace(self, slot: int, family: int) -> tuple[Workspace, _Scaled]:
        if family not in self._scaled:
            self._scaled[family] = _Scaled.build(self._factors.families[family])
        wanted = self._scaled[family]
        workspace, held = self._held.get(slot, (None, wanted))
        if workspace is None or held.pattern != wanted.pattern:
            matrices = sparse.csc_matrix(wanted.hessian), sparse.csc_matrix(wanted.rows)
            workspace = Workspace(*matrices, eps_abs=_LOCAL_TOLERANCE, scaling=0)
        elif held is not wanted:
            workspace.set_matrices(*(matrix.T[matrix.T != 0] for matrix in (wanted.hessian, wanted.rows)))
        self._held[slot] = workspace, wanted
        return workspace, wanted
