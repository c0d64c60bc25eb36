"""What users stored must open in every later release. These samples are never rewritten."""

import json
import shutil
from collections import Counter
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest
from stored import contents

from experiments import (
    load_comparison,
    load_forecast,
    load_scenario,
    load_sizing,
    load_sweep,
    load_tuning,
    run,
    validate,
)
from identification import load_model
from plant.turbine import NREL_5MW

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "contents.json").read_text("utf-8"))
CORRECTED = {
    # Changes against a battery that moved 19 Wh
    "comparison-hybrid-1": ["-99.3"] * 3
    + [f"storage_{name}_change_percent" for name in ("throughput_mwh", "losses_mwh", "cycles")],
    # The interval -74.8 % ± 107 %, which reached -181 %
    "sweep-1": ["107", "107", "-181", "change_low"],
    "tuning-1": [
        "-184",
        "-205",
        "-217",
        "-217",
        "-218",
        "-218",
        "-227",
        "-245",
        "-309",
        "-309",
        "-309",
        "-310",
        "change_low",
    ],
}
"""The numbers and columns that were wrong."""


@pytest.fixture(params=RELEASED)
def folder(request, tmp_path):
    return shutil.copytree(HERE / request.param, tmp_path / request.param)


def test_the_report_has_every_figure_number_and_warning_that_it_had(folder):
    for part, now in contents.page(folder).items():
        assert not Counter(RELEASED[folder.name][part]) - Counter(now + CORRECTED.get(folder.name, [])), part


def test_the_export_has_every_column_that_it_had(folder):
    now = contents.sheets(folder)
    for sheet, columns in RELEASED[folder.name]["sheets"].items():
        for name, then in columns.items():
            expected = then if isinstance(then, str) else pytest.approx(then, rel=1e-8)
            assert now[sheet][name] == expected or name in CORRECTED.get(folder.name, ()), (sheet, name)


def test_a_comparison():
    result = load_comparison(HERE / "comparison-1")
    stored = json.loads((HERE / "comparison-1" / "summary.json").read_text())["controllers"]
    assert {name: each.metrics for name, each in result.runs.items()} == stored
    assert result["dmpc"].plant_reference.values == pytest.approx([8e6] * 20)


def test_a_scenario():
    scenario = load_scenario(HERE / "comparison-1" / "scenario.yaml")
    assert (scenario.farm.turbines, scenario.storage.energy_mwh, scenario.mpc.weights.shaft) == (2, 1.221, 20)


def test_a_sweep():
    sweep = load_sweep(HERE / "sweep-1")
    assert sweep.runs["mpc.horizon"].tolist() == [2] * 4 + [3] * 4
    rows = sweep.summary.dropna()
    assert rows.change_low.tolist() == pytest.approx((2 * rows.change - rows.change_high).clip(-100).tolist())


def test_a_model():
    result = run("high-wind", overrides={"mpc.model": HERE / "model-1.json", "duration_s": 10})
    assert result.table.tracking_rmse_mw["dmpc"] < 0.03
    assert not [note for note in result.all_notes if "simple plant" not in note]


def test_a_tuning_and_the_scenario_that_it_chose():
    tuning = load_tuning(HERE / "tuning-1")
    assert len(tuning.trials) == 4
    assert load_scenario(HERE / "tuning-1" / "best.yaml").farm.turbines == 2


def test_a_forecast():
    table = load_forecast(HERE / "forecast-1")
    assert table.wind_available.to_numpy().nonzero()[0].tolist() == [0, 1, 2]  # then a storm and a calm
    assert (
        table.attrs["notes"]
        == json.loads((HERE / "forecast-1" / "forecast.json").read_text("utf-8"))["notes"]
    )


def test_a_sizing():
    sizing = load_sizing(HERE / "sizing-1")
    assert sizing.study.periods == 4
    assert "buses 6, 8: 1.03 MW and 0.019 MWh" in sizing.answer


@pytest.mark.parametrize("name", ["identification-1", "identification-log-1"])
def test_an_identified_model(name):
    assert load_model(HERE / name / "model.json", NREL_5MW).thrust.region_count == 2


def test_a_validation_is_written_with_the_fields_and_checks_that_it_had(tmp_path, monkeypatch):
    """The first release wrote this file for other programs, and had no reader."""
    monkeypatch.chdir(tmp_path)
    released = replace(NREL_5MW, pitch_law="thesis")
    monkeypatch.setattr(import_module("experiments.studies.validate.run"), "NREL_5MW", released)
    validate(out="now")
    then, now = (
        json.loads(Path(each, "validation.json").read_text("utf-8"))
        for each in (HERE / "validation-1", "now")
    )
    assert then.keys() <= now.keys()
    checks = {check["name"]: check for check in now["checks"]}
    for check in then["checks"]:
        assert check.keys() <= checks[check["name"]].keys()
        assert checks[check["name"]]["value"] == pytest.approx(check["value"], rel=1e-4, abs=1e-6)
