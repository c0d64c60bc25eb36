"""Which messages arrive, and when. Time is simulated, so a seed repeats a run exactly."""

import math
from collections.abc import Sequence

import numpy as np

from mpc.settings import Network
from mpc.setup import Setup
from plant.arrays import Flags
from plant.errors import InputError

_PERFECT = Network(delay_s=0.0, attempts=1)
_DEADLINE_SHARE = 0.2
_JITTERS_AWAITED = 6
"""Two exponential delays pass this many times their mean in 1.7 % of round trips."""
_STREAM = int.from_bytes(b"network")


class Links:
    """One link from the coordinator to each group. ``clock`` is the time since the step's measurement."""

    def __init__(self, setup: Setup, groups: Sequence[slice]) -> None:
        self._network = network = setup.settings.network or _PERFECT
        step = setup.settings.sample_time_s
        self.deadline = network.deadline_s or _DEADLINE_SHARE * step
        if self.deadline > step:
            raise InputError(
                f"mpc.network.deadline_s is {self.deadline:g}, but a control step lasts {step:g} s. "
                "Shorten it, or raise mpc.sample_time_s."
            )
        self._random = np.random.default_rng([setup.seed, _STREAM])
        self._patience = 2 * network.delay_s + _JITTERS_AWAITED * network.jitter_s
        # The decision matters most, so time is kept for sending it again.
        self._kept = max(min(network.attempts * self._patience, self.deadline / 3), self._patience)
        self._silences = _silences(network, groups)
        self._open = np.ones(len(groups), bool)
        self.clock, self.sent, self.lost = 0.0, 0, 0

    def begin(self, time: float) -> None:
        self.clock, self.sent, self.lost = 0.0, 0, 0
        self._open[:] = True
        for group, start, end in self._silences:
            if start <= time < end:
                self._open[group] = False

    def report(self) -> Flags:
        """Each group sends one message unasked. Returns those that arrive."""
        wait, everyone = min(self._patience / 2, self.deadline), np.ones(self._open.size, bool)
        arrival = self._carry(everyone, 0.0, wait)
        self.clock = min(arrival.max(), wait)
        return np.isfinite(arrival)

    def exchange(self, asked: Flags, rounds_after: int = 0) -> tuple[Flags, Flags]:
        """The groups that hear a request, and those whose answer arrives.

        It is sent again only while that leaves time for ``rounds_after`` more exchanges and the decision.
        """
        last = self.deadline - self._kept
        return self._ask(asked, last, last - rounds_after * self._patience)

    def decide(self, asked: Flags) -> Flags:
        """The groups that hear the step's last message. It is sent until it is acknowledged."""
        return self._ask(asked, self.deadline, self.deadline)[0]

    @property
    def expired(self) -> bool:
        """Whether no time is left for another round."""
        return not self._fits(self.deadline - self._kept)

    def _fits(self, end: float) -> bool:
        return self.clock + self._patience <= end + 1e-9

    def _ask(self, asked: Flags, first_end: float, later_end: float) -> tuple[Flags, Flags]:
        heard, waiting = np.zeros(asked.size, bool), asked.copy()
        for attempt in range(self._network.attempts):
            if not waiting.any() or not self._fits(later_end if attempt else first_end):
                break
            there = self._carry(waiting, 0.0, self._patience)
            back = self._carry(np.isfinite(there), there, self._patience)
            self.clock += min(back[waiting].max(), self._patience)
            heard |= np.isfinite(there)
            waiting &= np.isinf(back)
        return heard, asked & ~waiting

    def _carry(self, sending: Flags, start: float | np.ndarray, end: float) -> np.ndarray:
        """When each message arrives: never, if it is not sent, is lost or comes after ``end``."""
        network, count = self._network, sending.size
        arrival = start + network.delay_s + self._random.exponential(network.jitter_s, count)
        arrives = sending & self._open & (self._random.random(count) >= network.loss) & (arrival <= end)
        self.sent += int(sending.sum())
        self.lost += int(sending.sum() - arrives.sum())
        return np.where(arrives, arrival, math.inf)


def _silences(network: Network, groups: Sequence[slice]) -> list[tuple[int, float, float]]:
    silences, ends = [], [group.stop for group in groups]
    for place, silence in enumerate(network.silent):
        kind, count = ("group", len(groups)) if silence.turbine is None else ("turbine", ends[-1])
        index = getattr(silence, kind)
        if index >= count:
            raise InputError(
                f"mpc.network.silent.{place}.{kind} is {index}, but the {kind}s count from 0 to {count - 1}."
            )
        group = index if kind == "group" else int(np.searchsorted(ends, index, side="right"))
        silences.append((group, silence.from_s, silence.to_s or math.inf))
    return silences
