import json

import numpy as np
import pandas
import pytest
import xarray

from experiments import export_result, load_tuning
from plant.errors import InputError


def test_an_identification_is_exported_with_its_labels_and_units(tmp_path):
    errors = [{"model": "pwa", "rmse_over_rms": 0.125}]
    (tmp_path / "identification.json").write_text(json.dumps({"format_version": 1, "errors": errors}))
    xarray.Dataset(
        {
            "thrust": (("model", "time"), np.arange(6.0).reshape(2, 3), {"units": "N"}),
            "steady_pitch": ("steady_wind", [0.25], {"units": "rad"}),
        },
        coords={
            "model": ["nonlinear", "pwa"],
            "time": ("time", [0, 0.5, 1], {"units": "s"}),
            "steady_wind": [12],
        },
    ).to_netcdf(tmp_path / "validation.nc", engine="h5netcdf")
    table, series, steady = map(pandas.read_csv, export_result(tmp_path))
    assert table.to_dict("records") == errors
    assert series.iloc[4].to_dict() == {"model": "pwa", "time [s]": 0.5, "thrust [N]": 4}
    assert steady["steady_pitch [rad]"].tolist() == [0.25]


@pytest.mark.parametrize("command", ["report", "export"])
def test_the_commands_explain_a_folder_without_a_result(windmpc, command):
    code, _, err = windmpc(command, ".")
    assert code == 2
    assert "no finished result" in err


@pytest.mark.parametrize(("version", "message"), [(1, "damaged"), (2, "Upgrade")])
def test_a_damaged_or_newer_tuning_is_refused(tmp_path, version, message):
    (tmp_path / "tuning.json").write_text(json.dumps({"format_version": version, "kind": "tuning"}))
    with pytest.raises(InputError, match=message):
        load_tuning(tmp_path)
