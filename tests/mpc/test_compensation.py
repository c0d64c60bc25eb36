"""Stated noise and delay are made up for, and the meter trims out what the model gets wrong."""

import numpy as np
import pytest

from windmpc import Simulation, compare, controller, run


def shaft_cuts(sensors, controllers, **keys):
    overrides = {"duration_s": 120, "sensors": sensors, **keys}
    changes = compare(
        "high-wind", controllers=["proportional", *controllers], overrides=overrides, seed=7
    ).changes
    return -changes["shaft_del_mnm"]


@pytest.mark.parametrize("sensors", [{"noise": {"wind_m_per_s": 0.5}}, {"delay_s": 1}, {"delay_s": 2}])
def test_imperfect_sensors_leave_most_of_the_cut(sensors):
    raw = {"name": "raw", "type": "dmpc", "estimator": {"compensate": False}}
    cuts = shaft_cuts(sensors, ["constant-torque", "speed-feedback", "dmpc", raw])
    assert cuts["dmpc"] > max(45, cuts["speed-feedback"], cuts["constant-torque"])
    assert cuts["raw"] < 30


@pytest.mark.parametrize("delay", [0.7, 2.0])
def test_in_steady_wind_the_present_is_predicted_from_old_readings(delay):
    """The set-points step, so the truth is known only through the model and the commands."""
    keys = {"wind": {"speed": 16, "turbulence_intensity": 0}, "farm": {"turbines": 1}, "duration_s": 30}
    keys |= {"reference": {"power_mw": 4, "schedule": [{"at_s": 5, "power_mw": 2.5}]}}

    def pitches(**changes):
        rule, seen = controller("constant-torque", turbines=1), []
        with Simulation(keys, overrides=changes) as simulation:
            while not simulation.done:
                seen.append(simulation.measure().pitch[0])
                simulation.apply(rule.step(simulation.measure()))
        return np.array(seen)

    truth, late = pitches(), pitches(**{"sensors.delay_s": delay})
    predicted = pitches(**{"sensors.delay_s": delay, "mpc.wind": "estimated"})
    assert np.abs(predicted - truth).max() < 0.2 * np.abs(late - truth).max()


def test_exact_sensors_are_passed_on_untouched():
    off = {"name": "off", "type": "dmpc", "estimator": {"compensate": False}}
    result = compare("high-wind", controllers=["dmpc", off], overrides={"duration_s": 10})
    assert result["dmpc"].power_setpoint.equals(result["off"].power_setpoint)


def test_a_stepped_run_with_imperfect_sensors_equals_run():
    keys = {"duration_s": 10, "warmup_s": 5, "sensors": {"delay_s": 1.3, "noise": {"wind_m_per_s": 0.5}}}
    dmpc = controller("dmpc")
    with Simulation(keys) as simulation:
        while not simulation.done:
            simulation.apply(dmpc.step(simulation.measure()))
        assert simulation.result().series.power.equals(run(keys, "dmpc")["dmpc"].power)


def test_the_meter_removes_the_error_of_a_biased_sensor():
    keys = {"duration_s": 30, "wind": {"speed": 16, "turbulence_intensity": 0}, "warmup_s": 0}
    keys |= {"sensors": {"bias": {"wind_m_per_s": 1}}}
    result = compare(keys, controllers=["dmpc", {"name": "open", "type": "dmpc", "meter_time_s": None}])
    trimmed, untrimmed = (
        abs(float((result[name].plant_power - result[name].plant_reference).sel(time=slice(10, 30)).mean()))
        for name in ("dmpc", "open")
    )
    assert trimmed < 0.2 * untrimmed
