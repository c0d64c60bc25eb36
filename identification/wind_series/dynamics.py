"""The memory of the series: an ARMA model for each site, and the lagged coupling between sites."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter

from plant.arrays import Floats
from plant.errors import InputError, import_extra

_ORDERS = ((1, 0), (2, 0), (3, 0), (1, 1), (2, 1), (3, 1), (2, 2), (3, 2))
_LONGEST_RESPONSE = 2**16
_RIDGE = 1e-10  # lets two sites be copies of each other


def is_stable(coefficients: Sequence[float] | Floats) -> bool:
    """Whether y[t] = Σ c[i] y[t − i] dies away."""
    return bool(np.all(np.abs(np.roots(np.r_[1.0, np.negative(coefficients)])) < 1))


def fit_arma(series: Floats) -> tuple[Floats, Floats, Floats]:
    """φ and θ of Zhao's (7.2), and the residuals, for the stable and invertible order of least BIC."""
    estimators = "statsmodels.tsa.arima.estimators"
    yule_walker = import_extra(f"{estimators}.yule_walker", "planning").yule_walker
    hannan_rissanen = import_extra(f"{estimators}.hannan_rissanen", "planning").hannan_rissanen
    rows, fits = len(series), []
    for ar_order, ma_order in _ORDERS:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # each candidate is judged below
            if ma_order:
                found = hannan_rissanen(series, ar_order, ma_order, demean=False, unbiased=False)[0]
            else:  # always stable, so there is always a candidate
                found = yule_walker(series, ar_order, demean=False)[0]
        ar, ma = found.ar_params, -found.ma_params
        if is_stable(ar) and is_stable(ma):
            residuals = lfilter(np.r_[1, -ar], np.r_[1, -ma], series)
            score = rows * np.log(np.mean(residuals[10:] ** 2)) + (ar_order + ma_order) * np.log(rows)
            fits.append((score, ar, ma, residuals))
    return min(fits, key=lambda fit: fit[0])[1:]


def fit_coupling(residuals: Floats, lags: int) -> tuple[Floats, Floats]:
    """B of e[t] = Σ B[k] e[t − k] + ε[t], shape (lags, sites, sites), and the innovations ε.

    Yule and Walker's equations give a stable model with the record's covariances at all these lags.
    """
    rows, sites = residuals.shape
    if not lags:
        return np.zeros((0, sites, sites)), residuals
    at = [residuals[lag:].T @ residuals[: rows - lag] / rows for lag in range(lags + 1)]
    toeplitz = np.block([[at[j - i] if j >= i else at[i - j].T for j in range(lags)] for i in range(lags)])
    solved = np.linalg.solve(toeplitz + _RIDGE * np.eye(lags * sites), np.hstack(at[1:]).T)
    coupling = solved.reshape(lags, sites, sites).transpose(0, 2, 1)
    predicted = sum(residuals[lags - lag : rows - lag] @ own.T for lag, own in enumerate(coupling, 1))
    return coupling, residuals[lags:] - predicted


def impulse_response(
    ar: Sequence[Sequence[float]], ma: Sequence[Sequence[float]], coupling: Floats
) -> Floats:
    """H of y[t] = Σ H[k] ε[t − k], shape (steps, sites, sites), up to where it has died away."""
    lags, sites = len(coupling), len(ar)
    coupled = np.zeros((40 * lags + 1, sites, sites))
    coupled[0] = np.eye(sites)
    for step in range(1, len(coupled)):
        past = coupled[max(step - lags, 0) : step][::-1]
        coupled[step] = (coupling[: len(past)] @ past).sum(axis=0)
        if np.abs(coupled[step]).max() > 1e9:
            raise InputError("The model's `coupling` is unstable. Fit it again.")
    slowest = max(np.abs(np.roots(np.r_[1.0, np.negative(own)])).max(initial=0.5) for own in ar)
    tail = min(int(np.log(1e-6) / np.log(slowest)), _LONGEST_RESPONSE)
    response = np.pad(coupled, ((0, tail), (0, 0), (0, 0)))
    for site in range(sites):
        top, bottom = np.r_[1.0, np.negative(ma[site])], np.r_[1.0, np.negative(ar[site])]
        response[:, site] = lfilter(top, bottom, response[:, site], axis=0)
    return response


def response_covariance(response: Floats, innovations: Floats) -> Floats:
    """The covariance of Σ H[k] ε[t − k], given that of ε."""
    return np.einsum("kij,klj->il", response @ innovations, response)
