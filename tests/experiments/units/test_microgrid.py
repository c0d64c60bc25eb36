"""Islands with each kind of master, their rules, and secondary control."""

import numpy as np
import pytest

import windmpc
from experiments.results.wording import answer
from mpc.baselines.islands.fuzzy import fuzzy_power

STEADY = {
    "wind": {"turbulence_intensity": 0, "gusts": []},
    "grid.island.load_events": [],
    "grid.island.opens_at_s": 5,
}
TABLE = """NB NB NB NM NM NS ZO
NB NB NM NM NS ZO PS
NM NM NS ZO PS PM PM
NS ZO PS PM PM PB PB
ZO PS PM PM PB PB PB"""


class Holding:
    """It leaves the diesel sets to their governors."""

    def step(self, measurement):
        return windmpc.Command(np.full(measurement.power.size, 6e3))


def island(controller, overrides, scenario="microgrid"):
    (run,) = windmpc.run(scenario, controller, overrides=overrides).runs.values()
    return run


def test_the_fuzzy_surface_is_scikit_fuzzys():
    fuzz = pytest.importorskip("skfuzzy")
    words, powers, charges = (
        ["NB", "NM", "NS", "ZO", "PS", "PM", "PB"],
        np.linspace(-1, 1, 241),
        np.linspace(20, 80, 61),
    )
    sets = [fuzz.trimf(powers, np.array([-1, 0, 1]) / 3 + peak) for peak in np.linspace(-1, 1, 7)]
    levels = [fuzz.trimf(charges, [peak - 15, peak, peak + 15]) for peak in range(20, 81, 15)]
    for target, charge in np.random.default_rng(1).uniform([-1, 20], [1, 80], (60, 2)):
        clipped = [
            np.fmin(
                min(
                    fuzz.interp_membership(charges, level, charge),
                    fuzz.interp_membership(powers, given, target),
                ),
                sets[words.index(word)],
            )
            for level, row in zip(levels, TABLE.splitlines(), strict=True)
            for given, word in zip(sets, row.split(), strict=True)
        ]
        expected = fuzz.defuzz(powers, np.max(clipped, axis=0), "centroid")
        assert fuzzy_power(target, (charge - 20) / 60) == pytest.approx(expected, abs=1e-3)
    assert fuzzy_power(0, 5 / 6) == pytest.approx(2 / 3)


def test_the_diesel_sets_swing_by_their_inertia_and_settle_on_their_droop():
    keys = STEADY | {"duration_s": 15, "grid.support": None, "grid.secondary": None}
    keys |= {f"units.{index}.options.response_time_s": 60 for index in (0, 1)}
    slow = island(Holding, keys).series
    assert np.diff(slow.frequency)[50] * 10 == pytest.approx(-50 * 10 / (2 * 2 * 120), rel=0.01)
    series = island(Holding, {key: value for key, value in keys.items() if "units" not in key}).series
    assert series.frequency[-1] == pytest.approx(50 * (1 - 0.05 * 10 / 120), abs=1e-3)
    assert series.plant_power.values == pytest.approx(np.where(series.time < 5, 95e3, 105e3), rel=1e-3)
    assert series.plant_reference.values == pytest.approx(np.where(series.time < 5, 95e3, 105e3))


@pytest.mark.parametrize(("controller", "charge"), [("fuzzy", 0.5), ("fuzzy", 0.7), ("dmpc", 0.5)])
def test_the_frequency_regains_its_band_and_the_sets_share_one_to_three(controller, charge):
    series = island(controller, STEADY | {"duration_s": 50, "storage.initial_charge": charge}).series
    assert series.frequency.min() < 49.95
    assert series.frequency[-50:].values == pytest.approx(50, abs=0.02)
    assert (series.large_diesel_power / series.small_diesel_power)[-50:].values == pytest.approx(3, rel=0.01)


def test_the_sets_take_over_from_a_battery_that_runs_low():
    series = island("fuzzy", STEADY | {"duration_s": 120, "storage.energy_mwh": 3e-4}).series
    assert 0.2 < series.state_of_charge.min() < 0.48
    assert series.storage_power.max() > 5e3 > 10 * abs(series.storage_power[-1])


