"""The winds that are simulated: a stratified sample of a site's climate."""

from itertools import pairwise

import numpy as np
import xarray

from experiments.readers.resource.climate import Climate
from plant.arrays import Floats
from plant.errors import InputError

REFERENCE_INTENSITY = {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12}
"""Of the turbulence classes of IEC 61400-1."""
MOST_WINDS = 1000
_RARE = 1e-7
"""A bin with a smaller share of the time, 3 s a year, is not run."""
_MOST_INTENSITY = 0.6
# Multiples of these spread evenly over [0, 1), whatever their number.
_GOLDEN, _ROOT_2, _ROOT_3 = 0.6180339887, 0.4142135624, 0.7320508076


def draw_winds(
    climate: Climate, edges: Floats, total: int, seeds: list[int], turbulence: str | float
) -> xarray.Dataset:
    """About ``total`` winds for each seed, with ``weight``, the share of the time that each stands for.

    A bin of speed gets at least one, and more in proportion to its time times its speed. Their speeds lie in equally
    likely parts of the bin. Their directions step through the quantiles by the golden ratio, since even steps would
    meet the rows of a regular layout always or never. Both shift from seed to seed.
    ``turbulence`` is an intensity, a class, or "site".
    """
    draws, bins = [], list[tuple[int, float, float, float]]()
    running = (climate.speed >= edges[0]) & (climate.speed < edges[-1])
    importance = climate.weight * climate.speed
    for number, (low, high) in enumerate(pairwise(edges)):
        inside = (climate.speed >= low) & (climate.speed < high) & (climate.weight > 0)
        weight = climate.weight[inside]
        if weight.sum() < _RARE:
            continue
        turns = np.array([seed % 100_003 for seed in seeds])[:, None]
        count = max(1, round(total * importance[inside].sum() / importance[running].sum()))
        places = np.arange(count)
        part, within = (places + turns + number) % count, (turns * _GOLDEN + number * _ROOT_3) % 1
        at_speed = (part + np.where(part % 2, 1 - within, within)) / count
        at_direction = ((len(bins) + places) * _GOLDEN + turns * _ROOT_2) % 1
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
        bins += [(number * MOST_WINDS + place, low, high, weight.sum() / count) for place in places]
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
