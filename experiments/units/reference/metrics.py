"""PJM's scores for following a regulation signal. The definitions are second-hand, from its Manual 12."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from plant.arrays import Flags, Floats
from plant.clock import SAMPLE_RATE

_INTERVAL = 10
"""Seconds between the samples that are scored."""
_WINDOW = _LONGEST_SHIFT = 300 // _INTERVAL
_FORGIVEN = 10 // _INTERVAL
_FLAT = 0.01
"""Share of the capacity. A signal with a smaller standard deviation in a window has no shape to follow."""
_WATT = 1.0
"""Less is rounding."""


def regulation_scores(
    signal: Floats, response: Floats, capacity: float
) -> tuple[dict[str, float], list[str]]:
    """The scores, from 0 to 1, and notes. A score that is not defined is left out, and a note says why.

    ``signal`` and ``response`` are in W about the schedule, at every sample of the plant.
    """
    if capacity < _WATT:
        return {}, ["There is no PJM score, because the regulation capacity is zero."]
    signal, response = signal[:: _INTERVAL * SAMPLE_RATE], response[:: _INTERVAL * SAMPLE_RATE]
    if signal.size < _WINDOW:
        return {}, [
            "There is no PJM score: the precision needs a duration_s of 300, and the classic score 600."
        ]
    error, size = float(np.abs(response - signal).mean()), float(np.abs(signal).mean())
    scores = {"pjm_precision_only_score": max(1 - error / ((size + capacity) / 2), 0.0)}
    if size < _WATT:
        return scores, ["There is no classic PJM score, because the regulation signal is zero throughout."]
    scores["pjm_classic_precision"] = max(1 - error / size, 0.0)
    if signal.size < _WINDOW + _LONGEST_SHIFT:
        return scores, ["There is no classic PJM score: its window and its shifts need a duration_s of 600."]
    windows = sliding_window_view(signal[:-_LONGEST_SHIFT], _WINDOW)
    flat = windows.std(axis=1) < _FLAT * capacity
    accuracy, delay = _accuracy_and_delay(windows, sliding_window_view(response, _WINDOW), flat, capacity)
    scores |= {"pjm_classic_accuracy": accuracy, "pjm_classic_delay": delay}
    scores["pjm_classic_score"] = (accuracy + delay + scores["pjm_classic_precision"]) / 3
    note = (
        f"The regulation signal is flat in {flat.sum()} of {flat.size} windows. "
        "There the classic PJM score compares slopes, so any steady response is accurate."
    )
    return scores, [note] if flat.any() else []


def _accuracy_and_delay(asked: Floats, given: Floats, flat: Flags, capacity: float) -> tuple[float, float]:
    """Means over the windows, each at the shift with the largest sum of the two. With no likeness, both are 0."""
    count, shifts = len(asked), np.arange(_LONGEST_SHIFT + 1)
    shape, shapes = _standardised(asked), _standardised(given)
    slope, slopes = _rises(asked) / capacity, _rises(given) / capacity
    likeness = np.array(
        [
            np.where(
                flat,
                1 - np.abs(slopes[shift : shift + count] - slope),
                np.einsum("ij,ij->i", shape, shapes[shift : shift + count]),
            )
            for shift in shifts
        ]
    )
    accuracy = likeness.round(12).clip(0, 1)
    delay = (1 - np.maximum(shifts - _FORGIVEN, 0) / _LONGEST_SHIFT)[:, None] * (accuracy > 0)
    best = (accuracy + delay).argmax(axis=0), np.arange(count)
    return float(accuracy[best].mean()), float(delay[best].mean())


def _rises(windows: Floats) -> Floats:
    """Each row's least-squares slope, per window."""
    time = np.arange(_WINDOW) - (_WINDOW - 1) / 2
    return windows @ time * (_WINDOW / (time @ time))


def _standardised(windows: Floats) -> Floats:
    """Rows of mean 0 and length 1, whose products are correlations. A constant row is 0."""
    centred = windows - windows.mean(axis=1, keepdims=True)
    length = np.linalg.norm(centred, axis=1, keepdims=True)
    return centred / np.where(length < _WATT, np.inf, length)
