import csv
import json
import math
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas
import pytest

from experiments import compare, load_scenario, load_sweep, sweep
from experiments.studies.sweep.grid import grid
from plant.errors import InputError
from plant.signals import Command

SMALL = {
    "duration_s": 6,
    "warmup_s": 1,
    "farm": {"turbines": 3},
    "reference": {"power_mw": 10},
    "mpc": {"model": "taylor"},
    "controllers": ["proportional", "dmpc"],
}
RULES = SMALL | {"controllers": ["proportional", "constant-torque"]}
MODULE = """
import pathlib, time
import numpy as np
from plant.signals import Command

class Own:
    def __init__(self, share=1 / 3, pause=0):
        self.share, self.pause = share, pause

    def step(self, measurement):
        time.sleep(self.pause)
        return Command(np.full(3, float(self.share) * measurement.reference))
"""


class Equal:
    def __init__(self, share=1 / 3):
        self.share = share

    def step(self, measurement):
        return Command(np.full(3, self.share * measurement.reference))


def stored(folder):
    path = Path(folder, "journal.jsonl")
    return [line for line in path.read_text().split("\n")[:-1] if '"key"' in line] if path.exists() else []


def numbers(result):
    return result.runs.drop(columns="step_time_ms")


def write_scenario(folder, **own):
    (folder / "own_control.py").write_text(MODULE)
    entries = ["proportional", {"type": "own_control:Own", **own}]
    (folder / "farm.yaml").write_text(json.dumps(SMALL | {"controllers": entries}))
    return folder / "farm.yaml"


def test_rows_are_those_of_compare_for_any_jobs_and_the_baseline_runs_once_a_seed(tmp_path):
    vary = {"mpc.weights.shaft": [1, 200], "mpc.horizon": "3,5"}
    result = sweep(SMALL, vary, seeds=2, jobs=1, out=tmp_path, report=False)
    assert len(result.runs) == 16
    assert len(stored(tmp_path)) == 2 + 8
    pandas.testing.assert_frame_equal(
        numbers(sweep(SMALL, vary, seeds=2, jobs=2)), numbers(result), check_exact=True
    )
    pandas.testing.assert_frame_equal(load_sweep(tmp_path).runs, result.runs, check_exact=True)

    point = {"mpc.weights.shaft": 200, "mpc.horizon": 3}
    alone = [compare(SMALL, overrides=point, seed=seed) for seed in (1, 2)]
    cube = result.to_xarray().shaft_del_mnm.sel(point)
    assert cube.values.tolist() == [one.table.shaft_del_mnm.tolist() for one in alone]
    first, second = (one.changes.shaft_del_mnm["dmpc"] for one in alone)
    row = result.summary.set_index([*vary, "controller", "metric"]).loc[(200, 3, "dmpc", "shaft_del_mnm")]
    assert row.change == pytest.approx((first + second) / 2)
    ratio, half = 100 + row.change, 12.7062 * abs(first - second) / 2
    assert 100 + row.change_high == pytest.approx(ratio * math.exp(half / ratio), rel=1e-4)
    on_disk = pandas.read_csv(tmp_path / "sweep.csv", float_precision="round_trip")
    assert list(on_disk)[:4] == [*vary, "seed", "controller"]
    assert on_disk.shaft_del_mnm.tolist() == result.runs.shaft_del_mnm.tolist()


@pytest.mark.parametrize("vary", [{"wind.speed": [14, 18]}, {"mpc.sample_time_s": [0.5, 2]}])
def test_a_baseline_that_the_key_affects_is_run_at_each_point(vary):
    assert sweep(SMALL, vary, controllers="constant-torque", jobs=1).runs.shaft_del_mnm.nunique() == 2


def test_modules_of_one_name_in_two_folders_are_told_apart(tmp_path):
    for name, share in (("low", "0.3"), ("right", "1 / 3")):
        (tmp_path / name).mkdir()
        (tmp_path / name / "own_control.py").write_text(MODULE.replace("1 / 3", share))
    scenario = SMALL | {"controllers": [{"type": "own_control:Own", "folder": tmp_path / "low"}]}
    runs = sweep(scenario, {"controllers.0.folder": [tmp_path / "low", tmp_path / "right"]}, jobs=1).runs
    assert runs.tracking_rmse_mw.tolist() == pytest.approx([1, 0], abs=0.1)


