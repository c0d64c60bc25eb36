"""Which parts of a turbine's operating range a log visits."""

from typing import Any

import numpy as np

from identification.logs import LogSamples
from plant.arrays import Flags, Floats
from plant.turbine import Turbine, trim

_BINS = 20
_LEAST_SAMPLES = 20
"""A bin with fewer counts as empty."""


def coverage(turbine: Turbine, samples: LogSamples, chosen: Flags) -> dict[str, dict[str, Any]]:
    """For wind, pitch, speed and power: ``edges`` and ``counts``, and the ranges ``covered`` and ``missing``."""
    ranges = {
        "wind": (turbine.cut_in_wind, turbine.cut_out_wind),
        "pitch": (0.0, float(trim(turbine, turbine.cut_out_wind, 0.0).pitch[0])),
        "rotor_speed": (turbine.cut_in_speed, 1.05 * turbine.rated_speed),
        "power": (0.0, turbine.rated_power),
    }
    found = {}
    for name, (low, high) in ranges.items():
        edges = np.linspace(low, high, _BINS + 1)
        counts = np.histogram(np.clip(samples.signals[name][chosen], low, high), edges)[0]
        empty = counts < _LEAST_SAMPLES
        found[name] = {
            "edges": edges.tolist(),
            "counts": counts.tolist(),
            "covered": _stretches(edges, ~empty),
            "missing": _stretches(edges, empty),
        }
    return found


def _stretches(edges: Floats, marked: Flags) -> list[list[float]]:
    ends = np.flatnonzero(np.diff(np.r_[False, marked, False]))
    stretches: list[list[float]] = edges[ends].reshape(-1, 2).tolist()
    return stretches
