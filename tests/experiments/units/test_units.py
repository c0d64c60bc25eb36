"""The gas turbine, both batteries, reactive power and the reduced turbine in the closed loop."""

import numpy as np
import pytest

from experiments import compare
from plant.errors import InputError

STEADY = {
    "duration_s": 20,
    "warmup_s": 0,
    "farm": {"turbines": 2},
    "wind": {"speed": 15, "turbulence_intensity": 0},
    "reference": {"power_mw": 8},
}
REDUCED = {"farm.model": "reduced"}


def runs(overrides, controllers="dmpc"):
    return compare(STEADY, overrides=overrides, controllers=controllers).runs


def test_gas_starts_settled_and_its_fuel_is_counted():
    run = runs({"gas.power_mw": 10, "reference.power_mw": 14})["dmpc"]
    assert run.series.gas_power.values == pytest.approx(5e6, rel=2e-3)  # 14 MW less 90 % of the wind's 10
    assert run.metrics["tracking_rmse_mw"] < 0.01
    assert run.metrics["fuel_mwh"] == pytest.approx(5 / 0.264 * 20 / 3600, rel=2e-3)


def test_a_worn_battery_reports_its_losses_and_cycles():
    keys = {"health": 0.5, "energy_mwh": 0.01, "round_trip_efficiency": 0.81, "cycle_life": 1000}
    metrics = runs(REDUCED | {"storage": keys, "reference.power_mw": 12})["dmpc"].metrics
    stored = 0.4 * 0.5 * 0.01
    assert metrics["storage_throughput_mwh"] == pytest.approx(0.9 * stored)
    assert metrics["storage_losses_mwh"] == pytest.approx(0.1 * stored)
    assert metrics["storage_cycles"] == pytest.approx(0.18)
    assert metrics["storage_health_lost_percent"] == pytest.approx(20 * 0.18 / 1000)


@pytest.mark.parametrize("reference", [10.5, 6])
def test_both_mpcs_run_a_flow_battery_to_its_limit(reference):
    keys = {"kind": "vanadium", "energy_mwh": 0.004, "ramp_mw_per_s": 0.3}
    both = runs({"storage": keys, "reference.power_mw": reference}, "cmpc,dmpc")
    assert both["dmpc"].metrics["cmpc_difference_kw"] < 1
    for run in both.values():
        assert run.metrics["failed_steps"] == 0
        assert run.metrics["storage_losses_mwh"] > 1.1 / 15 * 19.9 / 3600
        assert run.series.state_of_charge.min() >= 0.1 - 1e-9
    assert (both["dmpc"].series.state_of_charge[-1] < 0.1001) == (reference > 10)


def test_a_reactive_step_has_its_lag_and_leaves_the_reserves():
    run = runs({"reactive.schedule": [{"at_s": 5, "power_mvar": -2}]}, "proportional")["proportional"]
    assert run.series.reactive_power.values[50:60] == pytest.approx(-2e6 * (1 - np.exp(-np.arange(10) / 2)))
    names = ("reactive_reserve_up", "reactive_reserve_down", "active_reserve_up", "active_reserve_down")
    assert [run.series[name].values[-1] for name in names] == pytest.approx(
        [5.3e6, 1.3e6, 2e6, 8e6], rel=1e-3
    )
    assert not run.notes


@pytest.mark.parametrize(("model", "controller"), [("full", "dmpc"), ("full", "nmpc"), ("reduced", "cmpc")])
def test_the_priority_decides_which_power_gives_way(model, controller):
    """Two turbines and a battery of 5 MVA each give 12 MW with 9 Mvar at most."""
    keys = {"farm.model": model, "storage": {"power_mw": 5, "energy_mwh": 50}, "reference.power_mw": 15}
    keys |= {"reactive": {"power_mvar": 9, "turbines": {"apparent_power": 1, "max_reactive": 1}}}
    q, p = (runs(keys | {"reactive.priority": first}, controller)[controller] for first in "qp")
    assert q.series.reactive_power[-1] == pytest.approx(9e6, rel=0.01)
    assert q.series.plant_power[-1] == pytest.approx(12e6, rel=0.01)
    assert q.series.shortfall[-1] == pytest.approx(3e6, rel=0.02)  # the controller knows
    assert q.metrics["reactive_shortfall_mvarh"] == 0
    assert p.series.plant_power[-1] == pytest.approx(15e6, rel=0.01)
    assert p.series.reactive_shortfall[-1] > 8e6
    assert any("reactive set-point was out of reach" in note for note in p.notes)


