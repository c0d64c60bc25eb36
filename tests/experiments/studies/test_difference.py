from dataclasses import replace
from pathlib import Path

import pytest
from synthetic import make_comparison, make_run

import windmpc as api

STORED = Path(__file__).parents[2] / "stored"


def test_the_command_names_the_changed_keys_and_metrics(windmpc):
    first = replace(make_comparison(samples=20), scenario_yaml="mpc: {horizon: 5, ramp_s: 1}")
    runs = {"dmpc": make_run("dmpc", 0.4, samples=20), "mine": make_run("mine", samples=20)}
    first.save("a", report=False)
    api.Comparison("mpc: {horizon: 9, ramp_s: 1}", 7, runs).save("b", report=False)
    code, output, errors = windmpc("diff", "a", "b")
    lines = [line.split() for line in output.splitlines()]
    assert (code, "ramp_s" in output) == (0, False)
    assert ["mpc.horizon", "5", "9"] in lines
    assert ["tower", "DEL", "[MN·m]", "4", "3.20", "-20.0%"] in lines
    assert "In only one of the two: proportional; mine." in errors


def test_two_lone_controllers_are_compared_and_other_seeds_are_admitted():
    first, second = (
        api.Comparison("", seed, {name: make_run(name, seed)}) for seed, name in ((1, "a"), (2, "b"))
    )
    result = api.diff(first, second)
    assert set(result.table.case) == {"b against a"}
    assert result.table.change.tolist() == pytest.approx([100] * 5)
    assert "share no seed" in result.notes[0]


def test_sweeps_are_paired_by_point_and_seed():
    sweep = api.load_sweep(STORED / "sweep-1")
    worse = replace(sweep, measured={name: 1.1 * values for name, values in sweep.measured.items()})
    rows = api.diff(STORED / "sweep-1", worse).table.query("metric == 'shaft_del_mnm'")
    assert rows.case.tolist()[-1] == "dmpc at mpc.horizon = 3"
    assert rows[["change", "change_low", "change_high"]].to_numpy() == pytest.approx(10)


def test_a_tuning_is_compared_and_other_kinds_are_refused():
    assert api.diff(STORED / "tuning-1", STORED / "tuning-1").table.change.abs().max() == 0
    with pytest.raises(api.InputError, match="A bench cannot be compared"):
        api.diff(STORED / "bench-1", STORED / "bench-1")
    with pytest.raises(api.InputError, match="share no case"):
        api.diff(STORED / "sweep-1", STORED / "tuning-1")
