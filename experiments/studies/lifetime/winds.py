"""The winds that are simulated: a stratified sample of a site's climate."""

from itertools import pairwise

import numpy as np
import xarray

from experiments.readers.resource.climate import Climate
from plant.arrays import Floats
from plant.errors import InputError

REFERENCE_INTENSITY = {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12}
"""Of the turbulence classes of IEC 61400-1."""
_RARE = 1e-7
"""A bin with a smaller share of the time, 3 s a year, is not run."""
_MOST_INTENSITY = 0.6
# Multiples of these spread evenly over [0, 1), whatever their number: the golden ratio, √2 and √3.
_BY_SEED, _BY_BIN, _SPEED_BY_BIN = 0.6180339887, 0.4142135624, 0.7320508076


def draw_winds(
    climate: Climate, edges: Floats, count: int, seeds: list[int], turbulence: str | float
) -> xarray.Dataset:
    """``count`` winds in each bin of speed for each seed, with ``weight``, the share of the time that each stands for.

    A bin's winds lie at evenly spaced quantiles of its speeds, and of its directions. The quantiles shift from seed
    to seed and from bin to bin, so no direction along a row of turbines is met more often than the site has it.
    ``turbulence`` is an intensity, a class, or "site".
    """
    draws, bins = [], []
    for number, (low, high) in enumerate(pairwise(edges)):
        inside = (climate.speed >= low) & (climate.speed < high) & (climate.weight > 0)
        weight = climate.weight[inside]
        if weight.sum() < _RARE:
            continue
        turns = np.array([seed % 100_003 for seed in seeds])[:, None]
        places = np.arange(count)
        at_speed = (
            (places + turns + number) % count + (turns * _BY_SEED + number * _SPEED_BY_BIN) % 1
        ) / count
        at_direction = (places + (turns * _BY_SEED + number * _BY_BIN) % 1) / count
        speed, _ = _quantiles(climate.speed[inside], weight, at_speed)
        direction, along = _quantiles(climate.direction[inside], weight, at_direction)
        if turbulence == "site" and climate.intensity is not None:
            intensity = np.full(speed.shape, np.average(climate.intensity[inside], weights=weight))
        elif isinstance(turbulence, str):  # the normal turbulence model
            intensity = REFERENCE_INTENSITY[turbulence] * (0.75 + 5.6 / speed)
        else:
            intensity = np.full(speed.shape, turbulence)
        if intensity.max() > _MOST_INTENSITY:
            raise InputError(
                f"The turbulence intensity is {intensity.max():.3g} at {low:g} to {high:g} m/s, and the limit is "
                f"{_MOST_INTENSITY}. Give it as a fraction, or choose another with --turbulence."
            )
        draws.append(
            [speed.round(3), (direction + (along - 0.5) * climate.sector).round(2) % 360, intensity.round(4)]
        )
        bins += [(number * count + place, low, high, weight.sum() / count) for place in places]
    if not draws:
        raise InputError(
            f"The site has no wind from {edges[0]:g} to {edges[-1]:g} m/s, where the turbines run."
        )
    drawn = zip(
        ("speed", "direction", "intensity"), np.concatenate(draws, axis=-1), ("m/s", "deg", "1"), strict=True
    )
    numbers, lows, highs, weights = map(np.array, zip(*bins, strict=True))
    variables = {name: (("seed", "wind"), values, {"units": unit}) for name, values, unit in drawn}
    further = {"bin_low": ("wind", lows), "bin_high": ("wind", highs), "weight": ("wind", weights)}
    return xarray.Dataset(variables | further, {"seed": seeds, "wind": numbers})


def _quantiles(values: Floats, weight: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The value at each share of the weight, and how far through that value's own weight the share lies."""
    distinct, which = np.unique(values, return_inverse=True)
    own = np.bincount(which, weight) / weight.sum()
    index = np.minimum(np.searchsorted(own.cumsum(), shares, "right"), len(own) - 1)
    return distinct[index], 1 - (own.cumsum()[index] - shares) / own[index]
