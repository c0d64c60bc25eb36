"""A recorded wind as a rotor meets it."""

import numpy as np
from scipy import fft, ndimage, signal

from plant.arrays import Floats
from plant.wind.turbulence import rotor_admittance

MEAN_TIME = 600.0
"""Turbulence is what varies about the mean over this time, s. Slower changes reach the whole rotor alike."""
_SLOWEST = 1.0  # m/s: the coherence model has no meaning in a calm
_SPEED_RATIO = 1.25


def running_mean(wind: Floats, sample_time: float, window: float = MEAN_TIME) -> Floats:
    """The mean over a centred window, with the series mirrored at its ends."""
    size = min(round(window / sample_time), len(wind)) | 1
    return ndimage.uniform_filter1d(np.asarray(wind, float), size, mode="reflect")


def rotor_average(point: Floats, radius: float, sample_time: float) -> Floats:
    """The wind over a disc, from the wind at one point: a zero-phase filter of gain √`rotor_admittance`.

    The trend and changes slower than `MEAN_TIME` pass whole. The cosine transform mirrors the series at its
    ends, so the end does not leak into the start. The filter follows the running mean speed.
    """
    point = np.asarray(point, float)
    varying = signal.detrend(point)
    spectrum = fft.dct(varying)
    frequency = np.arange(point.size) / (2 * point.size * sample_time)
    turbulent = 1 - 1 / (1 + (frequency * MEAN_TIME) ** 4)
    rung = np.log(np.maximum(running_mean(point, sample_time), _SLOWEST)) / np.log(_SPEED_RATIO)
    lost = np.zeros(point.size)
    for step in range(int(rung.min()), int(rung.max()) + 2):
        gain = np.sqrt(rotor_admittance(frequency, _SPEED_RATIO**step, radius))
        lost += np.maximum(1 - np.abs(rung - step), 0) * fft.idct(spectrum * turbulent * (1 - gain))
    return point - lost


def keep_faster(periodic: Floats, frequency: float, sample_time: float) -> None:
    """Remove, in place, all up to ``frequency`` from each column of one period of a series."""
    slow = fft.rfftfreq(len(periodic), sample_time) <= frequency
    for column in periodic.T:
        column[:] = fft.irfft(np.where(slow, 0, fft.rfft(column)), len(periodic))
