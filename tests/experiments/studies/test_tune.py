import html
import json

import numpy as np
import pandas
import pytest
from browser import open_in_chromium, pixels_of

from experiments import Tuning, compare, export_result, load_scenario, load_tuning, redraw, tune
from experiments.report.style import PALETTE
from experiments.studies.tune import tables as tune_tables
from experiments.studies.tune.figures import pareto
from experiments.studies.tune.plan import Plan
from experiments.studies.tune.search import Trial
from plant.errors import InputError

NAME = "<script>alert(1)</script>.A-b"
SMALL = {
    "duration_s": 6,
    "warmup_s": 2,
    "farm": {"turbines": 2},
    "reference": {"power_mw": 8},
    "mpc": {"model": "taylor"},
}
SCENARIO = {
    **SMALL,
    "controllers": ["proportional", {"name": NAME, "type": "dmpc", "horizon": 3}],
    "tune": {
        "controller": NAME,
        "space": {"mpc.weights.shaft": {"low": 0.1, "high": 100, "log": True}, "mpc.horizon": [2, 4]},
        "limits": {"tracking_rmse_mw": {"max_ratio": 3}},
    },
}
OPTIONS = {"seeds": 2, "jobs": 1, "report": False}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tuning")
    tune(SCENARIO, trials=11, out=folder, **OPTIONS)
    return folder


def test_best_yaml_reproduces_both_figures(folder):
    tuning = load_tuning(folder)
    assert tuning.record.seeds == {"tuning": [1, 2], "held-out": [3, 4]}
    assert load_scenario(folder / "best.yaml").seed == 3
    assert tuning.trials.loc[0, ["mpc.weights.shaft", "mpc.horizon"]].tolist() == [20, 3]
    assert tuning.record.picks["best"] != 0
    for stage, seeds in tuning.record.seeds.items():
        runs = [compare(folder / "best.yaml", seed=seed) for seed in seeds]
        score = tuning.scores.set_index(["pick", "stage", "metric"]).loc["best", stage, "shaft_del_mnm"]
        changes = [run.changes.loc[NAME, "shaft_del_mnm"] for run in runs]
        assert score["mean"] == pytest.approx(np.mean([run.table.loc[NAME, "shaft_del_mnm"] for run in runs]))
        assert score["change"] == pytest.approx(np.mean(changes))
        ratio, half = 100 + score["change"], 12.7062 * np.ptp(changes) / 2
        assert 100 + score["change_high"] == pytest.approx(ratio * np.exp(half / ratio), rel=1e-3)
        untuned = [compare(folder / "scenario.yaml", seed=seed).table.shaft_del_mnm[NAME] for seed in seeds]
        ratios = np.divide([run.table.shaft_del_mnm[NAME] for run in runs], untuned)
        assert score["against_untuned"] == pytest.approx(100 * ratios.mean() - 100)


def test_the_answer_says_when_the_tuning_gained_nothing(folder):
    record = load_tuning(folder).record
    for high, gained in ((-1.0, True), (1.0, False)):
        for score in record.scores:
            score.against_untuned, score.against_untuned_low, score.against_untuned_high = -2.0, -5.0, high
        assert "Against the untuned scenario, it has shaft DEL -2.0% (-5.0% to" in Tuning(record).answer
        assert ("no gain" not in Tuning(record).answer) == gained
    record.picks["best"] = 0
    assert "no gain over the untuned scenario" in Tuning(record).answer


def test_a_cut_and_extended_search_on_two_jobs_gives_the_same_files(folder, tmp_path):
    tune(SCENARIO, trials=4, out=tmp_path, **OPTIONS)
    journal = tmp_path / "journal.jsonl"
    journal.write_bytes(journal.read_bytes()[:3000])
    tune(SCENARIO, trials=11, out=tmp_path, **{**OPTIONS, "jobs": 2})
    for name in ("trials.csv", "tuning.json", "best.yaml"):
        assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()
    before = journal.read_bytes()
    tune(SCENARIO, trials=11, out=tmp_path, **OPTIONS)
    assert journal.read_bytes() == before
    with pytest.raises(InputError, match="holds a tuning of 11 trials"):
        tune(SCENARIO, trials=5, out=tmp_path, **OPTIONS)
    with pytest.raises(InputError, match="another study"):
        tune(SCENARIO, trials=11, overrides={"tune.objectives": "shaft_del_mnm"}, out=tmp_path, **OPTIONS)


def test_a_limit_broken_on_held_out_seeds_is_in_the_answer(folder):
    record = load_tuning(folder).record
    assert "breaks" not in tune_tables.answer(record)
    best = record.picks["best"]
    trial = record.held_out[best]
    record.held_out[best] = Trial(trial.values, {"tracking_rmse_mw": 0.30001}, {"tracking_rmse_mw": 0.1})
    assert "on the held-out seeds: tracking RMSE is 0.30001 MW, above 0.3 MW" in tune_tables.answer(record)
    assert [table.rows[-1][1] for table in tune_tables.tables(record)[1:]] == ["BROKEN", "kept"]


