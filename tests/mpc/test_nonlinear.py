"""The nonlinear MPC against IPOPT, the simulated plant and the C-MPC."""

import gc
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import map_coordinates
from situations import measurement_of, setup_of

from mpc import Command, Measurement, Status
from mpc.agents.turbine.limits import speed_unit
from mpc.agents.turbine.matrices import lagged_ramp_area
from mpc.centralised import centralised_mpc
from mpc.nonlinear.controller import NonlinearMpc
from mpc.nonlinear.model import initial_state, substep
from mpc.problem import Family
from mpc.shares import speed_table
from mpc.targets import Targets
from plant.errors import InputError
from plant.turbine import NREL_5MW, available_power
from plant.turbine.fleet import Fleet
from plant.wind.field import FreeWind


def all_setpoints(command):
    return np.r_[command.power_setpoint, command.storage_power]


def turbine_programme(setup, now, plan, weights, loading):
    """(cost, delivered power, speeds at the checks) by single shooting, with no derivative of ours."""
    turbine, horizon = NREL_5MW, setup.settings.horizon
    advance, read = substep(turbine, 0.2, True), substep(turbine, 0.0, True)
    since = np.arange(5 * horizon + 1)[:, None] * 0.2 - np.arange(horizon)
    arrived = np.diff(lagged_ramp_area(since, setup.ramp_time, turbine.generator_lag), axis=0) / 0.2
    acting = arrived - np.c_[arrived[:, 1:], np.zeros(5 * horizon)]
    shares = available_power(turbine, now["mean_wind"]).item() * np.resize(loading, horizon)
    place = [[now["mean_wind"].item() / 0.25], [loading[0] * 40]]
    steady = shares[0] / map_coordinates(speed_table(turbine), place, order=1, mode="nearest").item()
    steady = (steady + acting @ (shares - shares[0]) / turbine.rated_speed) / turbine.efficiency
    state, now = initial_state(turbine, now, now["torque_bias"], True)[0], now[0]

    def inputs(time, power):
        return ca.vertcat(
            power, now["wind"] + 2 * now["wind_trend"] * (1 - np.exp(-time / 2)), now["torque_bias"]
        )

    power = now["power"] / 1e6 + plan
    cost = weights[0] * ca.sumsqr(power - shares / 1e6) + weights[4] * ca.sumsqr(ca.diff(ca.vertcat(0, plan)))
    thrusts, speeds, leads = [read(state, inputs(0, 0))[1][3]], [], []
    for j in range(5 * horizon):
        state, outputs, _ = advance(
            state, inputs(0.2 * j + 0.1, now["power"] + 1e6 * ca.dot(acting[j], plan))
        )
        moment = (outputs[1] - now["tower_mean"]) * turbine.tower_stiffness * turbine.hub_height
        cost += (weights[1] * (outputs[0] - steady[j]) ** 2 + weights[3] * moment**2) / 5e12
        flap = (outputs[3] - turbine.tower_stiffness * now["tower_mean"]) / 3 * (2 / 3 * turbine.radius)
        cost += weights[5] * flap**2 / 5e12
        leads.append(outputs[2])
        if j % 5 == 4:
            thrusts.append(read(state, inputs(0.2 * j + 0.2, 0))[1][3])
            speeds.append(state[0])
    cost += weights[2] * ca.sumsqr(ca.diff(ca.vertcat(*thrusts)) / 1e6)
    lead = ca.DM(acting / acting.sum(axis=0)).T @ ca.vertcat(*leads)
    delivered = power * (1 + lead * (1 + turbine.generator_lag / turbine.speed_filter_time))
    return cost, delivered[: loading.size], ca.vertcat(speeds[1], speeds[-1])


