"""The agents as a coordinator sees them. Powers are in MW."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from mpc.agents.agent import Agent, Offer
from mpc.problem import SolveError
from plant.arrays import Floats


class Market:
    """One step's balance: Σ planned power = ``target``. Each call of `ask` is one round of messages."""

    def __init__(
        self, agents: Sequence[Agent], offer: Offer, target: Floats, tolerance: float, max_rounds: int
    ) -> None:
        self.agents, self.offer, self.target = agents, offer, target
        self._tolerance, self._max_rounds = tolerance, max_rounds
        self.imbalance = target
        """The target less the power planned in the last round."""
        self.residuals: list[float] = []
        """The largest imbalance of each round."""

    def ask(self, price: Floats, curved: bool = False) -> tuple[Floats, Floats]:
        """The imbalance at this price and, if ``curved``, the derivative of the planned power."""
        imbalance, curvature = self.target, np.zeros(self.offer.curvature.shape)
        for agent in self.agents:
            power, own = agent.respond(price, curved)
            imbalance = imbalance - power
            if own is not None:
                curvature += own
        sizes = [abs(value) for value in imbalance.tolist()]
        if not math.isfinite(sum(sizes)):
            raise SolveError("An agent's plan is not a number.")
        self.imbalance = imbalance
        self.residuals.append(max(sizes))
        return imbalance, curvature

    @property
    def balanced(self) -> bool:
        return bool(self.residuals) and self.residuals[-1] <= self._tolerance

    @property
    def spent(self) -> bool:
        """Whether the cap on rounds is reached."""
        return len(self.residuals) >= self._max_rounds


class Coordinator(Protocol):
    def clear(self, market: Market) -> bool:
        """Ask until the plans are optimal or the rounds are spent, and say whether they are optimal."""
