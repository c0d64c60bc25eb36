"""The grid against closed forms and another integrator, and the battery under any fast loop."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from plant.grid.connection import Connection
from plant.grid.forming import FormingDroop
from plant.grid.frequency import FrequencyMeter, PowerSystem, Swing
from plant.signals import Command
from plant.storage.battery import Battery, BatteryState
from plant.storage.unit import FastStorage


def after_a_step(load, samples, plant=0.0):
    grid = Swing(PowerSystem(), np.full(samples + 1, load) * (np.arange(samples + 1) > 0))
    return np.array([grid.advance(30e6 + plant * (k > 0)) for k in range(samples + 1)]) - 60


def test_the_first_slope_and_the_steady_deviation():
    deviation = after_a_step(88e6, 1500)
    assert -deviation[1] / 0.1 == pytest.approx(0.296, rel=0.01)
    assert deviation[-1] == pytest.approx(-60 * 88 / 1440 / (1 / 0.05 + 1), rel=1e-6)


def test_the_swing_is_the_step_response_of_its_transfer_function():
    lags = np.polymul([0.5, 1], [7, 1])
    closed = np.polyadd(np.polymul([2 * 6.2, 1], lags), np.array([0.3 * 7, 1]) / 0.05)
    expected = -60 * 88 / 1440 * signal.step((lags, closed), T=np.arange(301) / 10)[1]
    assert after_a_step(88e6, 300) == pytest.approx(expected, abs=1e-9)


def test_the_plants_power_offsets_the_load():
    assert after_a_step(88e6, 100, plant=22e6) == pytest.approx(0.75 * after_a_step(88e6, 100))


def test_the_meter_finds_a_ramps_slope():
    meter = FrequencyMeter(50, 50, 0.2)
    for k in range(1, 50):
        meter.measure(50 - 0.03 * k)
    assert meter.reading.rate == pytest.approx(-0.3)


@pytest.mark.parametrize(("nominal", "percent", "settled"), [(60, 0.72, 59.784), (13_200, 2.17, 13_056.78)])
def test_petersens_droops_after_his_step_of_500_kw_and_500_kvar(nominal, percent, settled):
    droop = FormingDroop(nominal, percent / 100 / 1e6, filter_time=0.5)
    values = [droop.advance(500e3) for _ in range(200)]
    assert values[-1] == pytest.approx(settled)
    assert (nominal - values[4]) / (nominal - settled) == pytest.approx(1 - np.exp(-1))


class Steady:
    def sense(self):
        return {"power": np.array([1e6])}

    def advance(self, command, samples):
        return {"power": np.full((samples, 1), 1e6)}


@given(
    charge=st.floats(0.1, 0.9),
    lag=st.sampled_from([0, 0.1, 2]),
    ramp=st.sampled_from([5e5, np.inf]),
    steps=st.lists(st.tuples(st.floats(-1e7, 1e7), st.floats(-1e11, 1e11)), min_size=1, max_size=12),
)
def test_the_battery_keeps_its_limits_and_energy_under_any_fast_loop(charge, lag, ramp, steps):
    battery = Battery(2e6, 1e7, 0.81, ramp_rate=ramp, response_time=lag)
    storage = FastStorage(battery, BatteryState(charge))
    grid = Swing(PowerSystem(rating=50e6), np.full(120, 1e6))
    connection, parts = Connection([Steady()], storage, grid, FrequencyMeter(60, 60, 0.2)), []
    for planned, gain in steps:
        command = Command(
            np.zeros(1),
            np.array([planned]),
            0.5,
            fast_loop=lambda grid, plan, _, gain=gain: plan + gain * grid.rate,
        )
        parts.append(connection.advance(command, 10))
        sensed = connection.sense()
        assert sensed["storage_power"].item() + sensed["fast_power"] == pytest.approx(
            storage.state.power, abs=1e-6
        )
    power = np.concatenate([*(part["storage_power"] for part in parts), [storage.state.power]])
    charges = np.concatenate([*(part["state_of_charge"] for part in parts), [storage.state.charge]])
    assert np.abs(power).max() <= 2e6 * (1 + 1e-12)
    assert 0.1 - 1e-12 <= charges.min() <= charges.max() <= 0.9 + 1e-12
    drained = np.where(power > 0, power / 0.9, power * 0.9).cumsum() * 0.1
    assert (charge - charges) * 1e7 == pytest.approx(drained, abs=1e-3)
