import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from experiments.results.statistics import mean_interval, paired_change


@given(st.integers(2, 40), st.integers(0, 1000))
def test_the_interval_is_that_of_the_t_test(count, seed):
    baseline, values = np.random.default_rng(seed).uniform(1, 2, (2, count))
    expected = stats.ttest_1samp(100 * (values / baseline - 1), 0).confidence_interval(0.95)
    assert mean_interval(100 * (values / baseline - 1))[1:3] == pytest.approx(expected)


@given(st.lists(st.floats(0, 100), min_size=2, max_size=5), st.booleans())
def test_no_interval_of_a_ratio_passes_minus_100_percent(values, logarithmic):
    mean, low, high, _ = paired_change(values, 1.0, logarithmic=logarithmic)
    assert -100 <= low <= mean + 1e-9 <= high + 2e-9


@pytest.mark.parametrize(("seeds", "spread"), [(3, 0.05), (3, 0.5), (10, 0.5)])
def test_the_interval_holds_the_true_change_95_times_in_100(seeds, spread):
    ratios = np.random.default_rng(0).lognormal(np.log(0.3) - spread**2 / 2, spread, (2000, seeds))
    held = [low <= -70 <= high for _, low, high, _ in (paired_change(sample, 1.0) for sample in ratios)]
    assert np.mean(held) == pytest.approx(0.95, abs=0.02)


def test_pairing_removes_what_the_seeds_share():
    baseline = np.array([1.0, 5.0, 20.0])
    assert paired_change(0.9 * baseline, baseline) == pytest.approx((-10, -10, -10, 3))


def test_seeds_without_a_pair_are_left_out():
    assert paired_change([2, np.nan, 3, 1], [1, 1, 0, np.nan]) == pytest.approx(
        (100, np.nan, np.nan, 1), nan_ok=True
    )
    assert mean_interval([]) == pytest.approx((np.nan, np.nan, np.nan, 0), nan_ok=True)
