import numpy as np
import pytest
from stand_in import write_field

import windmpc
from experiments.readers.yaml_text import dump_yaml
from experiments.studies.validate import fields
from plant.turbine import NREL_5MW

BRIEF = {"farm.model": "flexible", "duration_s": 20, "warmup_s": 10}
ONE = {"farm.turbines": 1, "wind.speed": 17, "reference.power_mw": 4}


def run(overrides, scenario="high-wind", controller="proportional"):
    return windmpc.run(scenario, controller, overrides=BRIEF | overrides).runs[controller]


def test_it_runs_with_storage_and_a_trip():
    result = run({"events": [{"at_s": 2, "turbine": 3}]}, "high-wind-storage", "dmpc")
    assert result.series.power.values[-1, 3] == pytest.approx(0, abs=1)
    assert result.series.plant_power.values[-50:].mean() == pytest.approx(40e6, rel=0.02)
    assert result.series.blade_moment.shape == result.series.tower_side_moment.shape == (200, 10)


def test_a_wake_shakes_the_blades_behind_it():
    keys = {"farm.turbines": 2, "wind.speed": 14, "wind.turbulence_intensity": 0.06, "reference.power_mw": 10}
    keys |= {"wind.shear": 0, "duration_s": 60}
    free = run(keys).turbine_metrics["blade_del_mnm"]
    waked = run(keys | {"farm.wakes": "floris", "farm.layout": [[0, 0], [630, 0]]}).turbine_metrics[
        "blade_del_mnm"
    ]
    assert waked[0] == pytest.approx(free[0], rel=0.02)
    assert waked[1] > 1.25 * free[1]


def test_its_own_wind_from_a_file_gives_its_own_loads(tmp_path):
    path = fields.write_field(tmp_path / "own.bts", NREL_5MW, 17, 0.135, 0.14, 3000, seed=1)
    own, stored = (run(ONE | keys | {"duration_s": 100}) for keys in ({}, {"wind.fields": [str(path)]}))
    assert stored.series.wind_speed.values == pytest.approx(own.series.wind_speed.values, abs=0.01)
    for load in ("shaft_del_mnm", "tower_del_mnm", "blade_del_mnm"):
        assert stored.metrics[load] == pytest.approx(own.metrics[load], rel=0.1)


def test_a_recorded_wind_without_eddies_is_noted(tmp_path):
    (tmp_path / "wind.csv").write_text("time,wind\n0,15\n20,16\n40,15\n")
    keys = {"farm.turbines": 1, "reference.power_mw": 4, "wind.file": str(tmp_path / "wind.csv")}
    assert "meet no eddies" in " ".join(run(keys).notes)
    assert "meet no eddies" not in " ".join(run(keys | {"wind.turbulence_intensity": 0.1}).notes)


def test_a_direct_drive_gets_scaled_blades_and_a_note(data, tmp_path):
    keys = {"rotor_table": str(data / "rotor" / "Cp_Ct_Cq.IEA15MW.txt"), "rated_power_mw": 15}
    keys |= {"rotor_diameter_m": 241.94, "rated_speed_rpm": 7.56, "flap_frequency_hz": 0.555}
    keys |= {"generator_inertia_kg_m2": 1836784, "shaft_stiffness_nm_per_rad": 6.97e10}
    (tmp_path / "big.yaml").write_text(dump_yaml(keys))
    result = run(ONE | {"farm.turbine": str(tmp_path / "big.yaml"), "reference.power_mw": 12})
    (note,) = [note for note in result.notes if "flexible plant" in note]
    assert "assumes edge_frequency_hz 0.68, overhang_m 9.6" in note
    assert "flap_frequency_hz" not in note
    assert result.series.power.values == pytest.approx(12e6, rel=0.03)
    assert result.series.shaft_torque.values.mean() == pytest.approx(
        12e6 / 0.944 / (7.56 * np.pi / 30), rel=0.05
    )


def test_types_that_take_different_steps_share_a_farm(data, tmp_path):
    keys = {"rotor_table": str(data / "rotor" / "Cp_Ct_Cq.NREL5MW.txt"), "rated_power_mw": 2}
    (tmp_path / "small.yaml").write_text(dump_yaml(keys | {"rotor_diameter_m": 80, "rated_speed_rpm": 19}))
    both = {"farm.turbines": 2, "farm.turbine": ["nrel5mw", str(tmp_path / "small.yaml")]}
    result = run(ONE | both | {"reference.power_mw": 5.6, "wind.turbulence_intensity": 0, "warmup_s": 60})
    for large, small in (
        result.series.blade_moment.values.mean(axis=0),
        result.turbine_metrics["blade_del_mnm"],
    ):
        assert small / large == pytest.approx((80 / 126) ** 3, rel=0.15)  # they are geometrically similar


def test_what_it_cannot_do_is_refused(tmp_path):
    two = [
        write_field(tmp_path / "a.bts", [15] * 400),
        fields.write_field(tmp_path / "b.bts", NREL_5MW, 15, 0, 0, 400, 1),
    ]
    for keys, message in (
        ({"farm.blade_passing": True}, "imitates"),
        ({"farm.flexible.substeps": 2}, "need 4"),
        ({"wind.fields": list(map(str, two)), "farm.turbines": 2}, "another grid"),
    ):
        with pytest.raises(windmpc.InputError, match=message):
            run(keys)
