from dataclasses import dataclass

import pytest

import windmpc

SHORT = {"duration_s": 10, "warmup_s": 0}
MODULE = "def peak(series, channel='thrust'):\n    return series[channel].max()\n"


@dataclass
class Peak:
    channel: str

    def __call__(self, series):
        return series[self.channel].max()


def test_a_metric_sees_every_sample_whatever_is_stored():
    keys = SHORT | {"metrics": [Peak("thrust")]}
    whole = windmpc.run(controller="proportional", overrides=keys).runs["proportional"]
    thin = windmpc.run(controller="proportional", overrides=keys | {"output": {"channels": [], "rate_hz": 1}})
    assert whole.metrics["peak"] == thin.table.peak.item() == whole.series.thrust.max()


def test_a_module_beside_the_scenario_serves_workers_and_a_stored_scenario(tmp_path, monkeypatch):
    (tmp_path / "peaks.py").write_text(MODULE)
    (tmp_path / "a.yaml").write_text(
        "duration_s: 10\ncontrollers: [proportional]\n"
        "metrics: [peaks:peak, {name: Top-Speed, type: 'peaks:peak', options: {channel: rotor_speed}}]"
    )
    run = windmpc.compare(tmp_path / "a.yaml", out=tmp_path / "out", report=False).runs["proportional"]
    assert run.metrics["top_speed"] == run.series.rotor_speed.max()
    swept = windmpc.sweep(tmp_path / "out" / "scenario.yaml", seeds=2, jobs=2)
    assert swept.runs.peak.iloc[0] == run.metrics["peak"]


def test_a_function_of_this_process_runs_in_a_sweep():
    def hours(series):
        return series.time.size / 36_000

    swept = windmpc.sweep(controllers="proportional", overrides=SHORT | {"metrics": [hours]}, seeds=2, jobs=2)
    assert swept.runs.hours.tolist() == [10 / 3600] * 2


def test_a_metric_is_compared_shown_exported_and_tuned(tmp_path):
    keys = SHORT | {
        "metrics": [Peak("thrust")],
        "wind.speed": [16, 17],
        "reference.power_mw": 8,
        "farm.turbines": 2,
    }
    result = windmpc.compare(controllers="proportional,dmpc", overrides=keys, out=tmp_path, report=False)
    before, after = result.table.peak
    assert result.changes.peak["dmpc"] == pytest.approx(100 * (after / before - 1))
    assert "peak" in [row[0] for row in windmpc.load_result(tmp_path).tables()[0].rows]
    assert "peak_change_percent" in windmpc.export_result(tmp_path)[0].read_text()
    keys["tune"] = {"objectives": ["peak"], "limits": {}, "space": {"mpc.weights.thrust": [1, 1000]}}
    tuning = windmpc.tune(controllers="proportional,dmpc", overrides=keys, trials=3, seeds=1, jobs=1)
    assert (
        tuning.trials.peak[tuning.record.picks["best"]] == tuning.trials.peak.min() < tuning.trials.peak.max()
    )
    with pytest.raises(windmpc.InputError, match="Did you mean peak"):
        windmpc.tune(overrides=keys | {"tune.objectives": ["peek"]})


@pytest.mark.parametrize(
    ("metrics", "message"),
    [
        ([Peak("torque")], "peak raised KeyError"),
        ([{"type": Peak, "name": "energy_mwh", "options": {"channel": "power"}}], "already"),
        ([Peak("power"), Peak("thrust")], "two metrics are named"),
        ([object()], "Make it a dataclass"),
        (["nowhere:peak"], "cannot be imported"),
    ],
)
def test_a_bad_metric_is_named(metrics, message):
    with pytest.raises(windmpc.InputError, match=message):
        windmpc.run(controller="proportional", overrides=SHORT | {"metrics": metrics})
