import math
from importlib.resources import files

import numpy as np
import pytest

from experiments.readers.resource.read import read_climate
from plant.errors import InputError

ROSE = [("Direction [deg]", "Speed [m/s]", "Frequency [%]"), (0, 6.5, 25), (90, 6.5, 25), (90, 12.5, 50)]


def read(tmp_path, text, name="site.csv", encoding="utf-8", **options):
    (tmp_path / name).write_text(text, encoding)
    return read_climate(tmp_path / name, **options)


def share_from(climate, direction):
    return climate.weight[np.isclose(climate.direction, direction)].sum()


@pytest.mark.parametrize(
    ("separator", "spell", "encoding"),
    [
        (",", str, "utf-8"),
        (";", lambda cell: str(cell).replace(".", ",").upper(), "utf-8-sig"),
        ("\t", str, "utf-16"),
    ],
)
def test_a_rose_is_the_same_however_it_is_saved(tmp_path, separator, spell, encoding):
    climate = read(tmp_path, "\r\n".join(separator.join(map(spell, row)) for row in ROSE), encoding=encoding)
    assert (climate.mean_speed, share_from(climate, 90), climate.sector) == pytest.approx((9.5, 0.75, 90))


def test_a_rose_in_floriss_columns(tmp_path):
    climate = read(tmp_path, "ws,wd,freq_val\n8,0,0.25\n10,180,0.75\n")
    assert (climate.mean_speed, share_from(climate, 180)) == pytest.approx((9.5, 0.75))


def test_a_weibull_distribution_for_each_sector(tmp_path):
    climate = read(tmp_path, "direction,frequency,A,k\n0,0.2,8,2\n120,0.3,10,1\n240,0.5,12,3\n")
    mean = 0.2 * 8 * math.gamma(1.5) + 0.3 * 10 + 0.5 * 12 * math.gamma(4 / 3)
    assert (climate.mean_speed, share_from(climate, 120)) == pytest.approx((mean, 0.3), rel=1e-3)


def test_a_series_loses_its_gaps_and_its_grid_frequency_is_no_weight(tmp_path):
    rows = [f"2020-01-01 0{hour}:00,{speed},270,50" for hour, speed in enumerate([36, "", 18, 54])]
    climate = read(tmp_path, "\n".join(["time,wind speed [km/h],wind direction,frequency", *rows]))
    assert (climate.mean_speed, share_from(climate, 270), climate.sector) == pytest.approx((10, 1, 0))
    assert "left out 1 of 4 rows" in " ".join(climate.notes)
    assert "lacks some of the year's seasons" in " ".join(climate.notes)


def test_a_windio_system_is_followed_to_its_resource(tmp_path):
    (tmp_path / "resource.yaml").write_text(
        "wind_resource:\n  wind_direction: [0, 180]\n  wind_speed: [5, 10, 15]\n"
        "  sector_probability: {data: [0.2, 0.8], dims: [wind_direction]}\n"
        "  probability: {data: [[1, 0], [0, 0.5], [0, 0.5]], dims: [wind_speed, wind_direction]}\n"
        "  turbulence_intensity: {data: 0.07, dims: []}\n"
    )
    climate = read(
        tmp_path, "site:\n  energy_resource: !include resource.yaml\nwind_farm: !include no.yaml", "a.yaml"
    )
    assert (climate.mean_speed, share_from(climate, 180), climate.intensity.max()) == pytest.approx(
        (11, 0.8, 0.07)
    )


@pytest.mark.parametrize("name", ["UniformWeibullResource", "UniformResource"])
def test_windios_own_examples_read_alike_as_yaml_and_as_netcdf(name):
    folder = files(pytest.importorskip("windIO")) / "examples" / "plant" / "plant_energy_resource"
    text, binary = (read_climate(folder / f"{name}{ending}.yaml") for ending in ("", "_nc"))
    assert text.mean_speed == pytest.approx(binary.mean_speed) == pytest.approx(9.6, abs=0.3)
    with pytest.raises(InputError, match="varies over"):
        read_climate(folder / "WTResource.yaml")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "direction,speed,frequency\n0,8,0.3\n180,8,0.3", "sum to 0.6"),
        ("a.csv", "direction,speed,frequency\n0,8,1.2\n180,8,-0.2", "frequency is -0.2"),
        ("a.csv", "speed,N,E,S,W\n5,0.1,0.1,0.1,0.2\n10,0.1,0.1,0.1,0.2", "neither a wind rose nor a series"),
        ("a.yaml", "duration_s: 300", "no windIO wind resource"),
        ("a.yaml", "site: !include a.yaml", "no windIO wind resource"),
        ("a.yaml", "!include a.yaml", "limited to 8 levels"),
    ],
)
def test_what_is_no_climate_is_refused(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, name)
