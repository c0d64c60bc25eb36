import numpy as np
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st

from experiments import compare
from experiments.simulation import recorder
from plant.fatigue import equivalent_load


def oracle(load, cycles, slope=4):
    return (sum(count * size**slope for size, count in rainflow.count_cycles(load)) / cycles) ** (1 / slope)


def test_the_astm_e1049_example():
    damage = 0.5 * 3**4 + 1.5 * 4**4 + 0.5 * 6**4 + 1.0 * 8**4 + 0.5 * 9**4
    assert equivalent_load(np.array([-2, 1, -3, 5, -1, 3, -4, 4, -2]), 1) == pytest.approx(damage**0.25)


def test_a_sine_wave_gives_its_range():
    assert equivalent_load(3 * np.cos(np.arange(2001) * np.pi / 10), 100) == pytest.approx(6)


def test_a_constant_does_no_damage_and_a_ramp_is_half_a_cycle():
    assert equivalent_load(np.ones(50), 5) == 0
    assert equivalent_load(np.linspace(0, 2, 50), 0.5) == pytest.approx(2)


@given(st.lists(st.integers(-5, 5), min_size=4, max_size=80))
def test_plateaus_and_ties_count_as_in_another_library(values):
    load = np.array([-7, 7, *values], float)
    assert equivalent_load(load, 2.5) == pytest.approx(oracle(load, 2.5))


@pytest.mark.parametrize("slope", [1, 3, 4, 5.5, 10, 14])
def test_any_slope_counts_as_in_another_library(slope):
    for load in 1e6 * np.random.default_rng(0).normal(size=(5, 3000)).cumsum(axis=1):
        assert equivalent_load(load, 300, slope) == pytest.approx(oracle(load, 300, slope), rel=1e-12)


def test_a_steep_slope_does_not_overflow():
    assert equivalent_load(np.array([0, 1e8, 0]), 1, slope=50) == pytest.approx(1e8)


@pytest.mark.parametrize("gap", [np.nan, np.inf])
def test_a_gap_in_the_load_gives_no_number(gap):
    assert np.isnan(equivalent_load(np.array([3, 2, gap, 1, 0, 2]), 1))


@pytest.mark.parametrize("chunk", [100, 250_000])
def test_the_metrics_follow_from_the_stored_series(chunk, monkeypatch):
    monkeypatch.setattr(recorder, "_CHUNK_VALUES", chunk)
    overrides = {"duration_s": 40.3, "warmup_s": 2.5, "mpc.sample_time_s": 0.7}
    result = compare("high-wind-storage", controllers=["dmpc"], overrides=overrides)
    series, metrics = result["dmpc"].astype(float), result.table.loc["dmpc"]
    thrust, error = series.thrust.values, (series.plant_power - series.plant_reference).values
    expected = {
        "tracking_rmse_mw": np.sqrt(np.mean(error**2)) / 1e6,
        "shaft_torque_std_mnm": series.shaft_torque.values.std(axis=0).mean() / 1e6,
        "thrust_change_std_mn": (thrust[10:] - thrust[:-10]).std(axis=0).mean() / 1e6,
        "shaft_del_mnm": np.mean([oracle(load, 40.3) for load in series.shaft_torque.values.T]) / 1e6,
        "tower_del_mnm": np.mean([oracle(load, 40.3) for load in series.tower_moment.values.T]) / 1e6,
        "pitch_travel_deg_per_s": np.degrees(np.abs(np.diff(series.pitch, axis=0)).sum(axis=0)).mean() / 40.3,
        "energy_mwh": float(series.power.sum() + series.storage_power.sum()) / 3.6e10,
        "storage_throughput_mwh": float(np.abs(series.storage_power).sum()) / 3.6e10,
    }
    assert metrics[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)
    assert series.time.values == pytest.approx(np.arange(403) / 10)
