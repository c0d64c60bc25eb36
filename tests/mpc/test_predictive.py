from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from situations import BATTERY, measurement_of, planned_power, setup_of

from identification.models import build_model
from mpc import Command, Status
from mpc.agents.turbine.limits import speed_unit
from mpc.agents.turbine.matrices import Predictor, lagged_ramp_area
from mpc.agents.turbine.terms import Terms
from mpc.baselines.rules import ConstantTorque, Proportional
from mpc.centralised import centralised_mpc
from mpc.distributed import convergence, distributed_mpc
from mpc.solvers.workspace import Workspace
from plant.turbine import NREL_5MW, available_power
from plant.turbine.fleet import Fleet
from plant.wind.field import FreeWind

BOTH = pytest.mark.parametrize("make", [distributed_mpc, centralised_mpc])


def calm(setup, change=-0.05):
    measurement = measurement_of(setup, 1, 0.6, (16.0, 18.0), change)
    return replace(
        measurement, rotor_speed=measurement.filtered_speed, generator_speed=measurement.filtered_speed
    )


def test_with_no_bound_active_one_update_lands_and_osqp_is_not_called(monkeypatch):
    monkeypatch.setattr(Workspace, "solve", None)
    setup = setup_of()
    command = distributed_mpc(setup).step(calm(setup))
    assert (command.status, command.iterations) == (Status.OK, 2)


def test_a_longer_l_converges_more_slowly():
    setup = setup_of()
    rounds = [len(curve) for curve in convergence(setup, calm(setup), 300).values()]
    assert rounds[0] == 2
    assert rounds == sorted(set(rounds))


@given(seed=st.integers(0, 10**6), rounds=st.integers(1, 3), storage=st.booleans())
def test_a_capped_command_meets_the_reference_and_every_limit(seed, rounds, storage):
    setup = setup_of(5, storage, max_rounds=rounds, rate_limit_mw_per_s=0.6, min_power=0.02)
    measurement, controller = measurement_of(setup, seed), distributed_mpc(setup)
    command = controller.step(measurement)
    assume(command.status == Status.CAPPED)
    assert planned_power(controller, command, measurement) == pytest.approx(measurement.reference, abs=1.0)
    assert np.abs(command.power_setpoint - measurement.power_setpoint).max() <= 0.6e6 + 1
    assert (command.power_setpoint >= 0.1e6 - 1).all()
    assert (command.power_setpoint <= 5e6).all()
    for power, charge in zip(command.storage_power, measurement.state_of_charge, strict=True):
        low, high = BATTERY.limits(charge, 1.0)
        assert low - 1 <= power <= high + 1


@BOTH
def test_a_reference_out_of_reach_gives_the_nearest_power_and_the_shortfall(make):
    setup = setup_of(4, rate_limit_mw_per_s=10, balance="setpoints")
    command = make(setup).step(replace(calm(setup), reference=23e6))
    assert command.status == Status.UNREACHABLE
    assert command.power_setpoint == pytest.approx(5e6)
    assert command.shortfall == pytest.approx(3e6)


@BOTH
def test_a_reference_below_the_minimum_power_is_reported_as_an_excess(make):
    setup = setup_of(4, rate_limit_mw_per_s=10, min_power=0.2, balance="setpoints")
    command = make(setup).step(replace(calm(setup), reference=1e6))
    assert command.power_setpoint == pytest.approx(1e6)
    assert (command.status, command.shortfall) == (Status.UNREACHABLE, pytest.approx(-3e6))


@BOTH
@pytest.mark.parametrize("sensor", ["wind_speed", "rotor_speed", "pitch", "tower_velocity"])
def test_a_failed_solve_gives_proportional_shares_and_the_next_step_recovers(make, sensor):
    setup = setup_of()
    good, controller = calm(setup), make(setup)
    values = getattr(good, sensor).copy()
    values[2] = np.nan
    command = controller.step(replace(good, **{sensor: values}))
    assert command.status == Status.FAILED
    assert command.power_setpoint == pytest.approx(good.reference / 6)
    assert controller.step(good).status == Status.OK


@BOTH
def test_use_storage_false_leaves_the_battery_idle(make):
    setup = setup_of(storage=True, use_storage=False)
    assert not make(setup).step(calm(setup)).storage_power.any()


def test_the_speed_limit_loads_a_racing_rotor():
    def setpoint(max_speed):
        setup = setup_of(max_speed=max_speed)
        measurement = calm(setup)
        wind = measurement.wind_speed + np.eye(6)[0] * 8
        return distributed_mpc(setup).step(replace(measurement, wind_speed=wind)).power_setpoint[0]

    assert setpoint(1.0) > setpoint(2.0) + 1e4


def test_smoothing_filters_a_step_of_the_reference_with_the_battery():
    setup = setup_of(storage=True, weights={"smoothing": 1e5}, balance="setpoints")
    controller = distributed_mpc(setup)
    steady = replace(calm(setup, 0.0), state_of_charge=np.array([0.5]), storage_power=np.zeros(1))
    controller.step(steady)
    command = controller.step(replace(steady, reference=steady.reference - 0.3e6))
    assert command.storage_power == pytest.approx(0.3e6 * np.exp(-1 / 30), rel=0.01)
    assert command.power_setpoint.sum() == pytest.approx(steady.reference - 0.3e6, abs=3e3)


def test_the_lagged_ramp_against_an_ode_solver():
    times = np.linspace(0, 2, 9)
    rates = lambda t, y: [(min(t / 0.6, 1) - y[0]) / 0.1, y[0]]  # noqa: E731
    area = solve_ivp(rates, (0, 2), [0, 0], t_eval=times, rtol=1e-9, atol=1e-11).y[1]
    assert lagged_ramp_area(times, 0.6, 0.1) == pytest.approx(area, abs=1e-6)


def test_the_predicted_speed_after_a_step_follows_the_nonlinear_plant():
    setup, model = setup_of(1, horizon=4), build_model(NREL_5MW, "taylor")
    fleet = Fleet(NREL_5MW, FreeWind(np.array([16.0]), np.full((41, 1), 16.0)), np.array([4e6]))
    now = fleet.sense()
    region = model.locate(
        *(now[n] for n in ("rotor_speed", "filtered_speed", "pitch", "wind_speed", "power"))
    )[0]
    rows = Predictor(setup, Terms(setup)).matrices(model.stacked([region]), np.ones((1, 6)))[0].family.rows
    predicted = rows[-2:, :4] @ np.full(4, -0.2) * speed_unit(setup)
    changes = []
    for _ in range(2):
        fleet.advance(Command(np.array([3.8e6]), ramp_time=setup.ramp_time), 20)
        changes.append(fleet.sense()["rotor_speed"][0] - now["rotor_speed"][0])
    assert predicted == pytest.approx(changes, abs=0.15 * max(changes))


def test_proportional_shares_follow_the_available_power():
    setup = setup_of()
    measurement = measurement_of(setup, 3, winds=(6.0, 13.0), change=-0.1)
    available = available_power(NREL_5MW, measurement.mean_wind_speed)
    expected = measurement.reference * available / available.sum()
    assert Proportional(setup).step(measurement).power_setpoint == pytest.approx(expected)


def test_the_constant_torque_rule_asks_the_same_torque_of_like_turbines():
    setup = setup_of()
    measurement = replace(calm(setup), filtered_speed=np.linspace(1.2, 1.3, 6))
    setpoints = ConstantTorque(setup).step(measurement).power_setpoint
    assert setpoints / measurement.filtered_speed == pytest.approx(measurement.reference / 7.5)
