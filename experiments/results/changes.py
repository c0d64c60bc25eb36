"""A metric's change against the baseline."""

import numpy as np
from numpy.typing import ArrayLike

from plant.arrays import Floats


def percent_change(value: ArrayLike, baseline: ArrayLike, negligible: float = 0.0) -> Floats:
    """100·(value − baseline)/|baseline|, or NaN where the baseline is negligible or missing."""
    value, baseline = np.asarray(value, dtype=float), np.asarray(baseline, dtype=float)
    usable = np.where(np.isfinite(baseline) & (np.abs(baseline) > negligible), baseline, np.nan)
    return 100 * (value - usable) / np.abs(usable)
