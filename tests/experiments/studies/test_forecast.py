"""The forecast against closed forms and the closed loop, and its files."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments import compare, forecast, load_forecast
from plant import air
from plant.errors import InputError

HYBRID = {
    "farm": {"turbines": 2},
    "solar": {"power_mw": 4, "temperature_coefficient": 0},
    "gas": {"power_mw": 5},
    "storage": {"power_mw": 2, "energy_mwh": 10},
}
AT_HUB = "time,wind 90m,temperature 90m [K],pressure 90m [Pa]"


@pytest.fixture
def table(tmp_path):
    def write(header, *rows):
        path = tmp_path / "weather.csv"
        path.write_text("\n".join([header, *rows]), "utf-8")
        return path

    return write


def test_the_air_is_that_of_the_tables():
    """The standard atmosphere at 0 and 1,000 m, and saturated air at 30 °C."""
    assert air.humid_density(288.15, 101_325, 0) == pytest.approx(1.225, abs=1e-4)
    assert air.humid_density(303.15, 101_325, 1) == pytest.approx(1.146, abs=1e-3)
    assert air.pressure_above(101_325, 288.15, 1000) == pytest.approx(89_875, abs=2)


def test_wind_power_follows_the_density_and_stops_in_a_storm(table):
    rows = ["0,8,288.15,101325", "600,8,288.15,81060", "1200,24.5,250,101325", "1800,25.5,288.15,81060"]
    result = forecast({"farm": {"turbines": 2}}, table(AT_HUB, *rows))
    power = result["wind_available"].to_numpy()
    assert power[0] == pytest.approx(2 * 1.77e6, rel=0.06)
    assert power[1:] == pytest.approx([0.8 * power[0], 10e6, 0], rel=5e-3)
    assert result["wind_reactive_reserve_up"].to_numpy() == pytest.approx([3.3e6] * 3 + [0], rel=1e-3)


def test_the_nearest_sensor_is_raised_to_the_hub(table):
    path = table("time,WS_10m,WS_60m,WS_60m_std,dew point temp", "0,1,7,1,3", "600,1,7,1,3")
    result = forecast({"weather": {"roughness_m": 0.1, "displacement_m": 5, "elevation_m": 910}}, path)
    assert result["hub_wind_speed"].iloc[0] == pytest.approx(7 * math.log(850) / math.log(550))
    assert result["air_density"].iloc[0] == pytest.approx(1.1116, abs=5e-4)
    assert sum("there is no" in note for note in result.attrs["notes"]) == 3


@pytest.mark.parametrize(("priority", "mvar"), [("p", 3), ("q", -11)])
def test_it_agrees_with_the_closed_loop_in_steady_weather(table, priority, mvar):
    path = table("time,wind,POA,temp,pressure", *(f"{t},15,800,15,1013.25" for t in (0, 600)))
    scenario = HYBRID | {
        "reference": {"power_mw": 14.12},
        "reactive": {"power_mvar": mvar, "priority": priority},
    }
    scenario |= {"wind": {"speed": 15, "turbulence_intensity": 0}, "duration_s": 5, "gas": None}
    run = compare(scenario, overrides={"solar.file": path}, controllers=["proportional"])["proportional"]
    row, end = forecast(scenario, path).iloc[0], run.isel(time=-1)
    for name in ("power", "reactive_power", "reactive_reserve_up", "reactive_reserve_down"):
        assert row[f"plant_{name}"] == pytest.approx(end.get(f"plant_{name}", end.get(name)), abs=2e4)


@pytest.fixture(scope="module")
def any_weather(tmp_path_factory):
    path, random = tmp_path_factory.mktemp("weather") / "weather.csv", np.random.default_rng(1)
    ranges = {"wind": (0, 30), "GHI": (-10, 1300), "temp": (-30, 45), "pressure": (700, 1040)}
    columns = {name: random.uniform(*ends, 100) for name, ends in ranges.items()}
    pd.DataFrame({"time": 600 * np.arange(100)} | columns).to_csv(path, index=False)
    return path


@given(st.floats(0, 30), st.floats(-20, 20), st.sampled_from("pq"))
def test_every_unit_keeps_its_limits(any_weather, power, reactive, priority):
    keys = {"reference": {"power_mw": power}, "reactive": {"power_mvar": reactive, "priority": priority}}
    result = forecast(HYBRID | keys, any_weather)
    assert (result.filter(like="reserve") >= -1e-3).all(axis=None)
    for name, apparent in {"wind": 10.531e6, "solar": 4e6, "gas": 6.25e6, "storage": 2e6}.items():
        assert (np.hypot(result[f"{name}_power"], result[f"{name}_reactive_power"]) <= apparent + 1).all()
    short = result["plant_reference"] - result["plant_power"] > 1
    assert (result["plant_reserve_up"] - result["storage_reserve_up"])[short].lt(1).all()


def test_long_gaps_are_left_out_and_short_ones_filled(table):
    speeds = ["8", "", "10", *[""] * 8, "9", "9"]
    rows = [f"{600 * k},{speed},15" for k, speed in enumerate(speeds)]
    result = forecast({}, table("time,wind,temp", *rows, "90000,9,15"))
    assert result["hub_wind_speed"].tolist() == [8, 9, 10, 9, 9, 9]
    assert result["duration"].tolist() == [600] * 6
    assert any("left out 24.17 h" in note for note in result.attrs["notes"])


def test_one_moment_in_any_zone_gives_one_sun(table):
    pytest.importorskip("pvlib")
    scenario = {"solar": {"latitude": 52, "longitude": 13, "mount": "tracking"}}

    def light(clocks, **keys):
        path = table("time,GHI", *(f"2023-06-21 {clock},500" for clock in clocks))
        return forecast(scenario | {"weather": keys}, path)["plane_irradiance"].to_numpy()

    expected = pytest.approx(light(["07:00Z", "08:00Z"]))
    assert light(["09:00", "10:00"], time_zone="Europe/Berlin") == expected
    assert light(["08:30", "09:30"], time_zone=1, stamps="end") == expected
    with pytest.raises(InputError, match=r"Set weather\.time_zone"):
        light(["09:00", "10:00"])
    with pytest.raises(InputError, match="day or month first"):
        forecast(scenario, table("time,GHI", "03/06/2023 09:00Z,500", "03/06/2023 10:00Z,500"))
    named = table("time (DD/MM/YYYY),GHI", "03/06/2023 09:00Z,500", "03/06/2023 10:00Z,500")
    assert forecast(scenario, named).index[0].month == 6


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("time,price", "3", "no usable wind speed"),
        ("time,wind speed [m/s]", "400", "not a possible wind speed"),
        ("time,wind speed,temp", "calm,3", "'calm'"),
    ],
)
def test_bad_tables_are_refused(table, header, row, message):
    with pytest.raises(InputError, match=message):
        forecast({}, table(header, f"0,{row}", f"600,{row}"))


@pytest.mark.parametrize(("pattern", "rows"), [("35*.srw", 8760), ("campbell*", 188)])
def test_the_public_samples_run_as_they_are(data, pattern, rows):
    result = forecast(HYBRID, next((data / "met").glob(pattern)))
    assert len(result) == rows
    assert result["air_density"].between(0.9, 1.25).all()


def test_the_command_saves_what_the_function_returns(windmpc, table, tmp_path):
    path = table("time,wind", "2023-01-01 00:00+01:00,8", "2023-01-01 00:10+01:00,9.1")
    assert windmpc("forecast", "high-wind-storage", "--weather", path, "--out", "out")[0] == 0
    stored, fresh = load_forecast("out"), forecast("high-wind-storage", path)
    assert (stored.index == fresh.index).all()
    assert stored.to_dict("list") == fresh.to_dict("list")
    assert "no humidity" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert windmpc("export", "out")[0] == 0
    assert windmpc("forecast", "high-wind", "--weather", path, "--out", "out")[0] == 2
    (tmp_path / "out" / "forecast.csv").write_text("time,a\n")
    code, _, error = windmpc("report", "out")
    assert (code, "damaged" in error) == (2, True)
