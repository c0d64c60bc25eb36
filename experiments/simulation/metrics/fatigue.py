"""Damage-equivalent loads by rainflow counting (ASTM E1049), with the residue as half cycles."""

import numpy as np
import rustfatigue

from plant.arrays import Floats
from plant.compiled import compiled

SLOPE = 4.0
"""Of the S-N curve: steel."""


@compiled
def reversals(load: Floats) -> Floats:
    """The first point, every peak and valley, and the last point. A plateau counts once."""
    points, count = np.empty(load.size), 0
    for value in load:
        if count and value == points[count - 1]:
            continue
        if count > 1 and (value > points[count - 1]) == (points[count - 1] > points[count - 2]):
            count -= 1
        points[count] = value
        count += 1
    return points[:count].copy()


def equivalent_load(load: Floats, cycles: float, slope: float = SLOPE) -> float:
    """The range that does the load's damage in ``cycles`` cycles: (Σ nᵢ·Rᵢ^m / cycles)^(1/m)."""
    points = reversals(np.ascontiguousarray(load, float))  # the library miscounts plateaus
    if points.size < 3:
        return float(np.ptp(points) * (0.5 / cycles) ** (1 / slope))
    return float(rustfatigue.damage_equiv_load(points, slope, 1, half=True) / cycles ** (1 / slope))
