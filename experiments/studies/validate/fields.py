"""Seeded wind fields as TurbSim files, so that two plants can meet the same wind without TurbSim."""

import struct
from pathlib import Path

import numpy as np

from plant.clock import SAMPLE_TIME
from plant.turbine import Turbine
from plant.wind.eddies import Eddies
from plant.wind.field import Local
from plant.wind.turbulence import period_samples, rotor_turbulence

_PERIODIC = 8
_COUNTS_PER_METRE_PER_SECOND = 500.0


def write_field(
    path: Path, turbine: Turbine, speed: float, intensity: float, shear: float, samples: int, seed: int
) -> Path:
    """The flexible plant's own wind about the rotor-averaged mean ``speed``, as a .bts file."""
    mean, period = np.array([speed], float), period_samples(samples, SAMPLE_TIME) * SAMPLE_TIME
    eddies, parts, done = Eddies(turbine.radius, turbine.hub_height, intensity, shear, period, seed), [], 0
    while done < samples:
        parts.append(eddies.frames(done, samples - done, Local.undisturbed(mean))[0, :-1])
        done += len(parts[-1])
    wind, grid = np.concatenate(parts), eddies.grid
    rotor = speed + rotor_turbulence(mean, intensity * mean, turbine.radius, samples, SAMPLE_TIME, seed)
    wind[..., 0] += rotor[..., None]
    below = int(grid.bottom / grid.row_spacing) + 1  # the tower's points repeat the grid's lowest
    tower = np.repeat(wind[:, :1, grid.columns // 2], below, axis=1)
    points = np.concatenate([wind.reshape(samples, -1, 3), tower], axis=1)
    sizes = grid.rows, grid.columns, below, samples, grid.row_spacing, grid.column_spacing, SAMPLE_TIME
    scales = (_COUNTS_PER_METRE_PER_SECOND, 0.0) * 3
    header = struct.pack("<h4i12fi", _PERIODIC, *sizes, speed, turbine.hub_height, grid.bottom, *scales, 7)
    counts = np.round(points * _COUNTS_PER_METRE_PER_SECOND).astype("<i2")
    path.write_bytes(header + b"windmpc" + counts.tobytes())
    return path
