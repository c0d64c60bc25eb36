import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plant.signals import Command
from plant.storage.battery import Battery, BatteryState
from plant.storage.unit import StorageUnit
from plant.unit import NamedUnit

batteries = st.builds(
    Battery,
    rated_power=st.floats(1e5, 1e7),
    rated_energy=st.floats(1e5, 1e8),
    round_trip_efficiency=st.floats(0.5, 1),
    ramp_rate=st.just(math.inf) | st.floats(1e4, 1e7),
    response_time=st.just(0.0) | st.floats(0.01, 2),
    health=st.floats(0.5, 1),
)


def history(battery, charge, setpoints, dt=0.1):
    states = [BatteryState(charge)]
    for setpoint in setpoints:
        states.append(battery.step(states[-1], setpoint, dt))
    return (
        np.array([state.power for state in states]),
        np.array([state.charge for state in states]),
        states[-1],
    )


@given(batteries, st.floats(0.1, 0.9), st.lists(st.floats(-2e7, 2e7), min_size=1, max_size=12))
def test_limits_hold_and_energy_balances(battery, start, setpoints):
    power, charge, last = history(battery, start, np.repeat(setpoints, 10))
    assert np.abs(power).max() <= battery.rated_power
    assert 0.1 - 1e-12 <= charge.min() <= charge.max() <= 0.9 + 1e-12
    given_out, taken_in = 0.1 * power[power > 0].sum(), -0.1 * power[power < 0].sum()
    one_way = battery.round_trip_efficiency**0.5
    drawn = (start - charge[-1]) * battery.rated_energy * battery.health
    assert drawn == pytest.approx(given_out / one_way - taken_in * one_way, abs=1e-3)
    assert drawn == pytest.approx(given_out - taken_in + last.losses, abs=1e-3)
    assert last.losses >= 0
    assert last.throughput == pytest.approx(given_out + taken_in)


@given(st.floats(1e4, 1e7), st.floats(0, 1), st.lists(st.floats(-2e6, 2e6), min_size=1, max_size=12))
def test_the_ramp_limit_holds_away_from_the_charge_limits(rate, lag, setpoints):
    power = history(Battery(1e6, 4e9, ramp_rate=rate, response_time=lag), 0.5, np.repeat(setpoints, 5))[0]
    assert np.abs(np.diff(power)).max() <= 0.1 * rate * (1 + 1e-9)


@pytest.mark.parametrize("efficiency", [0.6, 0.89, 1.0])
def test_a_full_cycle_returns_the_round_trip_efficiency(efficiency):
    power, charge, _ = history(Battery(1e6, 1e7, efficiency), 0.1, [-1e6] * 150 + [1e6] * 150)
    assert (charge[150], charge[-1]) == pytest.approx((0.9, 0.1))
    assert -power[151:].sum() / power[:151].sum() == pytest.approx(efficiency)


def test_a_step_is_followed_with_a_first_order_lag():
    power = history(Battery(1e6, 4e9, response_time=0.5), 0.5, [8e5] * 20)[0]
    np.testing.assert_allclose(power, 8e5 * (1 - np.exp(-np.arange(21) * 0.1 / 0.5)))


def test_a_battery_outside_its_limits_only_moves_back():
    assert not history(Battery(1e6, 4e9), 0.05, [1e6] * 5)[0].any()
    assert history(Battery(1e6, 4e9), 0.05, [-1e6] * 5)[1][-1] > 0.05


def test_the_unit_ramps_to_its_setpoint_and_idles_without_one():
    unit, none = NamedUnit("storage", StorageUnit(Battery(1e6, 4e9, response_time=0.0), 0.5)), np.zeros(0)
    power = unit.advance(Command(none, np.array([1e6]), ramp_time=0.5), 8)["storage_power"]
    assert power == pytest.approx([0, 1e5, 3e5, 5e5, 7e5, 9e5, 1e6, 1e6])
    assert unit.sense()["state_of_charge"][0] < 0.5
    assert unit.advance(Command(none), 3)["storage_power"] == pytest.approx([1e6, 0, 0])
