from dataclasses import replace

import numpy as np
import pytest
import rainflow
from scipy.integrate import solve_ivp

from plant.plant import Meter
from plant.signals import Command
from plant.storage import Battery
from plant.storage.unit import StorageUnit
from plant.turbine import NREL_5MW, available_power, dynamics
from plant.turbine.fleet import Fleet, Switch
from plant.unit import NamedUnit
from plant.wind.field import FreeWind
from plant.wind.turbulence import rotor_turbulence

RATED_SPEED = 122.9096 / 97


def fleet_in(wind, setpoint, turbine=NREL_5MW, **options):
    """``wind`` has the shape (instants, turbines)."""
    return Fleet(turbine, FreeWind(wind[0], wind), np.full(wind.shape[1], setpoint), **options)


def steady(speeds, seconds):
    return np.tile(np.asarray(speeds, float), (10 * seconds + 1, 1))


def follow(fleet, setpoint, seconds, ramp_time=0.0):
    return fleet.advance(Command(np.full(fleet.states.size, setpoint), ramp_time=ramp_time), 10 * seconds)


def ringing(signal, interval):
    """Frequency and damping ratio of a free decay, from a two-term linear recurrence."""
    rates = np.diff(signal)
    terms = np.linalg.lstsq(np.c_[rates[1:-1], rates[:-2]], rates[2:], rcond=None)[0]
    pole = np.log(np.roots([1, *-terms])[0]) / interval
    return abs(pole) / (2 * np.pi), -pole.real / abs(pole)


@pytest.mark.parametrize("law", ["thesis", "nrel"])
@pytest.mark.parametrize("setpoint", [0.0, 1e6, 4e6, 5e6, 9e6])
def test_turbines_start_trimmed(setpoint, law):
    turbine = replace(NREL_5MW, pitch_law=law)
    series = follow(fleet_in(steady(np.arange(3, 25.1, 0.25), 60), setpoint, turbine), setpoint, 60)
    for name, drift in {"power": 1, "shaft_torque": 1, "rotor_speed": 1e-6, "pitch": 1e-6}.items():
        assert np.ptp(series[name], axis=0).max() < drift, name
    np.testing.assert_allclose(series["tower_moment"], 90 * series["thrust"], rtol=1e-3, atol=2e3)


def test_the_shaft_and_the_tower_ring_at_their_frequencies():
    def released(field, size, channel, seconds):
        fleet = fleet_in(steady([0.0], seconds), 0.0)
        fleet.states[field] += size
        return ringing(follow(fleet, 0.0, seconds)[channel][:, 0], 0.1)

    mobility = 1 / 38_759_227 + 1 / (534.116 * 97**2)
    omega = np.sqrt(867_637_000 * mobility)
    frequency, damping = released("twist", 1e-3, "shaft_torque", 4)
    assert frequency == pytest.approx(omega / (2 * np.pi), rel=0.015)
    assert damping == pytest.approx(6_215_000 * mobility / (2 * omega), rel=0.02)
    assert released("tower_position", 0.01, "tower_moment", 30) == pytest.approx((0.324, 0.01), rel=0.01)


@pytest.mark.parametrize(("law", "order"), [("thesis", 1), ("nrel", 2)])
def test_each_pitch_law_has_its_small_signal_gain(law, order):
    """Once settled, a change in pitch is KI·∫e over 1 + θ/θk, or over 1 + 2θ/θk by NREL's law."""
    wind = steady([17.0], 120)
    wind[10:] += 0.1
    series = follow(fleet_in(wind, 5e6, replace(NREL_5MW, pitch_law=law)), 5e6, 120)
    pitch, summed = series["pitch"][:, 0], 0.1 * (series["rotor_speed"] - RATED_SPEED).sum()
    gain = 0.008068634 * 97 / (1 + order * pitch.mean() / 0.1099965)
    assert (pitch[-1] - pitch[0]) / summed == pytest.approx(gain, rel=0.01)


def test_pitch_and_torque_keep_their_limits():
    wind = steady([12.0], 60)
    wind[50:300] = 24.0
    fleet = fleet_in(wind, 5e6)
    readings = []
    for sample in range(600):
        fleet.advance(Command(np.array([0.0 if 50 <= sample < 200 else 5e6])), 1)
        readings.append([fleet.sense()[name][0] for name in ("pitch", "generator_torque")])
    pitch, torque = np.transpose(readings)
    assert np.degrees(np.abs(np.diff(pitch)).max()) / 0.1 == pytest.approx(8)
    assert np.abs(np.diff(torque)).max() / 0.1 / 97 == pytest.approx(15_000)
    assert pitch.min() == 0
    assert 0 <= torque.min() < torque.max() <= 47_402.91 * 97


