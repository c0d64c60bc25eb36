from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments.readers.table.series import Log, read_series
from plant.errors import InputError


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("series") / "file.csv"

    def read(text, quantity="power", encoding="utf-8", **options):
        path.write_bytes(text.encode(encoding))
        return read_series(path, quantity, **options)

    return read


def ramp(holes=(), mark=None):
    rows = [(second, mark if second in holes else second) for second in range(40)]
    return "time_s,power_mw\n" + "".join(f"{time},{value}\n" for time, value in rows if value is not None)


@pytest.mark.parametrize(
    "text",
    [
        "0,30\n60,31.5\n120,32\n",
        ",p\n0,30\n60,31.5\n120,32\n",
        "0 30\n60 31,5\n120 32\n",
        "Time (min)  Farm power (kW)\n0  30000\n1  31500\n2  32000\n",
        "time power\n2024-01-31 23:59 30\n2024-02-01 00:00 31.5\n2024-02-01 00:01 32\n",
        "Site,7\nLatitude,55.2\nt,P,note\ns,W,\n0,3e7,a\n60,3.15e7,b\n120,3.2e7,c\nTotal,9.35e7,\n",
        ",time,PowerMW\n0,11:59 PM,30\n1,12:00 AM,31.5\n2,12:01 AM,32\n",
        "Year,Month,Day,Hour,Minute,P\n2024,2,29,23,59,30\n2024,3,1,0,0,31.5\n2024,3,1,0,1,32\n",
        "timestamp,p\n1700000000000,30 MW\n1700000060000,31.5 MW\n1700000120000,32 MW\n",
        "time,p\n45000.5,30\n45000.50069444,31.5\n45000.50138889,32\n",
        "time,p\n202401312359,30\n202402010000,31.5\n202402010001,32\n",
        "time,p\n2024-10-27T02:59+02:00,30\n2024-10-27T02:00+01:00,31.5\n2024-10-27T02:01+01:00,32\n",
        "time,p\n0,30\n60,31.5\n60,31.5\ntime,p\n120,32\n",
        "time,wind (m/s),energy_kwh,output_kw\n0,9,1,30000\n60,9,2,31500\n120,9,3,32000\n",
        "Zeit;Leistung [MW]\n31.01.24 23:59;30\n01.02.24 00:00;31,5\n01.02.24 00:01;32\n",
        "time,p\n2024-01-05 12:00:00 +0000 UTC,30\n2024-01-05 12:01:00 +0000 UTC,31.5\n"
        "2024-01-05 12:02:00 +0000 UTC,32\n",
    ],
)
def test_one_reference_in_many_forms(read, text):
    series = read(text)
    assert series.time == pytest.approx([0, 60, 120])
    assert series.values[:, 0] == pytest.approx([30e6, 31.5e6, 32e6])


@pytest.mark.parametrize("text", ["30\n31.5\n32\n", "power\n30\n31,5\n32\n", "30.0 MW\n31.5 MW\n32.0 MW\n"])
def test_one_column_with_a_stated_step(read, text):
    assert read(text, step_s=2).at([-1, 1, 9]).tolist() == [[30e6], [30.75e6], [32e6]]


