"""Generated layouts. Positions are east and north, shape (turbines, 2), in m."""

import numpy as np

from plant.arrays import Floats

SPACING = 7.0
"""Rotor diameters."""
_HORNS_REV_SKEW = np.radians(7.0)


def row(count: int, diameter: float) -> Floats:
    """From west to east."""
    return np.column_stack([np.arange(count) * SPACING * diameter, np.zeros(count)])


def horns_rev(diameter: float) -> Floats:
    """Horns Rev 1: ten columns from west to east, each of eight turbines running 7° east of south."""
    column, place = np.divmod(np.arange(80), 8)
    east, north = column + place * np.sin(_HORNS_REV_SKEW), -place * np.cos(_HORNS_REV_SKEW)
    return SPACING * diameter * np.column_stack([east, north])


def wind_frame(positions: Floats, direction: float) -> tuple[Floats, Floats]:
    """Distances down and across a wind that comes from ``direction``, in degrees clockwise from north."""
    east, north = (np.asarray(positions, float) - positions[0]).T
    sine, cosine = np.sin(np.radians(direction)), np.cos(np.radians(direction))
    return -east * sine - north * cosine, east * cosine - north * sine
