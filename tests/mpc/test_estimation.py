from dataclasses import replace

import numpy as np
import pytest
from situations import measurement_of, setup_of

from experiments import compare, run
from experiments.simulation.standalone import Standalone
from mpc import Command, Status
from mpc.distributed import distributed_mpc
from mpc.layers.estimation import Estimation

NOISE = {"noise": {"speed": 0.001, "torque": 0.01}}


def recorded(**scenario):
    """What a controller that holds 1 MW is given, and the true series at the same instants."""
    seen = []

    class Listening:
        def step(self, measurement):
            seen.append(measurement)
            return Command(np.full(3, 1e6))

    keys = {
        "farm": {"turbines": 3},
        "reference": {"power_mw": 3},
        "duration_s": 150,
        "warmup_s": 0,
    } | scenario
    series = run(keys, Listening)["Listening"]
    return lambda name: np.array([getattr(measurement, name) for measurement in seen]), series


@pytest.mark.parametrize("speed", [8, 13, 20])
def test_the_estimate_follows_the_true_wind(speed):
    seen, series = recorded(wind={"speed": speed}, sensors=NOISE, mpc={"wind": "estimated"})
    truth = series.wind_speed.values[::10]
    assert np.sqrt(np.mean((seen("wind_speed") - truth)[10:] ** 2)) < 0.3 * truth.std()


def test_the_estimator_never_reads_the_wind():
    setup = setup_of(wind="estimated")
    sighted, blind = Estimation(setup), Estimation(setup)
    for seed in range(3):
        measurement = measurement_of(setup, seed)
        hidden = replace(measurement, wind_speed=np.full(6, np.nan), mean_wind_speed=np.full(6, np.nan))
        first, second = sighted.inward(measurement), blind.inward(hidden)
        assert np.array_equal(first.wind_speed, second.wind_speed)
        assert np.array_equal(first.mean_wind_speed, second.mean_wind_speed)


def test_a_bad_reading_is_a_failed_step_and_no_more():
    setup = setup_of(wind="estimated")
    controller, good = (
        Standalone("dmpc", distributed_mpc(setup), setup),
        measurement_of(setup, 0, change=-0.1),
    )
    bad = replace(good, generator_torque=np.r_[np.nan, good.generator_torque[1:]])
    assert [controller.step(m).status for m in (good, bad, good)] == [Status.OK, Status.FAILED, Status.OK]


@pytest.mark.parametrize("delay", [3, 10, 27])
def test_delayed_readings_are_the_past_truth_and_leave_the_plant_alone(delay):
    seen, series = recorded(sensors={"delay_s": delay / 10})
    assert seen("pitch") == pytest.approx(series.pitch.values[np.maximum(np.arange(0, 1500, 10) - delay, 0)])
    assert series.shaft_torque.equals(recorded()[1].shaft_torque)


def test_noise_and_bias_have_their_stated_sizes_and_spare_the_meter():
    seen, series = recorded(sensors={"noise": {"speed": 0.01, "torque": 0.1}, "bias": {"speed": 0.02}})
    error = (seen("rotor_speed") - series.rotor_speed.values[::10]) / 1.2671
    assert (error.mean(), error.std()) == pytest.approx((0.02, 0.01), rel=0.1)
    assert seen("plant_power") == pytest.approx(series.plant_power.values[::10])


@pytest.mark.parametrize("key", ["power_coefficient", "air_density"])
def test_a_mismatch_changes_the_plant(key):
    def energy(error):
        farm = {"turbines": 1, "mismatch": {key: error}}
        scenario = {
            "farm": farm,
            "wind": {"speed": 8, "turbulence_intensity": 0},
            "reference": {"power_mw": 5},
        }
        return run(scenario | {"duration_s": 5}, "proportional").table.energy_mwh.item()

    assert energy(0.05) / energy(0) == pytest.approx(1.05, abs=0.005)


def test_dmpc_keeps_most_of_its_cut_with_estimates_noise_and_a_wrong_model():
    overrides = {
        "sensors": NOISE,
        "mpc.wind": "estimated",
        "farm.mismatch": {"inertia": 0.1, "power_coefficient": -0.05},
    }
    changes = compare("low-wind", controllers="proportional,dmpc", overrides=overrides, seed=21).changes.loc[
        "dmpc"
    ]
    assert changes.shaft_torque_std_mnm < -45
    assert changes.shaft_del_mnm < -35
