"""Turbine positions from a table, a FLORIS input file or a windIO plant file."""

from pathlib import Path

import numpy as np
import scipy

from experiments.readers import MAX_TURBINES
from experiments.readers.layout.plant_files import YamlLayout
from experiments.readers.layout.table import table_positions
from plant.arrays import Floats
from plant.errors import InputError

MAX_EXTENT = 1e6
"""Metres."""
_YAML = (".yaml", ".yml", ".json")


def read_layout(path: str | Path, diameter: float, notes: list[str]) -> Floats:
    """East and north in m, shape (turbines, 2), in the file's order."""
    path = Path(path)
    if path.suffix.lower() in _YAML:
        positions = YamlLayout(path, notes).positions()
    else:
        positions = table_positions(path, diameter, notes)
    return checked(positions, diameter, str(path))


def layout_files(path: str | Path) -> list[Path]:
    """The file, and those that it includes on the way to its positions."""
    path = Path(path)
    if path.suffix.lower() not in _YAML:
        return [path]
    layout = YamlLayout(path, [])
    layout.positions()
    return list(layout.documents)


def checked(positions: Floats, diameter: float, source: str) -> Floats:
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
