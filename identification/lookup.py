"""Compiled look-up of a PWA turbine's regions and loads, over arrays of turbines.

The three maps lie in one table of shape (maps, rows, 8), since each array argument costs a call about
100 ns. A map's row 0 is its box and row 1 its region count. Each further row is a region: score, then plane.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from identification.pwa import PwaMap
from plant.arrays import Floats, Integers
from plant.compiled import compiled, helper
from plant.lanes import WIDTH, Lanes, pick, span, spread, where

_TORQUE, _THRUST, _GENERATOR = range(3)
_BOX, _COUNT, _FIRST = range(3)
_UPPER = _PLANE = 4
_COLUMNS = 2 * _PLANE

Point = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]
"""Rotor speed, filtered speed, pitch, wind and power."""


def pack(maps: Sequence[PwaMap]) -> Floats:
    """The table of the maps of aerodynamic torque, thrust and generator torque, in this order."""
    table = np.zeros((len(maps), _FIRST + max(pwa.region_count for pwa in maps), _COLUMNS))
    for rows, pwa in zip(table, maps, strict=True):
        inputs = np.arange(pwa.lower.size)
        columns = np.append(inputs, _PLANE - 1)
        rows[_BOX, inputs], rows[_BOX, _UPPER + inputs] = pwa.lower, pwa.upper
        rows[_COUNT, 0] = pwa.region_count
        regions = rows[_FIRST : _FIRST + pwa.region_count]
        regions[:, columns], regions[:, _PLANE + columns] = pwa.scores, pwa.coefficients
    return table


@helper
def _region(table: Floats, which: Any, first: Lanes, second: Lanes, third: Lanes) -> Lanes:
    """Of one map: the region with the highest score at the nearest point of its box."""
    x = min(max(first, table[which, _BOX, 0]), table[which, _BOX, _UPPER])
    y = min(max(second, table[which, _BOX, 1]), table[which, _BOX, _UPPER + 1])
    z = min(max(third, table[which, _BOX, 2]), table[which, _BOX, _UPPER + 2])
    best, winner, region = spread(-np.inf), spread(0.0), spread(0.0)
    for row in range(_FIRST, _FIRST + int(table[which, _COUNT, 0])):
        own = np.uint64(which), np.uint64(row)
        score = table[own][3] + table[own][0] * x + table[own][1] * y + table[own][2] * z
        best, winner, region = max(best, score), where(score > best, region, winner), region + 1
    return winner


@helper
def map_regions(table: Floats, point: Point) -> tuple[Lanes, Lanes, Lanes]:
    speed, filtered, pitch, wind, power = point
    return (
        _region(table, np.intp(_TORQUE), speed, pitch, wind),
        _region(table, np.intp(_THRUST), speed, pitch, wind),
        _region(table, np.intp(_GENERATOR), filtered, power, power),
    )


@helper
def region_id(
    table: Floats, edges: Floats, rated_speed: float, point: Point, regions: tuple[Lanes, ...]
) -> Lanes:
    """Its digits are the `map_regions`, the gain's segment, and whether the pitch loop is active."""
    _, filtered, pitch, _, _ = point
    number = (regions[0] * table[_THRUST, _COUNT, 0] + regions[1]) * table[_GENERATOR, _COUNT, 0] + regions[2]
    number *= edges.size + 1
    for edge in edges:
        number = where(pitch >= edge, number + 1, number)
    return number * 2 + where((pitch > 0.0) | (filtered >= rated_speed), 1.0, 0.0)


@helper
def map_loads(table: Floats, point: Point, regions: tuple[Lanes, ...]) -> tuple[Lanes, Lanes, Lanes]:
    """Aerodynamic torque, generator torque and thrust, in their `map_regions`."""
    speed, filtered, pitch, wind, power = point
    rows, plane = table.shape[1], _FIRST * _COLUMNS + _PLANE
    torque = pick(table, (_TORQUE * rows + regions[_TORQUE]) * _COLUMNS + plane, 4)
    thrust = pick(table, (_THRUST * rows + regions[_THRUST]) * _COLUMNS + plane, 4)
    generator = pick(table, (_GENERATOR * rows + regions[_GENERATOR]) * _COLUMNS + plane, 4)
    return (
        torque[3] + torque[0] * speed + torque[1] * pitch + torque[2] * wind,
        generator[3] + generator[0] * filtered + generator[1] * power,
        thrust[3] + thrust[0] * speed + thrust[1] * pitch + thrust[2] * wind,
    )


@compiled(error_model="numpy")
def _look_up(
    table: Floats, edges: Floats, rated_speed: float, points: Floats, ids: Integers, loads: Floats
) -> None:
    for start in range(0, ids.size, WIDTH):
        i = span(start, ids.size)
        point = points[0, i], points[1, i], points[2, i], points[3, i], points[4, i]
        regions = map_regions(table, point)
        ids[i] = region_id(table, edges, rated_speed, point, regions)
        loads[0, i], loads[1, i], loads[2, i] = map_loads(table, point, regions)


def look_up(table: Floats, edges: Floats, rated_speed: float, *point: Floats) -> tuple[Integers, Floats]:
    """`region_id` and `map_loads` for the arrays of a `Point`."""
    if len({np.shape(values) for values in point}) > 1:
        raise ValueError("Speeds, pitch, wind and power must be arrays of one length.")
    ids, loads = np.empty(len(point[0]), np.int64), np.empty((3, len(point[0])))
    _look_up(table, edges, rated_speed, np.array(point, float), ids, loads)
    return ids, loads
