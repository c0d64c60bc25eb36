import numpy as np
import pandas as pd
import pytest

from experiments import compare, load_comparison, run
from mpc import Command
from mpc.settings import Weights
from plant.errors import ControllerError, InputError

SHORT = {"duration_s": 20, "warmup_s": 5}


def numbers(result):
    return result.table.drop(columns="step_time_ms")


@pytest.mark.parametrize(("name", "cut"), [("high-wind", 50), ("low-wind", 50), ("low-wind-storage", 55)])
def test_dmpc_cuts_the_loads_and_agrees_with_cmpc(name, cut):
    result = compare(name, controllers="proportional,cmpc,dmpc", seed=21)
    changes, table = result.changes.loc["dmpc"], result.table
    assert 0.04 < table.shaft_torque_std_mnm["proportional"] < 0.08
    assert changes.shaft_torque_std_mnm < -cut
    assert changes.thrust_change_std_mn < 0
    assert changes.tracking_rmse_mw < 0
    assert table.cmpc_difference_kw["dmpc"] < 1
    assert not table.failed_steps.any()
    assert result["dmpc"].wind_speed.equals(result["proportional"].wind_speed)


def test_the_stored_scenario_gives_the_same_numbers_and_another_seed_does_not(tmp_path):
    first = compare("high-wind-storage", overrides=SHORT, seed=7, out=tmp_path / "a", report=False)
    assert numbers(compare(tmp_path / "a" / "scenario.yaml")).equals(numbers(first))
    assert numbers(load_comparison(tmp_path / "a")).equals(numbers(first))
    assert not numbers(compare(tmp_path / "a" / "scenario.yaml", seed=8)).equals(numbers(first))


def test_steady_wind_leaves_a_trimmed_farm_at_rest():
    result = compare({"wind": {"turbulence_intensity": 0}, "duration_s": 20, "warmup_s": 0})
    assert result.table.tracking_rmse_mw.max() < 1e-3
    assert result.table.shaft_torque_std_mnm.max() < 1e-4


def test_the_real_regulation_signal(data):
    path = data / "grid" / "pjm_reg_2017-08-01_02.csv"
    regulation = {"file": path, "column": "8/2/2017", "capacity_mw": 4, "start_s": 600}
    result = run("high-wind", overrides={"reference.regulation": regulation})
    signal = pd.read_csv(path)["8/2/2017"].to_numpy()[300:450]
    assert result["dmpc"].plant_reference.values[::20] == pytest.approx(40e6 + 4e6 * signal)
    assert result.table.tracking_rmse_mw["dmpc"] < 0.1


def test_a_reference_out_of_reach_is_reported():
    result = run("high-wind", overrides=SHORT | {"reference.power_mw": 60})
    assert result.table.shortfall_mwh["dmpc"] == pytest.approx(10 * 20 / 3600, rel=0.05)
    assert "out of reach in 20 of 20 steps" in result.all_notes[-1]


@pytest.mark.parametrize(("model", "said"), [("full", 1), ("reduced", 0)])
def test_the_simple_plant_says_what_its_shaft_fatigue_leaves_out(model, said):
    result = run("high-wind", "proportional", overrides=SHORT | {"farm.model": model})
    assert sum("shaft fatigue leaves out most of the real one" in note for note in result.notes) == said


def test_the_reduced_turbine_has_no_rotor_to_make_up_for_a_delay_with():
    with pytest.raises(InputError, match="delay_s"):
        run("high-wind", overrides={"farm.model": "reduced", "mpc.estimator.delay_s": 1})


class Equal:
    def __init__(self, spoil=lambda setpoints: setpoints):
        self.spoil, self.steps = spoil, 0

    def step(self, measurement):
        self.steps += 1
        setpoints = [measurement.reference / 10] * 10
        return Command(self.spoil(setpoints) if measurement.time >= 3 else setpoints)


def test_an_object_and_a_class_take_part_and_the_object_is_left_untouched():
    mine = Equal()
    result = compare(
        "high-wind", controllers={"base": "proportional", "mine": mine, "class": Equal}, overrides=SHORT
    )
    assert result.changes.abs().max().max() < 1e-6
    assert mine.steps == 0


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda s: [np.nan, *s[1:]], r"power_setpoint\[0\] = nan"),
        (lambda s: s[1:], r"shape \(9,\)"),
        (lambda s: [-1, *s[1:]], "The least is 0"),
        (lambda s: "many", "not an array of numbers"),
        (lambda s: 1 / 0, "ZeroDivisionError.*test_compare.py"),
    ],
)
def test_a_bad_command_names_the_controller_and_the_time(spoil, words):
    with pytest.raises(ControllerError, match=f"t = 3 s, the controller Equal .*{words}"):
        run("high-wind", Equal(spoil), overrides=SHORT)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"farm.turbines": 3}, "10 speeds for 3 turbines"),
        ({"events": [{"at_s": 1, "turbine": 10}]}, "count from 0 to 9"),
        ({"mpc.weights": {"power": 0, "shaft": 0, "thrust": 0}}, "all zero"),
        ({"mpc.model": "nothing.json"}, "nothing.json"),
        ({"controllers": ["json:dumps"]}, "must be a class"),
        ({"reference.regulation.file": "nothing.csv"}, "reference.regulation: .*nothing.csv"),
    ],
)
def test_a_contradiction_is_named(overrides, words):
    with pytest.raises(InputError, match=words):
        compare("high-wind", overrides=overrides)


@pytest.mark.parametrize("value", [0, 1e-6, 1e6])
@pytest.mark.parametrize("weight", list(Weights.model_fields))
def test_any_one_weight_gives_a_finite_feasible_run(weight, value):
    overrides = {f"mpc.weights.{weight}": value, "duration_s": 6, "warmup_s": 0}
    result = compare("low-wind-storage", controllers="cmpc,dmpc", overrides=overrides)
    assert not result.table.failed_steps.any()
    assert result.table.tracking_rmse_mw.max() < (0.5 if weight == "blade" else 0.3)
    assert all(
        0 <= result[name].power_setpoint.min() <= result[name].power_setpoint.max() <= 5e6 for name in result
    )
