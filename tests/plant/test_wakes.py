from dataclasses import replace

import numpy as np
import pytest
from floris import FlorisModel
from hypothesis import given
from hypothesis import strategies as st

from plant.turbine import NREL_5MW, available_power, trim
from plant.turbine.mix import Mix
from plant.wind.field import Ambient
from plant.wind.layouts import horns_rev, row
from plant.wind.wakes.field import TurningField, WakeField, Wakes
from plant.wind.wakes.floris import Floris
from plant.wind.wakes.pairs import thrust_tables, thrusts_at

FREE = 5e6
CORNER = horns_rev(126).reshape(10, 8, 2)[:5, :3].reshape(-1, 2)


def site(positions, speed, direction=270, intensity=0.06, seconds=1, turbulence=0.0, mix=None):
    shape = (10 * seconds + 1, len(positions))
    wind = np.broadcast_to(np.asarray(speed, float), shape)
    ambient = Ambient(wind[0].copy(), wind, np.full(shape, turbulence), intensity)
    return Wakes(mix or Mix.alike(NREL_5MW, len(positions)), positions, direction, ambient, intensity)


def run(wakes, setpoints, step=10):
    """The wind at each sample, under ``setpoints(seconds)``."""
    field = WakeField(wakes)
    field.settle(setpoints(-1))
    starts = range(0, len(wakes.ambient.given) - 1, step)
    return np.concatenate([field.blow(start, step, setpoints(start / 10))[:-1] for start in starts])


def plain_floris(positions, speed, direction=270, intensity=0.06):
    model = FlorisModel("defaults")
    model.set(
        layout_x=positions[:, 0],
        layout_y=positions[:, 1],
        wind_speeds=[speed],
        wind_directions=[direction],
        turbulence_intensities=[intensity],
    )
    return model


def true_thrust(wind, setpoints):
    return np.minimum(trim(NREL_5MW, wind, setpoints).thrust / (NREL_5MW.disc_factor * wind**2), 0.9999)


@pytest.mark.parametrize(
    ("speed", "direction", "intensity"),
    [(4, 270, 0.06), (8, 270, 0.06), (9, 222, 0.08), (12, 275, 0.135), (14, -7, 0.06)],
)
def test_free_turbines_agree_with_a_plain_call_of_floris(speed, direction, intensity):
    model = plain_floris(CORNER, speed, direction % 360, intensity)
    model.run()
    wakes = site(CORNER, speed, direction, intensity, turbulence=0.5)
    field, setpoints = WakeField(wakes), np.full(15, FREE)
    mean = field.settle(setpoints)
    assert mean == pytest.approx(model.turbine_average_velocities[0], rel=0.01)
    assert mean.min() < 0.96 * speed
    gain = (field.blow(0, 0, setpoints)[0] - mean) / 0.5
    assert gain == pytest.approx(model.get_turbine_TIs().ravel() / intensity, rel=0.06)


@pytest.mark.parametrize(("speed", "share"), [(8, 0.8), (10, 0.5), (13, 0.2)])
def test_derating_agrees_with_floris_given_this_turbines_thrust_curve(speed, share):
    setpoint = share * float(available_power(NREL_5MW, speed))
    winds = np.arange(3, 25, 0.02)
    # Ct is steep where derating begins, so here the rotor's mean must be the speed, not the hub's.
    shear = np.mean((1 + np.array([-31.5, 0, 31.5]) / 90) ** 0.36) ** (1 / 3)
    model = plain_floris(row(4, 126), speed / shear)
    derated = model.core.farm.turbine_definitions[0] | {"turbine_type": "derated"}
    derated["power_thrust_table"] = derated["power_thrust_table"] | {
        "wind_speed": winds,
        "power": trim(NREL_5MW, winds, setpoint).power / 1e3,
        "thrust_coefficient": true_thrust(winds, setpoint),
    }
    model.set(turbine_type=[derated], reference_wind_height=90.0)
    model.run()
    mean = WakeField(site(row(4, 126), speed)).settle(np.full(4, setpoint))
    assert mean == pytest.approx(model.turbine_average_velocities[0], rel=0.01)


