"""D-MPC, C-MPC and an independent solver find the same optimum."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from situations import clarabel_moves, measurement_of, setup_of

from mpc import Status
from mpc.centralised import centralised_mpc
from mpc.distributed import distributed_mpc
from mpc.targets import Targets


def all_setpoints(command):
    return np.r_[command.power_setpoint, command.storage_power]


def optimum(controller, measurement):
    groups = [agent.problems for agent in controller.agents]
    moves = clarabel_moves(groups, Targets(controller.setup).next_powers(measurement))
    count = measurement.power.size
    turbines = controller.agents[0].formulation.setpoints(moves[:count], False)
    return np.r_[turbines, moves[count : count + measurement.storage_power.size] * 1e6]


@pytest.mark.parametrize(
    ("coordinator", "solver"),
    [
        ("fast-gradient", "osqp"),
        ("fast-gradient", "batch"),
        ("newton", "osqp"),
        ("newton", "batch"),
        ("admm", "batch"),
    ],
)
@pytest.mark.parametrize("coupling", ["first-step", "horizon"])
@pytest.mark.parametrize("storage", [False, True])
@settings(max_examples=12)
@given(
    seed=st.integers(0, 10**6),
    turbines=st.integers(1, 7),
    horizon=st.integers(1, 12),
    shaft=st.sampled_from([0.0, 1.0, 20.0, 300.0]),
    loading=st.floats(0.3, 0.98),
)
def test_three_solvers_agree_to_a_kilowatt(
    coordinator, solver, coupling, storage, seed, turbines, horizon, shaft, loading
):
    setup = setup_of(
        turbines,
        storage,
        horizon=horizon,
        coupling=coupling,
        weights={"shaft": shaft},
        max_rounds=50_000,
        coordinator=coordinator,
        local_solver=solver,
    )
    measurement = measurement_of(setup, seed, loading)
    controller = distributed_mpc(setup)
    distributed, centralised = controller.step(measurement), centralised_mpc(setup).step(measurement)
    assume(distributed.status != Status.UNREACHABLE)
    assert distributed.status == centralised.status == Status.OK
    assert all_setpoints(distributed) == pytest.approx(all_setpoints(centralised), abs=1e3)
    assert all_setpoints(distributed) == pytest.approx(optimum(controller, measurement), abs=1e3)


def test_they_agree_step_after_step_with_bounds_active():
    setup = setup_of(8, storage=True, rate_limit_mw_per_s=0.3)
    distributed, centralised, bound = distributed_mpc(setup), centralised_mpc(setup), 0
    for seed in range(25):
        measurement = measurement_of(setup, seed, 0.9, change=0.05 * (seed % 5 - 3))
        first, second = distributed.step(measurement), centralised.step(measurement)
        assert first.status == second.status != Status.FAILED
        assert all_setpoints(first) == pytest.approx(all_setpoints(second), abs=1e3)
        bound += first.iterations > 2
    assert bound > 15
