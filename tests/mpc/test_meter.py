"""What the plant's meter shows of limits, smoothing and frequency support."""

import numpy as np
import pytest

import windmpc

RAMP = {
    "duration_s": 40,
    "warmup_s": 5,
    "farm": {"turbines": 3},
    "wind": {"speed": 16, "turbulence_intensity": 0},
    "reference": {"power_mw": 6, "schedule": [{"at_s": 5, "power_mw": 12}], "ramp_limit_mw_per_s": 0.2},
}


def series(scenario, controller="dmpc", **overrides):
    return windmpc.run(scenario, controller, overrides=overrides).runs[controller].series


def changes(run, seconds):
    power = run.plant_power.values / 1e6
    return power[10 * seconds :] - power[: -10 * seconds]


@pytest.mark.parametrize(
    ("controller", "keys"),
    [("dmpc", {}), ("dmpc", {"mpc.coupling": "horizon"}), ("speed-feedback", {}), ("proportional", {})],
)
def test_a_ramp_limit_holds_at_the_meter_with_no_overshoot(controller, keys):
    run = series(RAMP, controller, **keys)
    assert 0.19 < changes(run, 1).max() < 0.215
    assert run.plant_power.max() == pytest.approx(12e6, abs=2e4)


def test_a_steep_ramp_stops_at_the_absolute_limit():
    reference = {"power_mw": 6, "schedule": [{"at_s": 5, "power_mw": 14, "ramp_s": 10}], "limit_mw": 12}
    assert series(RAMP | {"reference": reference}).plant_power.max() == pytest.approx(12e6, abs=6e4)


@pytest.mark.parametrize("controller", ["dmpc", "speed-feedback", "proportional"])
def test_a_plant_that_lacked_wind_comes_back_no_faster_than_the_ramp_limit(controller):
    wind = {"speed": 8, "turbulence_intensity": 0, "gusts": [{"at_s": 5, "to_speed": 14, "duration_s": 5}]}
    run = series(RAMP | {"wind": wind, "reference": {"power_mw": 10, "ramp_limit_mw_per_s": 0.2}}, controller)
    assert changes(run, 5).max() < 1.25  # 1 MW, and the lead of the racing rotors
    assert run.plant_power[-1] == pytest.approx(10e6, rel=0.01)


HELD = RAMP | {"duration_s": 25, "reference": {"limit_mw": 9, "ramp_limit_mw_per_s": 0.2}}


@pytest.mark.parametrize("controller", ["feedback", "proportional"])
def test_after_a_trip_that_is_seen_late_the_plant_comes_back_within_both_limits(controller):
    run = series(HELD, controller, events=[{"at_s": 2, "turbine": 1}], **{"sensors.delay_s": 1})
    assert changes(run, 1).max() < 0.45
    assert run.plant_power.max() < 9.3e6
    assert run.plant_power[-1] == pytest.approx(9e6, rel=0.01)


def test_the_ramp_limit_does_not_chase_a_turbine_that_gives_half_its_set_point():
    run = series(HELD, "proportional", events=[{"at_s": 2, "turbine": 1, "action": "disobey", "share": 0.5}])
    assert run.plant_power.min() == pytest.approx(7.5e6, abs=1e5)
    assert run.plant_power[-1] == pytest.approx(9e6, rel=0.01)


@pytest.mark.parametrize("reference", [{"power_mw": 50}, {"delta_mw": 0}], ids=str)
def test_smoothing_halves_the_ten_second_changes_of_a_free_farm(reference):
    farm = {"duration_s": 200, "farm": {"turbines": 5}, "wind": {"speed": 9}, "reference": reference}
    free = series(farm)
    smoothed = series(farm, storage={"power_mw": 10, "energy_mwh": 5}, **{"mpc.weights.smoothing": 100})
    assert changes(smoothed, 10).std() < 0.5 * changes(free, 10).std()
    assert smoothed.plant_power.mean() == pytest.approx(float(free.plant_power.mean()), rel=0.05)


def test_pv_is_not_curtailed_while_the_frequency_is_low():
    run = series("frequency-event", duration_s=25)
    low = run.sel(time=slice(9.5, None))
    assert (low.frequency < 59.98).all()
    could_keep = np.minimum(low.solar_power.values[:-10], low.solar_available.values[10:])
    assert (low.solar_power.values[10:] > could_keep - 5e4).all()
