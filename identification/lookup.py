"""Compiled look-up of a PWA turbine's regions and loads, over arrays of turbines.

The three maps lie in one table of shape (maps, rows, 8), since each array argument costs a call about
100 ns. A map's row 0 is its box and row 1 its region count. Each further row is a region: score, then plane.
"""

from collections.abc import Sequence

import numpy as np

from identification.pwa import PwaMap
from plant.arrays import Floats, Integers
from plant.compiled import compiled

_TORQUE, _THRUST, _GENERATOR = range(3)
_BOX, _COUNT, _FIRST = range(3)
_UPPER = _PLANE = 4
_BLOCK = 256
"""Turbines scored together: the loop over them is vectorised, and they stay in the first-level cache."""


def pack(maps: Sequence[PwaMap]) -> Floats:
    """The table of the maps of aerodynamic torque, thrust and generator torque, in this order."""
    table = np.zeros((len(maps), _FIRST + max(pwa.region_count for pwa in maps), 2 * _PLANE))
    for rows, pwa in zip(table, maps, strict=True):
        inputs = np.arange(pwa.lower.size)
        columns = np.append(inputs, _PLANE - 1)
        rows[_BOX, inputs], rows[_BOX, _UPPER + inputs] = pwa.lower, pwa.upper
        rows[_COUNT, 0] = pwa.region_count
        regions = rows[_FIRST : _FIRST + pwa.region_count]
        regions[:, columns], regions[:, _PLANE + columns] = pwa.scores, pwa.coefficients
    return table


@compiled(error_model="numpy", fastmath={"contract"})
def _append_region(rows: Floats, first: Floats, second: Floats, third: Floats, ids: Integers) -> None:
    """Append one map's region to ``ids`` as the next digit."""
    count = int(rows[_COUNT, 0])
    work = np.empty((5, min(_BLOCK, ids.size)))
    x, y, z, best, winner = work[0], work[1], work[2], work[3], work[4]
    box = rows[_BOX]
    for start in range(0, ids.size, _BLOCK):
        size = min(_BLOCK, ids.size - start)
        for i in range(size):
            x[i] = min(max(first[start + i], box[0]), box[_UPPER])
            y[i] = min(max(second[start + i], box[1]), box[_UPPER + 1])
            z[i] = min(max(third[start + i], box[2]), box[_UPPER + 2])
            best[i], winner[i] = -np.inf, 0.0
        for region in range(count):
            row = _FIRST + region
            a, b, c, constant = rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3]
            for i in range(size):
                score = constant + a * x[i] + b * y[i] + c * z[i]
                held, holder = best[i], winner[i]
                winner[i] = region if score > held else holder
                best[i] = score if score > held else held
        for i in range(size):
            ids[start + i] = ids[start + i] * count + int(winner[i])


@compiled(inline="always")
def _check(speed: Floats, filtered: Floats, pitch: Floats, wind: Floats, power: Floats) -> None:
    if not speed.size == filtered.size == pitch.size == wind.size == power.size:
        raise ValueError("Speeds, pitch, wind and power must be arrays of one length.")


@compiled(error_model="numpy", nogil=True)
def locate(
    table: Floats,
    edges: Floats,
    rated_speed: float,
    speed: Floats,
    filtered: Floats,
    pitch: Floats,
    wind: Floats,
    power: Floats,
) -> Integers:
    """Ids with the digits: torque region, thrust region, generator region, gain segment, pitch active."""
    _check(speed, filtered, pitch, wind, power)
    ids = np.zeros(speed.size, np.int64)
    _append_region(table[_TORQUE], speed, pitch, wind, ids)
    _append_region(table[_THRUST], speed, pitch, wind, ids)
    _append_region(table[_GENERATOR], filtered, power, power, ids)
    for i in range(ids.size):
        segment = 0
        for k in range(edges.size):
            segment += pitch[i] >= edges[k]
        active = (pitch[i] > 0.0) | (filtered[i] >= rated_speed)
        ids[i] = (ids[i] * (edges.size + 1) + segment) * 2 + active
    return ids


@compiled(error_model="numpy")
def _evaluate(rows: Floats, first: Floats, second: Floats, third: Floats, out: Floats) -> None:
    regions = np.zeros(out.size, np.int64)
    _append_region(rows, first, second, third, regions)
    for i in range(out.size):
        plane = rows[_FIRST + regions[i], _PLANE:]
        out[i] = plane[3] + plane[0] * first[i] + plane[1] * second[i] + plane[2] * third[i]


@compiled(error_model="numpy")
def loads(
    table: Floats, speed: Floats, filtered: Floats, pitch: Floats, wind: Floats, power: Floats
) -> Floats:
    """Rows of aerodynamic torque, generator torque and thrust."""
    _check(speed, filtered, pitch, wind, power)
    out = np.empty((3, speed.size))
    _evaluate(table[_TORQUE], speed, pitch, wind, out[0])
    _evaluate(table[_GENERATOR], filtered, power, power, out[1])
    _evaluate(table[_THRUST], speed, pitch, wind, out[2])
    return out
