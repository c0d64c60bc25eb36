"""The local QPs in OSQP: one workspace for each unit."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mpc.problem import Family, LocalProblems
from mpc.solvers.factors import Factors
from mpc.solvers.workspace import Workspace
from plant.arrays import Floats

_TOLERANCE = 1e-7


@dataclass(frozen=True)
class _Sparse:
    """A family as OSQP takes it, with the cost scaled so that the tolerance is in MW whatever the weights."""

    scale: float
    hessian: sparse.csc_matrix
    rows: sparse.csc_matrix
    pattern: bytes

    @classmethod
    def scaled(cls, family: Family) -> "_Sparse":
        scale = 1 / family.hessian[0, 0]
        hessian, rows = sparse.csc_matrix(np.triu(family.hessian) * scale), sparse.csc_matrix(family.rows)
        indices = (hessian.indptr, hessian.indices, rows.indptr, rows.indices)
        return cls(scale, hessian, rows, np.concatenate(indices).tobytes())


class Workspaces:
    """Solves single units' problems. A unit's workspace is set up when it is first needed."""

    def __init__(self, factors: Factors) -> None:
        self._factors = factors
        self._sparse: dict[int, _Sparse] = {}
        self._held: dict[int, tuple[Workspace, _Sparse]] = {}
        self._bounded: set[int] = set()

    def load(self, problems: LocalProblems) -> None:
        self._problems = problems
        self._bounded.clear()

    def solve(self, unit: int, price: Floats, curved: bool) -> tuple[Floats, Floats | None]:
        """The unit's coupled powers and, if ``curved``, their derivative by the price."""
        problems, family, steps = self._problems, int(self._problems.family[unit]), price.size
        workspace, matrices = self._workspace(unit, family)
        if unit not in self._bounded:
            workspace.set_bounds(problems.lower[unit], problems.upper[unit])
            self._bounded.add(unit)
        gradient = problems.gradient[unit].copy()
        gradient[:steps] -= price
        result = workspace.solve(gradient * matrices.scale)
        plan = np.minimum(
            np.maximum(result.x[:steps], problems.lower[unit, :steps]), problems.upper[unit, :steps]
        )
        return plan, self._factors.slope(
            family, np.abs(result.y) > 10 * _TOLERANCE, steps
        ) if curved else None

    def _workspace(self, unit: int, family: int) -> tuple[Workspace, _Sparse]:
        if family not in self._sparse:
            self._sparse[family] = _Sparse.scaled(self._factors.families[family])
        wanted = self._sparse[family]
        workspace, held = self._held.get(unit, (None, wanted))
        if workspace is None or held.pattern != wanted.pattern:
            workspace = Workspace(wanted.hessian.copy(), wanted.rows.copy(), eps_abs=_TOLERANCE, scaling=0)
        elif held is not wanted:
            workspace.set_matrices(wanted.hessian.data, wanted.rows.data)
        self._held[unit] = workspace, wanted
        return workspace, wanted


class OsqpSolver:
    """A unit whose unconstrained optimum is feasible needs no call to OSQP."""

    def __init__(self) -> None:
        self._factors = Factors()
        self._workspaces = Workspaces(self._factors)

    def load(self, problems: LocalProblems) -> tuple[Floats, float]:
        self._problems, steps = problems, problems.offset.shape[1]
        self._factors.extend(problems.families)
        self._workspaces.load(problems)
        self._unpriced = (problems.gradient[:, None] @ self._factors.response[problems.family])[:, 0]
        self._slope = self._factors.coupling[problems.family, :steps]
        own = self._slope[:, :, :steps]
        return own.sum(axis=0), float(own.max())

    def solve(self, price: Floats, plan: Floats, curved: bool) -> tuple[Floats, Floats | None]:
        values = self._unpriced + price @ self._slope
        free = ((values >= self._problems.lower) & (values <= self._problems.upper)).all(axis=1)
        plan[:] = values[:, : price.size]
        curvature = self._slope[free, :, : price.size].sum(axis=0) if curved else None
        for unit in np.flatnonzero(~free).tolist():
            plan[unit], own = self._workspaces.solve(unit, price, curved)
            if curvature is not None and own is not None:
                curvature += own
        return plan.sum(axis=0), curvature
