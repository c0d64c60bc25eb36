"""Where the frequency comes from, and how the plant measures it. Frequencies are in Hz."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy.linalg import expm

from plant.arrays import Floats
from plant.clock import SAMPLE_RATE, SAMPLE_TIME
from plant.grid.secondary import Regulator, Secondary
from plant.signals import GridReading


class Grid(Protocol):
    def state(self) -> Mapping[str, float]:
        """What is recorded of it now, beside the frequency."""

    def advance(self, power: float) -> float:
        """The frequency after one more sample, in which the plant gives ``power``."""


class Playback:
    """A record with one value for each sample, and one for the end. The plant does not act on it."""

    def __init__(self, frequency: Floats) -> None:
        self._frequency, self._sample = frequency, 0

    def state(self) -> dict[str, float]:
        return {}

    def advance(self, power: float) -> float:
        self._sample += 1
        return self._frequency.item(self._sample)


@dataclass(frozen=True)
class Tie:
    """A line that parts the machines into two areas. The plant is in the first, which has ``share`` of the rating.

    The line's flow is k·∫(Δf₁ − Δf₂)dt + c·(Δf₁ − Δf₂). With no governors and no load damping, k and c make the areas
    swing against each other at ``frequency``, Hz, with the ratio ``damping``. c stands for dampers and stabilisers.
    """

    share: float = 0.5
    frequency: float = 0.6
    damping: float = 0.1


@dataclass(frozen=True)
class PowerSystem:
    """An area's synchronous machines as one, with a reheat steam governor. Per unit of ``rating`` and ``nominal``:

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
    tie: Tie | None = None

    @property
    def shares(self) -> tuple[float, ...]:
        """Of the rating, for each area."""
        return (self.tie.share, 1 - self.tie.share) if self.tie else (1.0,)

    @property
    def stiffness(self) -> float:
        """What governors and load give for a lasting fall of frequency, W/Hz."""
        return self.rating * (1 / self.droop + self.damping) / self.nominal

    def tie_terms(self) -> tuple[float, float]:
        """k and c of `Tie`."""
        if self.tie is None:
            return 0.0, 0.0
        inertia, mode = 2 * self.inertia * math.prod(self.shares), 2 * math.pi * self.tie.frequency
        return inertia * mode**2, 2 * self.tie.damping * mode * inertia

    def transition(self) -> Floats:
        """Exact over one sample: the next states, from these and the inputs.

        The states are each area's Δf, valve and reheater, and then a tie's k·∫. The inputs are each area's surplus
        power, and then the set-point of each one's governors.
        """
        areas = len(self.shares)
        states = 4 * areas - 1
        rates, (stiffness, damping) = np.zeros((states + 2 * areas, states + 2 * areas)), self.tie_terms()
        for area, share in enumerate(self.shares):
            speed, valve, reheater = own = range(3 * area, 3 * area + 3)
            rates[speed, [*own, states + area]] = (
                -self.damping,
                self.prompt_share,
                1 - self.prompt_share,
                1 / share,
            )
            if self.tie:
                rates[speed, [0, 3, 6]] -= np.array([damping, -damping, 1]) * (-1) ** area / share
                rates[6, speed] = stiffness * (-1) ** area
            rates[speed] /= 2 * self.inertia
            rates[valve, [speed, valve, states + areas + area]] = -1 / self.droop, -1, 1 / share
            rates[valve] /= self.governor_time
            rates[reheater, [valve, reheater]] = 1 / self.reheat_time, -1 / self.reheat_time
        return np.asarray(expm(rates * SAMPLE_TIME)[:states])


class Swing:
    """At rest until the sample ``start``. The generators are dispatched on the plant's power at that moment.

    ``load`` is the change of load in each sample, W, of shape (samples,) or (samples, areas). ``secondary`` is the
    law of the plant's area. Its machines take what the plant is not asked for, and another area has its own loop.
    """

    def __init__(
        self, system: PowerSystem, load: Floats, start: int = 0, secondary: Secondary | None = None
    ) -> None:
        self._system, self._transition, self._start = system, system.transition(), start
        self._load, self._sample, self._dispatched = load.reshape(len(load), -1), 0, 0.0
        self._state, self._tie_damping = np.zeros(self._transition.shape[1]), system.tie_terms()[1]
        self._regulators = [Regulator(secondary)] if secondary else []
        if secondary and system.tie:
            self._regulators.append(
                Regulator(replace(secondary, bias=system.stiffness * system.shares[1], share=0.0))
            )

    def state(self) -> dict[str, float]:
        state = {"secondary_request": self._regulators[0].request} if self._regulators else {}
        if self._system.tie:
            state |= {
                "tie_power": self._export(),
                "far_frequency": self._system.nominal * (1 + self._state.item(3)),
            }
        return state

    def advance(self, power: float) -> float:
        system, state, states = self._system, self._state, len(self._transition)
        if self._sample == self._start:
            self._dispatched = power
        if self._sample >= self._start:
            surplus, orders = np.split(state[states:], 2)
            surplus[:] = -self._load[self._sample]
            surplus[0] += power - self._dispatched
            orders[:] = [each.order - each.request for each in self._regulators] or 0.0
            state[states:] /= system.rating
            state[:states] = self._transition @ state
            for area, regulator in enumerate(self._regulators):
                regulator.advance(system.nominal * state.item(3 * area), self._export() * (-1) ** area)
        self._sample += 1
        return system.nominal * (1 + state.item(0))

    def _export(self) -> float:
        """From the plant's area, beyond the schedule, W."""
        if self._system.tie is None:
            return 0.0
        near, far, spring = self._state[[0, 3, 6]].tolist()
        return self._system.rating * (spring + self._tie_damping * (near - far))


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
