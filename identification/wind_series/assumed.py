"""A wind series model from stated figures, for a study that has no record."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import gammaln, log_ndtr

from identification.wind_series import checks
from identification.wind_series.copula import known_family, matching_copula
from identification.wind_series.model import LEVELS, Site, WindSeriesModel
from plant.arrays import Floats
from plant.errors import InputError

THESIS_CORRELATION = 0.2153  # Zhao, Table 7.2
_HOUR = 3600.0


def assumed_wind_series(
    means: ArrayLike = (8.5, 7.5),
    spreads: ArrayLike = (3.8, 3.0),
    correlation: ArrayLike = THESIS_CORRELATION,
    *,
    fluctuations: ArrayLike = 1.0,
    persistence: float = 0.9,
    copula: str | None = None,
    names: Sequence[str] | None = None,
) -> WindSeriesModel:
    """A model of hourly Weibull speeds with no daily or seasonal cycle, for a study that has no record.

    The default correlation and copula are those of Zhao 2014. The other defaults are assumptions.

    Parameters
    ----------
    means, spreads : shape (sites,)
        The speeds' means and standard deviations, m/s.
    correlation : scalar or shape (sites, sites)
        Pearson's, between the speeds, from 0 to 1. It holds within the hour too.
    fluctuations : scalar or shape (sites,)
        Scales the change within an hour, which also grows with a site's spread.
    persistence
        The hourly autocorrelation of the normal scores.
    copula
        A family. By default Gumbel's, or the Gaussian where Gumbel's cannot give the correlation.
    names
        One for each site.

    Returns
    -------
    WindSeriesModel
    """
    means = checks.numbers("means", means, 0.1, 40).ravel()
    labels = checks.site_names(names, len(means))
    spreads = checks.per_site("spreads", spreads, len(means), 0, 15)
    gains = checks.per_site("fluctuations", fluctuations, len(means), 0, 10)
    persistence = checks.number("persistence", persistence, 0, 0.999)
    wanted = checks.numbers("correlation", correlation, 0, 1)
    if not wanted.ndim:
        wanted = np.where(np.eye(len(means)), 1.0, wanted)
    checks.check_correlation("correlation", wanted, len(means))
    curves = [_weibull(float(mean), float(spread)) for mean, spread in zip(means, spreads, strict=True)]
    notes = [
        f"The wind is assumed, not fitted to a record: Weibull speeds with means of {_listed(means)} m/s and "
        f"spreads of {_listed(spreads)} m/s, an hourly autocorrelation of {persistence:g}, and no daily or "
        "seasonal cycle."
    ]
    scores = wanted.copy()
    for i, j in combinations(np.flatnonzero(spreads), 2):
        scores[i, j] = scores[j, i] = _score_correlation(curves[i], curves[j], wanted[i, j])
        if (most := _speed_correlation(curves[i], curves[j], 1.0)) < wanted[i, j] - 0.005:
            notes.append(
                f"{labels[i]} and {labels[j]} move as one, but their distributions differ, so Pearson's "
                f"correlation is {most:.3f}."
            )
    checks.check_correlation("correlation", scores, len(means))
    family = "gumbel" if copula is None else known_family(copula)
    joined = matching_copula(family, scores)
    if np.abs(joined.correlation - scores).max() > 0.005 or (scores == 1).all():
        if copula not in (None, "gaussian"):
            raise InputError(f"A {family} copula cannot give this `correlation`. Leave `copula` out.")
        joined = matching_copula("gaussian", scores)
    sites = tuple(
        Site(label, tuple(curve.tolist()), (persistence,), fluctuation=float(gain))
        for label, curve, gain in zip(labels, curves, gains, strict=True)
    )
    return WindSeriesModel(sites, joined, _HOUR, notes=tuple(notes))


def _listed(values: Floats) -> str:
    return ", ".join(f"{value:g}" for value in values)


def _weibull(mean: float, spread: float) -> Floats:
    """The quantiles at `LEVELS`."""
    if spread > mean:
        raise InputError(f"`spreads` has {spread:g} m/s for a mean of {mean:g}. Give at most the mean.")

    def excess(power: float) -> float:  # power = 1 / shape
        return gammaln(1 + 2 * power) - 2 * gammaln(1 + power) - np.log1p((spread / mean) ** 2)

    power = brentq(excess, 0.0, 1.1)
    return np.minimum(mean * np.exp(-gammaln(1 + power)) * (-log_ndtr(-LEVELS)) ** power, checks.MAX_SPEED)


def _speed_correlation(first: Floats, second: Floats, scores: float) -> float:
    """Pearson's correlation of two speeds whose normal scores have the correlation `scores`."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(24)
    x, y = (own.ravel() for own in np.meshgrid(nodes, nodes))
    speeds = np.interp(x, LEVELS, first), np.interp(scores * x + np.sqrt(1 - scores**2) * y, LEVELS, second)
    covariance = np.cov(speeds, aweights=np.outer(weights, weights).ravel())
    return float(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]))


def _score_correlation(first: Floats, second: Floats, wanted: float) -> float:
    if wanted < 1e-9 or wanted == 1 or min(np.ptp(first), np.ptp(second)) < 1e-6:
        return wanted
    if _speed_correlation(first, second, 1.0) <= wanted:
        return 1.0
    return brentq(lambda scores: _speed_correlation(first, second, scores) - wanted, 0.0, 1.0)