@pytest.mark.parametrize(("wind", "setpoint"), [(18.0, 2e6), (12.0, 4e6), (9.0, 1.5e6), (7.0, 0.3e6)])
def test_a_derated_turbine_gives_its_setpoint_at_rated_speed_and_comes_back(wind, setpoint):
    fleet = fleet_in(steady([wind], 600), 5e6)
    derated = follow(fleet, setpoint, 300)
    assert derated["power"][-1] == pytest.approx(setpoint, rel=1e-3)
    assert derated["rotor_speed"][-1] == pytest.approx(RATED_SPEED, rel=1e-3)
    assert derated["pitch"][-1] > derated["pitch"][0]
    assert follow(fleet, 5e6, 300)["power"][-1] == pytest.approx(available_power(NREL_5MW, wind), rel=1e-3)


def test_a_negative_setpoint_does_not_drive_the_rotor():
    series = follow(fleet_in(steady([8.0, 18.0], 30), 1e6), -1e6, 30)
    np.testing.assert_allclose(series["power"][-1], 0, atol=1)


def test_a_ramp_is_a_straight_line_behind_the_generators_lag():
    power = follow(fleet_in(steady([18.0], 10), 4e6), 3.9e6, 10, ramp_time=2.0)["power"][:, 0]
    assert power[10] == pytest.approx(4e6 - 1e5 * (1.0 - 0.1) / 2, abs=2e3)


def published_equations(time, state, wind, setpoint):
    """The turbine away from its rate limits, with the generator side's figures as NREL gives them."""
    rotor, generator, twist, filtered, torque, integral, pitch, pitch_rate, position, velocity = state
    aerodynamic, thrust = NREL_5MW.aerodynamics(rotor, pitch, wind(time) - velocity)
    shaft = 867_637_000 * twist + 6_215_000 * (rotor - generator / 97)
    error = filtered - 122.9096
    demand = max(integral + 0.01882681 * error, 0) / (1 + pitch / 0.1099965)
    wanted = min(2.332287 * filtered**2, 5_296_610 / filtered) if pitch < 0.01 else 5_296_610 / filtered
    actuator, tower = 2 * np.pi, 2 * np.pi * 0.324
    return [
        (aerodynamic - shaft) / 38_759_227,
        (shaft / 97 - torque) / 534.116,
        rotor - generator / 97,
        1.570796 * (generator - filtered),
        (min(wanted, setpoint(time) / (0.944 * filtered)) - torque) / 0.1,
        0.008068634 * error if integral > 0 or error > 0 else 0,
        pitch_rate,
        actuator**2 * (demand - pitch) - 1.4 * actuator * pitch_rate,
        velocity,
        thrust / 404_000 - tower**2 * position - 0.02 * tower * velocity,
    ]


@pytest.mark.parametrize(("mean", "start", "end"), [(17.0, 4e6, 3.5e6), (9.0, 5e6, 5e6)])
def test_the_dynamics_converge_on_scipys_solution(mean, start, end):
    def wind(time):
        return mean + 0.8 * np.sin(0.6 * time) + 0.3 * np.sin(2.1 * time)

    time = np.arange(121) / 10
    first = fleet_in(wind(time)[:, None], start).states[0]
    speed, pitch = 97 * first["rotor_speed"], first["pitch"]
    integral = pitch * (1 + pitch / 0.1099965)
    initial = [speed / 97, speed, first["twist"], speed, first["generator_torque"] / 97, integral, pitch, 0]
    exact = solve_ivp(
        published_equations,
        (0, 12),
        [*initial, first["tower_position"], 0],
        t_eval=time[:-1],
        args=(lambda now: np.interp(now, time, wind(time)), lambda now: start + (end - start) * min(now, 1)),
        rtol=1e-6,
        atol=1e-8,
    ).y
    truth = {
        "rotor_speed": exact[0],
        "power": 0.944 * exact[1] * exact[4],
        "shaft_torque": 867_637_000 * exact[2] + 6_215_000 * (exact[0] - exact[1] / 97),
        "tower_moment": 90 * 404_000 * (2 * np.pi * 0.324) ** 2 * exact[8],
    } | ({"pitch": exact[6]} if pitch > 0 else {})
    for substeps, tolerance in ((5, 0.05), (50, 0.005)):
        series = follow(fleet_in(wind(time)[:, None], start, substeps=substeps), end, 12, ramp_time=1.0)
        errors = {
            name: np.sqrt(np.mean((series[name][:, 0] - value) ** 2) / value.var())
            for name, value in truth.items()
        }
        print(f"{mean} m/s, {substeps} substeps: largest RMS error {max(errors.values()):.2%} of σ")
        assert max(errors.values()) < tolerance, errors


