import shutil

import numpy as np
import pytest
import xarray as xr

from experiments.report import redraw
from experiments.studies.identify.run import Regions, identify
from experiments.studies.identify.tables import identification_tables
from identification import build_model
from identification.settings import DEFAULT_REGIONS, THESIS_REGIONS, parse_regions
from plant.errors import InputError
from plant.turbine import NREL_5MW


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("identify")
    return identify(regions="6,3,5,2", winds=1, step=0.2, out=folder), folder


def test_the_saved_model_has_the_regions_asked_for(study):
    result, folder = study
    model = build_model(NREL_5MW, folder)
    maps = (model.aerodynamic_torque, model.generator_torque, model.thrust)
    assert [*(pwa.region_count for pwa in maps), len(model.gain_corrections)] == [6, 3, 5, 2]
    assert result.tables()[2].rows[0][:5] == ["custom", "6", "3", "5", "2"]


def test_the_tables_follow_from_the_stored_series(study):
    result, folder = study
    series = xr.load_dataset(folder / "validation.nc", engine="h5netcdf", decode_timedelta=False)
    over_rms, over_std, *_ = result.tables()
    assert len(over_rms.rows) == 8
    for first, second in zip(over_rms.rows, over_std.rows, strict=True):
        model, case = first[0].split(", ")
        for column, name in enumerate(("pitch", "rotor_speed", "shaft_torque", "thrust"), 1):
            truth = series[name].sel(model="nonlinear", case=case).values
            error = 100 * np.linalg.norm(series[name].sel(model=model, case=case) - truth)
            assert float(first[column]) == pytest.approx(error / np.linalg.norm(truth), abs=0.051)
            assert float(second[column]) == pytest.approx(
                error / np.linalg.norm(truth - truth.mean()), abs=0.051
            )


@pytest.mark.parametrize(("error", "shown"), [(0.06, "6.0"), (None, "diverged")])
def test_a_miss_is_shown(study, error, shown):
    record = study[0].record
    errors = [
        row | {"rmse_over_rms": error} if (row["model"], row["signal"]) == ("pwa", "thrust") else row
        for row in record["errors"]
    ]
    rows = {row[0]: row[-2:] for row in identification_tables(record | {"errors": errors})[0].rows}
    assert rows["pwa, low wind"] == [shown, "5: MISSED"]
    assert rows["pwa-2014, low wind"][1] == "10: met"


def test_the_report_holds_three_maps_and_two_cases(study):
    assert (study[1] / "report.html").read_text().count("data:image/svg") == 5


@pytest.mark.parametrize("name", ["identification.json", "model.json", "validation.nc"])
def test_a_damaged_file_is_named_when_the_report_is_redrawn(study, tmp_path, name):
    path = shutil.copytree(study[1], tmp_path / "copy") / name
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match=f"{name} is damaged"):
        redraw(path.parent)


def test_only_force_overwrites_and_it_leaves_no_stale_figure(study, tmp_path):
    folder = shutil.copytree(study[1], tmp_path / "copy")
    (folder / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        identify(out=folder)
    assert build_model(NREL_5MW, folder).thrust.region_count == 5
    identify(regions="thesis", winds=1, step=0.5, out=folder, force=True, report=False)
    assert build_model(NREL_5MW, folder).thrust.region_count == 4
    files = {path.name for path in folder.rglob("*") if path.is_file()}
    assert files == {"identification.json", "model.json", "notes.txt", "validation.nc"}


@pytest.mark.parametrize(
    ("text", "regions"),
    [
        ("default", DEFAULT_REGIONS),
        (" Thesis", THESIS_REGIONS),
        ("5, 4, 4, 4", THESIS_REGIONS),
        ("9 3 7 2", Regions(9, 3, 7, 2)),
    ],
)
def test_regions_as_text(text, regions):
    assert parse_regions(text) == regions


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"regions": "5,4,4"}, "regions is '5,4,4'"),
        ({"regions": "5,4,4.5,4"}, "four counts"),
        ({"regions": 12}, "regions is 12"),
        ({"regions": "5,0,4,4"}, "generator_torque has 0"),
        ({"regions": "65,4,4,4"}, "1 to 64"),
        ({"seed": -1}, "seed is -1"),
        ({"winds": 0}, "winds is 0"),
        ({"step": 0}, "step is 0"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_written(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        identify(out=tmp_path / "out", **settings)
    assert not (tmp_path / "out").exists()
