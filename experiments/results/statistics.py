"""Means over seeds, and changes that are paired by seed, with 95 % Student-t intervals."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from experiments.results.changes import percent_change
from plant.arrays import Floats

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    mean: float
    low: float
    high: float
    seeds: int


def mean_interval(values: ArrayLike) -> Estimate:
    """mean ± t·s/√n over the n finite values. One value has no interval, so its bounds are NaN."""
    sample = np.asarray(values, dtype=float)
    sample = sample[np.isfinite(sample)]
    count = sample.size
    mean = float(sample.mean()) if count else np.nan
    half = _quantile(count - 1) * float(sample.std(ddof=1)) / count**0.5 if count > 1 else np.nan
    return Estimate(mean, mean - half, mean + half, count)


def paired_change(
    values: ArrayLike, baseline: ArrayLike, negligible: float = 0.0, logarithmic: bool = True
) -> Estimate:
    """The mean of each seed's change against the baseline on that seed, in percent.

    A seed counts if both runs have a value and the baseline's is not negligible. Where no value is negative,
    the interval is that of the mean ratio r on a log scale, r·exp(±t·s/(r·√n)), which cannot pass −100 %.
    The first release's was symmetric: without ``logarithmic`` it is, and ends at −100 %.
    """
    change = mean_interval(percent_change(values, baseline, negligible))
    if np.any(np.asarray(values) < 0) or np.any(np.asarray(baseline) < 0) or not change.high > change.mean:
        return change
    if not logarithmic:
        return change._replace(low=max(change.low, -100.0))
    ratio = 100 + change.mean
    factor = float(np.exp((change.high - change.mean) / ratio))
    return change._replace(low=ratio / factor - 100, high=ratio * factor - 100)


def jackknife(statistic: Callable[[Floats], Floats], samples: Floats) -> Floats:
    """A positive statistic of the mean over seeds, with the bounds of its interval, shape (3, ...).

    ``samples`` has shape (seeds, ...). The spread is that of its logarithm with one seed left out at a time.
    """
    count, total = len(samples), samples.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        value, factor = statistic(total / count), np.nan
        if count > 1:
            spread = np.std([np.log(statistic((total - sample) / (count - 1))) for sample in samples], axis=0)
            factor = np.exp(_quantile(count - 1) * spread * (count - 1) ** 0.5)
        return np.array([value, value / factor, value * factor])


@cache
def _quantile(degrees_of_freedom: int) -> float:
    return float(stdtrit(degrees_of_freedom, (1 + CONFIDENCE) / 2))
