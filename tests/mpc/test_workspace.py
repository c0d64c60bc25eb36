"""What OSQP lets pass in silence, the workspace must not."""

import numpy as np
import pytest
from scipy import sparse

from mpc.problem import SolveError
from mpc.solvers.workspace import Workspace

HESSIAN = np.array([[4.0, 1.0], [1.0, 2.0]])
ROWS = sparse.csc_matrix([[1.0, 1.0], [1.0, 1.0]])


@pytest.fixture
def workspace():
    workspace = Workspace(sparse.csc_matrix(np.triu(HESSIAN)), ROWS, eps_abs=1e-8)
    workspace.set_bounds(np.full(2, -9.0), np.full(2, 9.0))
    return workspace


def test_it_is_exact_and_silent_with_strided_and_integer_input(workspace, capfd):
    assert workspace.solve(np.array([1, 0, 2, 0])[::2]).x == pytest.approx(
        np.linalg.solve(HESSIAN, [-1, -2]), abs=1e-6
    )
    assert capfd.readouterr() == ("", "")


def test_new_values_are_the_upper_triangle_by_columns(workspace):
    workspace.set_matrices(np.array([3.0, -1.0, 5.0]), ROWS.data)
    assert workspace.solve(np.ones(2)).x == pytest.approx(
        np.linalg.solve([[3, -1], [-1, 5]], [-1, -1]), abs=1e-6
    )


def test_bad_updates_are_refused(workspace):
    with pytest.raises(SolveError, match="lower bound"):
        workspace.set_bounds(np.ones(2), np.zeros(2))
    with pytest.raises(SolveError, match="pattern"):
        workspace.set_matrices(HESSIAN.ravel(), ROWS.data)


def test_an_infeasible_problem_is_no_solution_and_leaves_no_trace(workspace):
    workspace.set_bounds(np.array([1.0, -2.0]), np.array([2.0, -1.0]))
    with pytest.raises(SolveError, match="infeasible"):
        workspace.solve(np.ones(2))
    workspace.set_bounds(np.ones(2), np.ones(2))
    assert workspace.solve(np.zeros(2)).x == pytest.approx([0.25, 0.75], abs=1e-6)
