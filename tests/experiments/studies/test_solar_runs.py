"""PV in the closed loop, and against measured days. With -s it prints the figures of docs/solar.md."""

import sys

import numpy as np
import pandas as pd
import pytest

from experiments import compare, forecast
from plant.errors import InputError

CALM = {
    "duration_s": 20,
    "warmup_s": 0,
    "farm": {"turbines": 2},
    "wind": {"speed": 15, "turbulence_intensity": 0},
    "controllers": ["proportional"],
}
STEADY = {"power_mw": 4, "irradiance": 1000, "temperature_coefficient": 0, "clouds": {"cover": 0}}
TUCSON = {"power_mw": 1, "latitude": 32.23, "longitude": -110.96}


def test_it_starts_settled_and_counts_in_the_reference_without_pvlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "pvlib", None)
    series = compare(CALM | {"solar": STEADY})["proportional"]
    assert series.solar_power.values == pytest.approx(3.9e6)
    assert series.plant_power.values == pytest.approx(0.8 * 13.9e6, rel=1e-3)
    held_back = compare(CALM | {"solar": STEADY, "reference": {"delta_mw": 2}})["proportional"]
    assert held_back.available_power.values == pytest.approx(13.9e6, rel=1e-3)
    assert held_back.plant_power.values == pytest.approx(11.9e6, rel=1e-3)


def test_a_file_is_read_from_its_start_and_smoothed(tmp_path):
    (tmp_path / "sun.csv").write_text(
        "time,GHI\n" + "".join(f"{t},{400 + 400 * (t > 105)}\n" for t in range(200))
    )
    solar = {"power_mw": 1, "temperature_coefficient": 0, "file": tmp_path / "sun.csv", "start_s": 100}
    result = compare(CALM | {"solar": solar, "duration_s": 40})
    power = result["proportional"].solar_available / 0.975e3
    assert power.sel(time=[0, 5, 24.7]).values == pytest.approx([400, 400, 800 - 400 / np.e], rel=3e-3)
    assert any("lie flat" in note for note in result.notes)


def test_the_error_against_a_measured_plant(data):
    """Only the size is fitted, on 3 January. Snow covers the modules on the 6th and early on the 2nd."""
    path = data / "solar" / "serf_west_15min.csv"
    measured = pd.read_csv(path, index_col=0, parse_dates=True)
    model = forecast({"solar": {"power_mw": 2, "dc_ac_ratio": 0.5}}, path)
    lit = measured["poa_irradiance__771"] > 50
    share, power = model["solar_available"][lit] / 1e6, measured["ac_power__773"][lit]
    heat = model["cell_temperature"] - 273.15 - measured.filter(like="module_temp").mean(axis=1)
    fit = share.index.day == 3
    size = share[fit] @ power[fit] / (share[fit] @ share[fit])
    by_day = (size * share - power).groupby(share.index.day)
    figures = pd.DataFrame(
        {
            "rmse": by_day.apply(lambda error: np.sqrt(np.mean(error**2))) / size,
            "energy": by_day.sum() / power.groupby(share.index.day).sum(),
            "too_hot": heat[lit].groupby(share.index.day).mean(),
        }
    )
    print(f"{size:.0f} W\n{figures}")
    assert (figures.loc[[4, 5], ["rmse", "energy"]].abs() < 0.10).all(axis=None)


def test_the_sun_and_the_split_against_measured_components(data, tmp_path):
    pytest.importorskip("pvlib")
    path = data / "solar" / "midc_raw_20181018.txt"
    measured = pd.read_csv(path)

    def on_plane(dropped, **mount):
        measured.drop(columns=measured.filter(regex=dropped).columns).to_csv(
            tmp_path / "part.csv", index=False
        )
        return forecast({"solar": TUCSON | mount}, tmp_path / "part.csv")["plane_irradiance"].to_numpy()

    def errors(name, found, true):
        rmse, energy = np.sqrt(np.mean((found - true)[true > 50] ** 2)), found.sum() / true.sum() - 1
        print(f"{name}: RMSE {rmse:.1f} W/m², energy {energy:+.1%}")
        return rmse

    total = measured["Global Horiz (platform) [W/m^2]"].clip(lower=0).to_numpy()
    assert errors("flat, from DNI and DHI", on_plane("Global", tilt_deg=0), total) < 15
    assert errors("30°, from GHI", on_plane("Direct|Diffuse"), on_plane("^$")) < 40
    tracked = on_plane("^$", mount="tracking")
    assert errors("tracking, from GHI", on_plane("Direct|Diffuse", mount="tracking"), tracked) < 70


@pytest.mark.parametrize("mistake", [{"solar.longitude": 105.23}, {"weather.time_zone": 0}])
def test_sunshine_by_night_is_refused(data, mistake):
    pytest.importorskip("pvlib")
    scenario = {"solar": {"latitude": 39.91, "longitude": -105.23}}
    path = data / "solar" / "midc_20181014.txt"
    assert not any("sun is down" in note for note in forecast(scenario, path).attrs["notes"])
    with pytest.raises(InputError, match="while the sun is down"):
        forecast(scenario, path, overrides=mistake)
