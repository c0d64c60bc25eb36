"""Packed dates, intervals, typical years, and rows in another order or shape."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.readers.table import Log, read_series
from plant.errors import InputError


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    path = tmp_path_factory.mktemp("times") / "file.csv"

    def write(*lines):
        path.write_text("\n".join(lines), "utf-8")
        return path

    return write


START = datetime(2019, 12, 31, 21)
HOURS = [START + timedelta(hours=hour) for hour in range(6)]


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    ("label", "spelling"),
    [
        *[
            ("time", form)
            for form in ("%Y%m%d%H", "%Y%m%d%H.0", "%Y%m%d%H%M", "%Y%m%d:%H%M", "%d %m %Y %H:%M")
        ],
        *[("MESS_DATUM", "%Y%m%d%H"), ("TIMESTAMP_START", "%Y%m%d%H%M"), ("yymmddhh", "%y%m%d%H")],
        *[("time", "%y%m%d%H%M"), ("YYYYMMDD,HH", "%Y%m%d,%H"), ("YEAR,MO,DY,HR", "%Y,%m,%d,%H")],
        *[("MTU", "%d.%m.%Y %H:%M - %d.%m.%Y %H:59 (CET/CEST)"), ("MTU", "%m/%d/%Y %I:%M %p – %I:59 %p")],
        ("period", "%Y-%m-%dT%H:%M:%S.0/%Y-%m-%dT%H:59:00.0"),
    ],
)
def test_one_night_in_many_spellings(write, label, spelling, newest_first):
    rows = [f"{moment.strftime(spelling)},{5 + index}" for index, moment in enumerate(HOURS)]
    series = read_series(write(f"{label},wind", *rows[:: -1 if newest_first else 1]), "wind_speed")
    assert (series.start, series.time.tolist()) == (START, [3600 * hour for hour in range(6)])
    assert series.values[:, 0].tolist() == [5, 6, 7, 8, 9, 10]


@pytest.mark.parametrize(
    ("label", "first", "rows"), [("time", 2021030200, 99), ("time_s", 2021030200, 3), ("time", 1701010000, 3)]
)
def test_unix_time_that_begins_like_a_date_stays_unix_time(write, label, first, rows):
    log = Log(write(f"{label},p", *(f"{first + row},1" for row in range(rows))))
    assert (log.start.timestamp(), log.step) == (first, 1)


@pytest.mark.parametrize("cells", [("2.019.123.123", "2.020.010.100"), ("2.019123123E+09", "2.0200101E+09")])
def test_packed_dates_that_a_spreadsheet_has_shown_as_numbers(write, cells):
    log = Log(write("time;p", *(f"{cell};1" for cell in cells)))
    assert (log.start, log.step) == (datetime(2019, 12, 31, 23), 3600)


def test_a_day_that_the_calendar_lacks_is_refused(write):
    with pytest.raises(InputError, match=r"row 3.*no date"):
        Log(write("year,month,day,p", "2023,2,28,1", "2023,2,30,1"))


@pytest.mark.parametrize("step", [None, 60, 1])
def test_newest_first_over_midnight_is_not_played_backwards(write, step):
    series = read_series(write("time,p", "00:01,4", "00:00,3", "23:59,2", "23:58,1"), "power", step_s=step)
    assert (series.values[:, 0] / 1e6).tolist() == [1, 2, 3, 4]


def test_a_typical_year_is_one_year_and_a_real_gap_stays_a_gap(write):
    def days(*dates):
        return Log(write("date,p", *(f"{date},1" for date in dates)))

    typical = days("2004-02-27", "2004-02-28", "1999-03-01", "1999-03-02")
    assert (typical.start, typical.time.tolist()) == (datetime(2005, 2, 27), [0, 86400, 172800, 259200])
    assert days("2004-02-01", "2004-02-02", "2004-02-03", "2005-06-01").time[-1] == 486 * 86400


@given(
    st.permutations(range(12)), st.sampled_from(["Turbine", "WTG_ID", "Anlage"]), st.sampled_from([None, 600])
)
def test_a_long_table_in_any_order_gives_each_turbine_its_wind(write, order, key, step):
    rows = [
        f"{name};2022-05-20 10:{k}0;{k};{base + k}"
        for name, base in [("W2", 4), ("W9", 8), ("W10", 12)]
        for k in range(4)
    ]
    path = write(f"{key};time;power;wind speed", *(rows[index] for index in order))
    expected = np.arange(4)[:, None] + [4, 8, 12]
    for column in (None, "wind speed"):
        series = read_series(path, "wind_speed", count=3, column=column, step_s=step)
        assert (series.values.tolist(), series.start) == (expected.tolist(), datetime(2022, 5, 20, 10))
    chosen = read_series(path, "wind_speed", count=2, column=["w10", "W2 wind speed"], step_s=step)
    assert chosen.values.tolist() == expected[:, [2, 0]].tolist()
    with pytest.raises(InputError, match=f"W2 wind.*3 turbines.*{key}"):
        read_series(path, "wind_speed", step_s=step)


def test_a_long_table_with_a_missing_row_a_bad_cell_or_no_times(write):
    rows = ["time,turbine,wind", "0,1,5", "0,2,8", "1,1,6", "2,1,7", "2,2,10"]
    assert read_series(write(*rows), "wind_speed", column="2").values[:, 0].tolist() == [8, 9, 10]
    with pytest.raises(InputError, match=r"row 5.*'1 wind'.*'700'"):
        read_series(write(*rows[:4], "2,1,700", rows[5]), "wind_speed", count=2)
    untimed = write("turbine,wind", "1,5", "2,8", "1,6", "2,9")
    assert read_series(untimed, "wind_speed", count=2, step_s=10).values.tolist() == [[5, 8], [6, 9]]


@pytest.mark.parametrize(
    ("times", "step"), [("001122", None), ("001122", 1), ("012012", None), ("021354", None)]
)
def test_step_s_is_not_offered_for_rows_that_it_would_mix_up(write, times, step):
    with pytest.raises(InputError, match="turbine") as refusal:
        read_series(
            write("time,wind", *(f"{time},{row}" for row, time in enumerate(times))),
            "wind_speed",
            step_s=step,
        )
    assert "step_s" not in str(refusal.value)


@pytest.mark.parametrize(
    "header",
    [
        ["time,wind speed,wind speed,power,power", ",A,B,A,B"],
        [",A,,B,", "time,wind (m/s),x,power,x"],
        ["time,wind,wind,power,power", "turbine,1,2,1,2"],
        ["sep=,", "variable,wind,wind,power,power", "height,80,10,80,10"],
        ["# Portal", '# a 5" pipe,"open', '# Time,Wind speed (m/s),"Wind speed, Maximum (m/s)",x,y'],
    ],
)
def test_headers_of_two_rows_or_in_a_comment(write, header):
    log = Log(write(*header, "2022-05-20 10:00,7,8,1,2", "2022-05-20 10:10,9,10,1,2"))
    assert log.table.labels[1] in ("wind speed A", "A wind (m/s)", "wind 1", "wind 80m", "Wind speed (m/s)")
    assert log.series("wind_speed", column=log.table.labels[1]).values[:, 0].tolist() == [7, 9]


def test_a_wind_file_s_column_is_chosen_by_meaning(write):
    def wind(header):
        return read_series(write(f"time,{header}", "0,1,3,4", "9,1,3,4"), "wind_speed").values[0, 0]

    assert wind("Adjusted wind speed (m/s),Wind speed (m/s),Wind speed sensor 2 (m/s)") == 3
    assert wind("Standard deviation of wind (m/s),Long term wind (m/s),nacelle anemometer (m/s)") == 4
    assert wind("w,u,v") == 5
    with pytest.raises(InputError, match="no column of wind speed"):
        wind("wind speed std (m/s),wind gust (m/s),wind direction")
    with pytest.raises(InputError, match="'WS 10m', 'WS 80m top'"):
        wind("WS 10m,WS 80m top,temp")
