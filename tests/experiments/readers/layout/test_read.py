import numpy as np
import pytest

from experiments.execution.inputs import scenario_files
from experiments.readers.layout.read import read_layout
from experiments.scenario import load_scenario
from experiments.simulation.experiment import Experiment
from experiments.units.turbines.site import load_positions
from plant.errors import InputError
from plant.turbine import NREL_5MW
from plant.wind.layouts import horns_rev

THREE = np.array([[0, 0], [630, 0], [1260, 315]])


def read(folder, text, name="layout.csv"):
    (folder / name).write_text(text)
    return read_layout(folder / name, 126)[0]


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n0,0\n630,0\n1260,315",
        "Name;Northing (km);Easting (km)\nA;0;0\nB;0;0,63\nC;0,315;1,26",
        "id,UTM E,UTM N,lat,lon\n1,0,0,5,5\n2,630,0,5,6\n3,1260,315,5,7",
        "x/D,y/D\n0,0\n5,0\n10,2.5",
        "x_m,y_m,z_m\n0,0,1\n630,0,2\n1260,315,3",
        "0 0\n630 0\n1260 315",
        "1,0,0,90\n2,630,0,90\n3,1260,315,90",
    ],
)
def test_tables(tmp_path, text):
    assert read(tmp_path, text) == pytest.approx(THREE)


def test_degrees_become_metres(tmp_path):
    # At 45°, a degree of WGS 84 is 78.847 km east and 111.132 km north.
    positions = read(tmp_path, "Latitude,Longitude\n45,7\n45,7.01\n45.01,7")
    assert positions == pytest.approx(np.array([[0, 0], [788.47, 0], [0, 1111.32]]), abs=0.1)


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon\n-45,-7.01\n-45,-7\n-45.01,-7.01",
        "Latitude (S),Longitude (W)\n45,7.01\n45,7\n45.01,7.01",
        "LAT [°S];LON [°W]\n45;7,01\n45;7\n45,01;7,01",
        "latitude south,longitude west\n45,7.01\n45,7\n45.01,7.01",
        "LatS,LonW\n45,7.01\n45,7\n45.01,7.01",
        "Lat (N/S),Lon (west negative)\n-45,-7.01\n-45,-7\n-45.01,-7.01",
        "lat,lon\n45 S,7.01 W\n45 S,7 W\n45.01 S,7.01 W",
        "id;lat;lon\n1;45°S;7°00'36''W\n2;45°S;7°W\n3;45°0'36''S;7°0.6'W",
        "case_id,p_name,t_hh,xlong,ylat\n1,A b,80,-7.01,-45\n2,A b,80,-7,-45\n3,A b,80,-7.01,-45.01",
    ],
)
def test_west_and_south_however_they_are_marked(tmp_path, text):
    assert read(tmp_path, text) == pytest.approx(np.array([[0, 0], [788.47, 0], [0, -1111.32]]), abs=0.1)


FAST_FARM = """A made-up farm
--- WIND TURBINES ---
3    NumTurbines  - how many, in all (-)
WT_X WT_Y WT_Z WT_FASTInFile X0_High
(m) (m) (m) (string) (m)
0 0 0 "my turbine.fst" -60
6.3D2, 0.0, 0.0, "b.fst", 570
1260.0\t315\t0\t"c.fst"\t1200
--- WAKES ---
5 dr
"""


