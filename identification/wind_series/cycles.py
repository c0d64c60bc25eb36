"""The seasonal and daily course of a site's mean and spread, as sums of harmonics."""

from collections.abc import Sequence

import numpy as np

from plant.arrays import Floats

DAY = 86400.0
YEAR = 365.2425 * DAY
LEAST_SPREAD = 0.1  # of the whole record's; a sum of harmonics could otherwise reach zero


def frequencies_for(rows: int, step_s: float) -> tuple[tuple[float, ...], list[str]]:
    """The frequencies (Hz) that a record can show, and notes on those it cannot."""
    days = rows * step_s / DAY
    yearly = [1 / YEAR, 2 / YEAR] if days >= 360 else []
    daily = [order / DAY for order in (1, 2, 3) if days >= 14 and order * step_s < DAY / 2.5]
    # The side bands let the daily course change with the season.
    mixed = [own + side / YEAR for own in daily[:2] for side in (-1, 1) if yearly]
    notes = []
    if not yearly:
        notes.append(
            f"The record covers {days:.3g} days, so the model has no seasons: it repeats that weather."
        )
    if not daily:
        notes.append("The record is too short or too coarse to show a daily cycle, so the model has none.")
    return (*yearly, *daily, *mixed), notes


def harmonics(times: Floats, frequencies: Sequence[float]) -> Floats:
    """A constant, the cosines and the sines, shape (times, 1 + 2 frequencies)."""
    angles = 2 * np.pi * np.outer(times, frequencies)
    return np.column_stack([np.ones(len(times)), np.cos(angles), np.sin(angles)])


def fit_cycles(scores: Floats, terms: Floats) -> tuple[Floats, Floats]:
    """The weights of `terms` in the mean and in the spread, each (terms, sites)."""
    mean = np.linalg.lstsq(terms, scores, rcond=None)[0]
    rest = scores - terms @ mean
    spread = np.linalg.lstsq(terms, np.abs(rest), rcond=None)[0]
    return mean, spread * (rest / np.maximum(terms @ spread, LEAST_SPREAD)).std(axis=0)
