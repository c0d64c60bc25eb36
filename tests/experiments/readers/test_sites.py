"""Several sites come out on one time base, or are refused."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from experiments.readers.sites import read_sites
from plant.errors import InputError

START = datetime(2020, 3, 1)


def dated(path, hours, zone=""):
    """The speed tells the hour, so a wrong pairing shows."""
    rows = [f"{(START + timedelta(hours=hour)).isoformat()}{zone},{hour / 10}" for hour in hours]
    path.write_text("\n".join(["time,wind speed [m/s]", *rows]))
    return path


def srw(path, year):
    head = f"1,town,TX,US,{year},34,-102,0,1,8760\nA title\nSpeed,Speed\nm/s,m/s\n80,100\n"
    path.write_text(head + "".join(f"{hour % 7}.5,{hour % 9}.5\n" for hour in range(8760)))
    return path


def test_unequal_periods_are_cut_to_the_shared_one_and_missing_rows_filled(tmp_path):
    late = dated(tmp_path / "b.csv", [hour for hour in range(10, 70) if hour != 20])
    record = read_sites([dated(tmp_path / "a.csv", range(50)), late])
    assert record.speeds == pytest.approx(np.c_[10:50, 10:50] / 10)
    assert (record.start, record.step_s, record.names) == (START + timedelta(hours=10), 3600, ("a", "b"))
    assert all(
        words in str(record.notes) for words in ("left out 10 rows", "left out 20 rows", "filled 1 gap")
    )


def test_time_zones_are_aligned(tmp_path):
    speeds = read_sites(
        [dated(tmp_path / "a.csv", range(30), "Z"), dated(tmp_path / "b.csv", range(30), "+02:00")]
    ).speeds
    assert speeds[:, 1] - speeds[:, 0] == pytest.approx(np.full(28, 0.2))


@pytest.mark.parametrize(
    ("hours", "zone", "words"),
    [
        (range(60, 90), "", "share no period"),
        (range(0, 50, 2), "", "every 7200 s"),
        (np.arange(0.5, 40), "", "between each other"),
        (range(50), "Z", "time zone"),
        ([0, 1, 2.5, 3, 7, 7.3], "", "no one step"),
    ],
)
def test_files_that_cannot_be_aligned_are_refused(tmp_path, hours, zone, words):
    with pytest.raises(InputError, match=words):
        read_sites([dated(tmp_path / "a.csv", range(50)), dated(tmp_path / "b.csv", hours, zone)])


def test_undated_files_must_cover_the_same_times(tmp_path):
    def undated(name, first, rows):
        (tmp_path / name).write_text(
            "time [s],speed\n" + "".join(f"{first + 600 * row},5\n" for row in range(rows))
        )
        return tmp_path / name

    first = undated("a.csv", 0, 20)
    assert "paired row by row" in read_sites([first, undated("b.csv", 0, 20)]).notes[-1]
    for other in (undated("c.csv", 0, 21), undated("d.csv", 600, 20)):
        with pytest.raises(InputError, match="no dates"):
            read_sites([first, other])
    with pytest.raises(InputError, match="Only some files have dates"):
        read_sites([first, dated(tmp_path / "e.csv", np.arange(20) / 6)])


def test_srw_files_give_their_year_and_100_m_column(tmp_path):
    path = srw(tmp_path / "a.srw", 2013)
    record = read_sites(path)
    assert (record.start, record.speeds[8, 0]) == (datetime(2013, 1, 1), 8.5)
    assert "'Speed 100m'" in record.notes[1]
    both = read_sites([(path, ["Speed 80m", "Speed 100m"])])
    assert (both.names, both.speeds[8].tolist()) == (("Speed 80m", "Speed 100m"), [1.5, 8.5])
    with pytest.raises(InputError, match="share no period"):
        read_sites([path, srw(tmp_path / "b.srw", 2014)])
    with pytest.raises(InputError, match="leap year"):
        read_sites([srw(tmp_path / "c.srw", 2020), dated(tmp_path / "d.csv", range(50))])
