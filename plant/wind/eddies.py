"""Seeded turbulence across each rotor: IEC Kaimal spectra and coherence, by Veers's method, as TurbSim has them.

The mean over the disc is taken out, since the run's `WindField` supplies it. What is left forgets itself within
a minute, so it is made in blocks that fade into each other, and memory does not grow with the run.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from plant.arrays import Floats
from plant.clock import SAMPLE_TIME
from plant.wind.field import Local
from plant.wind.grid import Grid, compose
from plant.wind.turbulence import KAIMAL_LENGTH, coherence_decay

POINTS = 13
"""Across the grid, and up it."""
_WIDTH = 150 / 63
"""In rotor radii."""
_BLOCK, _FADE = 900, 60
_HOP = _BLOCK - _FADE
_DEVIATIONS, _LENGTHS = np.array([1.0, 0.8, 0.5]), KAIMAL_LENGTH / 8.1 * np.array([8.1, 2.7, 0.66])
_RUNG = 1.1
"""The coherence's decay is rounded to powers of this, so that a few mixing matrices serve all winds."""
_INCOHERENT = 5.0
"""The decay from one point to the next beyond which points are independent."""
_STREAM = 2**32 - 7
_PHASORS = np.exp(2j * np.pi * np.arange(256) / 256).astype(np.complex64)


def build_grid(radius: float, hub_height: float) -> Grid:
    """A square of `POINTS` by `POINTS` about the hub, kept above the ground."""
    width = _WIDTH * radius
    height = min(width, 2 * hub_height - 2)
    return Grid(POINTS, POINTS, height / (POINTS - 1), width / (POINTS - 1), hub_height - height / 2)


class Eddies:
    """A `Pattern` of shear and turbulence. Each turbine's depends on the seed and its own number alone.

    Parameters
    ----------
    radius, hub_height
        m.
    intensity
        The deviation of the wind at a point, over the undisturbed mean.
    shear
        The exponent of the mean wind's power law.
    period
        That of the rotor-averaged turbulence, s. As there, slower changes are left out.
    """

    def __init__(
        self, radius: float, hub_height: float, intensity: float, shear: float, period: float, seed: int
    ) -> None:
        self.grid = grid = build_grid(radius, hub_height)
        self._intensity, self._seed = intensity, seed
        self._weights = grid.disc_weights(radius, hub_height)[0].astype(np.float32)
        profile = np.repeat((grid.heights / hub_height) ** shear, grid.columns)
        self._shear = np.outer(profile / (profile @ self._weights) - 1, [1, 0, 0]).astype(np.float32)
        self._edges = np.r_[0.5 / period, (np.arange(_BLOCK // 2 + 1) + 0.5) / (_BLOCK * SAMPLE_TIME)]
        self._number = -1
        self._block: Floats = np.zeros(0)

    def frames(self, start: int, most: int, local: Local) -> Floats:
        if not self._intensity:
            still = np.zeros((local.speed.size, most + 1, *self._shear.shape), np.float32)
            return compose(self.grid, self._shear, local.speed * local.ratio, still, local.gain)
        number, first = divmod(start, _HOP)
        while self._number < number:
            self._renew(local.speed)
        varying = self._block[:, first : min(first + most, _HOP) + 1]
        deviation = self._intensity * local.speed * local.gain
        return compose(self.grid, self._shear, local.speed * local.ratio, varying, deviation)

    def _renew(self, speeds: Floats) -> None:
        self._number += 1
        if not self._number:
            self._block = np.empty((speeds.size, _BLOCK, *self._shear.shape), np.float32)
        angle = np.linspace(0, np.pi / 2, _FADE, dtype=np.float32)[:, None, None]
        for turbine, block in enumerate(self._block):
            new = self._draw(turbine, max(float(speeds[turbine]), 1.0))
            if self._number:  # the squares of the two weights add up to one, which keeps the variance
                new[:_FADE] = new[:_FADE] * np.sin(angle) + block[_HOP:] * np.cos(angle)
            block[:] = new

    def _draw(self, turbine: int, speed: float) -> Floats:
        """A periodic block for unit deviation, shape (samples, points, 3). Each line has its band's variance."""
        above = _DEVIATIONS**2 * (1 + 6 * self._edges[:, None] * _LENGTHS / speed) ** (-2 / 3)
        amplitudes = np.sqrt(-np.diff(above, axis=0) / 2) * _BLOCK
        amplitudes[0] *= 2
        shape = (len(amplitudes), *self._shear.shape)
        phases = np.random.default_rng([self._seed, _STREAM, turbine, self._number]).bytes(
            int(np.prod(shape))
        )
        lines = _PHASORS.take(np.frombuffer(phases, np.uint8)).reshape(shape)

        along = np.ascontiguousarray(lines[..., 0])
        decay = coherence_decay((self._edges[1:] + self._edges[:-1]) / 2, speed)
        spacing = min(self.grid.row_spacing, self.grid.column_spacing)
        rungs = np.round(np.log(decay[decay * spacing < _INCOHERENT]) / np.log(_RUNG)).astype(int)
        for line, rung in zip(
            along.view(np.float32).reshape(len(along), -1, 2), rungs.tolist(), strict=False
        ):
            line[:] = _mixing(self.grid, rung) @ line
        lines[..., 0] = along - (along @ self._weights)[:, None]
        lines *= amplitudes.astype(np.float32)[:, None]
        return fft.irfft(lines, _BLOCK, axis=0, overwrite_x=True)


@lru_cache(maxsize=128)
def _mixing(grid: Grid, rung: int) -> Floats:
    """The Cholesky factor of the coherence between the grid's points."""
    places = (grid.column_spacing * np.arange(grid.columns) + 1j * grid.heights[:, None]).ravel()
    return np.linalg.cholesky(np.exp(-(_RUNG**rung) * np.abs(places - places[:, None]))).astype(np.float32)
