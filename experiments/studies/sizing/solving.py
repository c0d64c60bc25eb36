"""The one call of a solver."""

import warnings
from typing import Any

from plant.errors import import_extra

cvxpy: Any = import_extra("cvxpy", "planning")

TOLERANCE_MW = 1e-4
"""A limit may be passed by this much. Without it, a line that the dispatch fills leaves the solver no interior."""

# Losses choose among buses, and are a thousandth of the cost: the default gap of 1e-8 would blur that choice.
_ATTEMPTS: tuple[dict[str, Any], ...] = (
    {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "iterative_refinement_enable": False},
    {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10},
    {},
)


def solve(problem: Any) -> bool:
    """Whether an optimum was found. No solve starts from the last, so the order of periods changes nothing."""
    for options in _ATTEMPTS:
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                problem.solve(solver=cvxpy.CLARABEL, warm_start=False, enforce_dpp=True, **options)
        except cvxpy.SolverError:
            continue
        if problem.status in (cvxpy.OPTIMAL, cvxpy.INFEASIBLE):
            return bool(problem.status == cvxpy.OPTIMAL)
    return False
