"""The Archimedean copulas of Zhao's Table B.1: distribution of a pair, and sampling.

Samples follow Marshall and Olkin: u = ψ⁻¹(E / V), with E exponential for each site and one frailty V
for all. Everything is in logarithms, because strong dependence overflows the textbook forms.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from plant.arrays import Floats


@dataclass(frozen=True)
class Archimedean:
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


ARCHIMEDEAN = {
    "gumbel": Archimedean(1.0, 50.0, _gumbel_pair, _gumbel_uniforms),
    "clayton": Archimedean(1e-4, 100.0, _clayton_pair, _clayton_uniforms),
    "frank": Archimedean(1e-4, 200.0, _frank_pair, _frank_uniforms, mirrors=True),
}


def gaussian_pair(x: Floats, y: Floats, correlation: float) -> Floats:
    """Φ₂(x, y; r) − Φ(x) Φ(y), by integrating the density over r = sin(angle)."""
    nodes, weights = np.polynomial.legendre.leggauss(32)
    half = np.arcsin(np.clip(correlation, -1, 1)) / 2
    angle = half * (nodes + 1)
    x, y = x[..., None], y[..., None]
    density = np.exp(-(x**2 + y**2 - 2 * x * y * np.sin(angle)) / (2 * np.cos(angle) ** 2))
    return half * density @ weights / (2 * np.pi)
