"""Wakes in a wind that turns, compiled.

The whole farm has one direction at a time, so all air moves alike. A wake is the line of the air that has passed
its rotor: after a turn, its old part drifts sideways while the new part grows along the new direction.
"""

import numpy as np

from plant.arrays import Floats, Records, record_type
from plant.compiled import compiled
from plant.turbine.mix import Mix
from plant.wind.wakes.pairs import CELL, PAIR, REACH, stirring, stirs

SIGHT = record_type("east north unit")
"""From a pair's source to its target, in cells, and a cell's length in the source's diameters."""
_ASIDE = 1e3
_SEARCHES = 3


def headings(direction: Floats) -> Floats:
    """Where a wind from ``direction`` blows to: east and north, shape (instants, 2)."""
    return -np.column_stack([np.sin(np.radians(direction)), np.cos(np.radians(direction))])


def find_sights(mix: Mix, positions: Floats, direction: Floats, intensity: float) -> tuple[Records, Records]:
    """The pairs that can matter in some of the unwrapped directions, ordered by target, and their `SIGHT`."""
    diameter, height = 2 * mix.each("radius"), mix.each("hub_height")
    east, north = (axis[:, None] - axis for axis in np.asarray(positions, float).T)
    distance = np.hypot(east, north) / diameter
    middle, swing = (direction.max() + direction.min()) / 2, np.ptp(direction) / 2
    off = np.abs((np.degrees(np.arctan2(-east, -north)) - middle + 180) % 360 - 180)
    # A wake reaches four of its deviations to each side, and they grow fastest in the turbulence of other wakes.
    spread = np.arctan(1.6 * np.hypot(intensity, 0.2)) + np.arcsin(2.5 / np.maximum(distance, 2.5))
    target, source = np.nonzero((distance > 0) & (distance < REACH) & (off <= swing + np.degrees(spread)))
    pairs, sights, cell = np.zeros(target.size, PAIR), np.zeros(target.size, SIGHT), CELL * diameter.min()
    pairs["source"], pairs["target"], unit = source, target, diameter[source]
    pairs["rise"], pairs["span"] = (height[target] - height[source]) / unit, diameter[target] / unit
    sights["east"], sights["north"] = east[target, source] / cell, north[target, source] / cell
    sights["unit"] = cell / unit
    return pairs, sights


@compiled(error_model="numpy")
def aim(pairs: Records, sights: Records, trail: Floats, cells: int, intensity: float) -> None:
    """Set each pair's lag and distances to those of the part of the wake that is nearest to its target.

    ``trail`` is a ring of how far the air had moved, east and north, at each cell up to ``cells``.
    """
    rows = len(trail)
    now = cells % rows
    for k in range(pairs.size):
        pair, sight = pairs[k], sights[k]
        age, lag, beyond, east, north = np.hypot(sight.east, sight.north), 0, 0.0, 0.0, 0.0
        to_east = to_north = 0.0
        for _ in range(_SEARCHES):
            lag = min(max(int(age), 0), rows - 2)
            then = now - lag  # counts from the end of the ring when negative
            east = sight.east - (trail[now, 0] - trail[then, 0])
            north = sight.north - (trail[now, 1] - trail[then, 1])
            to_east, to_north = trail[then, 0] - trail[then - 1, 0], trail[then, 1] - trail[then - 1, 1]
            beyond = east * to_east + north * to_north
            age = lag + beyond
            if 0 <= beyond <= 1:
                break
        beyond = min(max(beyond, 0.0), 1.0)
        along = (lag + beyond) * sight.unit
        across = np.hypot(east - beyond * to_east, north - beyond * to_north) * sight.unit
        if along <= 1e-3:
            along, across = 1.0, _ASIDE
        pair.along, pair.across, pair.lag = along, across, lag + 1
        pair.stirring = stirring(along, intensity) if stirs(along, across) else 0.0
        pair.strong = across < 2 + 0.1 * along
