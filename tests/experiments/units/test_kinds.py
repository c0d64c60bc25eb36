"""A user's kind of unit joins the controllers, the meter and the results as the built-in ones do."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import windmpc
from experiments.units.gas import Gas, GasKind
from mpc.section import Positive, Section

ROOT = Path(__file__).parents[3]
BRIEF = {"duration_s": 10, "warmup_s": 5, "wind": {"speed": 16, "turbulence_intensity": 0}}
BRIEF |= {"farm": {"turbines": 2}, "reference": {"power_mw": 6}}


class Heater(windmpc.UnitKind):
    """It takes its set-point at once, and is its own simulated unit."""

    class Keys(Section):
        power_mw: Positive = 2.0
        fault: str = ""

    def __init__(self, keys):
        self.sheet, self.fault, self.power = windmpc.Source(0, -keys.power_mw * 1e6), keys.fault, 0.0
        self.channels, self.notes = {"power": "MW" if keys.fault == "unit" else "W"}, ["It has no lag."]

    def unit(self, start):
        return Heater(self.Keys(power_mw=self.sheet.size / 1e6, fault=self.fault))

    def sense(self):
        return {"power": self.power, "temperature": 300.0} if self.fault != "blind" else {}

    def advance(self, setpoint, samples, ramp_time):
        self.power = self.sheet.within(-np.inf if setpoint is None else setpoint)
        faults = {"shape": self.power, "nan": np.full(samples, np.nan)}
        return {"power": faults.get(self.fault, np.full(samples, self.power / (self.fault != "raise")))}

    def formulation(self, setup, name):
        return windmpc.PowerOnly(
            setup, "other" if self.fault == "field" else name, 50.0, self.sheet.min_power
        )

    def metrics(self, series):
        return {"mean_mw": series["power"].mean() / (np.nan if self.fault == "metric" else 1e6)}


def run(controller="dmpc", unit=None, **keys):
    scenario = BRIEF | {"units": [{"type": Heater, **(unit or {})}]} | keys
    return windmpc.run(scenario, controller).runs[controller]


@pytest.mark.parametrize("controller", ["proportional", "feedback", "capacity-factor", "dmpc", "cmpc"])
def test_the_turbines_cover_a_load_behind_the_meter(controller):
    result = run(controller, warmup_s=20)
    series = result.series
    assert result.metrics["heater_mean_mw"] == pytest.approx(-2, abs=0.01)
    assert series.power.sum("turbine").values == pytest.approx(8e6, rel=0.01)
    assert series.plant_power.values == pytest.approx(series.power.sum("turbine") + series.heater_power, 1e-6)
    assert series.heater_power.attrs == {"units": "W", "owner": "heater", "long_name": "heater power"}


def test_a_load_gives_way_when_the_turbines_have_no_more():
    result = run(reference={"power_mw": 9.5}, output={"plans": True})
    assert result.metrics["heater_mean_mw"] == pytest.approx(-0.5, abs=0.02)
    assert result.metrics["tracking_rmse_mw"] < 0.02


def test_a_built_in_kind_gives_the_same_numbers_as_a_users():
    class Mine(GasKind):
        Keys = Gas

    short = BRIEF | {"reference": {"power_mw": 11}}
    ours = windmpc.run(short | {"gas": {}}).runs["dmpc"]
    theirs = windmpc.run(short | {"units": [Mine]}).runs["dmpc"]
    assert (ours.series.gas_power == theirs.series.mine_power).all()
    assert ours.metrics["fuel_mwh"] == theirs.metrics["fuel_mwh"] > 0
    both = windmpc.run(short | {"gas": {}, "units": [Mine]}).runs["dmpc"]
    burnt = (both.series.fuel_power + both.series.mine_fuel).sum() * 0.1 / 3.6e9
    assert both.metrics["fuel_mwh"] == pytest.approx(float(burnt))


def test_it_works_on_a_grid_and_over_a_network():
    result = run(grid={}, storage={}, reactive={"power_mvar": 1}, mpc={"agents": {"groups": 2}})
    assert result.metrics["heater_mean_mw"] < -1
    assert result.metrics["tracking_rmse_mw"] < 0.05


def test_a_module_beside_the_scenario_reaches_the_stored_result_and_its_report(tmp_path):
    shutil.copy(ROOT / "examples" / "electrolyser.py", tmp_path)
    (tmp_path / "mine.yaml").write_text("duration_s: 5\nwarmup_s: 0\nunits: [electrolyser:Electrolyser]")
    overrides = {"units.electrolyser.options.power_mw": 3}
    windmpc.run(tmp_path / "mine.yaml", "proportional", overrides=overrides, out=tmp_path / "out")
    stored = windmpc.load_comparison(tmp_path / "out").runs["proportional"]
    assert stored.series.electrolyser_hydrogen[-1] == pytest.approx(3e6 / 200e6)
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert re.search("electrolyser.hydrogen.kg", page)


def test_a_controller_reads_and_sets_any_unit():
    with windmpc.Simulation(BRIEF | {"units": [Heater], "gas": {}, "storage": {}}) as simulation:
        assert list(simulation.setup.units) == ["storage", "gas", "heater"]
        units = {"heater": -1e6, "storage": 5e5}
        simulation.apply(windmpc.Command(np.full(2, 3e6), units=units))
        now = simulation.measure()
        assert now.units["heater"] == {"power": -1e6, "temperature": 300}
        assert now.units["storage"]["power"] == now.storage_power == pytest.approx(5e5, rel=1e-3)
        assert now.units["gas"]["available"] == now.gas_available == 5e6
        with pytest.raises(windmpc.ControllerError, match=r"'boiler'.*Its units are"):
            simulation.apply(windmpc.Command(np.zeros(2), units={"boiler": 0.0}))


def test_the_released_fields_and_units_stay_one():
    none, one, two = np.zeros(0), np.ones(1), np.full(1, 2.0)
    command = windmpc.Command(none, gas_power=one, units={"mine": two})
    assert command.units == {"gas": one, "mine": two}
    assert replace(command, gas_power=two).units == {"gas": two, "mine": two}
    assert replace(command, gas_power=none).units == {"mine": two}
    assert replace(command, units={"gas": two}).gas_power == two
    assert windmpc.Command(none, units=command.units).gas_power == one
    measurement = windmpc.Measurement(0, 0, 0, *[none] * 12, gas_power=one, gas_available=one)
    assert replace(measurement, gas_available=two).units == {"gas": {"power": one, "available": two}}


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        ({"options": {"power_mw": -1}}, r"units\.heater\.options\.power_mw"),
        ({"options": {"fault": "unit"}}, '"power": "W"'),
        ({"options": {"fault": "blind"}}, r"sense\(\) of the unit heater gave no power"),
        ({"options": {"fault": "shape"}}, r"power of shape \(\)\. It must have the shape \(10,\)"),
        ({"options": {"fault": "nan"}}, "power that is not finite"),
        ({"options": {"fault": "raise"}}, r"advance\(\) of the unit heater raised ZeroDivisionError"),
        ({"options": {"fault": "field"}}, r"formulation\(\) of the unit heater"),
        ({"options": {"fault": "metric"}}, "heater_mean_mw is nan"),
        ({"name": "solar"}, "name solar is taken"),
        ({"name": "reactive"}, "variable reactive_power already"),
        ({"type": "gas"}, "gas has a section of its own"),
        ({"type": "boiler"}, "no such unit kind"),
    ],
)
def test_a_fault_is_named(unit, message):
    with pytest.raises(windmpc.WindMpcError, match=message):
        run(unit=unit)


def test_an_agent_sets_every_unit_over_its_range():
    gymnasium = pytest.importorskip("gymnasium")
    env = gymnasium.make("windmpc/Farm-v0", scenario=BRIEF | {"units": [Heater], "storage": {}})
    env.reset(seed=1)
    observation, *_ = env.step(np.array([0, 0, -1, 0.5], np.float32))
    assert observation[-3:] == pytest.approx([-1, 0.5, -0.25], abs=1e-3)