def test_an_overloaded_island_goes_dark():
    run = island("fuzzy", STEADY | {"duration_s": 12, "grid.island.load_mw": 0.3})
    last = run.series.isel(time=-1)
    assert last.frequency == last.plant_power == last.large_diesel_fuel == 0
    assert last.unserved_power == 3e5
    assert run.metrics["blackout_s"] > 5
    assert "collapsed at 5." in " ".join(run.notes)


def test_the_turbines_island_collapses_without_the_battery_and_survives_with_it():
    runs = windmpc.compare("microgrid-wind", overrides={"wind.turbulence_intensity": 0}).runs
    alone, helped = runs["no-battery"], runs["hysteresis"]
    assert 230 < 300 - alone.metrics["blackout_s"] < 260
    assert helped.metrics["blackout_s"] == 0
    assert answer(runs).startswith("Under no-battery the island collapses")
    assert "Under hysteresis the island holds" in answer(runs)
    after = helped.series.sel(time=slice(100, None))
    assert after.plant_power.values == pytest.approx(after.island_load.values)
    assert after.speed_margin.sel(time=slice(105, None)).min() > 0
    assert not after.storage_power.sel(time=slice(None, 200)).any()


def test_a_batterys_island_opens_in_the_run_and_secondary_control_restores_its_frequency():
    scenario = {"duration_s": 40, "warmup_s": 0, "farm": {"turbines": 1, "model": "reduced"}, "storage": {}}
    scenario |= {"wind": {"turbulence_intensity": 0}, "reference": {"power_mw": 3}}
    keys = {"grid.island": {"opens_at_s": 5, "load_mw": 3.5, "tell_load": False}}
    drooping = island("proportional", keys, scenario).series
    assert drooping.frequency[[49, -1]].values == pytest.approx([60, 59.784], abs=1e-3)
    for remedy in ({"grid.secondary.integral_time_s": 4}, {"grid.island.tell_load": True}):
        series = island("proportional", keys | remedy, scenario).series
        assert (series.frequency[-1], series.power[-1, 0] / 1e6) == pytest.approx((60, 3.5), abs=2e-3)


def test_dmpc_shares_the_secondary_order_among_plants():
    scenario = {"duration_s": 90, "warmup_s": 0, "farm": {"model": "reduced"}, "reference": {"power_mw": 14}}
    scenario |= {"wind": {"speed": [10, 10, 14, 14], "turbulence_intensity": 0}, "units": ["diesel"]}
    system = {"rating_mva": 100, "two_areas": {}, "load_events": [{"at_s": 2, "change_mw": 3}]}
    series = island(
        "dmpc", {"grid": {"system": system, "secondary": {"integral_time_s": 15}}}, scenario
    ).series
    assert series.frequency[-1] == pytest.approx(60, abs=2e-3)
    assert (series.plant_power[-1], series.plant_reference[-1]) == pytest.approx((17e6, 17e6), rel=2e-3)
    assert (series.power[-1] - series.power[0] > 4e5).all()


@pytest.mark.parametrize(
    ("scenario", "overrides", "message"),
    [
        ("microgrid", {"units": []}, "master is diesel, but there is none"),
        ("microgrid", {"grid.secondary.share": 0.5}, "takes the whole order"),
        ("microgrid", {"controllers": ["hysteresis"]}, "hysteresis guards one turbine"),
        ("microgrid-wind", {"farm.model": "full"}, "Set farm.model to forming"),
        ("microgrid-wind", {"farm.turbines": 2, "controllers": ["proportional"]}, "forming is one turbine"),
        ("microgrid-wind", {"grid.secondary.gain": 1}, "always nominal"),
        ("microgrid-wind", {"controllers": ["fuzzy"]}, "generators, and there is none"),
        ("frequency-event", {"grid.system.load_events.0.area": 2}, "there is one area"),
    ],
)
def test_what_cannot_work_is_named(scenario, overrides, message):
    with pytest.raises(windmpc.InputError, match=message):
        windmpc.compare(scenario, overrides=overrides | {"duration_s": 2})
