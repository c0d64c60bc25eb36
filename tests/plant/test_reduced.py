import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from plant.signals import Command
from plant.turbine import NREL_5MW, available_power
from plant.turbine.fleet import Switch
from plant.turbine.reduced import Reduced, ReducedFleet, natural_time
from plant.wind.field import FreeWind


def fleet(winds, model=None, first=5e6, switches=()):
    winds = np.asarray(winds, float)[:, None]
    return ReducedFleet(NREL_5MW, model or Reduced(), FreeWind(winds[0], winds), np.array([first]), switches)


def power(unit, setpoint, samples):
    return unit.advance(Command(np.array([setpoint])), samples)["power"][:, 0]


def test_the_natural_time_is_a_third_of_a_run_up_at_rated_torque():
    speed, torque = 12.1 * np.pi / 30, 97 * 43_093.55  # the NREL 5 MW's definition
    assert natural_time(NREL_5MW) == pytest.approx(NREL_5MW.inertia * speed / torque / 3, rel=1e-3)


def test_a_gust_follows_the_differential_equations():
    def rates(_, y):
        time = natural_time(NREL_5MW) * NREL_5MW.rated_wind / 10
        return [(10 - y[0]) / time, available_power(NREL_5MW, y[0]) - y[1]]

    start = [8.0, float(available_power(NREL_5MW, 8.0))]
    exact = solve_ivp(rates, (0, 30), start, t_eval=np.arange(300) / 10, rtol=1e-8).y[1]
    assert power(fleet([8] + [10] * 300), 5e6, 300) == pytest.approx(exact, rel=0.006)


def test_a_setpoint_is_followed_with_a_lag_or_a_ramp():
    assert power(fleet([15] * 31, first=4e6), 3e6, 30) == pytest.approx(
        3e6 + 1e6 * np.exp(-np.arange(30) / 10)
    )
    assert power(fleet([15] * 31, Reduced(ramp_rate=1e5), 4e6), 0, 30) == pytest.approx(
        4e6 - 1e4 * np.arange(30)
    )


@pytest.mark.parametrize(("most", "below", "kept"), [(0.0, 1e6, 0.0), (5e5, 1e6, 5e5), (5e5, 2e5, 2e5)])
def test_delta_and_available_modes_follow_the_wind(most, below, kept):
    before, after = available_power(NREL_5MW, [9.0, 10.0])
    unit = fleet([9] + [10] * 900, Reduced(max_curtailment=most), before - below)
    assert power(unit, before - below, 900)[[0, -1]] == pytest.approx([before - kept, after - kept], rel=1e-5)


def test_a_trip_and_a_storm_stop_it():
    tripped = power(fleet([15] * 201, switches=[Switch(5, 0, True), Switch(15, 0, False)]), 5e6, 200)
    assert tripped[4] > 0 == tripped[5:16].max()
    assert tripped[-1] == pytest.approx(tripped[0])
    stormy = fleet([24] + [30] * 200)
    assert power(stormy, 5e6, 200)[-1] == 0
    assert not stormy.sense()["online"][0]


@given(
    st.builds(Reduced, st.floats(0, 3), st.floats(1e3, 1e8), st.none() | st.floats(0, 5e6)),
    st.lists(st.tuples(st.floats(0, 24), st.floats(-1e7, 1e7)), min_size=1, max_size=8),
)
def test_it_never_gives_more_than_the_wind_has_brought(model, steps):
    winds, setpoints = np.repeat(steps, 10, axis=0).T
    unit = fleet([winds[0], *winds], model)
    first, surplus = unit.sense()["power"][0], 0.0
    for setpoint in setpoints:
        before = power(unit, setpoint, 1)[0]
        now = unit.sense()
        assert (
            -1e-6
            <= now["power"][0]
            <= min(1.0001 * NREL_5MW.rated_power, before + 0.1 * model.ramp_rate + 1e-6)
        )
        surplus += 0.1 * (now["power"][0] - available_power(NREL_5MW, now["wind_speed"][0]))
    assert surplus <= model.response_time * first + 1e-3  # what the lag held at the start