def test_more_seeds_and_values_reuse_the_finished_runs(tmp_path):
    sweep(RULES, {"wind.speed": [15]}, seeds=1, jobs=1, out=tmp_path, report=False)
    before = stored(tmp_path)
    sweep(RULES, {"wind.speed": [16, 15.0]}, seeds=2, jobs=1, out=tmp_path, report=False)
    assert stored(tmp_path)[:2] == before
    assert len(stored(tmp_path)) == 8


@pytest.mark.parametrize("edited", ["farm.yaml", "own_control.py", "signal.csv"])
def test_an_edit_is_noticed(tmp_path, edited):
    (tmp_path / "signal.csv").write_text("time,signal\n" + "".join(f"{t},0.3\n" for t in range(20)))
    regulation = {"reference.regulation": {"file": tmp_path / "signal.csv", "capacity_mw": 1}}
    scenario = write_scenario(tmp_path)
    options = {"overrides": regulation, "jobs": 1, "out": tmp_path / "out", "report": False}
    before = sweep(scenario, **options)
    old, new = {"farm.yaml": ("10", "9"), "own_control.py": ("1 / 3", "0.3"), "signal.csv": ("0.3", "0.9")}[
        edited
    ]
    (tmp_path / edited).write_text((tmp_path / edited).read_text().replace(old, new))
    with pytest.raises(InputError, match=f"changed: .*{edited.replace('farm.yaml', 'reference')}"):
        sweep(scenario, **options)
    assert sweep(scenario, **options, force=True).runs.energy_mwh[1] != before.runs.energy_mwh[1]


def test_an_edit_while_it_runs_is_not_mixed_in(tmp_path):
    scenario = write_scenario(tmp_path)
    edit = "pathlib.Path(__file__).write_text('')"
    (tmp_path / "own_control.py").write_text(MODULE.replace("time.sleep(self.pause)", edit))
    with pytest.raises(InputError, match="changed while the study ran"):
        sweep(scenario, seeds=2, jobs=1, out=tmp_path / "out")
    assert len(stored(tmp_path / "out")) == 1


def test_an_object_takes_part_and_its_attributes_are_fingerprinted(tmp_path):
    options = {"seeds": [4, 9], "jobs": 1, "out": tmp_path, "report": False}
    result = sweep(SMALL, controllers=["proportional", Equal(0.3)], **options)
    assert result.runs.query("controller == 'Equal'").tracking_rmse_mw.tolist() == pytest.approx(
        [1, 1], rel=0.1
    )
    assert sweep(SMALL, controllers=["proportional", Equal(0.3)], **options).runs.equals(result.runs)
    with pytest.raises(InputError, match="changed: the controller Equal"):
        sweep(SMALL, controllers=["proportional", Equal(0.2)], **options)


