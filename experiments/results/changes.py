"""A metric's change against the baseline."""

import numpy as np
from numpy.typing import ArrayLike

from plant.arrays import Floats

_NOISE = 1e-6
"""In a metric's own unit: 1 W, 1 N·m or 1 N. A trimmed farm in steady wind stays below it."""


def percent_change(value: ArrayLike, baseline: ArrayLike) -> Floats:
    """100·(value − baseline)/|baseline|, or NaN where the baseline is zero, rounding noise or missing."""
    value, baseline = np.asarray(value, dtype=float), np.asarray(baseline, dtype=float)
    usable = np.where(np.isfinite(baseline) & (np.abs(baseline) >= _NOISE), baseline, np.nan)
    return 100 * (value - usable) / np.abs(usable)
