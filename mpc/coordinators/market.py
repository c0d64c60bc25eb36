"""The agents as a coordinator sees them. Powers are in MW."""

import math
from collections.abc import Sequence
from typing import Protocol

from mpc.agents.agent import Agent, Offer
from mpc.problem import SolveError
from plant.arrays import Floats


class Market:
    """One step's balance: Σ planned power = ``target``. Each call of `ask` is one round of messages.

    It is ``balanced`` once the imbalance, shared among the units that respond, would move none of them by more
    than the tolerance. So a larger farm needs no more rounds.
    """

    def __init__(
        self, agents: Sequence[Agent], offer: Offer, target: Floats, tolerance: float, max_rounds: int
    ) -> None:
        self.agents, self.offer, self.target = agents, offer, target
        self._tolerance, self._max_rounds = tolerance, max_rounds
        self._last = math.nan, math.nan
        self.balanced = False
        self.imbalance = target
        """The target less the power planned in the last round."""
        self.residuals: list[float] = []
        """The largest imbalance of each round."""

    def ask(self, price: Floats, curved: bool = False) -> tuple[Floats, Floats]:
        """The imbalance at this price, and the derivative of the planned power if ``curved``, else L."""
        imbalance, curvature, unrest = self.target, None, 0.0
        for agent in self.agents:
            power, own, moved = agent.respond(price, curved)
            imbalance, unrest = imbalance - power, max(unrest, moved)
            if own is not None:
                curvature = own if curvature is None else curvature + own
        values = imbalance.tolist()
        if not math.isfinite(sum(values)):
            raise SolveError("An agent's plan is not a number.")
        residual = max(map(abs, values))
        sharing = self._sharing(price.item(), values[0], curvature) if len(values) == 1 else 1.0
        self.imbalance, self.balanced = imbalance, max(residual / sharing, unrest) <= self._tolerance
        self.residuals.append(residual)
        return imbalance, self.offer.curvature if curvature is None else curvature

    def _sharing(self, price: float, imbalance: float, curvature: Floats | None) -> float:
        """The least number of units that respond, from the curvature or else from the last two rounds."""
        (last_price, last_imbalance), self._last = self._last, (price, imbalance)
        if curvature is not None:
            slope = curvature.item()
        else:
            slope = (last_imbalance - imbalance) / (price - last_price) if price != last_price else 0.0
        return (
            min(slope, self.offer.curvature.item()) / self.offer.steepest
            if slope > self.offer.steepest
            else 1.0
        )

    @property
    def spent(self) -> bool:
        """Whether the cap on rounds is reached."""
        return len(self.residuals) >= self._max_rounds


class Coordinator(Protocol):
    def clear(self, market: Market) -> bool:
        """Ask until the plans are optimal or the rounds are spent, and say whether they are optimal."""
