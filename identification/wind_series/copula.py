"""The dependence between the sites' innovations: fitting, choosing and sampling a copula.

The Archimedean families are those of Zhao's Table B.1. Their samples follow Marshall and Olkin: u = ψ⁻¹(E / V),
with E exponential for each site and one frailty V for all. Everything is in logarithms, because strong
dependence overflows the textbook forms.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.random import Generator
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from identification.wind_series.checks import check_correlation, number, numbers
from plant.arrays import Floats
from plant.errors import InputError

_BINS = 20  # the distance is taken at the inner corners of this grid

Matrix = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class _Archimedean:
    weakest: float  # the parameter at, or next to, independence
    strongest: float
    pair: Callable[[Floats, Floats, float], Floats]
    """C(u, v; θ)."""
    uniforms: Callable[[Floats, float, Generator], Floats]
    """From log E, of shape (samples, sites), and θ."""
    mirrors: bool = False
    """Whether −θ gives a pair the opposite dependence."""


def _open_unit(rng: Generator, samples: int) -> Floats:
    return rng.uniform(1e-16, 1.0, (samples, 1))


def _gumbel_pair(u: Floats, v: Floats, theta: float) -> Floats:
    return np.exp(-np.exp(np.logaddexp(theta * np.log(-np.log(u)), theta * np.log(-np.log(v))) / theta))


def _gumbel_uniforms(log_e: Floats, theta: float, rng: Generator) -> Floats:
    # V is positive stable with index 1/θ, by Kanter's formula.
    index, angle = 1 / theta, np.pi * _open_unit(rng, len(log_e))
    log_frailty = np.log(np.sin(index * angle)) - theta * np.log(np.sin(angle))
    if theta > 1:
        log_frailty += (theta - 1) * np.log(np.sin((1 - index) * angle) / rng.exponential(size=angle.shape))
    return np.exp(-np.exp(index * (log_e - log_frailty)))


def _clayton_pair(u: Floats, v: Floats, theta: float) -> Floats:
    total = np.logaddexp(-theta * np.log(u), -theta * np.log(v))
    return np.exp(-(total + np.log1p(-np.exp(-total))) / theta)


def _clayton_uniforms(log_e: Floats, theta: float, rng: Generator) -> Floats:
    # V is gamma with shape 1/θ, drawn as Gamma(1/θ + 1) U^θ so that it cannot underflow.
    unit = _open_unit(rng, len(log_e))
    log_frailty = np.log(rng.gamma(1 / theta + 1, size=unit.shape)) + theta * np.log(unit)
    return np.exp(-np.logaddexp(0.0, log_e - log_frailty) / theta)


def _frank_pair(u: Floats, v: Floats, theta: float) -> Floats:
    top = np.exp(-theta * u) * np.expm1(-theta * v) + np.exp(-theta * v) * np.expm1(-theta * (1 - v))
    return -np.log(top / np.expm1(-theta)) / theta


def _frank_uniforms(log_e: Floats, theta: float, rng: Generator) -> Floats:
    # V is logarithmic: geometric, with a ratio that is itself random.
    with np.errstate(divide="ignore"):
        log_ratio = np.log1p(-np.exp(-theta * _open_unit(rng, len(log_e))))
    t = np.exp(log_e) / np.floor(1 + np.log(_open_unit(rng, len(log_e))) / log_ratio)
    return -np.log(np.exp(-theta - t) - np.expm1(-t)) / theta


_ARCHIMEDEAN = {
    "gumbel": _Archimedean(1.0, 50.0, _gumbel_pair, _gumbel_uniforms),
    "clayton": _Archimedean(1e-4, 100.0, _clayton_pair, _clayton_uniforms),
    "frank": _Archimedean(1e-4, 200.0, _frank_pair, _frank_uniforms, mirrors=True),
}
FAMILIES = ("gaussian", *_ARCHIMEDEAN)


def _gaussian_pair(x: Floats, y: Floats, correlation: float) -> Floats:
    """Φ₂(x, y; r) − Φ(x) Φ(y), by integrating the density over r = sin(angle)."""
    nodes, weights = np.polynomial.legendre.leggauss(32)
    half = np.arcsin(np.clip(correlation, -1, 1)) / 2
    angle = half * (nodes + 1)
    x, y = x[..., None], y[..., None]
    density = np.exp(-(x**2 + y**2 - 2 * x * y * np.sin(angle)) / (2 * np.cos(angle) ** 2))
    return half * density @ weights / (2 * np.pi)


@dataclass(frozen=True)
class Copula:
    family: str
    parameter: float
    """θ; for the Gaussian family, the mean correlation of the pairs."""
    correlation: Matrix
    """Pearson's, between the sites, when the margins are normal."""

    def __post_init__(self) -> None:
        sites = len(self.correlation)
        check_correlation("copula.correlation", numbers("copula.correlation", self.correlation, -1, 1), sites)
        family = _ARCHIMEDEAN.get(known_family(self.family))
        if family is None:
            number("copula.parameter", self.parameter, -1, 1)
        else:
            size = abs(self.parameter) if family.mirrors and sites == 2 else self.parameter
            number("copula.parameter", size, family.weakest, family.strongest)

    def normals(self, samples: int, rng: Generator) -> Floats:
        """Independent rows with standard normal margins, shape (samples, sites)."""
        shape = (samples, len(self.correlation))
        if self.family not in _ARCHIMEDEAN:
            return rng.standard_normal(shape) @ matrix_root(np.array(self.correlation))
        log_e = np.log(rng.exponential(size=shape))
        uniforms = _ARCHIMEDEAN[self.family].uniforms(log_e, abs(self.parameter), rng)
        normals = ndtri(np.clip(uniforms, 1e-15, 1 - 1e-15))
        normals[:, 1:] *= np.sign(self.parameter)
        return normals

    def pair(self, u: Floats, v: Floats, first: int = 0, second: int = 1) -> Floats:
        """C(u, v) of two of the sites."""
        if self.family in _ARCHIMEDEAN:
            return _ARCHIMEDEAN[self.family].pair(u, v, self.parameter)
        return u * v + _gaussian_pair(ndtri(u), ndtri(v), self.correlation[first][second])


