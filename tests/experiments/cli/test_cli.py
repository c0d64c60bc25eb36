import json
import subprocess
import sys

import pytest
import xarray

SHORT = ("--set", "duration_s=10", "--set", "warmup_s=2")


def test_help_imports_nothing_heavy():
    code = "import sys, experiments.cli; print({'numpy', 'pandas', 'numba', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_compare_writes_the_documented_folder(windmpc, tmp_path):
    code, out, err = windmpc(
        "compare", "high-wind-storage", *SHORT, "--seed", "4", "--controllers", "cmpc,dmpc"
    )
    folder = tmp_path / "results" / "high-wind-storage"
    assert code == 0
    assert "σ(shaft torque)" in out
    assert "Saved in" in err
    assert {"scenario.yaml", "summary.json", "cmpc.nc", "dmpc.nc", "report.html"} <= {
        p.name for p in folder.iterdir()
    }
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["format_version"], summary["seed"], list(summary["controllers"])) == (
        1,
        4,
        ["cmpc", "dmpc"],
    )
    with xarray.open_dataset(folder / "dmpc.nc") as series:
        assert dict(series.sizes) == {"time": 100, "turbine": 10, "step": 10}
        assert series.shaft_torque.dims == ("time", "turbine")
        assert {"state_of_charge", "step_time", "iterations", "status"} <= set(series)
        assert all("units" in variable.attrs for variable in series.variables.values())


def test_a_result_is_overwritten_only_with_force(windmpc, tmp_path):
    command = ("run", "high-wind", "--controller", "proportional", *SHORT, "--no-report")
    assert [windmpc(*command, "--out", "a", *force)[0] for force in ((), (), ("--force",))] == [0, 2, 0]
    assert [windmpc(*command)[0] for _ in range(2)] == [0, 0]
    assert sorted(path.name for path in (tmp_path / "results").iterdir()) == ["high-wind", "high-wind-2"]


def test_init_writes_a_scenario_that_runs_with_a_module_beside_it(windmpc, tmp_path):
    assert "low-wind-storage" in windmpc("scenarios")[1]
    assert windmpc("init", "low-wind", "study/mine.yaml")[0] == 0
    (tmp_path / "study" / "beside.py").write_text(
        "from mpc import Command\n"
        "class Half:\n"
        "    def __init__(self, setup): self.count = setup.turbines\n"
        "    def step(self, m): return Command([m.reference / self.count / 2] * self.count)\n"
    )
    options = (*SHORT, "--no-report", "--out", "a")
    assert windmpc("run", "study/mine.yaml", "--controller", "beside:Half", *options)[0] == 0
    metrics = json.loads((tmp_path / "a" / "summary.json").read_text())["controllers"]["Half"]
    assert metrics["tracking_rmse_mw"] == pytest.approx(15, rel=0.05)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["compare", "hihg-wind"], "Did you mean high-wind?"),
        (["compare", "nothing.yaml"], "nothing.yaml"),
        (["compare", "high-wind", "--set", "mpc.horizon"], "KEY=VALUE"),
        (["compare", "high-wind", "--set", "seed.x=1"], "seed.x cannot be set"),
        (["compare", "high-wind", "--seed", "-1"], "seed is -1"),
        (["run", "high-wind", "--controller", "nowhere:Mine"], "cannot be imported"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(windmpc, tmp_path, arguments, words):
    code, out, err = windmpc(*arguments)
    assert (code, out, list(tmp_path.iterdir())) == (2, "", [])
    assert words in err
