import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import experiments
from experiments.execution.inputs import scenario_files
from experiments.readers.mirror import MIRROR, mirrored
from experiments.readers.turbine.read import read_turbine, rotor_table_path
from experiments.readers.turbine.rotor import read_rotor_table
from experiments.readers.yaml_text import dump_yaml, parse_yaml
from experiments.scenario import load_scenario
from identification import build_model, validation
from plant.errors import InputError
from plant.signals import Command
from plant.turbine import NREL_5MW, design, trim
from plant.turbine.fleet import Fleet
from plant.turbine.laws import torque_law
from plant.wind.field import FreeWind
from plant.wind.turbulence import rotor_turbulence

EXAMPLE = Path(__file__).parents[4] / "examples" / "iea15mw.yaml"
TSR, PITCH = np.arange(2.0, 15.0, 0.5), np.arange(0.0, 31.0)


def write_table(path):
    torque, thrust = NREL_5MW.rotor.coefficients(TSR[:, None], np.radians(PITCH))
    blocks = {
        "Pitch angle vector": [PITCH],
        "TSR vector": [TSR],
        "Power coefficient": torque * TSR[:, None],
        "Thrust coefficient": thrust,
    }
    lines = []
    for name, rows in blocks.items():
        lines += [f"# {name}", *("  ".join(f"{value:.6f}" for value in row) for row in rows)]
    path.write_text("\n".join(lines))
    return path


def small_file(folder, **keys):
    write_table(folder / "rotor.txt")
    usual = {
        "rotor_table": "rotor.txt",
        "rated_power_mw": 5,
        "rotor_diameter_m": 126,
        "rated_speed_rpm": 12.1,
    }
    (folder / "turbine.yaml").write_text(dump_yaml(usual | keys))
    return folder / "turbine.yaml"


@pytest.fixture(scope="module")
def iea_file(data, tmp_path_factory):
    path = tmp_path_factory.mktemp("iea") / "iea15mw.yaml"
    keys = parse_yaml(EXAMPLE.read_text("utf-8"), "example")
    path.write_text(dump_yaml(keys | {"rotor_table": str(data / "rotor" / keys["rotor_table"])}))
    return path


@pytest.fixture(scope="module")
def iea(iea_file):
    return read_turbine(iea_file)[0]


def integral_gain(turbine, pitch):
    return turbine.pitch_integral_gain / (1 + pitch / turbine.pitch_knee)


@pytest.mark.parametrize("table", ["Cp_Ct_Cq.NREL5MW.txt", "NREL5MW_CPCTCQ.txt"])
def test_four_keys_give_nrel_s_published_control(data, tmp_path, table):
    turbine, notes = read_turbine(small_file(tmp_path, rotor_table=str(data / "rotor" / table)))
    assert turbine.optimal_gain == pytest.approx(2.332287 * 97**3, rel=0.07)
    assert turbine.pitch_proportional_gain / turbine.pitch_integral_gain == pytest.approx(
        0.01882681 / 0.008068634, rel=1e-4
    )
    # NREL's sensitivities hold the wake frozen, and exceed those of a steady table.
    pitch = np.radians([10, 15, 23])
    ratio = integral_gain(turbine, pitch) / (0.008068634 * 97 / (1 + pitch / 0.1099965))
    assert ((ratio > 1) & (ratio < 1.5)).all()
    assert turbine.shaft_frequency == pytest.approx(NREL_5MW.shaft_frequency, rel=1e-3)
    assert "RMS in Cp" in notes[0]
    assert "assumed" in notes[1]
    assert "rotor_inertia_kg_m2" in notes[1]


def test_nrel_s_own_sensitivity_gives_its_gains(monkeypatch):
    pitch = np.radians(np.linspace(1, 23, 12))
    slope = 25.52e6 / NREL_5MW.rated_speed * (1 + pitch / np.radians(6.302336))
    monkeypatch.setattr(design, "pitch_sensitivity", lambda turbine: (pitch, slope))
    turbine = design.with_pitch_gains(NREL_5MW, 0.6, 0.7)
    found = turbine.pitch_proportional_gain / 97, turbine.pitch_integral_gain / 97, turbine.pitch_knee
    assert found == pytest.approx((0.01882681, 0.008068634, 0.1099965), rel=2e-3)