def ipopt_setpoints(controller, measurement, target):
    """From a cold start. The observer, the linear bounds and the slack's weight are the controller's."""
    setup, horizon = controller.setup, controller.setup.settings.horizon
    turbines, *others = (agent.problems for agent in controller.agents)
    present = controller.agents[0].formulation._present
    loading = np.clip(target * 1e6 / available_power(NREL_5MW, measurement.mean_wind_speed).sum(), 0, 1)
    opti, cost, total, firsts = ca.Opti(), 0, 0, []
    for i, weights in enumerate(setup.turbine_weights()):
        plan, slack = opti.variable(horizon), opti.variable(2)
        own, delivered, speeds = turbine_programme(setup, present[i : i + 1], plan, weights, loading)
        cost += own + turbines.families[i].hessian[-1, -1] / 2 * ca.sumsqr(slack)
        total += delivered
        opti.subject_to(
            opti.bounded(turbines.lower[i, :-2], ca.vertcat(plan, ca.diff(plan)), turbines.upper[i, :-2])
        )
        low, high = np.array([setup.settings.min_speed, setup.settings.max_speed]) * NREL_5MW.rated_speed
        opti.subject_to(opti.bounded(low, speeds - 3 * speed_unit(setup) * slack, high))
        firsts.append(present["power"][i] + 1e6 * plan[0])
    for group in others:
        family, plan = group.families[0], opti.variable(group.gradient.size)
        cost += ca.bilin(family.hessian, plan, plan) / 2 + ca.dot(group.gradient[0], plan)
        total += plan[: target.size]
        opti.subject_to(opti.bounded(group.lower[0], ca.DM(family.rows) @ plan, group.upper[0]))
        firsts.append(1e6 * plan[0])
    opti.minimize(cost)
    opti.subject_to(total == target)
    opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes", "tol": 1e-9})
    return opti.solve().value(ca.vertcat(*firsts))[: setup.turbines + measurement.storage_power.size]


@pytest.mark.parametrize(
    ("winds", "keys"),
    [
        ((15.0, 19.0), {"max_speed": 1.0, "turbine_weights": {1: {"shaft": 100}}}),
        ((9.0, 13.0), {"weights": {"tower": 0.01, "move": 0.5, "blade": 0.3}, "rate_limit_mw_per_s": 0.4}),
        ((10.0, 16.0), {"coupling": "horizon", "storage": True}),
    ],
)
def test_it_finds_the_optimum_that_ipopt_finds(winds, keys):
    setup = setup_of(3, horizon=4, tolerance_kw=0.01, weighting="fixed", **keys)
    controller, linear, targets = NonlinearMpc(setup), centralised_mpc(setup), Targets(setup)
    first = measurement_of(setup, 4, 0.7, winds, -0.2)
    # A second step has a wind trend, a torque bias and a warm start.
    for measurement in (first, replace(first, wind_speed=first.wind_speed + np.array([0.5, -0.4, 0.2]))):
        command, other, target = (
            controller.step(measurement),
            linear.step(measurement),
            targets.next_powers(measurement),
        )
    expected = ipopt_setpoints(controller, measurement, target)
    assert command.status == Status.OK
    assert all_setpoints(command) == pytest.approx(expected, abs=30.0)
    assert all_setpoints(other) != pytest.approx(expected, abs=300.0)


