"""Which parts of a turbine's operating range a log visits."""

from typing import Any

import numpy as np

from identification.logs import LogSamples
from plant.arrays import Flags
from plant.turbine import Turbine, trim

_BINS = 20
_LEAST_SAMPLES = 20
"""A bin with fewer counts as empty."""


def coverage(turbine: Turbine, samples: LogSamples, chosen: Flags) -> dict[str, dict[str, Any]]:
    """For wind, pitch, speed and power: the ranges that are ``covered``, and those ``missing``."""
    ranges = {
        "wind": (turbine.cut_in_wind, turbine.cut_out_wind),
        "pitch": (0.0, float(trim(turbine, turbine.cut_out_wind, 0.0).pitch[0])),
        "rotor_speed": (turbine.cut_in_speed, 1.05 * turbine.rated_speed),
        "power": (0.0, turbine.rated_power),
    }
    found = {}
    for name, (low, high) in ranges.items():
        edges = np.linspace(low, high, _BINS + 1)
        values = np.clip(samples.signals[name][chosen], low, high)
        counts = np.histogram(values, edges)[0]
        covered = []
        for start, end in edges[
            np.flatnonzero(np.diff(np.r_[False, counts >= _LEAST_SAMPLES, False]))
        ].reshape(-1, 2):
            inside = values[(values >= start) & (values <= end)]
            covered.append([float(inside.min()), float(inside.max())])
        gaps = np.r_[low, np.ravel(covered), high].reshape(-1, 2)
        found[name] = {
            "covered": covered,
            "missing": [gap.tolist() for gap in gaps if gap[1] - gap[0] >= 0.99 * (edges[1] - edges[0])],
        }
    return found
