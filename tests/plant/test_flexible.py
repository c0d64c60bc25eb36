from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from plant.fatigue import equivalent_load
from plant.signals import Command
from plant.turbine import NREL_5MW
from plant.turbine.fleet import Switch
from plant.turbine.flexible.fleet import FlexibleFleet, least_substeps
from plant.wind.eddies import Eddies
from plant.wind.field import Ambient
from plant.wind.turbulence import rotor_turbulence

IN_VACUUM = replace(NREL_5MW, air_density=1e-9)


def fleet_in(speeds, seconds, setpoint=5e6, turbine=NREL_5MW, intensity=0.0, shear=0.0, **options):
    mean, samples = np.array(speeds, float), 10 * seconds + 1
    gusts = rotor_turbulence(mean, intensity * mean, 63, samples, 0.1, 5)
    wind = Ambient(mean, np.broadcast_to(mean, gusts.shape), gusts, intensity)
    eddies = Eddies(63, 90, intensity, shear, 300, 5)
    return FlexibleFleet(turbine, wind, eddies, np.full(mean.size, setpoint), **options)


def follow(fleet, seconds, setpoint=5e6):
    return fleet.advance(Command(np.full(fleet.states.size, setpoint)), round(10 * seconds))


def peak(values, low, high):
    frequency, density = signal.periodogram(values.ravel(), 40, "hann", nfft=2**17)
    band = (low < frequency) & (frequency < high)
    return frequency[band][np.argmax(density[band])]


def test_the_steady_states_are_those_of_welibs_flexible_turbine():
    """From ebranlard/welib, NREL5MW_Oper_Onshore_Flexible_Discon.csv."""
    series = follow(fleet_in([6.75, 8.5, 10.25, 13.75, 17.25, 22.5], 150), 150)
    means = {name: values[1000:].mean(axis=0) for name, values in series.items()}
    assert means["power"] / 1e3 == pytest.approx([988.4, 1984.7, 3449.9, 5000, 5000, 5000], rel=0.03)
    assert np.degrees(means["pitch"]) == pytest.approx([0, 0, 0, 7.41, 13.43, 20.09], abs=0.35)
    assert means["thrust"] / 1e3 == pytest.approx([268.2, 403.3, 580.7, 474.3, 353.8, 288.3], rel=0.03)


def test_the_parked_turbine_rings_at_nrels_frequencies():
    """Table 9-1 of the definition, and 1.68 Hz for the shaft with a free generator."""
    fleet = fleet_in([0], 60, 0.0, IN_VACUUM)
    fleet.flexes["lean"] += [0.1, 0, 0.1, 0]
    fleet.flexes["bend"][..., 0] += 10
    fleet.states["twist"] += 1e-3
    series = follow(fleet, 60, 0.0)
    assert peak(series["tower_moment_fine"], 0.2, 0.5) == pytest.approx(0.324, rel=0.005)
    assert peak(series["tower_side_moment_fine"], 0.2, 0.5) == pytest.approx(0.312, rel=0.04)
    assert peak(series["blade_moment_fine"], 0.5, 0.9) == pytest.approx(0.699, rel=0.02)
    assert peak(series["shaft_torque_fine"], 1.2, 2.6) == pytest.approx(1.68, rel=0.02)


def test_with_stiff_blades_and_tower_the_shaft_is_that_of_two_masses():
    stiff = replace(NREL_5MW.structure, flap_frequency=15.0, edge_frequency=25.0)
    turbine = replace(IN_VACUUM, structure=stiff, tower_frequency=3.0, tower_mass=4e7)
    fleet = fleet_in([0], 6, 0.0, turbine, substeps=least_substeps(turbine))
    fleet.states["twist"] += 1e-3
    torque = follow(fleet, 6, 0.0)["shaft_torque"][:, 0]
    assert peak(signal.resample_poly(torque, 4, 1), 1.2, 2.6) == pytest.approx(
        NREL_5MW.shaft_frequency, rel=0.01
    )


def test_a_feathered_blade_carries_its_own_weight():
    """NREL gives 363,231 kg·m as the first moment of a blade's mass about its root."""
    fleet = fleet_in([30], 130, 0.0, IN_VACUUM)
    for name in ("rotor_speed", "generator_speed"):
        fleet.states[name] = 0.05
    moment = follow(fleet, 130, 0.0)["blade_moment"]
    assert np.ptp(moment) / 2 == pytest.approx(9.81 * 363_231, rel=0.02)


def test_shear_loads_a_blade_once_a_turn_and_the_tower_three_times():
    series = follow(fleet_in([17], 120, shear=0.2), 120)
    turning = 12.1 / 60
    assert peak(series["blade_moment_fine"][600:], 0.05, 5) == pytest.approx(turning, rel=0.01)
    assert peak(series["tower_moment_fine"][600:], 0.45, 5) == pytest.approx(3 * turning, rel=0.01)


def test_fatigue_hardly_changes_with_a_quarter_of_the_step():
    coarse, fine = (
        follow(fleet_in([9, 17], 60, intensity=0.135, shear=0.14, substeps=n), 60) for n in (4, 16)
    )
    for load, within in {"shaft_torque": 0.05, "tower_moment": 0.02, "blade_moment": 0.02}.items():
        for turbine in range(2):
            a, b = (equivalent_load(s[f"{load}_fine"][100:, :, turbine].ravel(), 50) for s in (coarse, fine))
            assert a == pytest.approx(b, rel=within), load


def test_a_turbine_depends_on_neither_the_farms_size_nor_the_control_step():
    alone = follow(fleet_in([14], 100, intensity=0.1), 100)["blade_moment"][:, 0]
    fleet = fleet_in([14, 9, 20], 100, intensity=0.1)
    parts = [follow(fleet, seconds)["blade_moment"][:, 0] for seconds in (0.3, 83.2, 0.7, 15.8)]
    np.testing.assert_allclose(np.concatenate(parts), alone, rtol=1e-6)


def test_the_sensed_speed_lacks_the_shafts_mode_and_keeps_the_rest():
    fleet, pairs = fleet_in([17], 100, intensity=0.135), []
    for _ in range(1000):
        pairs.append([fleet.sense()["generator_speed"][0], fleet.states["generator_speed"][0]])
        follow(fleet, 0.1)
    assert pairs[0][0] == pytest.approx(pairs[0][1])
    frequency, (sensed, true) = signal.welch(np.transpose(pairs), 10)
    mode, slow = abs(frequency - 1.74) < 0.1, frequency < 0.3
    assert sensed[mode].sum() < 0.05 * true[mode].sum()
    assert sensed[slow] == pytest.approx(true[slow], rel=0.05)


def test_calms_storms_trips_and_restarts_stay_within_what_a_turbine_can_bear():
    switches = [Switch(100, 2, True), Switch(400, 2, False)]
    series = follow(fleet_in([0, 3, 15, 28, 50], 150, intensity=0.15, shear=0.14, switches=switches), 150)
    assert series["power"][[90, 390, -1], 2] == pytest.approx([5e6, 0, 5e6], abs=3e5)
    assert not series["power"][:, [0, 3, 4]].any()
    assert np.abs(series["blade_moment"]).max() < 20e6
    assert np.abs(series["tower_moment"]).max() < 200e6