@pytest.mark.parametrize(
    ("wind", "start", "later"), [(16.0, 4e6, 2.5e6), (9.0, 2.4e6, 1e6), (12.0, 2e6, 3.5e6)]
)
def test_the_prediction_of_a_large_move_follows_the_plant(wind, start, later):
    setup = setup_of(1)
    fleet = Fleet(NREL_5MW, FreeWind(np.array([wind]), np.full((102, 1), wind)), np.array([start]))
    sensed = fleet.sense()
    turbines = NonlinearMpc(setup).agents[0].formulation
    turbines.problems(Measurement(0.0, start, start, **sensed), np.array([0.5]))
    setpoints = np.r_[(start + later) / 2, np.full(9, later)]
    edges = turbines._rollout.along((setpoints[None] - start) / 1e6).edges
    seen = [sensed]
    for setpoint in setpoints:
        fleet.advance(Command(np.array([setpoint]), ramp_time=setup.ramp_time), 10)
        seen.append(fleet.sense())
    for output, sensor in (("speed", "rotor_speed"), ("tower_position", "tower_position")):
        true = np.array([each[sensor][0] for each in seen])
        assert edges[output][0, :, 0] == pytest.approx(true, abs=0.04 * np.ptp(true))


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"weights": {"tower": 0.01, "move": 1, "shaft": (5, 20, 80)}, "coupling": "horizon", "storage": True},
        {"prediction": "instant", "ramp_s": 0, "balance": "setpoints", "wind_trend_s": 0},
        {"sample_time_s": 3, "horizon": 3},
        {"horizon": 1},
    ],
)
def test_near_a_steady_state_it_moves_as_the_linear_controller_does(keys):
    setup = setup_of(3, model="taylor", **keys)
    rough = measurement_of(setup, 2, 0.7, (14.0, 19.0), -0.03)
    measurement = replace(
        rough,
        wind_speed=rough.mean_wind_speed + np.array([0.2, -0.2, 0.0]),
        rotor_speed=rough.filtered_speed,
        generator_speed=rough.filtered_speed,
        tower_velocity=np.zeros(3),
    )
    ours, linear = (make(setup).step(measurement).power_setpoint for make in (NonlinearMpc, centralised_mpc))
    assert ours == pytest.approx(linear, abs=0.1 * np.abs(linear - measurement.power_setpoint).max())


@settings(max_examples=25, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**6), storage=st.booleans(), coupling=st.sampled_from(["first-step", "horizon"]))
def test_it_converges_within_every_limit_with_a_turbine_offline(seed, storage, coupling):
    setup = setup_of(4, storage, coupling=coupling, rate_limit_mw_per_s=0.6, min_power=0.02)
    measurement = replace(measurement_of(setup, seed), online=np.arange(4) > 0)
    measurement = replace(measurement, reference=measurement.reference - measurement.power[0])
    command = NonlinearMpc(setup).step(measurement)
    assert command.status in (Status.OK, Status.UNREACHABLE)
    assert command.power_setpoint[0] == 0
    if command.status == Status.OK:
        assert np.abs(command.power_setpoint - measurement.power_setpoint)[1:].max() <= 0.6e6 + 1
        assert (command.power_setpoint[1:] >= 0.1e6 - 1).all()


def test_every_status_is_reported():
    setup = setup_of(4, rate_limit_mw_per_s=10, balance="setpoints", max_rounds=1)
    good, controller = measurement_of(setup, 1, 0.6, (16.0, 18.0), -0.3), NonlinearMpc(setup)
    failed = controller.step(replace(good, pitch=good.pitch * [1, np.nan, 1, 1]))
    assert failed.status == Status.FAILED
    assert failed.power_setpoint == pytest.approx(good.reference / 4)
    capped = controller.step(good)
    assert (capped.status, capped.power_setpoint.sum()) == (Status.CAPPED, pytest.approx(good.reference))
    beyond = NonlinearMpc(setup).step(replace(good, reference=23e6))
    assert (beyond.status, beyond.shortfall) == (Status.UNREACHABLE, pytest.approx(3e6))


def test_it_keeps_no_old_families():
    setup = setup_of(2)
    controller, counts = NonlinearMpc(setup), []
    for seed in range(2):
        controller.step(measurement_of(setup, seed, change=-0.1))
        gc.collect()
        counts.append(sum(type(each) is Family for each in gc.get_objects()))
    assert counts[1] - counts[0] <= setup.turbines  # a turbine may enter a new region of the PWA model


def test_a_farm_that_is_too_large_is_refused_with_the_remedy():
    with pytest.raises(InputError, match=r"201 turbines.*use dmpc"):
        NonlinearMpc(setup_of(201))
