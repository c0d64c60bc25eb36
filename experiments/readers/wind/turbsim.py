"""TurbSim's full-field wind (.bts), averaged over a rotor."""

from pathlib import Path

import numpy as np

from experiments.readers.openfast.output import Cursor
from experiments.readers.text import read_bytes
from experiments.readers.wind.record import WindRecord
from plant.arrays import Floats
from plant.errors import InputError

MAX_BYTES = 1_000_000_000
_OPEN_ENDED, _PERIODIC = 7, 8
_POINTS_ACROSS = 200


def read_turbsim(path: Path, radius: float, hub_height: float) -> WindRecord:
    """The along-wind speed, interpolated bilinearly over the part of the disc that the grid covers."""
    file = Cursor(read_bytes(path, MAX_BYTES), path)
    (kind,) = file.numbers("h")
    if kind not in (_OPEN_ENDED, _PERIODIC):
        raise InputError(f"{path} is not a TurbSim .bts file. Have TurbSim write one with WrADFF = True.")
    rows, columns, tower, samples, dz, dy, step, _, own_hub, bottom, slope, offset = file.numbers("4i8f")
    sizes = np.array([rows - 1, columns - 1, tower + 1, samples, dz, dy, step, abs(slope)])
    if not ((sizes > 0).all() and np.isfinite([*sizes, bottom, offset]).all()):
        raise file.damaged(f"its header gives {columns} × {rows} points and {samples} steps of {step:g} s")
    file.take(file.numbers("4fi")[-1])  # the scales of v and w, then the description
    points = rows * columns
    field = file.array("<i2", samples * (points + tower) * 3).reshape(samples, -1, 3)[:, :points, 0]

    weights, covered = _disc_weights(rows, columns, dz, dy, hub_height - bottom, radius)
    grid = f"the grid, {(columns - 1) * dy:.4g} m wide and from {bottom:.4g} to {bottom + (rows - 1) * dz:.4g} m up,"
    rotor = f"the rotor of {2 * radius:g} m at {hub_height:g} m"
    if not covered:
        raise InputError(f"{path}: {grid} misses {rotor}. Generate a grid that covers it.")
    notes = []
    if covered < 0.999:
        notes.append(
            f"{grid} covers only {covered:.1%} of {rotor}. The wind is the average over that part, which "
            "varies more than the whole rotor's would"
        )
    if max(dy, dz) > radius / 2:
        notes.append(f"the grid's points are {max(dy, dz):.4g} m apart, too few to average small eddies out")
    if abs(own_hub - hub_height) > 0.5:
        notes.append(f"it was made for a hub at {own_hub:.4g} m, and is read at {hub_height:g} m")
    speed = (np.einsum("tp,p->t", field, weights) - offset) / slope
    step = float(f"{step:.7g}")  # stored in single precision
    period = samples * step if kind == _PERIODIC else None
    return WindRecord(np.arange(samples) * step, speed[:, None], True, tuple(notes), period)


def _disc_weights(
    rows: int, columns: int, dz: float, dy: float, hub: float, radius: float
) -> tuple[Floats, float]:
    """Each point's weight, and the share of the disc within the grid. ``hub`` is above the lowest row."""
    half = (columns - 1) * dy / 2
    side, low, high = min(half, radius), max(-hub, -radius), min((rows - 1) * dz - hub, radius)
    if low >= high:
        return np.zeros(rows * columns), 0.0
    middles = (np.arange(_POINTS_ACROSS) + 0.5) / _POINTS_ACROSS
    y, z = (2 * middles - 1) * side, low + (high - low) * middles
    inside = np.hypot(z[:, None], y) <= radius

    def hats(place: Floats, count: int) -> Floats:
        return np.maximum(1 - np.abs(place[:, None] - np.arange(count)), 0)

    weights = hats((z + hub) / dz, rows).T @ inside @ hats((y + half) / dy, columns)
    whole = side == high == -low == radius
    covered = 1.0 if whole else inside.mean() * 2 * side * (high - low) / (np.pi * radius**2)
    return weights.ravel() / max(inside.sum(), 1), float(covered)
