import csv
import math
from dataclasses import replace

import numpy as np
import pandas
import pytest
from synthetic import AWKWARD_NAMES, make_comparison, make_run

from experiments.results.csv import write_csv
from experiments.studies.compare.result import Comparison
from experiments.studies.registry import export
from plant.errors import InputError


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_every_number_arrives_exactly_across_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr("experiments.results.csv._CELLS_AT_ONCE", 1300)
    comparison = make_comparison()
    files = export(comparison.save(tmp_path, report=False))
    tables = {path.name: pandas.read_csv(path, float_precision="round_trip") for path in files}
    series = tables["dmpc-series.csv"]
    assert series.columns[0] == "time [s]"
    np.testing.assert_array_equal(series["time [s]"], comparison["dmpc"]["time"])
    np.testing.assert_array_equal(series["plant_power [W]"], comparison["dmpc"]["plant_power"])
    torques = [f"shaft_torque_{turbine} [N m]" for turbine in range(3)]
    np.testing.assert_array_equal(series[torques], comparison["dmpc"]["shaft_torque"])
    assert tables["dmpc-steps.csv"]["status"].tolist() == ["solved", "failed"]
    assert tables["summary.csv"]["tower_del_mnm"].tolist() == [8, 4]
    assert tables["summary.csv"]["tower_del_mnm_change_percent"].tolist() == [0, -50]
    assert tables["turbines.csv"]["shaft_del_mnm_change_percent"].tolist() == pytest.approx(
        [0] * 3 + [-50] * 3
    )


def test_only_stored_channels_are_exported(tmp_path):
    run = make_run("a")
    Comparison("", 1, {"a": replace(run, series=run.series[["plant_power"]])}).save(tmp_path, report=False)
    assert [path.name for path in export(tmp_path)] == ["summary.csv", "turbines.csv", "a-series.csv"]
    assert read(tmp_path / "csv" / "a-series.csv")[0] == ["time [s]", "plant_power [W]"]


def test_nothing_is_overwritten_without_force(tmp_path):
    files = export(make_comparison(samples=20).save(tmp_path, report=False))
    files[0].write_text("edited")
    with pytest.raises(InputError, match="--force"):
        export(tmp_path)
    assert files[0].read_text() == "edited"
    assert export(tmp_path, force=True) == files
    assert read(files[0])[0][0] == "controller"
    with pytest.raises(InputError, match=r"'mat'.*csv"):
        export(tmp_path, "mat")


def test_names_stay_text_and_inside_the_folder(tmp_path):
    files = export(make_comparison(AWKWARD_NAMES, samples=20).save(tmp_path, report=False))
    assert {path.parent for path in files} == {tmp_path / "csv"}
    assert len(set(files)) == 2 + 2 * len(AWKWARD_NAMES)
    assert [row[0] for row in read(files[0])[1:]] == [name.replace("=1", "'=1") for name in AWKWARD_NAMES]


def test_formulas_are_disarmed_and_numbers_are_not(tmp_path):
    row = ["+a", "-a", " @a", "\ta", "a;=b", 'a,"b"', -1.5, np.float32(0.1), -2, math.nan, None]
    header, written = read(write_csv(tmp_path / "a.csv", ["=h"], [row]))
    assert header == ["'=h"]
    assert written == ["'+a", "'-a", "' @a", "'\ta", "a;'=b", 'a,"b"', "-1.5", "0.1", "-2", "", ""]
