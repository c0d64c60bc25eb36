"""Weather columns by their meaning, time zones, and typical-year files against pvlib's readers."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import forecast
from experiments.readers.weather import WeatherTable
from plant.errors import InputError


@pytest.fixture
def write(tmp_path):
    def write(*lines, name="weather.csv", encoding="utf-8"):
        (tmp_path / name).write_text("\n".join(lines), encoding)
        return tmp_path / name

    return write


def steady(write, columns):
    values = ";".join(map(str, columns.values()))
    return write(";".join(["time", *columns]), f"0;{values}", f"3600;{values}")


def sun_times(table):
    return table.moments(None) + pd.Timedelta(seconds=table.sun_lag("middle"))


@pytest.mark.parametrize("case", [str, str.lower, str.upper])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("name", "columns", "expected"),
    [
        (
            "wind_speed",
            {"Wind speed (m/s)": 7, "Adjusted wind speed (m/s)": 9, "Deviation of wind speed": 1},
            7,
        ),
        ("wind_speed", {"Spd80mN": 7, "Spd80mNStd": 1, "Spd80mNMax": 12, "Spd40mN": 5}, 7),
        ("wind_speed", {"WS_80m_north": 7.0, "WS_80m_south": 7.2}, 7.2),
        ("wind_speed", {"10 min mean wind": 7, "wind min": 3, "Rotor speed (rpm)": 11}, 7),
        ("wind_speed", {"u10": 1, "v10": 1, "u100": -3, "v100": 4}, 5),
        ("wind_speed", {"eastward_wind (km/h)": 10.8, "northward_wind (km/h)": -14.4}, 5),
        ("wind_speed", {"100m_u_component_of_wind": 3, "100m_v_component_of_wind": 4, "WS10m": 2}, 5),
        ("wind_speed", {"Current (m/s)": 1}, None),
        (
            "temperature",
            {"Outdoor temp nacelle (°C)": 2, "Nacelle temp (°C)": 20, "Slip ring temp (°C)": 40},
            275.15,
        ),
        ("temperature", {"T2m": 2, "Dew point (°C)": 1, "Ambient temperature (converter)": 30}, 275.15),
        ("temperature", {"T_degC": 2, "T1": 30}, 275.15),
        ("pressure", {"Hydraulic pressure (bar)": 1.1, "Sea level pressure (hPa)": 1020}, None),
        ("pressure", {"Air pressure (hPa)": "", "BP (hPa)": -9999}, None),
        ("pressure", {"Pressure (mbar)": 950, "Pressure source": 7, "P (kW)": 900}, 95000),
        ("humidity", {"Albedo (-)": 0.2, "Cloud (%)": 80, "Availability (%)": 99}, None),
        ("humidity", {"Albedo (-)": 0.2, "RelHum (%)": 80}, 0.8),
        ("ghi", {"GHI (W/m2_sol)": 400, "Clearsky GHI": 900, "GHI uncert (%)": 8, "ETR (W/m2)": 1300}, 400),
        ("poa", {"Gb(i)": 400, "Gd(i)": 90, "Gr(i)": 10}, 500),
    ],
)
def test_columns_are_chosen_by_meaning(write, name, columns, expected, case, order):
    path = steady(write, {case(label): value for label, value in list(columns.items())[::order]} | {"x": 1})
    found = WeatherTable(path).read(name, None, None, 90)
    assert (found and found.values[0]) == (expected and pytest.approx(expected))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"wind A": 7, "wind B": 9}, "may be 'wind A', 'wind B'. Set weather.wind_speed"),
        ({"wind": 7, "Slip ring temp (°C)": 40}, "may be 'Slip ring temp"),
        ({"temperature": 7}, "no usable wind speed"),
        ({"wind speed std (m/s)": 1, "temperature": 7}, "no usable wind speed"),
        ({"GHI": 500, "Sensor 4 (m/s)": 7}, "no usable wind speed.*'Sensor 4"),
        ({"GHI": 500, "wind speed": ""}, "no usable wind speed.*'wind speed'"),
        ({"wind": 7, "Sensor 5 (W/m2)": 500}, "no usable irradiance.*'Sensor 5"),
    ],
)
def test_doubt_stops_a_forecast(write, columns, message):
    with pytest.raises(InputError, match=message):
        forecast({"solar": {"power_mw": 1}}, steady(write, columns))


def test_an_optional_column_can_be_left_out(write):
    without = forecast({}, steady(write, {"wind": 7}))
    path = steady(write, {"wind": 7, "pressure": 3, "Slip ring temp (°C)": 40})
    assert forecast({"weather": {"pressure": "none", "temperature": "None"}}, path).equals(without)


@pytest.mark.parametrize(
    ("lines", "utc"),
    [
        (["time (UTC-03:30),ghi", "2022-05-20 10:00,1"], "13:30"),
        (["# Time zone: Europe/Berlin", "time,ghi", "2022-05-20 10:00,1"], "08:00"),
        (
            ["lat,lon,elevation,utc_offset_seconds", "5,5,0,7200", "", "time,ghi", "2022-05-20T10:00,1"],
            "08:00",
        ),
        (["local time,ghi,time (GMT)", "2022-05-20 10:00,1,2022-05-20 15:00"], "15:00"),
        (["time,ghi,issued (UTC)", "2022-05-20 10:00,1,2022-05-20 06:00"], None),
        (["time,ghi,EST", "2022-05-20 10:00,1,5"], None),
        (["time (CET/CEST),ghi", "2022-05-20 10:00,1"], None),
    ],
)
def test_the_zone_is_that_of_the_time_column(write, lines, utc):
    table = WeatherTable(write(*lines, lines[-1].replace(":00", ":10")))
    if utc:
        assert table.moments(None)[0] == pd.Timestamp(f"2022-05-20 {utc}Z")
    else:
        with pytest.raises(InputError, match="which time zone"):
            table.moments(None)


def test_energy_over_an_interval_becomes_irradiance_at_its_middle(write):
    rows = [f"2022-05-20T10:{k}0:00.0/2022-05-20T10:{k + 1}0:00.0;100.0" for k in range(3)]
    table = WeatherTable(
        write("# Time reference: Universal time (UT)", '# uom:"Wh m-2"', "# Period;GHI", *rows)
    )
    assert table.read("ghi", None, None, 2).values.tolist() == [600] * 3
    assert sun_times(table)[0] == pd.Timestamp("2022-05-20 10:05Z")


def resaved(text):
    """As a spreadsheet in much of Europe saves it, and in capitals."""
    return text.replace(",", ";").replace(".", ",").upper()


@pytest.mark.parametrize("form", [str, resaved])
def test_epw(write, form):
    pytest.importorskip("pvlib")
    head = ["LOCATION,Here,-,XXX,Made up,1,40.0,-3.5,-5.5,600", *["COMMENTS,0"] * 6, "DATA PERIODS,1,1,Data"]
    stamps = [("1988,2,28,23", 4.0), ("1988,2,28,24", 99.9), ("2003,3,1,1", 6.0), ("2003,3,1,2", 7.0)]
    rows = [f"{at},60,?9,{t},1.0,70,95000,0,0,300,11,12,13,0,0,0,0,240,3.5{',0' * 13}" for at, t in stamps]
    table = WeatherTable(write(*map(form, head + rows), name="a.epw", encoding="utf-16"))
    assert table.read("temperature", None, None, 2).values - 273.15 == pytest.approx([4, 5, 6, 7])
    found = [
        table.read(name, None, None, 2).values[0] for name in ("wind_speed", "pressure", "ghi", "dni", "dhi")
    ]
    assert (found, table.read("wind_speed", None, None, 90).height) == ([3.5, 95000, 11, 12, 13], 10)
    assert sun_times(table)[2] == pd.Timestamp("1989-03-01 00:30-05:30")


def agrees(table, peer, minutes):
    """The same values, with the sun so many minutes after the same day and hour of pvlib's stamps."""
    for name in ("wind_speed", "ghi", "dni", "dhi"):
        assert table.read(name, None, None, 2).values == pytest.approx(peer[name].to_numpy())
    assert table.read("temperature", None, None, 2).values - 273.15 == pytest.approx(
        peer["temp_air"].to_numpy()
    )
    stamps = (sun_times(table) - pd.Timedelta(minutes=minutes)).tz_convert(peer.index.tz)
    assert stamps.strftime("%m %d %H %M").equals(peer.index.strftime("%m %d %H %M"))
    assert set(np.diff(table.time)) == {3600}


