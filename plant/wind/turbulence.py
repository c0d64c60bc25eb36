"""Kaimal turbulence, averaged over the rotor disc (IEC 61400-1, edition 3, annex B)."""

from functools import lru_cache

import numpy as np
from scipy import fft

from plant.arrays import Floats

KAIMAL_LENGTH = 340.2
"""Integral length of the along-wind component, m. It is also the length of the coherence model."""
_SHORTEST_PERIOD = 300.0


def kaimal_spectrum(frequency: Floats, mean: float) -> Floats:
    """One-sided spectrum of unit variance, 4(L/V) / (1 + 6fL/V)^(5/3), in 1/Hz."""
    passage = KAIMAL_LENGTH / mean
    return 4 * passage / (1 + 6 * frequency * passage) ** (5 / 3)


def coherence_decay(frequency: Floats, mean: float) -> Floats:
    """a of the IEC coherence exp(−a·r) between points r apart: 12·√((f/V)² + (0.12/L)²), in 1/m."""
    return 12 * np.hypot(frequency / mean, 0.12 / KAIMAL_LENGTH)


@lru_cache(maxsize=1)
def _disc_table() -> tuple[Floats, Floats]:
    """The mean of exp(−a·r) over pairs of points of a unit disc, as logarithms of a and of the mean."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    root = (nodes + 1) / 2
    half = root**3  # half the distance, crowded near zero where a steep exponential lives
    density = 16 / np.pi * half * (np.arccos(half) - half * np.sqrt(1 - half**2)) * 1.5 * root**2 * weights
    decay = np.geomspace(1e-3, 1e5, 800)
    return np.log(decay), np.log(np.exp(-2 * decay[:, None] * half) @ density)


def rotor_admittance(frequency: Floats, mean: float, radius: float) -> Floats:
    """Spectrum of the disc-averaged wind over that of a point: the coherence averaged over the disc."""
    return np.exp(np.interp(np.log(coherence_decay(frequency, mean) * radius), *_disc_table()))


def period_samples(samples: int, sample_time: float) -> int:
    """Length of the periodic series from which ``samples`` are taken."""
    return fft.next_fast_len(max(samples, round(_SHORTEST_PERIOD / sample_time)), real=True)


def random_phases(seed: int, turbine: int, count: int) -> Floats:
    """A turbine's own phases, so that its wind does not change when the farm grows."""
    return np.random.default_rng([seed, turbine]).uniform(0, 2 * np.pi, count)


def rotor_amplitudes(frequency: Floats, mean: float, radius: float) -> Floats:
    """Amplitudes of the cosines at evenly spaced ``frequency`` > 0, for unit deviation at a point."""
    spectrum = kaimal_spectrum(frequency, mean) * rotor_admittance(frequency, mean, radius)
    return np.sqrt(2 * spectrum * frequency[0])


def rotor_turbulence(
    mean: Floats, sigma: Floats, radius: float, samples: int, sample_time: float, seed: int
) -> Floats:
    """Independent rotor-averaged fluctuations, shape (samples, turbines), in m/s.

    ``sigma`` is the standard deviation of the whole spectrum at a point. The series is a sum of cosines with
    the spectrum's amplitudes and random phases. Its period is the run, and at least 300 s, so fluctuations
    slower than that are absent; the rest is not scaled up to make up for them.
    """
    length = period_samples(samples, sample_time)
    frequency = fft.rfftfreq(length, sample_time)[1:]
    series = np.zeros((samples, len(mean)), np.float32)
    amplitudes = lru_cache(maxsize=1)(lambda speed: rotor_amplitudes(frequency, speed, radius))
    for turbine in np.flatnonzero((np.asarray(sigma) > 0) & (np.asarray(mean) > 0)):
        phase = random_phases(seed, int(turbine), frequency.size).astype(np.float32)
        size = sigma[turbine] * length / 2 * amplitudes(float(mean[turbine]))
        series[:, turbine] = fft.irfft(np.r_[0, size * (np.cos(phase) + 1j * np.sin(phase))], length)[
            :samples
        ]
    return series