@given(st.floats(7.5, 25), st.floats(0, 1.2))
def test_the_thrust_table_follows_trim(wind, share):
    wind = np.array([wind])
    setpoint = share * available_power(NREL_5MW, wind)
    assert thrusts_at(*thrust_tables(Mix.alike(NREL_5MW, 1)), wind, setpoint) == pytest.approx(
        true_thrust(wind, setpoint), abs=0.025
    )


@pytest.mark.parametrize("speed", [8, 12])
def test_a_change_reaches_each_turbine_after_its_travel_time(speed):
    wind = run(
        site(row(3, 126), speed, seconds=300), lambda t: np.array([0.5e6 if t >= 20 else FREE, FREE, FREE])
    )
    assert (wind[:, 0] == speed).all()
    for behind in (1, 2):
        arrival = np.argmax(np.abs(wind[:, behind] - wind[0, behind]) > 1e-3) / 10 - 20
        assert 0 <= arrival - behind * 882 / speed < 4
    assert wind[-1, 1] > 1.05 * wind[0, 1]


def test_travel_follows_a_changing_wind_and_a_stopped_turbine_leaves_no_wake():
    speed = np.where(np.arange(2001) < 500, 6.0, 10.0)[:, None] * [0.9, 1.1]
    wakes = site(row(2, 126), speed, seconds=200)
    ratio = (run(wakes, lambda t: np.array([-1.0 if t >= 0 else FREE, FREE])) / speed[:-1])[:, 1]
    assert np.argmax(ratio > ratio[0] + 1e-3) / 10 == pytest.approx(50 + (882 - 300) / 10 + 2, abs=2)
    assert ratio[-1] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(("direction", "intensity"), [(270, 0.06), (275, 0.08), (270, 0.0)])
def test_after_a_change_the_wind_settles_on_floris(direction, intensity):
    after = np.random.default_rng(0).uniform(0.3e6, 3e6, 15)
    wakes = site(CORNER, 10, direction, intensity, seconds=2400)
    wind = run(wakes, lambda t: after if t >= 0 else np.full(15, FREE), step=100)[-1]
    deficit = Floris(Mix.alike(NREL_5MW, 15), CORNER, direction, intensity).solve(
        true_thrust(wind, after), 10
    )[0]
    assert wind == pytest.approx(10 * (1 - deficit), rel=0.005 if intensity else 0.01)


def test_jitter_calls_no_solve_and_runs_share_the_first_and_repeat():
    jitter = 2e6 + np.random.default_rng(1).normal(0, 2e5, (300, 15))
    wakes = site(CORNER, 12, seconds=300)
    first, second = (run(wakes, lambda t: jitter[int(t)] if t >= 0 else np.full(15, 2e6)) for _ in range(2))
    assert wakes.solves == 1
    assert np.array_equal(first, second)


@pytest.mark.parametrize("speed", [0, 1, 9, 35])
@pytest.mark.parametrize("count", [1, 3])
def test_steady_wind_stays_steady(speed, count):
    wakes = site(row(count, 126), speed, intensity=0.0, seconds=200)
    wind = run(wakes, lambda t: np.full(count, FREE if speed < 25 else -1.0))
    assert np.ptp(wind, axis=0).max() < 1e-4
    assert wind[0, 0] == pytest.approx(speed)


# Twice the NREL rotor at half its speed has the same Ct at each wind.
LARGE = replace(
    NREL_5MW,
    radius=126.0,
    hub_height=150.0,
    rated_power=20e6,
    optimal_gain=32 * NREL_5MW.optimal_gain,
    max_torque=8 * NREL_5MW.max_torque,
    **{
        name: getattr(NREL_5MW, name) / 2
        for name in ("rated_speed", "cut_in_speed", "tracking_speed", "full_load_speed")
    },
)


