"""Several types of turbine in one farm."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import windmpc
from experiments.units.turbines import turbine as loading

LARGE = str(Path(__file__).parents[3] / "examples" / "iea15mw.yaml")
MIXED = ["nrel5mw", LARGE, "nrel5mw", LARGE]
RATED = np.array([5e6, 15e6, 5e6, 15e6])


def scenario(turbine=MIXED, farm=None, **keys):
    farm = {"turbine": turbine, "turbines": 4, "substeps": 25} | (farm or {})
    return {"duration_s": 10, "warmup_s": 0, "farm": farm, "mpc": {"model": "taylor"}} | keys


class Holding:
    def step(self, measurement):
        return windmpc.Command(measurement.power_setpoint * 0.98)


@pytest.mark.parametrize("model", ["full", "reduced"])
def test_without_wakes_each_turbine_does_what_it_does_among_its_own_type(model):
    def series(turbine, power_mw):
        events = [{"at_s": 3.5, "turbine": 3}, {"at_s": 6, "turbine": 2}]
        keys = scenario(turbine, {"model": model}, reference={"power_mw": power_mw}, events=events)
        return windmpc.run(keys, Holding).runs["Holding"].series

    mixed, small, large = series(MIXED, 32), series("nrel5mw", 16), series(LARGE, 48)
    assert mixed.power[0].values == pytest.approx(0.8 * RATED, rel=0.01)
    for name in (name for name in mixed if mixed[name].dims == ("time", "turbine")):
        np.testing.assert_allclose(mixed[name][:, ::2], small[name][:, ::2], rtol=1e-5, err_msg=name)
        np.testing.assert_allclose(mixed[name][:, 1::2], large[name][:, 1::2], rtol=1e-5, err_msg=name)


def test_two_copies_of_one_type_give_that_types_numbers_with_wakes(monkeypatch):
    twin = replace(windmpc.NREL_5MW, name="twin")
    monkeypatch.setattr(
        loading, "load_turbine", lambda name: (twin if "twin" in name else windmpc.NREL_5MW, [])
    )
    keys = {"wind": {"speed": 11}, "sensors": {"noise": {"speed": 0.002}, "delay_s": 0.5}, "duration_s": 20}
    keys |= {"reference": {"delta_share": 0.2}, "controllers": ["dmpc", "speed-feedback", "capacity-factor"]}
    farm = {"wakes": "floris", "layout": [[0, 0], [200, 0], [400, 0], [600, 0]]}
    alike, mixed = (
        windmpc.compare(scenario(turbine, farm, **keys)).runs
        for turbine in ("nrel5mw", ["nrel5mw", "twin"] * 2)
    )
    assert alike["dmpc"].series.wind_speed[:, 1].mean() < 9
    for name, run in alike.items():
        np.testing.assert_allclose(mixed[name].series.power, run.series.power, atol=200, err_msg=name)


def test_every_controller_loads_each_type_by_its_own_rating_and_meets_the_reference():
    names = [
        "proportional",
        "constant-torque",
        "feedback",
        "speed-feedback",
        "thrust-balance",
        "cmpc",
        "dmpc",
    ]
    keys = {"wind": {"speed": 17, "turbulence_intensity": 0.02}, "reference": {"power_mw": 30}}
    keys |= {"mpc": {"model": "taylor", "wind": "estimated"}, "reactive": {"power_mvar": 99}}
    runs = windmpc.compare(scenario(**keys), controllers=names).runs
    for name, run in runs.items():
        assert run.series.power[:30].mean("time").values == pytest.approx(0.75 * RATED, rel=0.1), name
        assert run.metrics["tracking_rmse_mw"] < 0.1, name
        assert run.series.reactive_power.values == pytest.approx(0.33 * RATED.sum()), name
    assert runs["dmpc"].metrics["cmpc_difference_kw"] < 1


def test_each_types_sensors_err_by_a_share_of_its_own_rated_values():
    keys = scenario(wind={"speed": 17, "turbulence_intensity": 0})
    readings = []
    for sensors in ({}, {"bias": {"speed": 0.01}}):
        with windmpc.Simulation(keys | {"sensors": sensors}) as simulation:
            readings.append(simulation.measure().rotor_speed)
    assert readings[1] - readings[0] == pytest.approx(np.tile([12.1, 7.56], 2) * np.pi / 3000, rel=1e-3)


def test_a_forecast_is_the_sum_of_the_types(tmp_path):
    weather = tmp_path / "weather.csv"
    weather.write_text("time [s],wind speed at 100 m [m/s]\n0,8\n3600,15\n7200,30\n")
    mixed, small, large = (windmpc.forecast(scenario(t), weather) for t in (MIXED, "nrel5mw", LARGE))
    assert mixed.wind_available.values == pytest.approx((small.wind_available + large.wind_available) / 2)
    assert mixed.wind_available.values[1:] == pytest.approx([40e6, 0])


def test_a_list_sets_the_count_and_the_stand_in_rotor_is_told():
    with windmpc.Simulation({"farm": {"turbines": 10}}, overrides={"farm.turbine": MIXED}) as simulation:
        assert simulation.setup.mix.rated_power == pytest.approx(RATED)
    assert "demonstration surface iea_15MW" in " ".join(loading.load_turbine(LARGE)[1])


@pytest.mark.parametrize(
    ("overrides", "controller", "message"),
    [
        ({"farm.turbines": 3}, "dmpc", "lists 4 entries for 3 turbines"),
        ({}, "nmpc", "nmpc needs turbines of one type, and the farm has nrel5mw and iea15mw"),
        ({"mpc.agents.groups": 2}, "dmpc", "mpc.agents or mpc.network needs turbines of one type"),
        ({"mpc.model": LARGE}, "dmpc", "A file in mpc.model needs"),
        ({"wind.fields": [LARGE] * 4}, "dmpc", "wind.fields needs"),
        ({"farm.model": "reduced", "farm.reduced.mode": "delta"}, "dmpc", "mode delta needs"),
    ],
)
def test_what_needs_one_type_refuses_by_name(overrides, controller, message):
    with pytest.raises(windmpc.InputError, match=message):
        windmpc.run(scenario(), controller, overrides=overrides)