def test_the_iea_turbine_s_control_is_near_rosco_s(data, iea):
    text = (data / "rotor" / "IEA-15-240-RWT-Monopile_DISCON.IN").read_text()

    def rosco(name):
        return np.array(re.search(rf"^([^!\n]*)! {name}\b", text, re.MULTILINE)[1].split(), float)

    assert integral_gain(iea, rosco("PC_GS_angles")) == pytest.approx(-rosco("PC_GS_KI"), rel=0.2)
    assert design.best_gain(iea) == pytest.approx(rosco("VS_Rgn2K")[0], rel=0.08)
    assert iea.rated_torque == pytest.approx(rosco("VS_RtTq")[0], rel=1e-4)
    assert iea.max_torque == pytest.approx(rosco("VS_MaxTq")[0], rel=1e-4)
    steady = trim(iea, [5.0, 9.0])
    assert 1 <= steady.rotor_speed[0] / rosco("VS_MinOMSpd")[0] < 1.06
    assert steady.rotor_speed[1] * iea.radius / 9 == pytest.approx(rosco("VS_TSRopt")[0], rel=0.02)


@settings(max_examples=15)
@given(st.floats(0.1, 0.85), st.floats(2e6, 7e6))
def test_the_torque_law_has_no_jump_and_never_passes_rated_power(lowest, power):
    turbine = replace(NREL_5MW, rated_power=power, max_torque=math.inf)
    turbine = design.with_torque_law(turbine, lowest * turbine.rated_speed)
    speeds = np.linspace(0, 1.1, 2000) * turbine.rated_speed
    torque = np.array([torque_law(turbine.constants[0], speed, False) for speed in speeds])
    assert (torque * speeds * turbine.efficiency).max() == pytest.approx(power, rel=1e-4)
    assert np.abs(np.diff(torque)).max() < 0.01 * turbine.rated_torque


def test_the_same_file_gives_the_same_turbine(tmp_path):
    assert len({read_turbine(small_file(tmp_path))[0] for _ in range(2)}) == 1


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("rated_power_mw", 5000),
        ("rotor_diameter_m", 63),
        ("rated_speed_rpm", 1.267),
        ("rated_speed_rpm", 1173.7),
        ("efficiency", 94.4),
        ("rotor_inertia_kg_m2", 38759),
        ("generator_inertia_kg_m2", 534),
        ("shaft_stiffness_nm_per_rad", 867637),
        ("max_torque_rate_nm_per_s", 15000),
        ("max_pitch_rate_deg_per_s", 0.14),
        ("tower_modal_mass_kg", 404),
        ("format_version", 2),
        ("hub_height", 90),
    ],
)
def test_a_wrong_unit_is_refused_by_name(tmp_path, key, value):
    with pytest.raises(InputError, match=rf"turbine\.yaml.*{key}"):
        read_turbine(small_file(tmp_path, **{key: value}))


def test_a_rotor_table_as_spreadsheets_save_it_and_cut_short(tmp_path):
    path = write_table(tmp_path / "rotor.txt")
    clean, text = read_rotor_table(path), path.read_text()
    for saved in (text.replace("  ", ","), text.replace(".", ",").replace("  ", ";"), text.upper()):
        path.write_text("A title\n" + saved, "utf-16")
        assert all(map(np.array_equal, read_rotor_table(path), clean))
    path.write_text(text.rsplit("  ", 3)[0])
    with pytest.raises(InputError, match="line 58 has 28 values for 31"):
        read_rotor_table(path)


def test_the_rotor_table_travels_with_the_scenario(tmp_path, monkeypatch):
    path = small_file(tmp_path, rotor_table=str(tmp_path / "rotor.txt"))
    assert scenario_files(load_scenario({"farm": {"turbine": path}})) == [path, tmp_path / "rotor.txt"]
    monkeypatch.setenv(MIRROR, "/mirror")
    assert rotor_table_path(path) == mirrored("/mirror", str(tmp_path / "rotor.txt"))


