"""Closed loops in Hercules itself, on its filter turbines, FLORIS's wakes and its simple battery."""

import json
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML

import windmpc

hercules = pytest.importorskip("hercules.hercules_model", reason="needs nlr-hercules")
SECONDS = np.arange(62)
BATTERY = {"component_type": "BatterySimple", "energy_capacity": 1000, "charge_rate": 2000}
BATTERY |= {"discharge_rate": 2000, "initial_conditions": {"SOC": 0.5}, "log_channels": ["power"]}
STORAGE = {"storage": {"power_mw": 2, "energy_mwh": 1}}


class Watched:
    def __init__(self, controller):
        self.controller, self.rows = controller, []

    def step(self, h_dict):
        h_dict = self.controller.step(h_dict)
        farm = h_dict["wind_farm"]
        row = {"plant": h_dict["plant"]["power"], "battery": h_dict.get("battery", {}).get("power")}
        self.rows.append(row | dict(enumerate(farm["turbine_power_setpoints"])))
        return h_dict


def simulate(folder, controller, wind, reference_kw=None, **keys):
    times = pd.Timestamp("2026-01-01", tz="UTC") + pd.to_timedelta(SECONDS, "s")
    winds = {f"ws_00{i}": wind + 0.5 * np.sin(SECONDS / 4 + 2 * i) for i in range(3)}
    pd.DataFrame({"time_utc": times, "wd_mean": 270.0, **winds}).to_csv(folder / "wind.csv", index=False)
    floris = YAML(typ="safe").load((files("floris") / "default_inputs.yaml").read_text())
    floris["farm"] |= {"layout_x": [0.0, 882.0, 1764.0], "layout_y": [0.0] * 3}
    YAML().dump(floris, folder / "floris.yaml")
    turbine = {"turbine_model_type": "filter_model", "filter_model": {"time_constant": 0.1}}
    (folder / "turbine.yaml").write_text(json.dumps(turbine))
    farm = {"component_type": "WindFarm", "wake_method": "dynamic", "floris_update_time_s": 30}
    farm |= {
        "floris_input_file": str(folder / "floris.yaml"),
        "wind_input_filename": str(folder / "wind.csv"),
    }
    farm |= {"turbine_file_name": str(folder / "turbine.yaml"), "log_channels": ["power"]}
    data = {"dt": 1.0, "starttime_utc": "2026-01-01T00:00:00Z", "endtime_utc": "2026-01-01T00:01:00Z"}
    data |= {
        "plant": {"interconnect_limit": 20_000},
        "output_dir": str(folder / "outputs"),
        "wind_farm": farm,
    }
    if reference_kw is not None:
        signals = pd.DataFrame({"time_utc": times, "plant_power_reference": reference_kw})
        signals.to_csv(folder / "signals.csv", index=False)
        data["external_data"] = {"external_data_file": str(folder / "signals.csv")}
    (folder / "input.yaml").write_text(json.dumps(data | keys))
    model, watched = hercules.HerculesModel(str(folder / "input.yaml")), Watched(controller)
    model.assign_controller(watched)
    model.run()
    return pd.DataFrame(watched.rows)


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("kind", ["proportional", "constant-torque", "dmpc"])
def test_the_farm_follows_the_external_reference(tmp_path, kind):
    ours = windmpc.HerculesController(windmpc.controller(kind, turbines=3))
    rows = simulate(tmp_path, ours, 15, np.where(SECONDS < 30, 12_000, 9_000))
    assert rows.plant[5:30].to_numpy() == pytest.approx(12_000, rel=0.001)
    assert rows.plant[36:].to_numpy() == pytest.approx(9_000, rel=0.001)
    assert len(ours.statuses) == len(rows)


def test_waked_turbines_are_asked_for_less_and_set_points_are_held_between_control_steps(tmp_path):
    ours = windmpc.HerculesController(windmpc.controller("dmpc", turbines=3), 3.5e6)
    rows = simulate(tmp_path, ours, 9, dt=0.5)
    assert (rows[0][20:] > rows[1][20:]).all()
    assert rows.plant[20:].mean() == pytest.approx(3_500, rel=0.02)
    assert np.array_equal(rows[0][:120:2], rows[0][1:120:2])


def test_the_battery_discharges_to_cover_what_the_wind_cannot(tmp_path):
    ours = windmpc.HerculesController(windmpc.controller("dmpc", turbines=3, overrides=STORAGE), 16e6)
    rows = simulate(tmp_path, ours, 18, battery=BATTERY)
    assert rows.plant[10:].to_numpy() == pytest.approx(16_000, rel=0.005)
    assert (rows.battery[10:] > 990).all()


class Discharging(windmpc.HerculesController):
    def step(self, h_dict):
        h_dict["battery"]["power_setpoint"] = 1500.0
        return super().step(h_dict)


def test_another_controllers_component_counts_towards_the_reference(tmp_path):
    rows = simulate(
        tmp_path, Discharging(windmpc.controller("proportional", turbines=3), 9e6), 15, battery=BATTERY
    )
    assert rows.battery.iloc[-1] == pytest.approx(1_500)
    assert rows.plant[5:].to_numpy() == pytest.approx(9_000, rel=0.001)


@pytest.mark.parametrize(
    ("ours", "reference", "theirs", "message"),
    [
        ({"turbines": 4}, 9e6, {}, "farm.turbines is 4 for the controller, but 3 in Hercules"),
        ({}, None, {}, "no power reference"),
        ({}, 9e6, {"dt": 2.0}, "no multiple of Hercules's dt"),
        ({"overrides": STORAGE}, 9e6, {}, "no component battery, only wind_farm"),
        (
            {"overrides": STORAGE},
            9e6,
            {"battery": BATTERY | {"charge_rate": 500}},
            "power_mw is 2 .* but 0.5",
        ),
    ],
)
def test_a_plant_that_is_not_the_controllers_is_refused(tmp_path, ours, reference, theirs, message):
    controller = windmpc.controller("proportional", **{"turbines": 3} | ours)
    with pytest.raises(windmpc.InputError, match=message):
        simulate(tmp_path, windmpc.HerculesController(controller, reference), 15, **theirs)
