"""How often each wind blows."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from plant.arrays import Floats
from plant.errors import InputError

_STEP, _FASTEST = 0.05, 70.0  # m/s
_SUM_TOLERANCE = 0.03


@dataclass(frozen=True, eq=False)
class Climate:
    """Winds at hub height, each array of shape (winds,)."""

    speed: Floats
    """m/s."""
    direction: Floats
    """Where the wind comes from, in degrees from north: the middle of a sector."""
    weight: Floats
    """The share of the time."""
    sector: float
    """The width over which each direction is spread, degrees."""
    intensity: Floats | None = None
    """Of the turbulence, if the source gives it."""
    notes: tuple[str, ...] = ()

    @property
    def mean_speed(self) -> float:
        return float(self.weight @ self.speed)


def from_winds(
    source: str,
    speed: ArrayLike,
    direction: ArrayLike | None,
    weight: ArrayLike | None,
    intensity: ArrayLike | None = None,
) -> Climate:
    """The arguments broadcast together. With no ``weight`` they are a series, and otherwise a rose of sectors."""
    given = [speed, 0.0 if direction is None else direction, 1.0 if weight is None else weight]
    arrays = np.broadcast_arrays(*given, 0.0 if intensity is None else intensity)
    speeds, directions, weights, intensities = (np.array(each, float).ravel() for each in arrays)
    _check(source, "wind speed", speeds, 0, _FASTEST)
    _check(source, "direction", directions, -360, 720)
    _check(source, "frequency", weights, 0, 100)
    _check(source, "turbulence intensity, as a fraction,", intensities, 0, np.inf)
    total = weights.sum()
    if weight is not None and min(abs(total - 1), abs(total / 100 - 1)) > _SUM_TOLERANCE:
        raise InputError(f"{source}: the frequencies sum to {total:.4g}. They must sum to 1, or to 100 %.")
    directions %= 360
    distinct = np.unique(directions.round(6))
    in_sectors = weight is not None or directions.size > 10 * distinct.size  # as a vane that reads in tens
    sector = float(np.median(np.diff(distinct))) if in_sectors and distinct.size > 1 else 0.0
    notes = [f"{source} gives no wind direction, so all are taken as equally likely."] * (direction is None)
    known = None if intensity is None else intensities
    return Climate(
        speeds, directions, weights / total, 360.0 if direction is None else sector, known, tuple(notes)
    )


def from_weibull(
    source: str,
    scale: ArrayLike,
    shape: ArrayLike,
    direction: ArrayLike | None = None,
    weight: ArrayLike = 1.0,
    intensity: ArrayLike | None = None,
) -> Climate:
    """A Weibull distribution for each sector, P(speed > v) = exp(−(v/scale)^shape). Each has shape (sectors,)."""
    scale, shape, weight = (np.reshape(np.asarray(each, float), (-1, 1)) for each in (scale, shape, weight))
    _check(source, "Weibull scale A, in m/s,", scale, 1, 25)
    _check(source, "Weibull shape k", shape, 0.8, 10)
    edges = np.arange(0, _FASTEST, _STEP)
    shares = -np.diff(np.exp(-((edges / scale) ** shape)), append=0.0)
    direction, intensity = (
        None if each is None else np.reshape(each, (-1, 1)) for each in (direction, intensity)
    )
    return from_winds(source, edges + _STEP / 2, direction, weight * shares, intensity)


def _check(source: str, what: str, values: Floats, low: float, high: float) -> None:
    if not values.size:
        raise InputError(f"{source} holds no wind.")
    if (wrong := values[~((values >= low) & (values <= high) & np.isfinite(values))]).size:
        raise InputError(f"{source}: a {what} is {wrong[0]:g}. It must be from {low:g} to {high:g}.")