def test_the_command_says_when_no_trial_is_feasible_and_finds_its_folder_again(windmpc, tmp_path):
    (tmp_path / "s.yaml").write_text(json.dumps(SMALL))
    command = [
        "tune",
        "s.yaml",
        "--seeds",
        1,
        "--jobs",
        1,
        "--no-report",
        "--set",
        "tune.limits.shaft_del_mnm.max=0",
    ]
    assert windmpc(*command, "--trials", 1)[0] == 1
    code, out, err = windmpc(*command, "--trials", 2)
    assert code == 1
    assert "No trial of 2 keeps the limits" in out
    assert "no confidence interval" in err
    (result,) = (tmp_path / "results").iterdir()
    assert not (result / "best.yaml").exists()
    assert windmpc("report", result)[0] == 0
    assert "No trial of 2" in (result / "report.html").read_text("utf-8")
    assert [windmpc("export", result, *more)[0] for more in ([], [], ["--format", "csv", "--force"])] == [
        0,
        2,
        0,
    ]


class Brittle:
    def __init__(self, Gain):
        raise RuntimeError(f"gain {Gain}")

    def step(self, measurement): ...


def test_failed_trials_are_recorded(tmp_path):
    section = {"controller": "Brittle", "space": {"options.Gain": [2]}}
    options = {"controllers.1.options.Gain": 1}
    result = tune(
        {**SMALL, "tune": section},
        controllers=["proportional", Brittle],
        overrides=options,
        trials=2,
        seeds=1,
        jobs=1,
        out=tmp_path,
    )
    assert result.best is None
    assert "Every trial failed" in (tmp_path / "report.html").read_text("utf-8")
    assert "gain 2" in result.trials.error[1]


@pytest.mark.parametrize("controllers", [["cmpc", "dmpc"], ["dmpc", "cmpc"], ["dmpc"], ["proportional"]])
def test_tuning_leaves_the_baseline_alone(controllers):
    plan = Plan(load_scenario({"controllers": controllers}))
    best = plan.with_values({"mpc.horizon": 7, "mpc.sample_time_s": 2}, seed=1)
    settings = {variant.name: variant.settings(best.mpc) for variant in best.controllers}
    assert (settings["dmpc"].horizon, settings["dmpc"].sample_time_s) == (7, 2)
    assert settings[plan.baseline].sample_time_s == 1
    assert plan.baseline == "proportional" or settings[plan.baseline].horizon == 5
    assert plan.counts == {"mpc.horizon"}


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"space": {"mpc.horizn": [1]}}, "Did you mean mpc.horizon"),
        ({"space": {"mpc.horizon": {"low": 1, "high": 900}}}, "mpc.horizon is 900"),
        ({"space": {"mpc.weights.tower": {"low": 0, "high": 1, "log": True}}}, "tower: low is 0"),
        ({"space": {"mpc.sample_time_s": {"low": 1, "high": 2}}}, "list choices"),
        ({"space": {"mpc.horizon": {"low": 1, "hihg": 2}}}, "mpc.horizon: hihg"),
        ({"space": {"seed": [1, 2]}}, "seed cannot be tuned"),
        ({"objectives": ["shaft_del"]}, "Did you mean shaft_del_mnm"),
        ({"objectives": "step_time_ms"}, "wall-clock"),
        ({"limits": {"tracking_rmse_mw": 1}}, "max_ratio"),
        ({"controller": "dmcp"}, "no controller"),
        ({"controller": "constant-torque"}, "does not read"),
    ],
)
def test_a_bad_section_is_refused_before_anything_is_written(section, message, tmp_path):
    with pytest.raises(InputError, match=message):
        tune({**SMALL, "tune": section}, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_set_changes_one_end_of_a_files_range():
    scenario = load_scenario(
        SCENARIO, {"tune.space.mpc.weights.shaft.high": 7, "tune.space.mpc.horizon": None}
    )
    assert scenario.tune.as_data()["space"] == {"mpc.weights.shaft": {"low": 0.1, "high": 7, "log": True}}


def test_the_report_and_the_export_show_the_stored_scores(folder, tmp_path):
    tuning = load_tuning(folder)
    axes = pareto(tuning.record).figure.axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("shaft DEL change [%]", "tower DEL change [%]")
    means = tuning.scores.query("pick == 'best'").pivot(index="stage", columns="metric", values="change")
    stars = [line.get_xydata()[0] for line in axes.lines if line.get_marker() == "*"]
    np.testing.assert_allclose(stars, means.loc[["tuning", "held-out"], ["shaft_del_mnm", "tower_del_mnm"]])
    pandas.testing.assert_frame_equal(pandas.read_csv(export_result(folder)[1]), tuning.scores)
    redraw(folder)
    page = open_in_chromium(folder, tmp_path)
    assert "<script" not in page
    assert f"Tuning of {NAME}" in html.unescape(page)
    assert page.count("<img ") == len(list(folder.glob("figures/*.svg"))) == 4
    assert pixels_of(PALETTE[0], tmp_path) > 100
