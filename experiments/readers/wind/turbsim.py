"""TurbSim's full-field wind (.bts), whole or averaged over a rotor."""

from pathlib import Path

import numpy as np

from experiments.readers.openfast.output import Cursor
from experiments.readers.text import read_bytes
from experiments.readers.wind.record import WindRecord
from plant.errors import InputError
from plant.wind.grid import FullField, Grid

MAX_BYTES = 1_000_000_000
_OPEN_ENDED, _PERIODIC = 7, 8


def read_full_field(path: Path) -> FullField:
    """All three components at the grid's points. The points along the tower are left out."""
    file = Cursor(read_bytes(path, MAX_BYTES), path)
    (kind,) = file.numbers("h")
    if kind not in (_OPEN_ENDED, _PERIODIC):
        raise InputError(f"{path} is not a TurbSim .bts file. Have TurbSim write one with WrADFF = True.")
    rows, columns, tower, samples, dz, dy, step, speed, own_hub, bottom, *scales = file.numbers("4i12f")
    slope, offset = np.array(scales, np.float32).reshape(3, 2).T
    sizes = np.array([rows - 1, columns - 1, tower + 1, samples, dz, dy, step, *np.abs(slope)])
    if not ((sizes > 0).all() and np.isfinite([*sizes, speed, bottom, *offset]).all()):
        raise file.damaged(f"its header gives {columns} × {rows} points and {samples} steps of {step:g} s")
    file.take(file.numbers("i")[0])  # the description
    points = rows * columns
    counts = file.array("<i2", samples * (points + tower) * 3).reshape(samples, -1, 3)[:, :points]
    step = float(f"{step:.7g}")  # stored in single precision
    grid = Grid(rows, columns, dz, dy, bottom)
    return FullField(grid, counts, slope, offset, step, kind == _PERIODIC, speed, own_hub)


def read_turbsim(path: Path, radius: float, hub_height: float) -> WindRecord:
    """The along-wind speed, interpolated bilinearly over the part of the disc that the grid covers."""
    field = read_full_field(path)
    weights, covered = field.grid.disc_weights(radius, hub_height)
    spacing, heights = max(field.grid.row_spacing, field.grid.column_spacing), field.grid.heights
    grid = f"the grid, {field.grid.width:.4g} m wide and from {heights[0]:.4g} to {heights[-1]:.4g} m up,"
    rotor = f"the rotor of {2 * radius:g} m at {hub_height:g} m"
    if not covered:
        raise InputError(f"{path}: {grid} misses {rotor}. Generate a grid that covers it.")
    notes = []
    if covered < 0.999:
        notes.append(
            f"{grid} covers only {covered:.1%} of {rotor}. The wind is the average over that part, which "
            "varies more than the whole rotor's would"
        )
    if spacing > radius / 2:
        notes.append(f"the grid's points are {spacing:.4g} m apart, too few to average small eddies out")
    if abs(field.hub_height - hub_height) > 0.5:
        notes.append(f"it was made for a hub at {field.hub_height:.4g} m, and is read at {hub_height:g} m")
    speed = (np.einsum("tp,p->t", field.counts[..., 0], weights) - field.offset[0]) / field.slope[0]
    period = speed.size * field.step if field.periodic else None
    lead = field.lead
    if not field.periodic:
        if field.speed < 0.1:
            raise InputError(
                f"{path}: its header gives a mean speed of {field.speed:g} m/s. Generate it again."
            )
        notes.append(
            f"it is not periodic, so time 0 lies {lead:.3g} s (half its width) into it, as in OpenFAST"
        )
    return WindRecord(np.arange(speed.size) * field.step - lead, speed[:, None], True, tuple(notes), period)
