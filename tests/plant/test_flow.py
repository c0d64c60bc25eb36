from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from plant.storage.battery import BatteryState
from plant.storage.flow import FlowBattery

PAPER = FlowBattery(15e3, 190 * 3.6e6, min_charge=0.0, max_charge=1.0, response_time=0.0)


def until(state, power, charge, dt=30.0):
    """Hold a power until the charge is passed. Returns the state and the hours it took."""
    side, steps = np.sign(state.charge - charge), 0
    while np.sign(state.charge - charge) == side:
        state, steps = PAPER.step(state, power, dt), steps + 1
        assert state.power == power
    return state, steps * dt / 3600


def test_the_cycle_of_mihet_popa_fits_its_36_hours():
    """The paper gives the powers, the charges and the whole span, but not the time of each part."""
    state, hours = BatteryState(0.935), []
    for power, charge in ((15e3, 0.18), (0.0, 0.14), (-10e3, 0.87)):
        exact = quad(lambda c, p=power: -190e3 / PAPER.drain(p, c), state.charge, charge)[0]
        state, taken = until(state, power, charge)
        assert taken == pytest.approx(exact, abs=0.02)
        hours.append(taken)
    assert hours[0] < 0.755 * 190 / 16.6  # what the pumps alone would leave
    assert hours[2] > 0.73 * 190 / 8.9
    assert 0.8 * 36 < sum(hours) <= 36
    print(hours)


def test_an_empty_battery_runs_its_pumps_on_the_grid():
    state = PAPER.step(BatteryState(0.0), 15e3, 1.0)
    assert -1.6e3 < state.power < -1.1e3
    assert state.charge == pytest.approx(0, abs=1e-12)


def test_a_nearly_full_battery_takes_less():
    assert [PAPER.step(BatteryState(c), -15e3, 1.0).power for c in (0.5, 0.9)] == pytest.approx([-15e3, -9e3])


def test_it_scales():
    large = FlowBattery(15e6, 190 * 3.6e9)
    assert large.drain(7e6, 0.3) == pytest.approx(1e3 * PAPER.drain(7e3, 0.3))


@given(
    st.floats(1e5, 1e8),
    st.floats(1e4, 1e8),
    st.floats(0.1, 0.9),
    st.lists(st.floats(-3e6, 3e6), min_size=1, max_size=8),
)
def test_limits_hold_and_energy_balances(energy, rate, start, setpoints):
    battery, state, given_out = FlowBattery(1e6, energy, ramp_rate=rate), BatteryState(start), 0.0
    for setpoint in np.repeat(setpoints, 8):
        (low, high), before = battery.power_range(state.charge), state
        state = battery.step(state, setpoint, 0.1)
        given_out += 0.1 * state.power
        assert -1e6 <= low <= state.power <= high <= 1e6
        assert 0.1 - 1e-9 <= state.charge <= 0.9 + 1e-9
        assert state.losses - before.losses > 0.1 * 1e6 * 1.1 / 15
    assert (start - state.charge) * energy == pytest.approx(given_out + state.losses, abs=1e-2)


def test_the_voltage_is_nernsts_and_its_drop_is_the_stacks_loss():
    power, charge = np.array([[15e3, 0.0, -15e3]]).T, np.array([0.2, 0.5, 0.9])
    giving, idle, taking = PAPER.voltage(power + 0 * charge, charge + 0 * power)
    nernst = 126 * (1.4 + 2 * 8.314 * 298.15 / 96_485 * np.log(charge / (1 - charge)))
    assert (giving < idle).all()
    assert (idle < nernst).all()
    assert (nernst < taking).all()
    # The current that empties the store carries the grid's, the pumps' and the converter's power.
    current = PAPER.drain(15e3, 0.5) / nernst[1]
    assert current * giving[1] == pytest.approx(15e3 + 1.6e3 + 150 + 0.04 * 16.6e3**2 / 15e3, rel=1e-4)


def test_switched_off_it_keeps_its_charge_and_draws_the_papers_235_watts():
    battery, states = replace(PAPER, off_after=60.0), [BatteryState(0.5)]
    for setpoint in (0, 0, 0, 0, 5e3):
        states.append(battery.step(states[-1], setpoint, 30.0))
    assert [state.power for state in states] == pytest.approx([0, 0, 0, -235, -235, 5e3])
    assert states[4].charge == states[2].charge < 0.5
    assert battery.voltage(np.array([states[4].power]), np.array([0.5])) == pytest.approx(126 * 1.4)