def test_fast_farm(tmp_path):
    assert read(tmp_path, FAST_FARM, "farm.FSTF") == pytest.approx(THREE)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.fstf", FAST_FARM.replace("3    Num", "4 Num"), "that many rows"),
        ("a.csv", "lat,lon (W)\n45,-7\n45,-7.01", "row 2.*negative in a column that counts west"),
        ("a.csv", "lat,lon\n45,7\n45,7.01 N\n45,7.02", "row 3.*no angle"),
        ("a.csv", "x,y\n7.80,55.50\n7.81,55.50", "latitude and longitude"),
        ("a.csv", "x,y\n0,0\n500,0\n0,0", "same spot"),
        ("a.csv", "x,y\n0,0\n100,0", "overlap"),
        ("a.csv", "x,y\n0,0\n500,\n900,0", "row 3"),
        ("a.csv", "x,y\n0,0\n500,-9999", "missing"),
        ("a.csv", "a,b\n0,0\n500,0", "not clear"),
        ("a.csv", "x,y\n0,0\n423974,6151447\n424534,6151447", "turbine 0"),
        ("a.yaml", "farm: {layout_x: [0, 500], layout_y: [0]}", "has 2 values"),
        ("a.yaml", "farm: {layout_x: [0, .nan], layout_y: [0, true]}", "entry 1 of layout_x"),
        ("a.yaml", "wind_farm: !include a.yaml", "includes itself"),
        ("a.yaml", "wind_farm: !include b.yaml", "included by"),
        ("a.yaml", "layouts: {coordinates: {x: [0], y: [7e6], crs: 'EPSG:3857'}}", "Mercator"),
        ("a.yaml", "name: nothing", "no turbine positions"),
    ],
)
def test_refusals(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, name)


def test_includes_are_limited_in_depth(tmp_path):
    for level in range(12):
        (tmp_path / f"{level}.yaml").write_text(f"!include {level + 1}.yaml")
    with pytest.raises(InputError, match="limited to 8 levels"):
        read_layout(tmp_path / "0.yaml", 126)


def test_included_files_belong_to_the_scenario(tmp_path):
    (tmp_path / "farm.yaml").write_text("layouts: [{coordinates: {x: [0, 630, 1260], y: [0, 0, 315]}}]")
    assert read(
        tmp_path, "site: !include absent.nc\nwind_farm: !include farm.yaml", "all.yaml"
    ) == pytest.approx(THREE)
    scenario = load_scenario({"farm": {"layout": tmp_path / "all.yaml"}})
    assert scenario_files(scenario) == [tmp_path / "all.yaml", tmp_path / "farm.yaml"]
    assert scenario_files(load_scenario("horns-rev")) == []


@pytest.mark.parametrize(
    ("name", "count", "second"),
    [
        ("floris_gch.yaml", 3, [630, 0]),
        ("hornsrev.yml", 80, [424042, 6150891]),
        ("windio/wind_energy_system/IEA37_case_study_1_2_wind_energy_system.yaml", 16, [650, 0]),
        ("windio/wind_energy_system/IEA37_case_study_3_wind_energy_system.yaml", 25, [9894.9437, 6316.918]),
        ("windio/plant_wind_farm/multiple_types.yaml", 25, [9894.9437, 6316.918]),
    ],
)
def test_published_files(data, name, count, second):
    positions, notes = read_layout(data / "layouts" / name, 126)
    assert (len(positions), list(positions[1])) == (count, second)
    assert any("types are ignored" in note for note in notes)


def test_horns_rev_has_the_published_geometry(data):
    published = read_layout(data / "layouts/hornsrev.yml", 80)[0]
    assert horns_rev(80) == pytest.approx(published - published[0], abs=2)


def test_inline_points_replace_the_count():
    scenario = load_scenario("outage", {"farm.layout": THREE.tolist()})
    assert scenario.farm.turbines is None
    assert load_positions(load_scenario(scenario).farm, NREL_5MW)[0] == pytest.approx(THREE)


def test_wakes_without_a_layout_take_a_row():
    experiment = Experiment(load_scenario({"farm": {"turbines": 3, "wakes": "floris"}, "wind": {"speed": 9}}))
    with experiment.plant() as plant:
        wind = plant.sense()["mean_wind_speed"]
    assert wind[0] == 9
    assert wind[1:].max() < 8.7
    assert any("one row" in note for note in experiment.notes)


def test_too_many_turbines_for_wakes():
    with pytest.raises(InputError, match="limited to 1,000 turbines"):
        Experiment(load_scenario({"farm": {"turbines": 1001, "wakes": "floris"}}))