def test_the_stiff_shaft_is_integrated_accurately_or_refused(iea, iea_file):
    mean = np.array([6.0, 11.0, 17.0])
    wind = mean + rotor_turbulence(mean, 0.135 * mean, iea.radius, 601, 0.1, 1)

    def shaft(substeps):
        fleet = Fleet(iea, FreeWind(mean, wind), np.full(3, 15e6), substeps=substeps)
        return fleet.advance(Command(np.full(3, 9e6)), 600)["shaft_torque"]

    fine = shaft(200)
    assert ((shaft(design.least_substeps(iea)) - fine).std(axis=0) < 0.01 * fine.std(axis=0)).all()
    with pytest.raises(InputError, match=r"farm\.substeps=2\d"):
        experiments.compare({"farm": {"turbine": iea_file, "substeps": 5}})


def test_the_iea_turbine_is_identified_within_its_target(iea):
    for case in validation.CASES:
        inputs = validation.excitation(iea, case, seed=1)
        truth, found = (
            validation.simulate_nonlinear(iea, inputs),
            validation.simulate(build_model(iea), inputs),
        )
        assert max(validation.relative_errors(found[name], truth[name])[0] for name in truth) < 0.05


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_dmpc_cuts_the_iea_turbine_s_loads(iea_file, seed):
    scenario = {
        "seed": seed,
        "farm": {"turbine": iea_file},
        "reference": {"power_mw": 120},
        "wind": {"speed": 17},
    }
    result = experiments.compare(scenario | {"controllers": ["proportional", "dmpc"]})
    changes = result.changes.loc["dmpc"]
    assert changes.filter(like="shaft").max() < -45
    assert changes.filter(like="tower").max() < -3
    assert result.table.loc["dmpc", "failed_steps"] == 0


@pytest.mark.parametrize("wind", [12, 21])
def test_a_slow_pitch_drive_restarts_without_overspeed(iea, iea_file, wind):
    events = [{"at_s": 0, "turbine": 0}, {"at_s": 60, "turbine": 0, "action": "restart"}]
    keys = {
        "farm": {"turbine": iea_file, "turbines": 1},
        "wind": {"speed": wind, "turbulence_intensity": 0.05},
    }
    series = experiments.compare(keys | {"events": events}, controllers="proportional")["proportional"]
    assert series.rotor_speed.max() < 1.2 * iea.rated_speed
    assert series.power[-1].item() > 5e6


@pytest.mark.parametrize(
    "text", ["turbine_type: a\nhub_height: 90\nTSR: 8", "name: a\ncomponents: {blade: {}}"]
)
def test_another_program_s_turbine_gets_one_line(tmp_path, text):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(InputError, match="is not a windmpc turbine file"):
        read_turbine(tmp_path / "a.yaml")


def test_pitch_is_counted_from_the_least_one(tmp_path):
    turbine, notes = read_turbine(small_file(tmp_path, min_pitch_deg=2))
    tsr, pitch = np.array([[5.0], [8.0]]), np.radians([0.0, 6.0])
    expected = NREL_5MW.rotor.power_coefficient(tsr, pitch + np.radians(2))
    assert turbine.rotor.power_coefficient(tsr, pitch) == pytest.approx(expected, abs=2e-3)
    assert "counted from the least pitch, 2°" in notes[0]


def test_in_low_wind_the_least_pitch_is_the_best_one(tmp_path):
    rotor = read_turbine(small_file(tmp_path, low_wind_pitch=True))[0].rotor
    best = NREL_5MW.rotor.power_coefficient(12.0, np.radians(np.linspace(0, 5, 51)))
    assert best.max() > best[0] + 0.005
    assert rotor.power_coefficient(12.0, 0.0) == pytest.approx(best.max(), abs=2e-3)
    assert rotor.optimum[1] == pytest.approx(NREL_5MW.rotor.optimum[1], abs=2e-3)
