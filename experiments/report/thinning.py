"""Thinning a long series for drawing, without losing its peaks."""

import numpy as np

from plant.arrays import Floats


def thin(time: Floats, values: Floats, bins: int = 1500) -> tuple[Floats, Floats]:
    """The lowest and highest sample of each of at most ``bins`` stretches, and both ends, in time order.

    Drawn as a line, they cover what the whole series would. Gaps (NaN) that fill a stretch stay gaps.
    """
    count = len(values)
    if count <= 2 * bins:
        return time, values
    width = -(-count // bins)
    stretches = np.pad(values.astype(float), (0, -count % width), constant_values=np.nan).reshape(-1, width)
    missing = np.isnan(stretches)
    starts = np.arange(0, count, width)
    lowest = starts + np.where(missing, np.inf, stretches).argmin(axis=1)
    highest = starts + np.where(missing, -np.inf, stretches).argmax(axis=1)
    kept = np.unique(np.concatenate([[0, count - 1], lowest, highest]))
    return time[kept], values[kept]
