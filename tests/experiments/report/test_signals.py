import numpy as np
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from experiments.report.thinning import thin
from experiments.studies.compare.spectra import mean_spectrum


def load_of(values):
    return xarray.DataArray(values, dims=("time", "turbine"), coords={"time": np.arange(len(values)) / 10})


def test_the_spectrum_is_scipys_welch():
    values = 3e6 + np.random.default_rng(0).normal(size=(3000, 4)).cumsum(axis=0)
    frequency, density = welch(values, fs=10, nperseg=1024, axis=0)
    np.testing.assert_allclose(
        mean_spectrum(load_of(values)), (frequency[1:], density[1:].mean(axis=1)), 1e-6
    )


def test_a_long_runs_spectrum_holds_the_variance_at_the_right_frequency():
    frequency, density = mean_spectrum(load_of(2 * np.sin(2 * np.pi * 0.17 * np.arange(100_000))[:, None]))
    assert frequency[density.argmax()] == pytest.approx(1.7, abs=0.01)
    assert density.sum() * frequency[0] == pytest.approx(2, rel=1e-3)


@given(st.integers(1, 5000), st.integers(1, 100))
def test_thinning_keeps_the_extremes_and_the_ends(count, bins):
    values = np.random.default_rng(count).normal(size=count)
    index, kept = thin(np.arange(count), values, bins)
    assert len(kept) <= 2 * bins + 2
    assert np.all(np.diff(index) > 0)
    assert {0, count - 1, values.argmin(), values.argmax()} <= set(index)
    np.testing.assert_array_equal(kept, values[index])
