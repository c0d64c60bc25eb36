"""The statistics by which generated wind is held against a record."""

from itertools import combinations
from typing import TypedDict

import numpy as np
from scipy.stats import kendalltau, rankdata

from identification.wind_series.model import WindSeriesModel
from plant.arrays import Floats

TOLERANCE = 0.05
"""For coefficients as a difference, and for mean and spread as a share."""
RELATIVE = ("mean", "spread")
LABELS = {
    "mean": "mean",
    "spread": "spread",
    "lag_1": "lag-1 autocorrelation",
    "pearson": "Pearson's r",
    "kendall": "Kendall's τ",
    "spearman": "Spearman's ρ",
}
_SAMPLES = 175_200  # twenty years of hours


class Agreement(TypedDict):
    statistic: str
    of: str
    record: float
    generated: float
    error: float
    met: bool


def long_series(model: WindSeriesModel, rows: int, seed: int) -> Floats:
    """Enough generated wind, at the model's step, that chance hides little of the model's own error."""
    return model.generate(max(min(20 * rows, 2 * _SAMPLES), _SAMPLES, rows), model.step_s, seed)


def autocorrelation(speeds: Floats, lag: int) -> list[float]:
    return [float(np.corrcoef(own[lag:], own[: len(own) - lag])[0, 1]) for own in speeds.T]


def statistics(speeds: Floats) -> dict[str, list[float]]:
    """One value for each site, or for each pair in the order of `itertools.combinations`."""
    pairs = list(combinations(range(speeds.shape[1]), 2))
    pearson, spearman = (np.atleast_2d(np.corrcoef(own.T)) for own in (speeds, rankdata(speeds, axis=0)))
    thinned = speeds[:: 1 + len(speeds) * len(pairs) // 1_000_000]
    return {
        "mean": speeds.mean(axis=0).tolist(),
        "spread": speeds.std(axis=0).tolist(),
        "lag_1": autocorrelation(speeds, 1),
        "pearson": [float(pearson[pair]) for pair in pairs],
        "kendall": [float(kendalltau(thinned[:, i], thinned[:, j]).statistic) for i, j in pairs],
        "spearman": [float(spearman[pair]) for pair in pairs],
    }


def compare(record: Floats, generated: Floats, names: tuple[str, ...]) -> list[Agreement]:
    """Hold generated wind against a record: mean, spread, lag-1 autocorrelation and three correlations.

    Parameters
    ----------
    record, generated : shape (rows, sites)
        Wind speeds in m/s, at the same time step. Their lengths may differ.
    names
        One for each site.

    Returns
    -------
    list of dict
        A row for each ``statistic`` ``of`` each site or pair: ``record``, ``generated``, their ``error`` (a share
        for mean and spread, else a difference), and whether `TOLERANCE` is ``met``.
    """
    pairs = [" and ".join(pair) for pair in combinations(names, 2)]
    theirs, ours, rows = statistics(record), statistics(generated), []
    for key in LABELS:
        subjects = names if key in (*RELATIVE, "lag_1") else pairs
        for subject, wanted, found in zip(subjects, theirs[key], ours[key], strict=True):
            error = (found - wanted) / (wanted if key in RELATIVE else 1.0)
            met = abs(error) <= TOLERANCE
            rows.append(
                Agreement(statistic=key, of=subject, record=wanted, generated=found, error=error, met=met)
            )
    return rows


def misses(rows: list[Agreement]) -> list[str]:
    return [
        f"The generated wind misses the {LABELS[row['statistic']]} of {row['of']}: {row['generated']:.3f} "
        f"against {row['record']:.3f} in the record."
        for row in rows
        if not row["met"]
    ]
