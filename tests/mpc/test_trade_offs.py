"""What the weights and the horizon are for."""

from dataclasses import replace

import numpy as np
import pytest
from situations import measurement_of, setup_of

from experiments import compare
from mpc.targets import Targets


def test_the_default_beats_the_rule_which_beats_the_thesis_on_fatigue():
    changes = compare("high-wind", controllers="proportional,dmpc-2014,constant-torque,dmpc", seed=22).changes
    assert changes.shaft_torque_std_mnm["dmpc-2014"] == pytest.approx(-49.5, abs=6)  # the thesis's Table 6.3
    assert (np.diff(changes.shaft_del_mnm) < -5).all()


def test_the_tower_weight_trades_shaft_for_tower():
    tower = {"name": "tower", "type": "dmpc", "weights": {"tower": 0.05}}
    changes = compare("high-wind", controllers=["dmpc", tower], seed=22).changes.loc["tower"]
    assert changes.tower_del_mnm < -4
    assert changes.shaft_del_mnm > 0


def test_a_turbines_own_weight_spares_it():
    spared = {"name": "spared", "type": "dmpc", "turbine_weights": {3: {"shaft": 400}}}
    runs = compare("high-wind", controllers=["dmpc", spared], seed=22).runs
    ratio = np.divide(*(runs[name].turbine_metrics["shaft_torque_std_mnm"] for name in ("spared", "dmpc")))
    assert ratio[3] < 0.8
    assert np.delete(ratio, 3).min() > 1


def test_only_a_long_horizon_follows_scheduled_ramps():
    table = compare("scheduled-ramps", overrides={"duration_s": 70, "warmup_s": 0}).table
    assert table.unreachable_steps["dmpc"] == 0 < table.unreachable_steps["first-step"]
    assert table.tracking_rmse_mw["dmpc"] < 0.3 * table.tracking_rmse_mw["first-step"]


@pytest.mark.parametrize(("coupling", "led"), [("first-step", [4, 5, 6]), ("horizon", [2, 3, 4, 5])])
def test_ramps_are_led_and_steps_are_not(coupling, led):
    setup = setup_of(coupling=coupling, horizon=3, ramp_s=0.6)
    path = np.array([9, 9, 9, 10, 11, 12, 13, 13, 13, 5, 5, 5, 5, 5]) * 1e6
    targets, measurement = Targets(setup), measurement_of(setup, 0)
    firsts = [
        targets.next_powers(replace(measurement, reference=path[k], reference_preview=path[k + 1 : k + 4]))[0]
        for k in range(12)
    ]
    assert firsts == pytest.approx(path[:12] / 1e6 + 0.9 * np.isin(np.arange(12), led))
