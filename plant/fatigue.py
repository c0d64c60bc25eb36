"""Damage-equivalent loads by rainflow counting (ASTM E1049), with the residue as half cycles."""

import numpy as np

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


@compiled
def half_cycles(points: Floats) -> Floats:
    """The range of every half cycle between the reversals. A closed cycle appears twice."""
    ranges, found = np.empty(max(points.size - 1, 0)), 0
    unpaired, count = np.empty(points.size), 0
    for point in points:
        # The last unpaired range is a closed cycle if it is no larger than the ranges on both sides of it.
        while count >= 3:
            before, start, end = unpaired[count - 3], unpaired[count - 2], unpaired[count - 1]
            inner = abs(end - start)
            if inner > abs(start - before) or inner > abs(point - end):
                break
            ranges[found] = ranges[found + 1] = inner
            found += 2
            count -= 2
        unpaired[count] = point
        count += 1
    for index in range(count - 1):
        ranges[found + index] = abs(unpaired[index + 1] - unpaired[index])
    return ranges


def equivalent_load(load: Floats, cycles: float, slope: float = SLOPE) -> float:
    """The range that does the load's damage in ``cycles`` cycles: (Σ nᵢ·Rᵢ^m / cycles)^(1/m).

    Parameters
    ----------
    load : (time,)
        In any unit. Its reversals alone give the same result.
    cycles
        The number of equivalent cycles. The duration in seconds gives the 1 Hz load.
    slope
        The exponent m of the S-N curve: about 4 for steel and 10 for glass fibre.

    Returns
    -------
    float
        In the load's unit, or NaN if a sample is not finite.
    """
    load = np.ascontiguousarray(load, float)
    if not np.isfinite(load).all():
        return np.nan
    ranges = half_cycles(reversals(load))
    if not ranges.size:
        return 0.0
    largest = ranges.max()  # scaled, so that a steep slope cannot overflow
    return float(largest * (0.5 * np.sum((ranges / largest) ** slope) / cycles) ** (1 / slope))
