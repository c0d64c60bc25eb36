"""What users stored must open in every later release. These samples are never rewritten."""

import json
from pathlib import Path

import pytest

from experiments import load_comparison, load_scenario, load_sweep, run

HERE = Path(__file__).parent


def test_a_comparison():
    result = load_comparison(HERE / "comparison-1")
    stored = json.loads((HERE / "comparison-1" / "summary.json").read_text())["controllers"]
    assert {name: each.metrics for name, each in result.runs.items()} == stored
    assert result["dmpc"].plant_reference.values == pytest.approx([8e6] * 20)


def test_a_scenario():
    scenario = load_scenario(HERE / "comparison-1" / "scenario.yaml")
    assert (scenario.farm.turbines, scenario.storage.energy_mwh, scenario.mpc.weights.shaft) == (2, 1.221, 20)


def test_a_sweep():
    assert load_sweep(HERE / "sweep-1").runs["mpc.horizon"].tolist() == [2] * 4 + [3] * 4


def test_a_model():
    result = run("high-wind", overrides={"mpc.model": HERE / "model-1.json", "duration_s": 10})
    assert result.table.tracking_rmse_mw["dmpc"] < 0.03
    assert not result.all_notes