def test_a_tripped_turbine_gives_no_reactive_power():
    run = runs({"reactive.power_mvar": 3, "events": [{"at_s": 5, "turbine": 0}]})["dmpc"]
    assert run.series.reactive_power.values[[0, -1]] == pytest.approx([3e6, 1.65e6], rel=0.005)


@pytest.mark.parametrize(
    "extra", [{}, {"mpc.coupling": "horizon"}, {"mpc.local_solver": "batch", "mpc.coordinator": "newton"}]
)
def test_the_controllers_track_with_reduced_turbines(extra):
    keys = (
        REDUCED
        | extra
        | {"wind.turbulence_intensity": 0.1, "reference.schedule": [{"at_s": 3, "power_mw": 7}]}
    )
    every = runs(keys, "proportional,feedback,constant-torque,cmpc,dmpc")
    assert every["dmpc"].metrics["cmpc_difference_kw"] < 1
    for run in every.values():
        assert run.series.plant_power[-1] == pytest.approx(7e6, rel=0.005)
        assert not run.turbine_metrics
        assert "shaft_del_mnm" not in run.metrics
        assert "thrust" not in run.series


def test_the_mpc_knows_how_far_delta_mode_goes():
    run = runs(REDUCED | {"farm.reduced": {"mode": "delta", "max_delta": 0.1}})["dmpc"]
    assert run.series.plant_power[-1] == pytest.approx(9e6, rel=1e-3)
    assert run.series.shortfall[-1] == pytest.approx(-1e6, rel=1e-2)


def test_table_report_sweep_and_export_do_without_loads(windmpc, tmp_path):
    keys = (
        "high-wind",
        "--set",
        "farm.model=reduced",
        "--set",
        "duration_s=10",
        "--controllers",
        "proportional,dmpc",
    )
    code, out, _ = windmpc("compare", *keys, "--out", "one")
    assert (code, "tracking RMSE" in out, "DEL" in out) == (0, True, False)
    assert "The tracking RMSE is" in (tmp_path / "one/report.html").read_text("utf-8")
    assert windmpc("export", "one")[0] == 0
    assert "shaft" not in (tmp_path / "one/csv/summary.csv").read_text("utf-8")
    vary = "farm.reduced.response_time_s=0.5,2"
    assert windmpc("sweep", *keys, "--vary", vary, "--jobs", 1, "--out", "many")[0] == 0
    assert "on tracking RMSE" in (tmp_path / "many/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("keys", "controller", "words"),
    [
        (REDUCED | {"farm.blade_passing": True}, "dmpc", "blade_passing"),
        (REDUCED | {"sensors.delay_s": 1}, "dmpc", "sensors"),
        (REDUCED | {"mpc.wind": "estimated"}, "dmpc", "mpc.wind"),
        (REDUCED | {"mpc.agents.groups": 2}, "dmpc", "mpc.agents"),
        (REDUCED, "nmpc", "Use cmpc"),
        (REDUCED | {"farm.reduced.mode": "delta", "reactive.priority": "q"}, "dmpc", "mode setpoint"),
        ({"mpc.agents.groups": 2, "reactive.priority": "q"}, "dmpc", "priority p"),
        ({"farm.reduced.mode": "delta"}, "dmpc", "Set farm.model to reduced"),
        ({"storage": {"kind": "vanadium", "round_trip_efficiency": 0.7}}, "dmpc", "loss curves"),
    ],
)
def test_keys_that_cannot_work_together_are_refused(keys, controller, words):
    with pytest.raises(InputError, match=words):
        runs(keys, controller)
