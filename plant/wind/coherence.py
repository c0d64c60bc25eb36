"""Turbulence that neighbouring turbines share, and that travels with the wind."""

import numpy as np
from scipy import fft

from plant.arrays import Floats
from plant.errors import InputError
from plant.wind.layouts import wind_frame
from plant.wind.turbulence import period_samples, random_phases, rotor_amplitudes

ALONG_DECAY = 4.0
"""Assumed: eddies outlive their passage far better than they stretch across the wind."""
ACROSS_DECAY = 12.0
"""The decay constant of the IEC coherence."""
MAX_TURBINES = 1000
MAX_MIXINGS = 1e9
"""Turbines² times the frequencies at which any two are coherent."""
_NEGLIGIBLE = 1e-3


def coherent_turbulence(
    mean: Floats,
    sigma: Floats,
    radius: float,
    samples: int,
    sample_time: float,
    seed: int,
    positions: Floats,
    direction: float,
) -> Floats:
    """Rotor-averaged fluctuations, shape (samples, turbines), in m/s.

    Two turbines Δx apart along the wind and Δy across it have the coherence exp(−f/V·√((4Δx)² + (12Δy)²)),
    and the one behind lags by Δx/V, with V the farm's mean speed. ``direction`` is where the wind comes from,
    in degrees from north. Each turbine has the spectrum of `rotor_turbulence`: exactly where it shares nothing,
    and on average over seeds where it does.
    """
    mean, sigma = np.asarray(mean, float), np.asarray(sigma, float)
    if len(mean) > MAX_TURBINES:
        raise InputError(
            f"Coherent turbulence is limited to {MAX_TURBINES:,} turbines, and the farm has {len(mean):,}. "
            "Use fewer turbines, or leave wind.coherent out."
        )
    series = np.zeros((samples, len(mean)), np.float32)
    stirred = np.flatnonzero((sigma > 0) & (mean > 0))
    if not stirred.size:
        return series
    length = period_samples(samples, sample_time)
    frequency = fft.rfftfreq(length, sample_time)[1:]
    shared = _shared_phasors(frequency, *wind_frame(positions, direction), float(mean.mean()), seed)
    for turbine in stirred:
        phase = random_phases(seed, int(turbine), frequency.size).astype(np.float32)
        phasors = np.cos(phase) + 1j * np.sin(phase)
        phasors[: len(shared)] = shared[:, turbine]
        size = sigma[turbine] * length / 2 * rotor_amplitudes(frequency, mean[turbine], radius)
        series[:, turbine] = fft.irfft(np.r_[0, size * phasors], length)[:samples]
    return series


def _shared_phasors(frequency: Floats, along: Floats, across: Floats, speed: float, seed: int) -> np.ndarray:
    """Phasors of unit mean square, shape (frequencies, turbines), up to where all coherence is negligible."""
    count = along.size
    decay = (
        np.hypot(ALONG_DECAY * (along - along[:, None]), ACROSS_DECAY * (across - across[:, None])) / speed
    )
    slowest = decay[~np.eye(count, dtype=bool)].min(initial=np.inf)
    low = frequency[frequency * slowest < -np.log(_NEGLIGIBLE)]
    if low.size * count**2 > MAX_MIXINGS:
        raise InputError(
            f"Coherent turbulence for {count:,} turbines this close together is limited to about "
            f"{MAX_MIXINGS / count**2 / low.size / frequency[0]:,.0f} s, and the run takes "
            f"{1 / frequency[0]:,.0f} s. Lower duration_s, use fewer turbines, or leave wind.coherent out."
        )
    phasors = np.exp(1j * np.array([random_phases(seed, turbine, low.size) for turbine in range(count)]).T)
    jitter = 1e-10 * np.eye(count)  # keeps the matrix definite where the coherence is all but one
    for row, f in enumerate(low):
        mixing = np.linalg.cholesky(np.exp(-np.minimum(f * decay, 50.0)) + jitter)
        own = phasors[row]
        delay = np.exp(-2j * np.pi * f * (along - along[0]) / speed)
        phasors[row] = (mixing @ own.real + 1j * (mixing @ own.imag)) * delay
    return phasors