@pytest.mark.parametrize(("mean", "setpoint"), [(17.0, 4e6), (12.0, 3e6)])
@pytest.mark.parametrize(("jitter", "ramp_time"), [(0.0, 0.0), (5e4, 0.6), (5e4, 0.0)])
def test_halving_the_step_moves_the_loads_by_under_two_percent(mean, setpoint, jitter, ramp_time):
    wind = mean + rotor_turbulence(np.full(4, mean), np.full(4, 0.135 * mean), 63.0, 3001, 0.1, 1)
    setpoints = setpoint + jitter * np.random.default_rng(0).normal(size=(300, 4))

    def fatigue(load):
        return sum(count * size**4 for size, count in rainflow.count_cycles(load.tolist())) ** 0.25

    def loads(**options):
        fleet = fleet_in(wind.astype(float), setpoint, **options)
        steps = [fleet.advance(Command(row, ramp_time=ramp_time), 10) for row in setpoints]
        shaft, tower = (
            np.vstack([step[key] for step in steps]).T for key in ("shaft_torque", "tower_moment")
        )
        return np.mean([shaft.std(axis=1), list(map(fatigue, shaft)), list(map(fatigue, tower))], axis=1)

    change = 100 * (loads(substeps=10) / loads() - 1)
    print("σ(shaft torque), shaft DEL and tower DEL move by", change.round(2), "%")
    assert np.abs(change).max() < 2


def test_a_tripped_turbine_idles_and_restarts():
    winds = [5.0, 8.0, 12.0, 17.0, 21.5]
    switches = [Switch(at, index, at == 15) for at in (15, 2000) for index in range(len(winds))]
    fleet = fleet_in(steady(winds, 800), 4e6, switches=switches)
    stopped = follow(fleet, 4e6, 199)
    assert not fleet.sense()["online"].any()
    np.testing.assert_allclose(stopped["power"][15], stopped["power"][0])
    assert stopped["power"][30:].max() < 10
    np.testing.assert_allclose(np.degrees(stopped["pitch"][-1]), 90, atol=0.01)
    assert np.abs(stopped["rotor_speed"][-1]).max() < 0.25 * RATED_SPEED
    restarted = follow(fleet, 4e6, 600)
    assert fleet.sense()["online"].all()
    np.testing.assert_allclose(restarted["power"][-1], stopped["power"][0], rtol=0.01)
    assert max(stopped["rotor_speed"].max(), restarted["rotor_speed"].max()) < 1.25 * RATED_SPEED


def test_a_storm_stops_the_turbine_until_the_wind_is_well_below_cut_out():
    wind = np.interp(np.arange(8001), [0, 500, 2000, 2100, 4000, 4100], [20, 30, 30, 23.5, 23.5, 18])
    fleet = fleet_in(wind[:, None], 5e6)
    ends = [follow(fleet, 5e6, seconds)["power"][-1, 0] for seconds in (200, 200, 400)]
    assert ends == pytest.approx([0, 0, 5e6], abs=1e3)
    assert not fleet_in(steady([26.0], 1), 5e6).sense()["online"][0]


def test_blade_passing_ripple_is_at_three_times_the_rotor_speed():
    rippled = replace(NREL_5MW, thrust_ripple=0.02)
    thrust = follow(fleet_in(steady([17.0], 200), 4e6, rippled), 4e6, 200)["thrust"][:, 0]
    peak = np.abs(np.fft.rfft(thrust - thrust.mean())).argmax() / 200
    assert peak == pytest.approx(3 * 12.1 / 60, abs=0.005)


def test_the_meter_adds_the_units_and_the_sensors_match_the_record():
    wind = steady([9.0, 17.0], 3) + np.sin(np.arange(31))[:, None]
    plant = Meter([fleet_in(wind, 2e6), NamedUnit("storage", StorageUnit(Battery(1e6, 3.6e9), 0.5))])
    command = Command(np.array([1.5e6, 3e6]), storage_power=np.array([-4e5]))
    plant.advance(command, 20)
    sensed, series = plant.sense(), plant.advance(command, 10)
    assert sensed["plant_power"] == pytest.approx(sensed["power"].sum() - 4e5)
    assert len(set(sensed) & set(dynamics.CHANNELS)) == 5
    for name in set(sensed) & set(series):
        np.testing.assert_allclose(series[name][0], sensed[name], err_msg=name)
