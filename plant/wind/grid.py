"""The wind across a rotor, on a grid of points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from plant.arrays import Floats, Integers
from plant.clock import SAMPLE_TIME
from plant.wind.field import Local

_POINTS_ACROSS = 200


@dataclass(frozen=True)
class Grid:
    """Rows from ``bottom`` up, and columns from right to left as seen from upwind, centred on the tower. In m."""

    rows: int
    columns: int
    row_spacing: float
    column_spacing: float
    bottom: float

    @property
    def heights(self) -> Floats:
        return self.bottom + self.row_spacing * np.arange(self.rows)

    @property
    def width(self) -> float:
        return (self.columns - 1) * self.column_spacing

    def disc_weights(self, radius: float, hub_height: float) -> tuple[Floats, float]:
        """Each point's weight in the mean over a disc, shape (points,), and the share of the disc in the grid."""
        half, hub = self.width / 2, hub_height - self.bottom
        side, low = min(half, radius), max(-hub, -radius)
        high = min((self.rows - 1) * self.row_spacing - hub, radius)
        if low >= high:
            return np.zeros(self.rows * self.columns), 0.0
        middles = (np.arange(_POINTS_ACROSS) + 0.5) / _POINTS_ACROSS
        y, z = (2 * middles - 1) * side, low + (high - low) * middles
        inside = np.hypot(z[:, None], y) <= radius

        def hats(place: Floats, count: int) -> Floats:
            return np.maximum(1 - np.abs(place[:, None] - np.arange(count)), 0)

        up, across = (z + hub) / self.row_spacing, (y + half) / self.column_spacing
        weights = hats(up, self.rows).T @ inside @ hats(across, self.columns)
        whole = side == high == -low == radius
        covered = 1.0 if whole else inside.mean() * 2 * side * (high - low) / (np.pi * radius**2)
        return weights.ravel() / max(inside.sum(), 1), float(covered)


class Pattern(Protocol):
    """What the wind at each point of each rotor adds to the rotor-averaged wind of a `WindField`."""

    grid: Grid

    def frames(self, start: int, most: int, local: Local) -> Floats:
        """The components downwind, to the left and up, in m/s, from sample ``start``, which never goes back.

        The shape is (turbines, instants, rows, columns, 3), in single precision, with 2 to ``most`` + 1 instants.
        """


@dataclass(frozen=True, eq=False)
class FullField:
    """One turbine's stored wind: (``counts`` − ``offset``)/``slope``, shape (steps, points, 3), in m/s."""

    grid: Grid
    counts: Integers
    slope: Floats
    offset: Floats
    step: float
    periodic: bool
    speed: float
    """The mean at the hub, which carries the field downwind."""
    hub_height: float

    @property
    def lead(self) -> float:
        """The file's time at the tower when a run starts, s.

        As in OpenFAST's InflowWind, a field that has an end starts with half its width already past the tower.
        """
        return 0.0 if self.periodic else self.grid.width / 2 / max(self.speed, 1e-3)

    def at(self, times: Floats) -> Floats:
        """The wind at the file's own ``times``, shape (times, points, 3)."""
        steps, part = np.divmod(np.round(times / self.step, 6), 1)
        pairs = steps.astype(int) + np.arange(2)[:, None]
        ends = self.counts.take(pairs, axis=0, mode="wrap" if self.periodic else "clip")
        before, after = ends.astype(np.float32)
        counts = before + (after - before) * part.astype(np.float32)[:, None, None]
        return (counts - self.offset) / self.slope


class StoredPattern:
    """Stored fields on one grid, less the rotor-averaged wind that the run's `WindField` makes of them."""

    def __init__(
        self, fields: Sequence[FullField], radius: float, hub_height: float, overhang: float
    ) -> None:
        self.grid, self._fields, self._overhang = fields[0].grid, fields, overhang
        self._weights = self.grid.disc_weights(radius, hub_height)[0].astype(np.float32)
        means = [
            (field.counts.mean(axis=0, dtype=np.float32) - field.offset) / field.slope for field in fields
        ]
        self._steady = np.array(means)[:, None]
        self._steady[..., 0] -= (self._steady[..., 0] @ self._weights)[..., None]
        self._first, self._block = 0, self._read(0)

    def frames(self, start: int, most: int, local: Local) -> Floats:
        if start >= self._first + self._block.shape[1] - 1:
            self._first, self._block = start, self._read(start)
        varying = self._block[:, start - self._first :][:, : most + 1]
        return compose(self.grid, self._steady, local.ratio, varying, local.gain)

    def _read(self, start: int) -> Floats:
        times = (start + np.arange(101)) * SAMPLE_TIME
        block = np.empty((len(self._fields), times.size, *self._steady.shape[2:]), np.float32)
        for part, field in zip(block, self._fields, strict=True):
            # The rotor stands upwind of the tower. Between the file's steps, small eddies would be smoothed away.
            lead = field.lead + self._overhang / max(field.speed, 1e-3)
            part[:] = field.at(times + round(lead / field.step) * field.step)
            part[..., 0] -= (field.at(times + field.lead)[..., 0] @ self._weights)[:, None]
        return block - self._steady


def compose(grid: Grid, steady: Floats, level: Floats, varying: Floats, strength: Floats) -> Floats:
    """The frames ``steady``·``level`` + ``varying``·``strength``, with one factor of each for each turbine."""
    frames = varying * strength.astype(np.float32)[:, None, None, None]
    frames += steady * level.astype(np.float32)[:, None, None, None]
    return frames.reshape(*frames.shape[:2], grid.rows, grid.columns, 3)
