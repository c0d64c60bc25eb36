import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.readers.openfast.output import read_openfast
from experiments.readers.wind.read import read_wind
from plant.errors import InputError
from plant.turbine import NREL_5MW

OUT = (
    "\nMade up\n\nTime\tWind1VelX\tGenTq\n(s)\t(m/s)\t(kN·m)\n5.0\t8.0E+00\t1.0E+01\n6.0\t9.0E+00\t1.1E+01\n"
)


def packed(kind):
    """Time 5 and 6 s, and one channel of 8 and 9 m/s."""
    width = 12 if kind == 4 else 10
    parts = [struct.pack("<hh", 4, width) if kind == 4 else struct.pack("<h", kind)]
    parts.append(struct.pack("<iidd", 1, 2, *((10, -20) if kind == 1 else (5, 1))))
    parts.append(b"" if kind == 3 else struct.pack("<ff", 100, -50))
    parts.append(struct.pack("<i", 2) + b"hi")
    parts += [word.ljust(width) for word in (b"Time", b"Wind1VelX", b"(s)", b"(m/s)")]
    parts.append(struct.pack("<ii", 30, 40) if kind == 1 else b"")
    return b"".join([*parts, struct.pack("<dd", 8, 9) if kind == 3 else struct.pack("<hh", 750, 850)])


