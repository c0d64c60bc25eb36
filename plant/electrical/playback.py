"""A recorded terminal voltage, and the errors by which IEC 61400-27-1 scores a model that is driven by it."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from plant.arrays import Flags, Floats
from plant.grid.voltage.network import Phasors

DIP_VOLTAGE = 0.9
_PRE_FAULT, _POST_FAULT = 1.0, 5.0
_FAULT_TRANSIENT, _CLEARING_TRANSIENT = 0.14, 0.5
_BANDWIDTH = 15.0
_JUMP_TIME, _JUMP_RATIO = 2e-3, 10.0
_ROUNDING = 1e-7


class RecordedVoltage:
    """Straight lines between rows, held before the first and after the last.

    A change between two rows at most 2 ms apart, and ten times those beside it, is a switching at the later row.
    """

    def __init__(self, time: Floats, magnitude: Floats, angle: Floats) -> None:
        """In s, per unit and rad."""
        changes = np.abs(np.diff(magnitude * np.exp(1j * angle)))
        beside = np.maximum(np.r_[0.0, changes[:-1]], np.r_[changes[1:], 0.0])
        jumps = np.flatnonzero((changes > _JUMP_RATIO * beside) & (np.diff(time) < _JUMP_TIME + _ROUNDING))
        time = np.array(time)
        time[jumps + 1] -= _ROUNDING
        self._time = np.insert(time, jumps + 1, time[jumps + 1] - _ROUNDING)
        self._magnitude, self._angle = (
            np.insert(values, jumps + 1, 1.0 * values[jumps]) for values in (magnitude, np.unwrap(angle))
        )

    def __call__(self, time: Floats) -> Phasors:
        angle = np.interp(time, self._time, self._angle)
        return np.interp(time, self._time, self._magnitude) * np.exp(1j * angle)


@dataclass(frozen=True)
class Errors:
    """Of the simulated less the recorded value in one window. None where the window is too short to have it."""

    mean: float | None
    mean_absolute: float | None
    largest: float | None


def find_dip(time: Floats, voltage: Floats) -> tuple[float, float] | None:
    """When the voltage first falls below `DIP_VOLTAGE`, and when its steepest rise from there on ends.

    An induction generator holds its voltage down long after a fault is cleared, so no level marks the clearing.
    """
    low = np.flatnonzero(voltage < DIP_VOLTAGE)
    if not low.size or low[0] == time.size - 1:
        return None
    rises = np.diff(voltage[low[0] :])
    return (time.item(low[0]), time.item(low[0] + 1 + rises.argmax())) if rises.max() > 0 else None


def windowed_errors(time: Floats, error: Floats, fault: float, clearing: float) -> dict[str, Errors]:
    """The errors before, in and after a dip, through a critically damped low-pass filter of 15 Hz.

    The windows are the second before the fault, the fault, and the five seconds after it. The largest error leaves
    out the fault's first 140 ms and the first 500 ms after it, where an RMS model is not meant to hold. So does the
    fault's mean absolute error.

    Parameters
    ----------
    time, error : shape (samples,)
        Evenly spaced, in s, and the simulated less the recorded value.
    fault, clearing
        s.
    """
    keep = math.exp(-2 * math.pi * _BANDWIDTH * (time[1] - time[0]))
    for _ in range(2):
        error = error[0] + lfilter([1 - keep], [1, -keep], error - error[0])

    def between(start: float, end: float) -> Flags:
        return (time > start - _ROUNDING) & (time < end - _ROUNDING)

    def scores(whole: Flags, absolute: Flags, steady: Flags) -> Errors:
        return Errors(
            float(error[whole].mean()) if whole.any() else None,
            float(np.abs(error[absolute]).mean()) if absolute.any() else None,
            float(np.abs(error[steady]).max()) if steady.any() else None,
        )

    before, after = between(fault - _PRE_FAULT, fault), between(clearing, clearing + _POST_FAULT)
    settled = between(fault + _FAULT_TRANSIENT, clearing)
    return {
        "pre": scores(before, before, before),
        "fault": scores(between(fault, clearing), settled, settled),
        "post": scores(after, after, between(clearing + _CLEARING_TRANSIENT, clearing + _POST_FAULT)),
    }
