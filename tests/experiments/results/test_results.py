import json
import math
from dataclasses import replace

import numpy as np
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st
from synthetic import AWKWARD_NAMES, make_comparison, make_run

from experiments.results.filenames import file_stems
from experiments.studies.compare.result import Comparison, load_comparison
from plant.errors import InputError


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def edit_summary(folder, **changes):
    path = folder / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_changes_are_percent_of_the_first_run():
    runs = {
        "z": make_run("z", tracking_rmse_mw=1e-13, energy_mwh=0.0),
        "a": make_run("a", 0.25, tracking_rmse_mw=3e-13, energy_mwh=1.0, rounds_mean=2.0),
    }
    comparison = Comparison("", 1, runs)
    assert list(comparison.table.index) == ["z", "a"]
    assert math.isnan(comparison.table.loc["z", "rounds_mean"])
    assert comparison.changes["shaft_del_mnm"].tolist() == pytest.approx([0, -75])
    assert comparison.changes[["tracking_rmse_mw", "energy_mwh"]].isna().all(axis=None)
    assert "rounds_mean" not in comparison.changes
    assert comparison["a"] is runs["a"].series
    with pytest.raises(KeyError, match="'z', 'a'"):
        comparison["b"]


def test_a_saved_result_loads_as_it_was(tmp_path):
    comparison = make_comparison(notes=("2 solves failed.",), rounds_mean=math.nan, rounds_max=np.int64(3))
    comparison.save(tmp_path, report=False)
    assert set(contents(tmp_path)) == {"scenario.yaml", "summary.json", "proportional.nc", "dmpc.nc"}
    stored = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert (stored["format_version"], stored["kind"], stored["seed"]) == (1, "comparison", 7)
    assert stored["controllers"]["dmpc"]["tower_del_mnm"] == 4.0

    (tmp_path / "summary.json").write_text(json.dumps(stored, sort_keys=True))
    loaded = load_comparison(tmp_path)
    assert loaded.table.equals(comparison.table)
    assert loaded.tables() == comparison.tables()
    assert loaded.all_notes == ("A note.", "proportional: 2 solves failed.", "dmpc: 2 solves failed.")
    assert (loaded.scenario_yaml, loaded.convergence) == (comparison.scenario_yaml, comparison.convergence)
    xarray.testing.assert_identical(loaded["dmpc"], comparison["dmpc"])


def test_force_replaces_the_result_and_spares_the_users_files(tmp_path):
    make_comparison(("old", "dmpc"), storage=True).save(tmp_path)
    for name in ("mine.nc", "figures/mine.svg"):
        (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="--force"):
        make_comparison().save(tmp_path)
    assert contents(tmp_path) == before
    make_comparison(("dmpc",)).save(tmp_path, force=True, report=False)
    assert set(contents(tmp_path)) == {
        "scenario.yaml",
        "summary.json",
        "dmpc.nc",
        "mine.nc",
        "figures/mine.svg",
    }


def test_a_summary_cannot_point_outside_its_folder(tmp_path):
    folder = make_comparison(("a",)).save(tmp_path / "out", report=False)
    (folder / "a.nc").rename(tmp_path / "a.nc")
    edit_summary(folder, files={"a": "../a.nc"})
    with pytest.raises(InputError, match="damaged"):
        load_comparison(folder)
    make_comparison().save(folder, force=True, report=False)
    assert (tmp_path / "a.nc").exists()


def test_a_failed_save_leaves_the_earlier_result(tmp_path):
    make_comparison().save(tmp_path, report=False)
    before = contents(tmp_path)
    broken = make_comparison(("first", "second"))
    broken["second"].attrs["unwritable"] = object()
    with pytest.raises(TypeError):
        broken.save(tmp_path, force=True, report=False)
    assert contents(tmp_path) == before


def test_a_streamed_file_moves_once_and_is_copied_afterwards(tmp_path):
    run, scratch = make_run("dmpc"), tmp_path / "scratch.nc"
    run.series.to_netcdf(scratch, engine="h5netcdf")
    streamed = replace(run, series=xarray.open_dataset(scratch, engine="h5netcdf"), series_file=scratch)
    comparison = Comparison("", 1, {"dmpc": streamed})
    comparison.save(tmp_path / "first", report=False)
    assert not scratch.exists()
    comparison.save(tmp_path / "first", force=True, report=False)
    comparison.save(tmp_path / "second", report=False)
    assert not comparison["dmpc"]["thrust"].variable._in_memory
    for result in (comparison, load_comparison(tmp_path / "first"), load_comparison(tmp_path / "second")):
        xarray.testing.assert_identical(result["dmpc"], run.series)


def test_awkward_names_keep_their_own_series(tmp_path):
    comparison = make_comparison(AWKWARD_NAMES, samples=20)
    folder = comparison.save(tmp_path / "a" / "b", report=False)
    assert [path.parent for path in tmp_path.rglob("*.nc")] == [folder] * len(AWKWARD_NAMES)
    loaded = load_comparison(folder)
    assert list(loaded) == AWKWARD_NAMES
    for name in AWKWARD_NAMES:
        xarray.testing.assert_identical(loaded[name], comparison[name])
    assert "<script>" not in loaded._repr_html_()
    assert "\x1b" not in repr(loaded)


@given(st.lists(st.text(max_size=300) | st.text("aA./_-2", max_size=4), unique=True))
def test_file_stems_are_safe_and_distinct(names):
    stems = list(file_stems(names).values())
    assert len({stem.casefold() for stem in stems}) == len(names)
    for stem in stems:
        assert 0 < len(f"{stem}-series.csv".encode()) <= 255
        assert stem[0] not in ".-"
        assert not set(stem) & set('/\\:*?"<>|\0')


def test_ordinary_names_are_their_own_stems():
    names = ["a/b", "a_b", "dmpc-0.5", "con", "Aux.x"]
    assert list(file_stems(names).values()) == ["a_b-2", "a_b", "dmpc-0.5", "_con", "_Aux.x"]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda folder: edit_summary(folder, format_version=2), "format_version 2.*Upgrade"),
        (lambda folder: edit_summary(folder, kind="sweep"), "'sweep'"),
        (lambda folder: edit_summary(folder, controllers={"dmpc": {"x": "y"}}), "controllers.dmpc.x"),
        (lambda folder: edit_summary(folder, baseline="other"), "'other'"),
        (lambda folder: (folder / "summary.json").write_text('{"format'), "summary.json is damaged"),
        (lambda folder: (folder / "summary.json").unlink(), "no summary.json"),
        (lambda folder: (folder / "scenario.yaml").unlink(), "scenario.yaml"),
        (lambda folder: (folder / "dmpc.nc").unlink(), "dmpc.nc.*missing"),
        (lambda folder: (folder / "dmpc.nc").write_bytes(b"\x89HDF\r\n\x1a\n"), "dmpc.nc is damaged"),
    ],
)
def test_a_damaged_folder_is_explained(tmp_path, damage, message):
    damage(make_comparison(samples=20).save(tmp_path, report=False))
    with pytest.raises(InputError, match=message):
        load_comparison(tmp_path)