def test_a_failed_run_is_a_row_and_names_stay_text(windmpc, tmp_path):
    scenario = write_scenario(tmp_path, name="=own")
    vary = "controllers.1.options.share=0.3,nan"
    code, _, said = windmpc("sweep", scenario, "--vary", vary, "--jobs", 1, "--out", "out")
    with open("out/sweep.csv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert code == 1
    assert "1 of 2 runs of =own failed" in said
    assert [bool(row["error"]) for row in rows] == [False, False, False, True]
    assert rows[3]["controller"] == "'=own"
    assert rows[3]["error"].startswith("At t = -1 s (in the warm-up), the controller =own gave")
    assert Path("out/report.html").is_file()


def test_compare_over_seeds(windmpc, tmp_path):
    (tmp_path / "farm.yaml").write_text(json.dumps(RULES))
    code, shown, _ = windmpc("compare", "farm.yaml", "--seeds", 3, "--seed", 5, "--jobs", 1)
    summary = json.loads(Path("results/farm-seeds/summary.json").read_text())
    each = [compare(RULES, seed=seed).table.shaft_del_mnm["constant-torque"] for seed in (5, 6, 7)]
    assert (code, "% ± " in shown) == (0, True)
    assert summary["controllers"]["constant-torque"]["shaft_del_mnm"] == pytest.approx(np.mean(each))
    assert Path("results/farm-seeds/report.html").is_file()


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_ctrl_c_and_kill_lose_and_repeat_nothing(windmpc, tmp_path):
    scenario = write_scenario(tmp_path, options={"pause": 0.02})
    command = ["sweep", str(scenario), "--vary", "wind.speed=15,17", "--seeds", "5", "--no-report"]
    folder, kept = tmp_path / "results" / "farm-wind.speed", []
    for sent, jobs, code in ((signal.SIGINT, "1", 130), (signal.SIGKILL, "2", -9)):
        with subprocess.Popen(
            [sys.executable, "-m", "experiments", *command, "--jobs", jobs],
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
        ) as process:
            while len(stored(folder)) < len(kept) + 2 and process.poll() is None:
                time.sleep(0.01)
            process.send_signal(sent)
            assert (b"resumes" in process.communicate()[1]) == (sent == signal.SIGINT)
        assert process.returncode == code
        assert stored(folder)[: len(kept)] == kept
        kept = stored(folder)
    assert len(kept) < 20
    assert windmpc(*command, "--jobs", 1)[0] == 0
    assert (stored(folder)[: len(kept)], len(stored(folder))) == (kept, 20)
    whole = sweep(write_scenario(tmp_path), {"wind.speed": [15, 17]}, seeds=5, jobs=1)
    pandas.testing.assert_frame_equal(numbers(load_sweep(folder)), numbers(whole), check_exact=True)


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        ("mpc.weights.shaft", "0, LOG(1, 1000, 4), 1e1", [0, 1, 10, 100, 1000]),
        ("mpc.weights.shaft", "lin(1,20,5)", [1, 5.75, 10.5, 15.25, 20]),
        ("mpc.horizon", "lin(1,20,4)", [1, 7, 14, 20]),
        ("controllers.dmpc.horizon", "log(1,3,5)", [1, 2, 3]),
        ("mpc.sample_time_s", "lin(1,2,4)", [1, 1.3, 1.7, 2]),
        ("wind.speed", "17,[15,16,17]", [17, [15, 16, 17]]),
        ("mpc.coupling", "first-step,horizon", ["first-step", "horizon"]),
        ("storage", "null,{power_mw: 2}", [None, {"power_mw": 2}]),
        ("mpc.horizon", np.arange(1, 3), [1, 2]),
    ],
)
def test_values(key, text, values):
    assert grid(load_scenario(SMALL), {key: text}, 1)[0] == {key: values}


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"mpc.horizon": "5,0"}, {}, "With mpc.horizon=0"),
        ({"mpc.horizn": "5"}, {}, "horizon"),
        ({"mpc.horizon": ""}, {}, "no values"),
        ({"mpc.horizon": "lin(1,5)"}, {}, "FIRST,LAST,COUNT"),
        ({"mpc.weights.shaft": "log(0,1,3)"}, {}, "above 0"),
        ({"wind.speed": "17,[15,16]"}, {}, "2 speeds for 3 turbines"),
        ({"seed": "1,2"}, {}, "--seeds"),
        ({"controllers.1.name": "a,b"}, {}, "renames"),
        ({"mpc.horizon": "5", "mpc": "{}"}, {}, "would overwrite"),
        ({"wind.speed": "lin(5,20,9000)"}, {"seeds": 10}, "100,000 runs"),
        ({}, {"seeds": 0}, "seeds is 0"),
        ({}, {"seeds": [1, 1]}, "repeated seed"),
        ({}, {"controllers": "absent_module:Own"}, "cannot be imported"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, vary, options, message):
    with pytest.raises(InputError, match=message):
        sweep(SMALL, vary, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_key_that_a_variant_or_preset_overrides_gets_a_note():
    entries = ["dmpc", "dmpc-2014", {"name": "long", "type": "dmpc", "horizon": 30}]
    _, notes = grid(load_scenario(SMALL, controllers=entries), {"mpc.horizon": [3], "mpc.max_rounds": [9]}, 1)
    assert [note.partition(",")[0] for note in notes] == [
        "long sets its own horizon",
        "dmpc-2014 sets its own max_rounds",
    ]


def test_a_rule_is_run_again_for_each_reserve_since_the_units_start_from_it():
    keys, reserves = {"duration_s": 4, "warmup_s": 0}, [0.0, 0.8]
    options = {"controllers": "proportional", "jobs": 1}
    swept = sweep("hybrid", {"mpc.renewable_reserve": reserves}, overrides=keys, **options)
    alone = [
        compare("hybrid", controllers="proportional", overrides=keys | {"mpc.renewable_reserve": reserve})
        for reserve in reserves
    ]
    errors = [result.table.tracking_rmse_mw.item() for result in alone]
    assert errors[0] != pytest.approx(errors[1])
    assert swept.runs.tracking_rmse_mw.tolist() == pytest.approx(errors)
    assert sum("most of the real one" in note for note in swept.notes) == 1