def known_family(family: object) -> str:
    if family not in FAMILIES:
        raise InputError(f"`copula` is {family!r}. Use one of {', '.join(FAMILIES)}.")
    return str(family)


def matrix_root(covariance: Floats) -> Floats:
    """The symmetric square root. Unlike Cholesky's, it exists for fully correlated sites."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.where(values > 1e-12 * values[-1], values, 0.0)) @ vectors.T


def matching_copula(family: str, correlation: Floats) -> Copula:
    """The family's member nearest to this correlation under normal margins.

    The ARMA filters pass on covariance, so matching it, not Kendall's τ, keeps the series' correlation.
    """
    sites = len(correlation)
    correlation = np.clip(correlation, -1, 1)
    mean = float(correlation[np.triu_indices(sites, 1)].mean()) if sites > 1 else 0.0
    if family not in _ARCHIMEDEAN:
        return Copula(family, mean, as_matrix(correlation))
    kind = _ARCHIMEDEAN[family]
    sign = -1.0 if mean < 0 and kind.mirrors and sites == 2 else 1.0
    levels, step = np.linspace(-6, 6, 241, retstep=True)
    u, v = np.meshgrid(ndtr(levels), ndtr(levels), sparse=True)

    def covariance(theta: float) -> float:  # Hoeffding's identity
        return float((kind.pair(u, v, theta) - u * v).sum() * step**2)

    reached = float(np.clip(sign * mean, covariance(kind.weakest), covariance(kind.strongest)))
    theta = brentq(lambda theta: covariance(theta) - reached, kind.weakest, kind.strongest, xtol=1e-8)
    return Copula(family, sign * theta, as_matrix(np.where(np.eye(sites), 1.0, sign * reached)))


def distance(copula: Copula, innovations: Floats) -> float:
    """Root mean square of the copula less the empirical one (Zhao, B.16), over a grid and all pairs."""
    rows, sites = innovations.shape
    bins = innovations.argsort(axis=0).argsort(axis=0) * _BINS // rows
    u, v = np.meshgrid(*[np.arange(1, _BINS) / _BINS] * 2, indexing="ij")
    squares = []
    for first, second in combinations(range(sites), 2):
        counts = np.bincount(bins[:, first] * _BINS + bins[:, second], minlength=_BINS**2)
        empirical = counts.reshape(_BINS, _BINS).cumsum(0).cumsum(1)[:-1, :-1] / rows
        squares.append((copula.pair(u, v, first, second) - empirical) ** 2)
    return float(np.sqrt(np.mean(squares)))


def as_matrix(values: Floats) -> Matrix:
    return tuple(map(tuple, values.tolist()))
