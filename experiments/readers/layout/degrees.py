"""Longitude and latitude to metres."""

import numpy as np

from plant.arrays import Floats
from plant.errors import InputError

_EQUATORIAL_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438  # WGS 84


def from_degrees(longitude: Floats, latitude: Floats, source: str, notes: list[str]) -> Floats:
    """East and north on the plane that touches the ellipsoid at the first turbine."""
    outside = (np.abs(latitude) > 90) | (np.abs(longitude) > 360)
    if outside.any():
        index = int(outside.argmax())
        raise InputError(
            f"{source}: turbine {index} has latitude {latitude[index]:g} and longitude {longitude[index]:g}. "
            "Give decimal degrees, or x and y in metres."
        )
    turn, lift = np.radians(longitude - longitude[0]), np.radians(latitude)
    normal = _EQUATORIAL_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lift) ** 2)
    outward, east = normal * np.cos(lift) * np.cos(turn), normal * np.cos(lift) * np.sin(turn)
    polar = normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(lift)
    north = (polar - polar[0]) * np.cos(lift[0]) - (outward - outward[0]) * np.sin(lift[0])
    notes.append(f"{source}: latitude and longitude are converted to metres from the first turbine.")
    return np.column_stack([east, north])
