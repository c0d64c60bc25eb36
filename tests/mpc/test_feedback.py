"""The PI trim on the plant's meter."""

import numpy as np
import pytest
from situations import measurement_of, setup_of

from experiments import compare
from mpc import Status
from mpc.baselines.feedback import Feedback


def ran(reference, winds=(9, 9, 13, 13), **keys):
    scenario = {
        "duration_s": 120,
        "warmup_s": 0,
        "wind": {"speed": list(winds), "turbulence_intensity": 0},
        "reference": reference,
    }
    return compare(scenario | keys, controllers="proportional,feedback")


def error_mw(series, start, end=None):
    return ((series.plant_power - series.plant_reference) / 1e6).sel(time=slice(start, end)).values


@pytest.mark.parametrize("delay", [0, 1])
@pytest.mark.parametrize("step", [0.1, 0.3, 1, 5, 60])
def test_it_removes_the_error_of_turbines_that_lack_wind(step, delay):
    """The wind sensors read 2 m/s high, so two turbines get shares that they cannot give."""
    duration = max(150, 30 * step)
    sensors = {"bias": {"wind_m_per_s": 2}, "delay_s": delay}
    result = ran({"power_mw": 13}, sensors=sensors, mpc={"sample_time_s": step}, duration_s=duration)
    assert error_mw(result["proportional"], duration - 20).max() < -0.5
    assert np.abs(error_mw(result["feedback"], duration - 20)).max() < 0.005
    assert result["feedback"].status[-1] == Status.OK


@pytest.mark.parametrize("step", [0.1, 0.3, 0.6, 2])
def test_the_highest_gains_settle(step):
    mpc = {"sample_time_s": step, "feedback": {"gain": 0.45, "integral_time_s": 0.2}}
    reference = {"power_mw": 16, "schedule": [{"at_s": 5, "power_mw": 12}]}
    series = ran(reference, [16] * 4, mpc=mpc, sensors={"delay_s": 1})["feedback"]
    assert np.abs(error_mw(series, 100)).max() < 0.005


def test_out_of_reach_is_told_and_does_not_wind_up():
    series = ran({"power_mw": 13, "schedule": [{"at_s": 100, "power_mw": 8}]}, [9] * 4)["feedback"]
    assert (series.status[:100] == Status.UNREACHABLE).all()
    assert float(series.shortfall[90]) / 1e6 == pytest.approx(-error_mw(series, 90, 90)[0], rel=0.01)
    assert np.abs(error_mw(series, 100.5)).max() < 0.5
    assert np.abs(error_mw(series, 106)).max() < 0.05
    assert (series.status[102:] == Status.OK).all()


def test_the_first_command_is_the_reference():
    setup = setup_of()
    measurement = measurement_of(setup, seed=1, change=-0.2)
    assert Feedback(setup).step(measurement).power_setpoint.sum() == pytest.approx(measurement.reference)


def test_a_farm_with_no_wind_or_no_reference():
    assert ran({"power_mw": 5}, [0] * 4, duration_s=10)["feedback"].shortfall.values == pytest.approx(5e6)
    assert ran({"power_mw": 0}, duration_s=10)["feedback"].plant_power.values == pytest.approx(0, abs=1)
