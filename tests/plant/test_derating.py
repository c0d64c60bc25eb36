"""Derating by pitch at the best tip-speed ratio."""

from dataclasses import replace

import numpy as np
import pytest

import windmpc
from plant.turbine import NREL_5MW, available_power, trim

PITCHING = replace(NREL_5MW, derates_by_pitch=True)


def test_in_steady_wind_it_keeps_the_best_ratio_and_pitches_the_rest_away():
    wind = np.array([8.5, 9.0, 9.5])
    point = trim(PITCHING, wind, 0.8 * available_power(NREL_5MW, wind))
    tsr, best = NREL_5MW.rotor.optimum
    assert point.rotor_speed * NREL_5MW.radius / wind == pytest.approx(tsr)
    assert NREL_5MW.rotor.power_coefficient(tsr, point.pitch) == pytest.approx(0.8 * best, rel=5e-3)
    assert (point.thrust < trim(NREL_5MW, wind, point.power).thrust).all()
    assert (trim(PITCHING, [5.0, 9.0, 18.0]).power == trim(NREL_5MW, [5.0, 9.0, 18.0]).power).all()


def test_a_farm_settles_there_and_comes_back_when_it_is_released():
    schedule = [{"at_s": 5, "power_mw": 2.5}, {"at_s": 120, "power_mw": 10}]
    scenario = {
        "duration_s": 180,
        "farm": {"turbines": 2, "derating": "pitch"},
        "wind": {"speed": 8, "turbulence_intensity": 0},
        "reference": {"power_mw": 10, "schedule": schedule},
    }
    run = windmpc.run(scenario, "proportional").runs["proportional"]
    held, point = run.series.sel(time=slice(100, 119)), trim(PITCHING, 8.0, 1.25e6)
    assert held.rotor_speed.values == pytest.approx(point.rotor_speed[0], rel=0.005)
    assert held.pitch.values == pytest.approx(point.pitch[0], abs=0.003)
    assert run.series.plant_power[-1] == pytest.approx(2 * available_power(NREL_5MW, 8.0), rel=0.01)
    with pytest.raises(windmpc.InputError, match=r"cannot run with farm\.derating pitch"):
        windmpc.run(scenario, "dmpc")
