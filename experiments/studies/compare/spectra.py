"""Load spectra from stored time series, read a stretch at a time."""

import numpy as np
import xarray

from plant.arrays import Floats

MOST_STRETCHES = 64
_LONGEST_STRETCH = 1024
_SHORTEST_STRETCH = 8


def mean_spectrum(load: xarray.DataArray) -> tuple[Floats, Floats] | None:
    """Frequency in Hz and one-sided power spectral density, as a mean over turbines; None if too short.

    Welch's method, with Hann windows that overlap by half and the mean of each stretch removed. A long run
    is sampled by evenly spaced stretches. scipy.signal takes longer to import than the report to draw.
    """
    count = load.sizes["time"]
    length = min(_LONGEST_STRETCH, count // 4 * 2)
    if length < _SHORTEST_STRETCH:
        return None
    interval = float(load["time"][-1] - load["time"][0]) / (count - 1)
    starts = np.arange(0, count - length + 1, length // 2)
    if len(starts) > MOST_STRETCHES:
        starts = np.linspace(0, count - length, MOST_STRETCHES).astype(int)
    window = np.hanning(length + 1)[:-1]
    power = np.zeros(length // 2 + 1)
    for start in starts:
        stretch = load.isel(time=slice(start, start + length)).load().transpose("turbine", "time")
        values = stretch.to_numpy().astype(float)
        values -= values.mean(axis=1, keepdims=True)
        power += np.mean(np.abs(np.fft.rfft(values * window)) ** 2, axis=0)
    density = power * interval / (len(starts) * np.sum(window**2))
    density[1:-1] *= 2
    return np.fft.rfftfreq(length, interval)[1:], density[1:]