def test_tmy3_agrees_with_pvlib(write):
    pvlib = pytest.importorskip("pvlib")
    lines = (Path(pvlib.__file__).parent / "data" / "723170TYA.CSV").read_text().splitlines()
    path = write(*lines[:2], *lines[1400:1450])  # a leap year's February ends here
    agrees(WeatherTable(path), pvlib.iotools.read_tmy3(path)[0], -30)


def test_nsrdb_agrees_with_pvlib(write):
    path = write(
        "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,GHI Units",
        "NSRDB,1,40.5,-108.5,-6,2000,-7,w/m2",
        "Year,Month,Day,Hour,Minute,Clearsky GHI,GHI,DNI,DHI,Dew Point,Temperature,Wind Speed",
        *(f"{at},30,9,{k},2,3,-4,5,6" for k, at in enumerate(["2020,4,30,22", "2020,4,30,23", "2001,5,1,0"])),
    )
    agrees(WeatherTable(path), pytest.importorskip("pvlib").iotools.read_nsrdb_psm4(path)[0], 0)


def test_pvgis_as_csv_and_json_agrees_with_pvlib(write):
    names = ["time(UTC)", "T2m", "G(h)", "Gb(n)", "Gd(h)", "IR(h)", "WS10m", "WD10m"]
    stamps = ["20180131:2200", "20180131:2300", "20070201:0000", "20070201:0100"]
    rows = [[at, 2.5, k, 20, 30, 280, 1.5, 250] for k, at in enumerate(stamps)]
    outputs = {"months_selected": [], "tmy_hourly": [dict(zip(names, row, strict=True)) for row in rows]}
    inputs = {"location": {"irradiance_time_offset": 0.25}}
    path = write(json.dumps({"inputs": inputs, "outputs": outputs, "meta": {"inputs": {}}}), name="a.json")
    peer = pytest.importorskip("pvlib").iotools.read_pvgis_tmy(path)[0]
    agrees(WeatherTable(path), peer, 15)
    title = ["Elevation (m): 250.0", "Irradiance Time Offset (h): 0.25", "month,year", "1,2018", "2,2007"]
    lines = [",".join(map(str, row)) for row in [names, *rows]]
    agrees(
        WeatherTable(write(*title, *lines, "", "T2m: 2-m air temperature", "PVGIS (c) 2001-2025")), peer, 15
    )
