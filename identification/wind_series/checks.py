"""Limits of the wind series, and the checks of what callers give."""

import numpy as np
from numpy.typing import ArrayLike

from plant.arrays import Floats
from plant.errors import InputError

MAX_SITES = 16
MIN_ROWS = 200  # of a record
MAX_ROWS = 1_000_000
MAX_VALUES = 50_000_000  # samples times sites, generated in one call
MAX_SPEED = 120.0  # m/s


def numbers(key: str, given: ArrayLike, low: float, high: float) -> Floats:
    """`given` as an array whose every entry is from `low` to `high`."""
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"`{key}` is {given!r:.60}. Give numbers, in rows of equal length.") from None
    wrong = ~((low <= values) & (values <= high) & np.isfinite(values))
    if wrong.any():
        place = np.argwhere(wrong)[0].tolist() or ""
        raise InputError(f"`{key}{place}` is {values[wrong][0]:g}. Give a number from {low:g} to {high:g}.")
    return values


def number(key: str, given: ArrayLike, low: float, high: float) -> float:
    values = numbers(key, given, low, high)
    if values.ndim:
        raise InputError(f"`{key}` is {given!r:.60}. Give one number.")
    return float(values)


def per_site(key: str, given: ArrayLike, sites: int, low: float, high: float) -> Floats:
    values = numbers(key, given, low, high)
    if values.shape not in ((), (1,), (sites,)):
        raise InputError(f"`{key}` has {values.size} values for {sites} sites. Give one, or one a site.")
    return np.broadcast_to(values, sites)


def whole(key: str, given: object, least: int) -> int:
    if isinstance(given, bool) or not isinstance(given, int | np.integer) or given < least:
        raise InputError(f"`{key}` is {given!r}. Give a whole number, {least} or more.")
    return int(given)


def site_names(names: object, sites: int) -> tuple[str, ...]:
    if not 1 <= sites <= MAX_SITES:
        raise InputError(f"There are {sites} sites. Give 1 to {MAX_SITES}, one a column.")
    if names is None:
        return tuple(f"site {index + 1}" for index in range(sites))
    if not isinstance(names, list | tuple) or len(names) != sites:
        raise InputError(f"`names` is {names!r:.60}. Give a list of {sites}, one a site.")
    return tuple(map(str, names))


def check_correlation(key: str, matrix: Floats, sites: int) -> None:
    if (
        matrix.shape != (sites, sites)
        or not np.allclose(matrix, matrix.T)
        or not np.allclose(np.diag(matrix), 1)
        or np.linalg.eigvalsh(matrix)[0] < -1e-8
    ):
        raise InputError(
            f"`{key}` is {matrix.tolist()!r:.80}, which {sites} sites cannot have. Give a symmetric "
            f"{sites} by {sites} matrix with ones on its diagonal and no negative eigenvalue."
        )
