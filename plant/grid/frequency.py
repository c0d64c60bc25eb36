"""Where the frequency comes from, and how the plant measures it. Frequencies are in Hz."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg import expm

from plant.arrays import Floats
from plant.clock import SAMPLE_RATE, SAMPLE_TIME
from plant.signals import GridReading


class Grid(Protocol):
    def advance(self, power: float) -> float:
        """The frequency after one more sample, in which the plant gives ``power``."""


class Playback:
    """A record with one value for each sample, and one for the end. The plant does not act on it."""

    def __init__(self, frequency: Floats) -> None:
        self._frequency, self._sample = frequency, 0

    def advance(self, power: float) -> float:
        self._sample += 1
        return self._frequency.item(self._sample)


@dataclass(frozen=True)
class PowerSystem:
    """All synchronous machines as one, with a reheat steam governor. Per unit of ``rating`` and ``nominal``:

        2·inertia·dΔf/dt = ΔP_turbines + ΔP_plant − ΔP_load − damping·Δf
        ΔP_turbines = −Δf/droop · (1 + prompt_share·reheat_time·s)/((1 + governor_time·s)·(1 + reheat_time·s))

    Rating, inertia and droop are those of Attya and Vickers (2021). The rest are assumptions.
    """

    nominal: float = 60.0
    rating: float = 1440e6
    inertia: float = 6.2
    droop: float = 0.05
    governor_time: float = 0.5
    reheat_time: float = 7.0
    prompt_share: float = 0.3
    damping: float = 1.0

    def transition(self) -> Floats:
        """Exact over one sample: the next (Δf, valve, reheater) from these and the surplus power."""
        swing = np.array([-self.damping, self.prompt_share, 1 - self.prompt_share, 1]) / (2 * self.inertia)
        valve = np.array([-1 / self.droop, -1, 0, 0]) / self.governor_time
        reheater = np.array([0, 1, -1, 0]) / self.reheat_time
        return np.asarray(expm(np.array([swing, valve, reheater, np.zeros(4)]) * SAMPLE_TIME)[:3])


class Swing:
    """At rest until the sample ``start``. The generators are dispatched on the plant's power at that moment.

    ``load`` is the change of load in each sample, W.
    """

    def __init__(self, system: PowerSystem, load: Floats, start: int = 0) -> None:
        self._system, self._transition, self._load, self._start = system, system.transition(), load, start
        self._state, self._sample, self._dispatched = np.zeros(4), 0, 0.0

    def advance(self, power: float) -> float:
        if self._sample == self._start:
            self._dispatched = power
        if self._sample >= self._start:
            self._state[3] = (power - self._dispatched - self._load[self._sample]) / self._system.rating
            self._state[:3] = self._transition @ self._state
        self._sample += 1
        return self._system.nominal * (1 + self._state.item(0))


class FrequencyMeter:
    """The rate is the change over the last sample, through a low-pass filter."""

    def __init__(self, nominal: float, frequency: float, filter_time: float) -> None:
        self.reading = GridReading(nominal, frequency - nominal)
        self._share = -math.expm1(-SAMPLE_TIME / filter_time) if filter_time else 1.0

    @property
    def frequency(self) -> float:
        return self.reading.nominal + self.reading.deviation

    def measure(self, frequency: float) -> None:
        last = self.reading
        deviation = frequency - last.nominal
        rate = last.rate + ((deviation - last.deviation) * SAMPLE_RATE - last.rate) * self._share
        self.reading = GridReading(last.nominal, deviation, rate)