@pytest.mark.parametrize(
    ("quantity", "label", "written", "si"),
    [
        ("wind_speed", "Wind km/h", 36, 10),
        ("wind_speed", "speed_N", 7, 7),
        ("signal", "RegD (%)", -50, -0.5),
        ("temperature", "T [°F]", 212, 373.15),
        ("pressure", "pressure", 1013, 101300),
        ("rotor_speed", "RotSpeed_[rpm]", 30, np.pi),
        ("torque", "RotTorq (kN-m)", 2, 2000),
    ],
)
def test_values_come_back_in_si(read, quantity, label, written, si):
    assert read(f"time,{label}\n0,{written}\n1,{written}\n", quantity).values == pytest.approx(si)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,p\n0,1\n2,1\n1,1\n", {}, "row 4.*backwards"),
        ("time,p\n0,1\n1,1\n1,2\n", {}, "row 4.*same time"),
        ("time,p\n0,30000\n1,31000\n", {}, "`unit`"),
        ("time,p [kW]\n0,3\n1,3\n", {"unit": "MW"}, "in kW, but"),
        ("time,p [hp]\n0,3\n1,3\n", {}, "'hp'"),
        ("time,p (hp)\n0,3\n1,3\n", {}, "'hp'"),
        ("time,wind_speed\n0,3\n1,3\n", {}, "no column of power"),
        ("time,a,b\n0,1,2\n1,1,2\n", {}, "'a', 'b'.*`column`"),
        ("time,a,b\n0,1,2\n1,1,2\n", {"count": 3}, "list of 3"),
        ("30,0\n31,5\n32,0\n", {"step_s": 2}, "one number or two"),
        ("time,power,volts_a\n0,,1\n1,,2\n", {}, "'power' holds no values"),
        ("time,power,other\n0,(5),1\n1,(6),2\n", {}, "row 2.*not a number"),
        (",power\n0,5\n1,6\n2,7\n", {}, "`step_s`"),
        ("power\n1\n2\n", {}, "`step_s`"),
        ("power\n1\n2\n", {"step_s": 0}, "`step_s` is 0"),
        ("time,p\n01/02/2024 10:00,1\n03/05/2024 10:00,2\n", {}, "row 3.*day first or month first"),
        ("time,p\n2024-02-28 10:00,1\n2024-02-30 10:00,2\n", {}, "row 3.*not a date"),
        ("time,s\n0,0.5\n1,0.1\n2,50\n", {"quantity": "signal", "column": "s"}, "row 4.*not a possible"),
        (ramp(), {"duration_s": 31, "start_s": 10}, "shorter than the run.*row 41.*`start_s`"),
        (ramp(range(10, 16)), {}, "row 12.*gap of 7 s.*`max_gap_s`"),
        (ramp(range(10, 16), ""), {}, "row 12.*gap of 7 s"),
        (ramp(range(30, 40), "NaN"), {}, "row 32.*gap"),
        (ramp(range(10, 30)), {"start_s": 15, "duration_s": 2}, "gap of 21 s"),
    ],
)
def test_faults_name_the_row_and_the_remedy(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize("mark", [None, "", "NaN", "-7999", "-9999.0", "#N/A"])
def test_short_gaps_are_filled_and_reported(read, mark):
    series = read(ramp(range(10, 15), mark))
    assert series.at(np.arange(40))[:, 0] == pytest.approx(1e6 * np.arange(40))
    assert series.notes == ("file.csv: filled 1 gap in 'power_mw', the first at row 12, the longest 6 s",)


def test_a_long_gap_matters_only_inside_the_window(read):
    text = ramp(range(10, 20), "")
    assert read(text, duration_s=9).notes == ()
    assert read(text, start_s=20.5, duration_s=5).at([0, 5])[:, 0] == pytest.approx([20.5e6, 25.5e6])
    assert read(text, max_gap_s=11).at([15]) == pytest.approx(15e6)


def test_break_points_are_not_gaps(read):
    assert read("time,p\n0,30\n100,30\n101,20\n900,20\n", duration_s=900).at([500]) == pytest.approx(20e6)


def test_one_series_per_turbine(read):
    text = "time,1,2,3\n0,7,8,9\n1,7,8,9\n"
    assert read(text, "wind_speed", count=3).at([0]).tolist() == [[7, 8, 9]]
    assert read(text, "wind_speed", count=2, column=["3", "1"]).at([0]).tolist() == [[9, 7]]


def test_direction_turns_through_north(read):
    series = read("time,dir\n0,350\n1,\n2,30\n", "direction")
    assert np.degrees(series.at([0.25, 1])[:, 0]) == pytest.approx([355, 10])


@settings(max_examples=200)
@given(
    values=st.lists(st.integers(0, 400_000), min_size=2, max_size=30),
    start=st.datetimes(datetime(1995, 1, 1), datetime(2040, 1, 1)),
    step=st.sampled_from([1, 2, 600, 3600]),
    spelling=st.sampled_from(
        [
            *("%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d-%b-%y %H:%M:%S"),
            *("%H:%M:%S", "%Y%m%dT%H%M%S", "%a %d %B %Y %H:%M:%S", "%d/%m/%y %H:%M:%S"),
        ]
    ),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Høvsøre export\n\n", "# a, b; c\n"]),
    unit=st.sampled_from([("kW", 1e3), ("MW", 1e6)]),
)
def test_round_trip(read, values, start, step, spelling, marks, encoding, title, unit):
    separator, decimal = marks
    lines = [["Time", "Site", f"Power [{unit[0]}]"]]
    for index, value in enumerate(values):
        moment = start + timedelta(seconds=index * step)
        lines.append([moment.strftime(spelling), "north", f"{value / 100:.2f}".replace(".", decimal)])
    series = read(title + "\r\n".join(map(separator.join, lines)), encoding=encoding)
    assert series.time.tolist() == [index * step for index in range(len(values))]
    assert series.values[:, 0] == pytest.approx(np.array(values) / 100 * unit[1])
    assert series.start is None or series.start.replace(tzinfo=None) == start.replace(microsecond=0)


_CELLS = [
    *("time", "date", "hour", "minute", "doy", "power", "kW", "s", "", " ", "#", '"', "0", "1", "2", "1,5"),
    *("-9999", "1e999", "1e300", "NaN", "12:00", "1/2/2024", "2024-01-01 00:00", "20240101", "TOA5", "5 %"),
]


@settings(max_examples=400)
@given(
    st.lists(st.lists(st.sampled_from(_CELLS), max_size=4), max_size=6),
    st.sampled_from(",; \t"),
    st.sampled_from([None, 1.0]),
)
def test_any_table_gives_finite_numbers_or_a_message(read, rows, separator, step):
    try:
        series = read("\n".join(map(separator.join, rows)), step_s=step)
    except InputError as error:
        message = str(error)
    else:
        assert np.isfinite(series.values).all()
        assert (np.diff(series.time) > 0).all()
        return
    assert "file.csv" in message


def test_pjm_regulation_signal(data):
    path = data / "grid" / "pjm_reg_2017-08-01_02.csv"
    first, second = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2)).T
    series = read_series(path, "signal")
    assert np.array_equal(series.time, 2 * np.arange(len(first)))
    assert np.array_equal(series.values[:, 0], first)
    assert "8/1/2017" in series.notes[0]
    assert np.array_equal(read_series(path, "signal", column="2017-08-02").values[:, 0], second)


def test_neso_frequency_nadir(data):
    series = read_series(data / "grid" / "neso-frequency-2019-08-09-event-window.csv", "frequency")
    assert (series.values.min(), series.start) == (48.787, datetime(2019, 8, 9, 15, 51, tzinfo=UTC))


def test_campbell_logger_on_one_time_base(data):
    log = Log(data / "met" / "campbell_scientific_demo_data1.csv", start_s=5400)
    wind, pressure = log.series("wind_speed", column="spd80mn"), log.series("pressure")
    assert (wind.values[0, 0], log.start.month) == (7.652, 1)
    assert np.array_equal(wind.time, pressure.time)


@pytest.mark.parametrize(("name", "day"), [("midc_20181014.txt", 14), ("midc_raw_20181018.txt", 18)])
def test_midc_time_in_several_columns(data, name, day):
    log = Log(data / "solar" / name)
    assert np.array_equal(log.time, 60 * np.arange(1440))
    assert log.start == datetime(2018, 10, day)
