import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from experiments import load_scenario, validate
from experiments.simulation.experiment import Experiment
from experiments.studies.validate import fast as validate_fast
from experiments.studies.validate import loads
from experiments.studies.validate import steady as validate_steady
from plant.errors import InputError
from plant.signals import Command
from plant.turbine import NREL_5MW
from plant.turbine.ripple import THRUST_RIPPLE
from plant.wind.turbulence import rotor_turbulence


def test_without_files_it_runs_the_rest_and_names_what_it_skipped(windmpc):
    code, out, _ = windmpc("validate", "--out", "checked")
    assert code == 0
    assert out.count("Skipped") == 4
    assert "Test3.outb" in out
    stored = json.loads(Path("checked/validation.json").read_text())
    assert [check["passed"] for check in stored["checks"]] == [True] * (17 + 48)
    assert windmpc("validate", "--out", "checked")[0] == windmpc("validate", "--data", "nowhere")[0] == 2


def test_a_wrong_turbine_fails(windmpc, monkeypatch):
    monkeypatch.setattr("experiments.studies.validate.run.NREL_5MW", replace(NREL_5MW, air_density=1.35))
    code, out, _ = windmpc("validate")
    assert code == 1
    assert "FAIL" in out


def test_every_check_passes_on_the_public_files(data):
    result = validate(data)
    assert result.skipped == []
    assert [check.passed for check in result.checks] == [True] * (25 + 48)
    points = validate_steady.read_points(data / "steady" / "NREL5MW_Oper_Onshore_Rigid_Discon.csv")
    credited = validate_steady.CREDITED_POINTS
    np.testing.assert_allclose(points[np.isin(points[:, 0], credited[:, 0])], credited, rtol=1e-3)


def test_a_planted_ripple_is_recovered():
    wind = 17.0 + rotor_turbulence(np.array([17.0]), np.array([2.0]), 63, 3001, 0.1, 3)[:, 0].astype(float)
    planted = replace(NREL_5MW, torque_ripple=0.09, thrust_ripple=0.03)
    run = validate_fast.Replay(
        wind, *(validate_fast._settled(turbine, wind) for turbine in (planted, NREL_5MW))
    )
    for load in ("thrust", "tower_moment"):
        assert validate_fast.fitted_ripple(run, load) == pytest.approx([0.09, 0.03], rel=0.01)


def test_blade_passing_shakes_the_plant_and_not_the_controllers_model():
    farm = {"turbines": 1, "blade_passing": True}
    experiment = Experiment(load_scenario({"farm": farm, "wind": {"turbulence_intensity": 0}}))
    with experiment.plant() as plant:
        thrust = plant.advance(Command(np.array([4e6])), 600)["thrust"][300:]
    assert np.ptp(thrust) / 2 / thrust.mean() == pytest.approx(THRUST_RIPPLE, rel=0.1)
    assert experiment.setup(experiment.scenario.controllers[0]).turbine.thrust_ripple == 0


def test_a_plant_with_stiffer_blades_misses_openfasts_shaft_mode(monkeypatch):
    stiffer = replace(NREL_5MW, structure=replace(NREL_5MW.structure, edge_frequency=2.5))
    monkeypatch.setattr("experiments.units.turbines.turbine.NREL_5MW", stiffer)
    (checks,) = loads.score_loads(loads.read_table(None))[0].values()
    assert [check.passed for check in checks if "shaft mode" in check.name] == [False] * 8


def test_a_renewed_table_is_written_read_and_not_overwritten(windmpc, monkeypatch):
    shipped, farms = loads.read_table(None), []

    def simulate(farm):
        farms.append(farm["model"])
        return shipped.cases, ("The turbines ran in OpenFAST 9.", "Another note.")

    monkeypatch.setattr(loads, "_simulate", simulate)
    assert windmpc("validate", "--openfast", "a.fst", "--loads", "new.json")[0] == 0
    assert loads.read_table("new.json").source == "The turbines ran in OpenFAST 9."
    assert windmpc("validate", "--openfast", "a.fst", "--loads", "new.json")[0] == 2
    assert farms == ["openfast", "flexible"]
    text = Path("new.json").read_text()
    for old, new, message in (
        ('"format_version": 1', '"format_version": 2', "format_version"),
        ("blade_del_mnm", "flap", "lacks blade_del_mnm"),
        ('"wind_std_m_per_s": 0', '"wind_std_m_per_s": 1', "another wind"),
    ):
        Path("new.json").write_text(text.replace(old, new))
        with pytest.raises(InputError, match=message):
            loads.score_loads(loads.read_table("new.json"))
