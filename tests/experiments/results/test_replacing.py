"""--force leaves nothing of an earlier result that could be taken for the new one."""

import pytest

from experiments import compare, sweep
from experiments.studies.registry import export
from plant.errors import InputError

SHORT = {"duration_s": 2, "warmup_s": 0, "farm": {"turbines": 2}, "controllers": ["proportional"]}


def files(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def run_sweep(folder, **options):
    sweep(SHORT, {"wind.speed": [15, 16]}, jobs=1, out=folder, report=False, **options)


def test_a_comparison_replaces_a_sweep_which_cannot_resume_over_it(tmp_path):
    run_sweep(tmp_path)
    export(tmp_path)
    (tmp_path / "figures").mkdir()
    for name in ("report.html", "figures/sweep-means-1.svg", "figures/mine.svg", "csv/mine.csv"):
        (tmp_path / name).write_text("earlier")
    compare(SHORT, out=tmp_path, force=True, report=False)
    own = {"figures/mine.svg", "csv/mine.csv"}
    assert files(tmp_path) == {"scenario.yaml", "summary.json", "proportional.nc", *own}
    with pytest.raises(InputError, match="--force"):
        run_sweep(tmp_path)


def test_exports_go_with_a_replaced_result_but_not_with_a_resumed_one(tmp_path):
    compare(SHORT, out=tmp_path, report=False)
    export(tmp_path)
    run_sweep(tmp_path, force=True)
    assert not (tmp_path / "csv").exists()
    written = export(tmp_path)
    run_sweep(tmp_path)
    assert all(path.exists() for path in written)
