"""The closed loop in every wind, reference and fault."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments import compare, run
from mpc import Command
from plant.errors import InputError
from plant.turbine import NREL_5MW, available_power

RATED_SPEED = NREL_5MW.rated_speed


class Free:
    def step(self, measurement):
        return Command(np.full(measurement.power.size, 5e6))


def farm(wind, power_mw, turbines=4, intensity=0.16, **keys):
    return {
        "duration_s": 90,
        "warmup_s": 10,
        "farm": {"turbines": turbines},
        "wind": {"speed": wind, "turbulence_intensity": intensity},
        "reference": {"power_mw": power_mw},
        **keys,
    }


def error_mw(series):
    return np.abs(series.plant_power - series.plant_reference) / 1e6


@settings(max_examples=30)
@given(
    wind=st.sampled_from([0, 2, 3.5, 5, 8, 10.5, 11.4, 13, 20, 24, 26, 35]),
    loading=st.sampled_from([0, 0.3, 0.9, 1, 1.5]),
    turbines=st.sampled_from([1, 4]),
    charge=st.sampled_from([None, 0, 1]),
    seed=st.integers(0, 999),
)
def test_no_nan_no_stall_no_overspeed_no_overload(wind, loading, turbines, charge, seed):
    power = loading * turbines * max(float(available_power(NREL_5MW, wind)) / 1e6, 0.1)
    storage = None if charge is None else {"initial_charge": charge}
    scenario = farm(wind, power, turbines, storage=storage, seed=seed)
    result = compare(scenario, controllers=[Free, "proportional", "constant-torque", "dmpc"])
    assert not result.table.failed_steps.any()
    for name in result:
        series = result[name]
        assert all(np.isfinite(values).all() for values in series.values())
        assert series.rotor_speed.max() < 1.2 * RATED_SPEED
        assert series.power.rolling(time=200).mean().max() < 5.05e6
        if wind < 24:
            assert series.rotor_speed.min() > 0.95 * result["Free"].rotor_speed.min() - 1e-9


@pytest.mark.parametrize("wind", [4, 8, 11.4, 18])
@pytest.mark.parametrize("coupling", ["first-step", "horizon"])
def test_out_of_reach_dmpc_yields_what_free_turbines_do(wind, coupling):
    power = 1.6 * 4 * float(available_power(NREL_5MW, wind)) / 1e6
    energy = compare(
        farm(wind, power, mpc={"coupling": coupling}), controllers=[Free, "dmpc"]
    ).table.energy_mwh
    assert energy["dmpc"] >= 0.99 * energy["Free"]


@pytest.mark.parametrize("power", [0, 3])
def test_derating_below_rated_wind(power):
    assert error_mw(run(farm(8, power))["dmpc"]).max() < 0.02


@pytest.mark.parametrize("controller", ["proportional", "cmpc", "dmpc"])
def test_the_others_cover_a_trip_within_two_steps_and_the_turbine_returns(controller):
    series = run("outage", controller, seed=31)[controller]
    assert error_mw(series).sel(time=slice(60, 61)).max() > 1
    assert error_mw(series).sel(time=slice(62, 119)).max() < 0.2
    assert series.power.sel(turbine=3, time=slice(62, 180)).max() < 1
    assert series.power.sel(turbine=3, time=slice(260, None)).min() > 3e6


def test_a_trip_costs_dmpc_no_more_tracking_than_the_baseline():
    changes = compare("outage", controllers="proportional,dmpc", overrides={"duration_s": 130}).changes
    assert changes.tracking_rmse_mw["dmpc"] < 0


@pytest.mark.parametrize(
    ("wind", "law", "most"),
    [(6, "nrel", 1.2), (12, "nrel", 1.2), (23.5, "thesis", 1.2), (23.5, "nrel", 1.21)],
)
def test_a_restart_reaches_its_share_without_overspeed(wind, law, most):
    events = [{"at_s": 0, "turbine": 0}, {"at_s": 60, "turbine": 0, "action": "restart"}]
    scenario = farm(wind, 1.2, intensity=0.03, events=events, duration_s=300)
    series = run(scenario, overrides={"farm.pitch_law": law})["dmpc"]
    assert series.rotor_speed.max() < most * RATED_SPEED
    assert series.power.sel(turbine=0, time=slice(270, None)).mean() == pytest.approx(0.3e6, rel=0.15)


def test_steps_ramps_and_a_file_give_the_same_reference(tmp_path):
    schedule = [{"at_s": 10, "power_mw": 0}, {"at_s": 30, "power_mw": 18, "ramp_s": 36}]
    series = run(farm(17, 12), overrides={"reference.schedule": schedule})["dmpc"]
    assert series.plant_reference.sel(time=[9.9, 10, 30, 48, 66, 80]).values / 1e6 == pytest.approx(
        [12, 0, 0, 9, 18, 18]
    )
    assert error_mw(series).sel(time=slice(13, 30)).max() < 0.01
    assert error_mw(series).sel(time=slice(35, 65)).max() < 0.25
    (tmp_path / "ask.csv").write_text("t [s];P [kW]\n0;12000\n9,9;12000\n10;0\n30;0\n66;18000\n90;18000\n")
    from_file = run(farm(17, 12), overrides={"reference.file": tmp_path / "ask.csv"})["dmpc"]
    assert from_file.plant_reference.values == pytest.approx(series.plant_reference.values, abs=1e-3)


@pytest.mark.parametrize(("charge", "power"), [(0.11, 30), (0.9, 0), (0.9, 12), (0.1, 12)])
def test_a_battery_keeps_its_charge_limits(charge, power):
    series = run(farm(17, power, storage={"initial_charge": charge}))["dmpc"]
    assert 0.1 - 1e-9 <= series.state_of_charge.min() <= series.state_of_charge.max() <= 0.9 + 1e-9
    assert power > 20 or error_mw(series).mean() < 0.02


def test_two_thousand_turbines():
    table = compare(farm(17, 8000, 2000, duration_s=10), controllers="proportional,dmpc").table
    assert table.shaft_torque_std_mnm["dmpc"] < 0.6 * table.shaft_torque_std_mnm["proportional"]


def test_a_run_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="GB of memory"):
        run(farm(17, 40, 100_000, duration_s=2e6))