@pytest.mark.parametrize("direction", [270, 90, 265])
def test_unlike_turbines_agree_with_floris_given_each_ones_size_and_thrust_curve(direction):
    turbines, positions, winds = [LARGE, NREL_5MW, NREL_5MW, LARGE], row(4, 200), np.arange(3, 25, 0.02)
    model = plain_floris(positions, 9.0, direction)
    own = model.core.farm.turbine_definitions[0]
    table = own["power_thrust_table"] | {"wind_speed": winds, "power": winds}
    table["thrust_coefficient"] = true_thrust(winds, np.inf)
    sized = [
        own
        | {"turbine_type": str(t.radius), "rotor_diameter": 2 * t.radius, "hub_height": t.hub_height}
        | {"power_thrust_table": table}
        for t in turbines
    ]
    model.set(turbine_type=sized, reference_wind_height=150.0, wind_shear=0.0)
    model.run()
    wakes = site(positions, 9.0, direction, mix=Mix.listed(turbines))
    mean = WakeField(wakes).settle(np.full(4, np.inf))
    assert mean == pytest.approx(model.turbine_average_velocities[0], rel=0.012)
    # The pairs alone, which carry changes between solves, know the sizes and heights too.
    alone = wakes.steady(true_thrust(mean, np.inf), 9.0, np.zeros(4))[0]
    assert 9 * (1 - alone) == pytest.approx(mean, rel=0.03)


def test_a_large_turbines_wake_travels_at_the_wind_speed_too():
    wakes = site(row(2, 252), 10, seconds=250, mix=Mix.listed([LARGE, NREL_5MW]))
    wind = run(wakes, lambda t: np.array([-1.0 if t >= 0 else 20e6, FREE]))[:, 1]
    assert np.argmax(wind > wind[0] + 1e-3) / 10 == pytest.approx(176.4 + 2, abs=2)


def run_turning(positions, speed, seconds, times, directions, step=100):
    direction = np.interp(np.arange(10 * seconds + 1) / 10, times, directions)
    field = TurningField(site(positions, speed, direction[0], seconds=seconds), direction)
    free = np.full(len(positions), FREE)
    field.settle(free)
    return np.concatenate([field.blow(start, step, free)[:-1] for start in range(0, 10 * seconds, step)])


@pytest.mark.parametrize(
    ("speed", "first", "last", "ramp"),
    [(8, 270, 222, 60), (9, 240, 274, 0.1), (12, 353, 450, 300), (10, 270, 90, 0.1)],
)
def test_after_a_turn_each_turbine_agrees_with_floris(speed, first, last, ramp):
    wind = run_turning(CORNER, speed, 1600, [50, 50 + ramp], [first, last])
    for found, direction in ((wind[400], first), (wind[-1], last % 360)):
        model = plain_floris(CORNER, speed, direction)
        model.run()
        assert found == pytest.approx(model.turbine_average_velocities[0], rel=0.01)
    assert 0.4 * speed < wind.min() <= wind.max() <= speed


def test_a_wake_drifts_off_with_the_air_and_a_new_one_takes_its_travel_time():
    """At 10 s a west wind of 10 m/s turns north. One turbine stands 1,000 m east of the first, and one south."""
    wind = run_turning(np.array([[0.0, 0.0], [1000, 0], [0, -1000]]), 10, 200, [10, 10.1], [270, 360])
    assert wind[90, 1] < 8.5
    assert wind[130, 1] < 9  # 30 m aside
    assert wind[400, 1] == pytest.approx(10, abs=0.02)  # 300 m aside
    assert wind[:800, 2] == pytest.approx(10, abs=0.02)
    assert wind[1150, 2] == pytest.approx(wind[90, 1], rel=0.02)


def test_a_wind_that_hardly_turns_gives_the_wakes_of_a_fixed_one():
    fixed = run(site(CORNER, 9, 268, seconds=100), lambda _: np.full(15, FREE))
    assert run_turning(CORNER, 9, 100, [0, 100], [268, 268.001]) == pytest.approx(fixed, rel=1e-3)
