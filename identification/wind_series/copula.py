"""The dependence between the sites' innovations: fitting, choosing and sampling a copula."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.random import Generator
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from identification.wind_series.checks import check_correlation, number, numbers
from identification.wind_series.families import ARCHIMEDEAN, gaussian_pair
from plant.arrays import Floats
from plant.errors import InputError

FAMILIES = ("gaussian", *ARCHIMEDEAN)
_BINS = 20  # the distance is taken at the inner corners of this grid

Matrix = tuple[tuple[float, ...], ...]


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
        family = ARCHIMEDEAN.get(known_family(self.family))
        if family is None:
            number("copula.parameter", self.parameter, -1, 1)
        else:
            size = abs(self.parameter) if family.mirrors and sites == 2 else self.parameter
            number("copula.parameter", size, family.weakest, family.strongest)

    def normals(self, samples: int, rng: Generator) -> Floats:
        """Independent rows with standard normal margins, shape (samples, sites)."""
        shape = (samples, len(self.correlation))
        if self.family not in ARCHIMEDEAN:
            return rng.standard_normal(shape) @ matrix_root(np.array(self.correlation))
        log_e = np.log(rng.exponential(size=shape))
        uniforms = ARCHIMEDEAN[self.family].uniforms(log_e, abs(self.parameter), rng)
        normals = ndtri(np.clip(uniforms, 1e-15, 1 - 1e-15))
        normals[:, 1:] *= np.sign(self.parameter)
        return normals

    def pair(self, u: Floats, v: Floats, first: int = 0, second: int = 1) -> Floats:
        """C(u, v) of two of the sites."""
        if self.family in ARCHIMEDEAN:
            return ARCHIMEDEAN[self.family].pair(u, v, self.parameter)
        return u * v + gaussian_pair(ndtri(u), ndtri(v), self.correlation[first][second])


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
    if family not in ARCHIMEDEAN:
        return Copula(family, mean, as_matrix(correlation))
    kind = ARCHIMEDEAN[family]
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
