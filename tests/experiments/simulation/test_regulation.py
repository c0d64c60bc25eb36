"""PJM's scores on constructed responses, the generated signal, and both in the closed loop."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments import compare
from experiments.units.reference.assembly import generated_signal
from experiments.units.reference.metrics import regulation_scores

CAPACITY = 4e6
TIME = np.arange(24_000) / 10
PARTS = ("accuracy", "delay", "precision", "score")


def wave(delay=0.0, period=700):
    return CAPACITY * np.sin(2 * np.pi * (TIME - delay) / period)


def classic(signal, response):
    scores = regulation_scores(signal, response, CAPACITY)[0]
    return [scores[f"pjm_classic_{part}"] for part in PARTS]


@pytest.mark.parametrize(("scale", "precision"), [(1, 1), (0.6, 0.6), (1.3, 0.7), (3, 0)])
def test_scaling_costs_precision_alone(scale, precision):
    assert classic(wave(), scale * wave()) == pytest.approx([1, 1, precision, (2 + precision) / 3])


@pytest.mark.parametrize("period", [60, 100, 200, 290])
def test_a_clean_sine_scores_1_although_it_fits_again_a_period_later(period):
    assert classic(wave(period=period), wave(period=period)) == pytest.approx([1, 1, 1, 1])
    noisy = wave(period=period) + 1e-3 * CAPACITY * np.random.default_rng(1).standard_normal(TIME.size)
    assert classic(wave(period=period), noisy)[1] == 1


@pytest.mark.parametrize("delay", [10, 20, 70])
def test_a_delay_is_found_and_ten_seconds_are_forgiven(delay):
    precision = 1 - 2 * np.sin(np.pi * delay / 150)  # the difference of two sines is a sine
    parts = classic(wave(period=150), wave(delay, 150))
    assert parts[:3] == pytest.approx([1, 1 - (delay - 10) / 300, max(precision, 0)], abs=0.01)


def test_the_shift_trades_correlation_against_delay():
    # A window holds one period, so the correlation is cos(2π·(delay − shift)/period).
    sums = {
        shift: np.cos(2 * np.pi * (100 - shift) / 300) + 1 - (shift - 10) / 300
        for shift in range(10, 301, 10)
    }
    assert max(sums, key=sums.get) == 90
    accuracy, delay = classic(wave(period=300), wave(100, 300))[:2]
    assert (accuracy, delay) == pytest.approx((np.cos(2 * np.pi / 30), 22 / 30))


def test_the_precision_only_score_counts_the_capacity():
    signal = 0.5 * CAPACITY * np.sign(wave(5))
    scores = regulation_scores(signal, 0.7 * signal, CAPACITY)[0]
    assert scores["pjm_precision_only_score"] == pytest.approx(1 - 0.15 / (0.25 + 0.5))


def test_no_response_and_an_inverted_one_fail():
    ramp = CAPACITY * (TIME / 1200 - 1)
    assert classic(ramp, ramp) == pytest.approx([1, 1, 1, 1])
    assert classic(ramp, -ramp) == classic(wave(), 0 * TIME) == [0, 0, 0, 0]
    # Half a period late, an inverted wave fits: the definition pays for that, but not enough to pass.
    assert classic(wave(period=100), -wave(period=100)) == pytest.approx([1, 26 / 30, 0, 56 / 90])


def test_flat_windows_are_scored_by_their_slopes_and_told():
    signal = np.where(TIME < 1200, -CAPACITY, wave(period=600))
    assert classic(signal, signal) == pytest.approx([1, 1, 1, 1])
    assert "flat in 91 of 181 windows" in regulation_scores(signal, signal, CAPACITY)[1][0]
    level = np.full(TIME.size, CAPACITY)
    assert classic(level, level * (1 - 0.05 * TIME / 300))[:2] == pytest.approx([0.95, 1])


@pytest.mark.parametrize(
    ("signal", "capacity", "count", "words"),
    [
        (0 * TIME, 0, 0, "capacity is zero"),
        (wave()[:100], CAPACITY, 0, "duration_s of 300"),
        (wave()[:3000], CAPACITY, 2, "duration_s of 600"),
        (0 * TIME, CAPACITY, 1, "zero throughout"),
    ],
)
def test_a_score_that_is_not_defined_is_absent(signal, capacity, count, words):
    scores, notes = regulation_scores(signal, signal, capacity)
    assert list(scores.values()) == [1] * count
    assert "pjm_classic_score" not in scores
    assert words in notes[0]


@given(seed=st.integers(0, 999), gain=st.floats(-3, 3), noise=st.floats(0, 2), size=st.integers(1, 9000))
def test_scores_lie_between_0_and_1(seed, gain, noise, size):
    signal = CAPACITY * generated_signal(TIME[:size], seed)
    response = gain * signal + noise * CAPACITY * np.random.default_rng(seed).standard_normal(size)
    scores, notes = regulation_scores(signal, response, CAPACITY)
    assert all(0 <= score <= 1 for score in scores.values())
    assert len(scores) == 5 or notes


def test_the_generated_signal_is_seeded_fast_and_nearly_neutral():
    times = np.arange(0, 86_400, 2.0)
    signal = generated_signal(times, 1)
    assert generated_signal(times[:500], 1) == pytest.approx(signal[:500])
    assert abs(np.corrcoef(signal, generated_signal(times, 2))[0, 1]) < 0.1
    assert (signal.min(), signal.max()) == (-1, 1)
    assert 0.45 < signal.std() < 0.55
    assert np.abs(signal.reshape(-1, 900).mean(axis=1)).mean() < 0.05


def test_the_built_in_scenario_scores_the_power_less_the_schedule():
    schedule = [{"at_s": 200, "power_mw": 30, "ramp_s": 100}]
    result = compare("regulation", overrides={"duration_s": 600, "reference.schedule": schedule})
    assert "generated" in result.notes[0]
    assert (result.table.pjm_classic_score > 0.9).all()
    series = result["dmpc"].isel(time=slice(None, None, 100))
    signal = series.plant_reference - np.interp(series.time, [200, 300], [40e6, 30e6])
    precision = 1 - abs(series.plant_power - series.plant_reference).mean() / abs(signal).mean()
    assert result.table.pjm_classic_precision["dmpc"] == pytest.approx(float(precision))
