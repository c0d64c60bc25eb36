"""Turbine positions from a table, or from a FLORIS, windIO or FAST.Farm file."""

from pathlib import Path

import numpy as np
import scipy

from experiments.readers import MAX_TURBINES
from experiments.readers.layout.plant_files import YamlLayout
from experiments.readers.layout.table import fast_farm_positions, table_positions
from plant.arrays import Floats
from plant.errors import InputError

MAX_EXTENT = 1e6
"""Metres."""
_EQUATORIAL_RADIUS, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438  # WGS 84
_YAML = (".yaml", ".yml", ".json")


def read_layout(path: str | Path, diameter: float) -> tuple[Floats, list[str]]:
    """Read turbine positions.

    Parameters
    ----------
    path
        A table, a FLORIS or FAST.Farm input file, or a windIO plant file.
    diameter
        Of the rotors, m.

    Returns
    -------
    positions : shape (turbines, 2)
        East and north in m, in the file's order.
    notes
        What was assumed, converted or ignored.
    """
    path = Path(path)
    if path.suffix.lower() in _YAML:
        positions, in_degrees, notes = YamlLayout(path).read()
    elif path.suffix.lower() == ".fstf":
        positions, in_degrees, notes = fast_farm_positions(path)
    else:
        positions, in_degrees, notes = table_positions(path, diameter)
    if in_degrees:
        positions = _from_degrees(positions[:, 0], positions[:, 1], path.name)
        notes.append(f"{path.name}: latitude and longitude are converted to metres from the first turbine.")
    return check_layout(positions, diameter, str(path)), notes


def _from_degrees(longitude: Floats, latitude: Floats, source: str) -> Floats:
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
    return np.column_stack([east, north])


def layout_files(path: str | Path) -> list[Path]:
    """The file, and those that it includes on the way to its positions."""
    path = Path(path)
    if path.suffix.lower() not in _YAML:
        return [path]
    layout = YamlLayout(path)
    layout.read()
    return list(layout.documents)


def check_layout(positions: Floats, diameter: float, source: str) -> Floats:
    """Refuse what cannot be a farm of such rotors."""
    if not 1 <= len(positions) <= MAX_TURBINES:
        raise InputError(f"{source} has {len(positions):,} turbines. Give from 1 to {MAX_TURBINES:,}.")
    off = np.abs(positions - np.median(positions, axis=0)).max(axis=1)
    if off.max() > MAX_EXTENT / 2:
        raise InputError(
            f"{source}: {_named(positions, int(off.argmax()))} is {off.max() / 1e3:,.6g} km from the middle of "
            f"the farm, and the limit is {MAX_EXTENT / 2e3:g} km. Check its coordinates and their unit."
        )
    # Sorting finds exact twins first: a tree of many identical points is slow to search.
    order = np.lexsort(positions.T)
    twins = np.flatnonzero((positions[order[1:]] == positions[order[:-1]]).all(axis=1))
    if twins.size:
        one, other = sorted(order[twins[0] : twins[0] + 2])
        raise InputError(
            f"{source}: {_named(positions, one)} and turbine {other} stand on the same spot. Remove one."
        )
    distance, neighbour = (found[:, 1] for found in scipy.spatial.KDTree(positions).query(positions, 2))
    one = int(distance.argmin())
    if distance[one] < diameter * (1 - 1e-9):
        remedy = (
            "If these are not metres, give them in a table headed latitude and longitude, or with their unit, "
            "such as x (km)."
            if np.median(distance) < diameter / 4
            else "Move them apart."
        )
        raise InputError(
            f"{source}: {_named(positions, one)} and {_named(positions, neighbour[one])} are "
            f"{distance[one]:.3g} m apart, so their {diameter:g} m rotors overlap. {remedy}"
        )
    return positions


def _named(positions: Floats, index: int) -> str:
    return f"turbine {index} at ({positions[index, 0]:.9g}, {positions[index, 1]:.9g})"
