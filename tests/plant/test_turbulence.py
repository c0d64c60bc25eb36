import numpy as np
import pytest
from scipy.integrate import quad
from scipy.signal import welch

from plant.wind.turbulence import kaimal_spectrum, rotor_admittance, rotor_turbulence


def turbulence(turbines=3, seed=1, radius=63.0, samples=3000, sigma=2.0):
    return rotor_turbulence(np.full(turbines, 17.0), np.full(turbines, sigma), radius, samples, 0.1, seed)


def variance_above(frequency, mean=17.0):
    """The Kaimal spectrum's integral, in closed form."""
    return (1 + 6 * frequency * 340.2 / mean) ** (-2 / 3)


@pytest.mark.parametrize("lowest", [0.0, 0.01, 1.0])
def test_the_spectrum_integrates_to_the_closed_form(lowest):
    assert quad(kaimal_spectrum, lowest, np.inf, args=(17.0,))[0] == pytest.approx(variance_above(lowest))


@pytest.mark.parametrize("frequency", [0.0, 0.01, 0.05, 0.2])
def test_the_admittance_is_the_mean_coherence_of_random_pairs_of_points(frequency):
    area, turn = np.random.default_rng(0).random((2, 2, 400_000))
    points = 63 * np.sqrt(area) * np.exp(2j * np.pi * turn)
    distance = np.abs(points[0] - points[1])
    coherence = np.exp(-12 * np.hypot(frequency * distance / 17, 0.12 * distance / 340.2))
    error = 4 * coherence.std() / np.sqrt(coherence.size)
    assert rotor_admittance(np.array(frequency), 17.0, 63.0) == pytest.approx(coherence.mean(), abs=error)


def test_small_eddies_average_out_as_the_closed_form_says():
    decay = 12 * 5.0 / 10 * 63
    assert rotor_admittance(np.array(5.0), 10.0, 63.0) == pytest.approx(2 / decay**2, rel=0.01)


def test_a_point_has_the_variance_of_the_frequencies_that_fit_in_the_run():
    series = turbulence(radius=1e-6, samples=36_000)
    expected = 4 * (variance_above(0.5 / 3600) - variance_above(5.0))
    np.testing.assert_allclose(series.var(axis=0), expected, rtol=0.005)
    np.testing.assert_allclose(series.mean(axis=0), 0, atol=1e-4)


def test_the_series_has_the_rotor_averaged_spectrum():
    frequency, density = welch(turbulence(20, samples=36_000).astype(float), fs=10, nperseg=4096, axis=0)
    expected = 4 * kaimal_spectrum(frequency, 17.0) * rotor_admittance(frequency, 17.0, 63.0)
    for band in (slice(4, 20), slice(20, 200), slice(200, 2000)):
        assert np.mean(density[band].mean(axis=1) / expected[band]) == pytest.approx(1, abs=0.05)


def test_a_seed_fixes_each_turbines_wind_whatever_the_farms_size():
    np.testing.assert_array_equal(turbulence(3), turbulence(8)[:, :3])
    np.testing.assert_array_equal(turbulence(samples=500), turbulence()[:500])


def test_turbines_and_seeds_are_independent():
    changes = np.diff(np.hstack([turbulence(seed=seed, samples=36_000) for seed in (0, 1, 2)]), axis=0)
    assert np.abs(np.corrcoef(changes.T) - np.eye(9)).max() < 0.15


def test_no_intensity_or_no_wind_is_no_turbulence():
    assert not turbulence(sigma=0.0).any()
    assert not rotor_turbulence(np.zeros(1), np.ones(1), 63.0, 10, 0.1, 1).any()
