import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments import compare, load_scenario
from experiments.units.timeline import Timeline
from experiments.units.wind.ambient import build_ambient
from plant.errors import InputError
from plant.turbine import NREL_5MW
from plant.wind.averaging import rotor_average


def table(folder, step, *columns):
    path = folder / "wind.csv"
    header = ",".join(["time", *(f"wind{index}" for index in range(len(columns)))])
    np.savetxt(
        path, np.c_[np.arange(len(columns[0])) * step, *columns], "%.6f", ",", header=header, comments=""
    )
    return str(path)


def ambient(seconds, count=2, positions=None, **wind):
    section, timeline = load_scenario({"wind": wind}).wind, Timeline(0, round(10 * seconds))
    made, notes = build_ambient(section, count, NREL_5MW, positions, timeline, 1)
    return made, " ".join(notes)


@pytest.mark.parametrize("frequency", [0.02, 0.2])
def test_averaging_has_the_gain_of_the_iec_coherence_over_the_disc(frequency):
    area, turn = np.random.default_rng(0).random((2, 2, 400_000))
    first, second = 63 * np.sqrt(area) * np.exp(2j * np.pi * turn)
    shared = np.exp(-12 * abs(first - second) * np.hypot(frequency / 12, 0.12 / 340.2)).mean()
    wave = np.cos(2 * np.pi * frequency * (np.arange(6000) + 0.5) / 10)
    np.testing.assert_allclose(rotor_average(12 + wave, 63, 0.1), 12 + shared**0.5 * wave, atol=0.01)


@given(st.floats(0, 35), st.floats(0, 35), st.integers(21, 3000))
def test_a_trend_passes_the_rotor_whole(first, last, samples):
    ramp = np.linspace(first, last, samples)
    np.testing.assert_allclose(rotor_average(ramp, 63, 0.1), ramp, atol=1e-9)


def test_a_gust_at_the_end_does_not_reach_the_start_and_hourly_changes_pass():
    wind = np.r_[np.full(5900, 10.0), np.full(100, 20.0)]
    assert np.abs(rotor_average(wind, 63, 0.1)[:100] - 10).max() < 0.05
    slow = np.interp(np.arange(108_000), [0, 36_000, 72_000, 108_000], [6, 14, 8, 12])
    assert np.abs(rotor_average(slow, 63, 0.1) - slow).max() < 0.05


def test_effective_wind_is_taken_as_it_is_and_shared_without_copies(tmp_path):
    speeds = 12 + np.random.default_rng(1).normal(size=61)
    path = table(tmp_path, 1, speeds)
    wind, notes = ambient(60, 1000, file=path, effective=True)
    np.testing.assert_allclose(wind.blow(0, 600, None)[::10, 999], speeds, atol=1e-5)
    assert (wind.given.strides, wind.turbulence.strides) == ((4, 0), (0, 0))
    assert "same wind" in notes
    assert ambient(60, file=path)[0].given.std() < 0.4 * speeds.std()


def test_added_turbulence_is_faster_than_the_file_and_follows_its_speed(tmp_path):
    wind, notes = ambient(299.9, 4, file=table(tmp_path, 10, np.full(31, 12)), turbulence_intensity=0.1)
    whole = ambient(299.9, 4, speed=12, turbulence_intensity=0.1)[0]
    added, full = (np.abs(np.fft.rfft(w.turbulence, 3000, axis=0)) ** 2 for w in (wind, whole))
    assert added[:16].sum() < 1e-3 * full[:16].sum()
    assert added[16:].sum() == pytest.approx(full[16:].sum(), rel=0.03)
    assert "above 0.05 Hz" in notes
    wind, _ = ambient(1200, 20, file=table(tmp_path, 10, np.repeat([6, 18], 61)), turbulence_intensity=0.1)
    assert wind.turbulence[7000:].std() / wind.turbulence[:5000].std() == pytest.approx(3, rel=0.1)


def test_gusts_follow_their_closed_forms():
    gusts = [
        {"at_s": 10, "amplitude": 5},
        {"at_s": 30, "to_speed": 20, "duration_s": 10},
        {"at_s": 50, "to_speed": 0},
    ]
    wind = ambient(60, speed=[10, 14], turbulence_intensity=0, gusts=gusts)[0].blow(0, 600, None)
    assert wind[:300].max(axis=0) == pytest.approx([10 + 0.74 * 5, 14 + 0.74 * 5], abs=0.01)
    np.testing.assert_allclose(
        wind[[99, 210, 350, 499, 500]], [[10, 14], [10, 14], [15, 17], [20, 20], [0, 0]]
    )
    calm = ambient(60, speed=0, gusts=[{"at_s": 30, "to_speed": 12}])[0].turbulence
    assert calm[:300].std() == 0 < calm[300:].std()


def test_neighbours_share_coherent_turbulence():
    positions = np.array([[0.0, 0.0], [0.0, 5.0]])
    assert np.corrcoef(ambient(300, 2, positions, coherent=True)[0].turbulence.T)[0, 1] > 0.8


def test_a_storm_stops_the_farm_and_it_restarts():
    gusts = [{"at_s": 10, "to_speed": 30, "duration_s": 20}, {"at_s": 120, "to_speed": 15}]
    wind = {"speed": 18, "turbulence_intensity": 0, "gusts": gusts}
    scenario = {"farm": {"turbines": 1}, "wind": wind, "reference": {"power_mw": 4}}
    power = compare(scenario, controllers=["proportional"])["proportional"]["plant_power"]
    assert power.values[[0, 1100, -1]] == pytest.approx([4e6, 0, 4e6], abs=2e4)


def test_a_stored_scenario_with_a_file_runs_again_alike(tmp_path):
    path = table(tmp_path, 2, *(15 + np.random.default_rng(2).normal(size=(3, 11))))
    wind = {"file": path, "column": ["wind2", "wind0", "wind1"], "turbulence_intensity": 0.1}
    first = compare(
        {"duration_s": 20, "wind": wind}, controllers=["proportional"], out=tmp_path / "a", report=False
    )
    again = compare(tmp_path / "a" / "scenario.yaml")
    powers = [result["proportional"]["power"].values for result in (first, again)]
    assert powers[0].shape == (200, 3)
    np.testing.assert_array_equal(*powers)


def test_the_defaults_follow_the_source():
    from_file = load_scenario("high-wind", {"wind.file": "a.csv"})
    assert (from_file.wind.speed, from_file.wind.turbulence_intensity) == (None, None)
    assert load_scenario(from_file, {"wind.speed": 9}).wind == load_scenario({"wind": {"speed": 9}}).wind


@pytest.mark.parametrize(
    ("wind", "message"),
    [
        ({"file": "a.csv", "speed": 9}, "either speed or file"),
        ({"file": "a.wnd", "unit": "km/h"}, "does not apply"),
        ({"coherent": True}, "farm.layout"),
        ({"gusts": [{"at_s": 1}]}, "either amplitude"),
        ({"gusts": [{"at_s": 5, "to_speed": 9}, {"at_s": 1, "to_speed": 8}]}, "must come after"),
    ],
)
def test_contradictions_are_refused(wind, message):
    with pytest.raises(InputError, match=message):
        ambient(10, **wind)
