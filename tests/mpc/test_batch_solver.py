"""The compiled active-set solver against OSQP, on problems that no turbine would pose."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from situations import measurement_of, setup_of

from mpc import Status, threads
from mpc.agents.turbine import regions
from mpc.distributed import distributed_mpc
from mpc.problem import Family, LocalProblems, SolveError
from mpc.solvers import batch_solver, osqp_solver
from mpc.solvers.batch_solver import BatchSolver
from mpc.solvers.osqp_solver import EachInOsqp


def random_problems(random, families, steps):
    """Feasible around a hidden point, with some rows pinned to it."""
    family, variables = random.integers(len(families), size=6), len(families[0].hessian)
    values = np.array([families[index].rows @ random.standard_normal(variables) for index in family])
    below, above = random.choice([0.05, 1, 5], (2, *values.shape))
    pinned = (random.random(values.shape) < 0.1) & (np.arange(values.shape[1]) < variables)
    below[pinned] = above[pinned] = 0.0
    gradient = 3 * random.standard_normal((6, variables))
    return LocalProblems(families, family, gradient, values - below, values + above, np.zeros((6, steps)))


def random_family(random, variables):
    root, unit = random.standard_normal((variables, variables)), np.eye(variables)
    rows = np.vstack([unit, np.diff(unit, axis=0), np.tri(variables), random.standard_normal((2, variables))])
    return Family(root @ root.T + 0.3 * unit, rows)


def plan_of(solver, price):
    plan = np.zeros((6, price.size), order="F")
    total, curvature = solver.solve(price, plan, True)
    assert total == pytest.approx(plan.sum(axis=0))
    return plan, curvature


@settings(max_examples=60)
@given(seed=st.integers(0, 10**6), variables=st.integers(1, 9), coupled=st.booleans())
def test_it_agrees_with_osqp_from_any_warm_start(seed, variables, coupled):
    random, steps = np.random.default_rng(seed), variables if coupled else 1
    families, batch, osqp = [random_family(random, variables) for _ in range(2)], BatchSolver(), EachInOsqp()
    for _ in range(3):
        problems = random_problems(random, families, steps)
        assert batch.load(problems)[0] == pytest.approx(osqp.load(problems)[0])
        for price in np.cumsum(random.standard_normal((4, steps)) * [[3], [0.01], [0.3], [5]], axis=0):
            assert plan_of(batch, price)[0] == pytest.approx(plan_of(osqp, price)[0], abs=1e-4)
    assert batch.osqp_solves == 0


@given(seed=st.integers(0, 10**6), steps=st.integers(1, 3))
def test_the_curvature_is_the_plans_derivative(seed, steps):
    random, solver = np.random.default_rng(seed), BatchSolver()
    problems = random_problems(random, [random_family(random, 4)], steps)
    solver.load(replace(problems, upper=problems.upper + random.uniform(0.1, 1, problems.upper.shape)))
    price = random.standard_normal(steps)
    plan, curvature = plan_of(solver, price)
    moved = [(plan_of(solver, price + 1e-5 * unit)[0] - plan).sum(axis=0) / 1e-5 for unit in np.eye(steps)]
    assert curvature == pytest.approx(np.array(moved), abs=1e-4)


def test_what_it_cannot_finish_goes_to_osqp(monkeypatch):
    def gives_up(*arguments):
        batch._counts[:] = -1
        return 6

    random, batch, price = np.random.default_rng(1), BatchSolver(), np.ones(1)
    batch.load(random_problems(random, [random_family(random, 5)], 1))
    own = plan_of(batch, price)[0]
    monkeypatch.setattr(batch_solver, "solve_batch", gives_up)
    assert plan_of(batch, price)[0] == pytest.approx(own, abs=1e-4)
    assert batch.osqp_solves == 6


@pytest.mark.parametrize("spoiled", ["gradient", "lower", "upper"])
def test_a_nan_is_a_failure_and_never_a_plan(spoiled):
    random, batch = np.random.default_rng(2), BatchSolver()
    problems = random_problems(random, [random_family(random, 5)], 1)
    getattr(problems, spoiled)[3, 4] = np.nan
    batch.load(problems)
    with pytest.raises(SolveError):
        plan_of(batch, np.ones(1))


@pytest.mark.parametrize("turbines", [350, 3500])
def test_newton_needs_few_rounds_at_any_size_even_cold(turbines):
    setup = setup_of(turbines, coordinator="newton", local_solver="batch")
    command = distributed_mpc(setup).step(measurement_of(setup, 5, 0.9, change=0.05))
    assert command.status == Status.OK
    assert command.iterations <= 5


def test_osqp_finds_an_active_set_that_changed_much_and_is_then_not_needed_again():
    random, price, solver, exact = (
        np.random.default_rng(3),
        np.ones(1),
        BatchSolver(additions=0),
        BatchSolver(),
    )
    box = Family(random_family(random, 7).hessian, np.eye(7))  # so that the active set is unique
    problems = random_problems(random, [box], 1)
    exact.load(problems)
    solves = []
    for _ in range(2):
        solver.load(problems)
        for ours, theirs in zip(plan_of(solver, price), plan_of(exact, price), strict=True):
            assert ours == pytest.approx(theirs, abs=1e-4)
        solves.append(solver.osqp_solves)
    assert solves[1] == solves[0] > 0


@pytest.mark.parametrize("keys", [{}, {"coupling": "horizon", "coordinator": "newton", "offset_free": False}])
def test_threads_change_no_bit_and_parts_no_watt(keys, monkeypatch):
    def setpoints(count):
        setup = setup_of(45, threads=count, **keys)
        controller = distributed_mpc(setup)
        return np.array([controller.step(measurement_of(setup, seed, 0.9)).power_setpoint for seed in (1, 2)])

    whole = setpoints(1)
    monkeypatch.setattr(threads, "PART", 16)
    assert np.array_equal(setpoints(1), setpoints(3))
    assert setpoints(2) == pytest.approx(whole, abs=1.0)


def test_regions_made_ahead_cover_the_turbines_and_change_nothing(monkeypatch):
    setup = setup_of(60)
    ahead, measurement = distributed_mpc(setup), measurement_of(setup, 1, 0.9)
    monkeypatch.setattr(regions, "AHEAD_FROM", 100)
    monkeypatch.setattr(osqp_solver, "LARGE_GROUP", 100)
    plain = distributed_mpc(setup).step(measurement).power_setpoint
    monkeypatch.undo()
    monkeypatch.setattr(regions.Regions, "make", None)
    assert ahead.step(measurement).power_setpoint == pytest.approx(plain, abs=100)