def turbsim(path, speed, spacing=10.0, points=15, kind=7, mean=10):
    """Four seconds of ``speed(y, z)`` about a hub at 90 m, plus the time, with two tower points."""
    across = (np.arange(points) - points // 2) * spacing
    field = np.zeros((4, points**2 + 2, 3))
    field[:, :-2, 0] = speed(*np.meshgrid(across, across)).ravel() + np.arange(4)[:, None]
    sizes = (kind, points, points, 2, 4, spacing, spacing, 1, mean, 90, 90 + across[0])
    header = struct.pack("<h4i12fi", *sizes, *[1000, -5000] * 3, 0)
    path.write_bytes(header + np.round(field * 1000 - 5000).astype("<i2").tobytes())
    return path


@pytest.mark.parametrize("kind", [1, 2, 3, 4])
def test_every_packed_form_is_read_and_every_cut_is_refused(kind, tmp_path):
    path = tmp_path / "a.outb"
    path.write_bytes(packed(kind))
    found = {name: (list(values), unit) for name, (values, unit) in read_openfast(path).items()}
    assert found == {"Time": ([5, 6], "s"), "Wind1VelX": ([8, 9], "m/s")}
    for size in range(2, len(packed(kind))):
        path.write_bytes(packed(kind)[:size])
        with pytest.raises(InputError, match="truncated"):
            read_openfast(path)


@given(st.integers(0, 80), st.binary(min_size=1, max_size=4), st.sampled_from(["outb", "bts"]))
def test_a_damaged_header_gives_possible_wind_or_a_message(tmp_path_factory, at, junk, suffix):
    path = tmp_path_factory.mktemp("damaged") / f"a.{suffix}"
    whole = packed(2) if suffix == "outb" else turbsim(path, lambda y, z: 0 * y + 9, kind=8).read_bytes()
    path.write_bytes(whole[:at] + junk + whole[at + len(junk) :])
    try:
        record = read_wind(path, NREL_5MW, 2)
    except InputError:
        return
    assert np.abs(record.at(np.arange(3.0))).max() <= 120


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_text_output(encoding, tmp_path):
    path = tmp_path / "a.OUT"
    path.write_text(OUT, encoding)
    assert read_openfast(path)["GenTq"][1] == "kN·m"
    assert read_wind(path, NREL_5MW, 2).at([0, 0.5]) == pytest.approx([8, 8.5])
    for keys, message in (({"start_s": 1}, "shorter than the run"), ({"column": "GenTq"}, "Wind1VelX")):
        with pytest.raises(InputError, match=message):
            read_wind(path, NREL_5MW, 2, **keys)
    for cut in (3, 9):
        path.write_text(OUT[:-cut], encoding)
        with pytest.raises(InputError, match=r"row 7.*truncated"):
            read_openfast(path)


@pytest.mark.parametrize("name", ["Test1.outb", "FAST8_Test18_land.outb", "DLC2.3_1.out"])
def test_outputs_agree_with_openfast_io(data, name, tmp_path):
    path = copy = data / "openfast" / name
    if path.suffix == ".out":  # that library cannot decode the original
        copy = tmp_path / name
        copy.write_text(path.read_text("cp1252").rstrip(), "ascii", errors="replace")
    peer = pytest.importorskip("openfast_io.FAST_output_reader").FASTOutputFile(str(copy))
    channels = read_openfast(path)
    assert list(channels) == peer.info["attribute_names"]
    np.testing.assert_allclose(np.column_stack([values for values, _ in channels.values()]), peer.data)


def test_a_full_field_is_averaged_over_the_disc(tmp_path):
    path = turbsim(tmp_path / "a.bts", lambda y, z: 10 + 0.03 * y + 4 * (z / 63) ** 2, 5.0, 29, kind=8)
    record = read_wind(path, NREL_5MW, 4)
    assert record.speed[:, 0] == pytest.approx(11 + np.arange(4), abs=0.01)  # z² averages R²/4
    assert record.effective
    assert record.notes == ()


def test_a_field_with_an_end_starts_half_its_width_in_as_in_inflowwind(tmp_path):
    path = turbsim(tmp_path / "a.bts", lambda y, z: 9 + 0 * y, mean=56)  # 70 m at 56 m/s is 1.25 s
    assert read_wind(path, NREL_5MW, 2).at([0, 1]) == pytest.approx([10.25, 11.25])
    assert read_wind(path, NREL_5MW, 1, start_s=0.5).at([0]) == pytest.approx([10.75])
    with pytest.raises(InputError, match="shorter than the run"):
        read_wind(path, NREL_5MW, 3)
    with pytest.raises(InputError, match="mean speed of 0"):
        read_wind(turbsim(path, lambda y, z: 9 + 0 * y, mean=0), NREL_5MW, 1)


def test_a_small_periodic_field_repeats_and_says_so(tmp_path):
    record = read_wind(turbsim(tmp_path / "a.bts", lambda y, z: 9 + 0 * y, 10.0, 5, kind=8), NREL_5MW, 20)
    assert record.at([1, 3.5, 9]) == pytest.approx([10, 10.5, 10])
    assert f"covers only {40**2 / (np.pi * 63**2):.1%}" in record.notes[0]
    assert "repeats every 4 s" in record.notes[-1]


def test_the_public_full_field_agrees_with_openfast_io(data):
    path = data / "wind" / "TurbSim_FAST.bts"
    along = pytest.importorskip("openfast_io.turbsim_file").TurbSimFile(str(path))["u"][0]
    side, corner = 2 * 63 / (3 * np.pi * 75), (63 / 75) ** 2 / (8 * np.pi)  # integrals over the disc
    edge = side - 2 * corner
    weights = [[corner, edge, corner], [edge, 1 - 4 * edge - 4 * corner, edge], [corner, edge, corner]]
    expected = (along * weights).sum(axis=(1, 2))
    np.testing.assert_allclose(read_wind(path, NREL_5MW, 5).speed[:, 0], expected, atol=2e-3)


def test_uniform_wind_adds_the_gust_steps_and_holds(tmp_path):
    path = tmp_path / "a.wnd"
    path.write_text("! made up\n0 8 0 0 0 0 0 0\n10 8 0 0 0 0 0 2\n10 1.2D1 0 0 0 0 0 0 ! a step\n")
    record = read_wind(path, NREL_5MW, 30, start_s=5)
    assert record.at([0, 4.9, 5.1, 30]) == pytest.approx([9, 9.98, 12, 12])
    assert "held" in record.notes[0]


@pytest.mark.parametrize("name", ["a.hh", "a.DAT", "a.txt", "a.csv", "a"])
@pytest.mark.parametrize(
    "title",
    ["", "! A gust\n! Time Wind Wind Vert. Horiz. Vert. LinV Gust\n", "t,v,dir,w,HShr,VShr,LinVShr,gust\n"],
)
def test_uniform_wind_is_known_by_its_content(name, title, tmp_path):
    (tmp_path / name).write_text(title + "0,7,5,0,0,0.14,0,0\n20,7,5,0,0,0.14,0,4\n")
    assert read_wind(tmp_path / name, NREL_5MW, 60).at([10, 60]) == pytest.approx([9, 11])
    assert "gust" in read_wind(tmp_path / name, NREL_5MW, 20, column="column 2").notes[-1]


def test_other_tables_of_eight_columns_are_not_uniform_wind(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("0 1 2 3 4 5 6 7\n9 1 2 3 4 5 6 7\n")
    assert read_wind(path, NREL_5MW, 9, count=7).speed[0].tolist() == [1, 2, 3, 4, 5, 6, 7]
    path.write_text("time wind dir temp rain ti flag gust\n0 7 5 3 0 0.1 0 11\n9 7 5 3 0 0.1 0 12\n")
    assert read_wind(path, NREL_5MW, 9).at([0]) == [7]


def test_a_module_s_closing_sentence_is_no_damage(tmp_path):
    (tmp_path / "a.out").write_text(OUT + "\nThis output file was closed on 3-Feb-2025 at 10:00:00.")
    assert read_wind(tmp_path / "a.out", NREL_5MW, 1).at([0, 1]).tolist() == [8, 9]


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("era5.nc", b"\x89HDF\r\n\x1a\n\0", "netCDF"),
        ("era5.csv", b"GRIB\0\0\0\2", "GRIB"),
        ("scada.zip", b"PK\3\4\0", "archive"),
        ("scada.parquet", b"PAR1\x15\4", "Parquet"),
        ("miami.TM2", b" 12839 MIAMI FL -5\n 62010101000\n", "TMY2"),
    ],
)
def test_a_known_format_that_is_not_read_is_named(name, content, kind, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{kind}.*does not read"):
        read_wind(tmp_path / name, NREL_5MW, 1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x9d\xff\x04\x00\x03\x00", "binary .wnd"),
        (b"5 8 0 0 0 0 0 0\n4 8 0 0 0 0 0 0\n", "row 2: time runs backwards"),
        (b"0 8 0 0 0 0 0 0\n4 8 0 0\n", "row 2.*eight numbers"),
        (b"0 x 0 0 0 0 0 0\n4 8 0 0 0 0 0 0\n", "row 1.*eight numbers"),
        (b"0 800 0 0 0 0 0 0\n", "800 m/s"),
        (b"! nothing\n", "no wind"),
    ],
)
def test_bad_uniform_wind_is_refused(content, message, tmp_path):
    (tmp_path / "a.wnd").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_wind(tmp_path / "a.wnd", NREL_5MW, 10)


def test_public_wind_files(data):
    gust = read_wind(data / "wind" / "EOG_01_R.wnd", NREL_5MW, 30)
    assert gust.time[gust.speed.argmax()] == pytest.approx(13.25, abs=0.02)  # as its header says
    hourly = read_wind(next((data / "met").glob("34*.srw")), NREL_5MW, 3600, column="Speed 100m")
    assert hourly.at([0, 3600]) == pytest.approx([4.8, 4.83])
    mast = data / "met" / "campbell_scientific_demo_data1.csv"
    assert (
        read_wind(mast, NREL_5MW, 1800, count=2, column=["Spd80mN", "Spd60mN"], start_s=5400).step(1800)
        == 600
    )
    with pytest.raises(InputError, match="Bladed"):
        read_wind(data / "wind" / "84m_12mps.wnd", NREL_5MW, 10)
