"""Fit the Copula-ARMA model of Zhao's section 7.4 to a record of one or more sites."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from identification.wind_series import checks
from identification.wind_series.agreement import compare, long_series, misses
from identification.wind_series.checks import MAX_ROWS, MIN_ROWS
from identification.wind_series.copula import FAMILIES, as_matrix, distance, known_family, matching_copula
from identification.wind_series.cycles import DAY, LEAST_SPREAD, fit_cycles, frequencies_for, harmonics
from identification.wind_series.dynamics import fit_arma, fit_coupling
from identification.wind_series.model import LEVELS, MAX_LAGS, Site, WindSeriesModel
from plant.arrays import Floats
from plant.errors import InputError

_ROWS_PER_WEIGHT = 20  # of the coupling


def fit_wind_series(
    speeds: ArrayLike,
    step_s: float,
    *,
    start: datetime | None = None,
    names: Sequence[str] | None = None,
    copula: str | None = None,
    seed: int = 0,
    lags: int | None = None,
) -> WindSeriesModel:
    """Fit a Copula-ARMA model to a wind record.

    Parameters
    ----------
    speeds : shape (rows,) or (rows, sites)
        m/s, evenly spaced and without gaps.
    step_s
        Seconds between rows.
    start
        The date of the first row.
    names
        One for each site.
    copula
        A family. By default, the one nearest to the empirical copula.
    seed
        It serves only the closing comparison with the record, whose misses go into the model's ``notes``.
    lags
        How many steps the coupling between sites reaches back: a day by default, and 0 for Zhao's model.

    Returns
    -------
    WindSeriesModel
    """
    step_s, seed = checks.number("step_s", step_s, 1e-3, 1e7), checks.whole("seed", seed, 0)
    family = None if copula is None else known_family(copula)
    if start is not None and not isinstance(start, datetime):
        raise InputError(f"`start` is {start!r}. Give a datetime, or leave it out.")
    record, labels = checked_record(speeds, names)
    rows, count = record.shape
    lags = _coupling_lags(lags, rows, count, step_s)

    frequencies, notes = frequencies_for(rows, step_s)
    terms = harmonics(np.arange(rows) * step_s, frequencies)
    scores = (record - record.mean(axis=0)) / record.std(axis=0)
    mean_weights, spread_weights = fit_cycles(scores, terms)
    mean, spread = terms @ mean_weights, np.maximum(terms @ spread_weights, LEAST_SPREAD)
    if (rest := (scores - mean).std(axis=0)).min() < 1e-6:
        raise InputError(
            f"The wind of {labels[rest.argmin()]!r} is a pure cycle. Give a record of real wind."
        )
    ar, ma, residuals = zip(*map(fit_arma, ((scores - mean) / spread).T), strict=True)
    coupling, innovations = fit_coupling(np.column_stack(residuals), lags)

    correlation = np.atleast_2d(np.corrcoef(innovations.T))
    joined, distances = matching_copula("gaussian", correlation), {}
    if count > 1:
        candidates = {name: matching_copula(name, correlation) for name in FAMILIES}
        distances = {name: distance(own, innovations) for name, own in candidates.items()}
        joined = candidates[family or min(distances, key=distances.__getitem__)]
    elif family:
        notes.append(f"One site needs no copula, so {family!r} is not used.")
    sites = tuple(
        Site(
            labels[index],
            _speeds_at_levels(record[:, index], mean[:, index], spread[:, index]),
            tuple(ar[index].tolist()),
            tuple(ma[index].tolist()),
            float(innovations[:, index].std()),
            tuple(mean_weights[:, index].tolist()),
            tuple(spread_weights[:, index].tolist()),
        )
        for index in range(count)
    )
    model = WindSeriesModel(
        sites,
        joined,
        step_s,
        tuple(distances.items()),
        tuple(map(as_matrix, coupling)),
        frequencies,
        None if start is None else start.isoformat(),
    )
    notes += misses(compare(record, long_series(model, rows, seed), labels))
    return replace(model, notes=tuple(notes))


def checked_record(speeds: ArrayLike, names: Sequence[str] | None) -> tuple[Floats, tuple[str, ...]]:
    """The record as (rows, sites), and the sites' names."""
    record = checks.numbers("speeds", speeds, 0, checks.MAX_SPEED)
    record = record[:, None] if record.ndim == 1 else record
    if record.ndim != 2 or not MIN_ROWS <= len(record) <= MAX_ROWS:
        raise InputError(
            f"`speeds` has the shape {record.shape}. Give {MIN_ROWS} to {MAX_ROWS:,} rows, and a column a site."
        )
    labels = checks.site_names(names, record.shape[1])
    for label, own in zip(labels, record.T, strict=True):
        if np.ptp(own[1:-1]) == 0:
            raise InputError(f"The wind of {label!r} stays at {own[1]:g} m/s. Give a record that varies.")
    return record, labels


def _coupling_lags(lags: int | None, rows: int, sites: int, step_s: float) -> int:
    most = min(MAX_LAGS, rows // (_ROWS_PER_WEIGHT * sites))
    if lags is None:
        return min(max(round(DAY / step_s), 2), most)
    if checks.whole("lags", lags, 0) > most:
        raise InputError(f"`lags` is {lags}, and this record supports {most}. Give that or fewer.")
    return lags


def _speeds_at_levels(speeds: Floats, mean: Floats, spread: Floats) -> tuple[float, ...]:
    """The curve that gives the model's scores, a mixture of normals, the record's distribution."""
    some = np.linspace(0, len(mean) - 1, min(len(mean), 20_011)).astype(int)
    shares = ndtr((LEVELS[:, None] - mean[some]) / spread[some]).mean(axis=1)
    return tuple(np.quantile(speeds, shares).tolist())
