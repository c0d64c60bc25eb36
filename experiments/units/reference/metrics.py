"""PJM's scores for following a regulation signal. The definitions are second-hand, from its Manual 12."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from plant.arrays import Floats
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
    moving = np.flatnonzero(windows.std(axis=1) >= _FLAT * capacity)
    if not moving.size:
        return scores, [
            "There is no classic PJM score, because the regulation signal is flat in every window."
        ]
    accuracy, delay = _accuracy_and_delay(windows[moving], moving, response)
    scores |= {"pjm_classic_accuracy": accuracy, "pjm_classic_delay": delay}
    scores["pjm_classic_score"] = (accuracy + delay + scores["pjm_classic_precision"]) / 3
    flat = len(windows) - moving.size
    note = (
        f"The regulation signal is flat in {flat} of {len(windows)} windows. "
        "The classic PJM score leaves them out of its accuracy and delay, but not of its precision."
    )
    return scores, [note] if flat else []


def _accuracy_and_delay(windows: Floats, starts: np.ndarray, response: Floats) -> tuple[float, float]:
    """Means over the windows, each at the shift of its highest correlation. With none above 0, both are 0."""
    asked, given = _standardised(windows), _standardised(sliding_window_view(response, _WINDOW))
    correlations = np.array(
        [np.einsum("ij,ij->i", asked, given[starts + shift]) for shift in range(_LONGEST_SHIFT + 1)]
    ).round(9)  # on a straight ramp all shifts tie, and rounding must not choose among them
    best, late = correlations.max(axis=0), np.maximum(correlations.argmax(axis=0) - _FORGIVEN, 0)
    return float(best.clip(0, 1).mean()), float(((1 - late / _LONGEST_SHIFT) * (best > 0)).mean())


def _standardised(windows: Floats) -> Floats:
    """Rows of mean 0 and length 1, whose products are correlations. A constant row is 0."""
    centred = windows - windows.mean(axis=1, keepdims=True)
    length = np.linalg.norm(centred, axis=1, keepdims=True)
    return centred / np.where(length < _WATT, np.inf, length)
