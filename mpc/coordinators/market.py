"""The coordinator seam, and the agents as a coordinator sees them. Powers are in MW."""

import math
from collections.abc import Callable, Sequence
from typing import ClassVar, Literal, Protocol

import numpy as np

from mpc.agents.agent import Agent, Flexibility
from mpc.problem import SolveError
from plant.arrays import Floats
from plant.errors import ControllerError


class Market:
    """One control step's balance: in each of the K coupled steps, the planned powers must sum to the target.

    K is 1, or the horizon with ``mpc.coupling: horizon``. A price is in cost per MW. A higher one buys more power.

    Attributes
    ----------
    target : ndarray, shape (K,)
        The power to plan for, MW. The first is within the units' reach.
    flexibility : Flexibility
        Of all units together. A price step of ``inv(flexibility.curvature) @ imbalance`` never overshoots.
    balanced : bool
        Whether the last round's imbalance, shared among the units that respond, would move none of them by more
        than ``mpc.tolerance_kw``. So a larger farm needs no more rounds.
    price, imbalance : ndarray, shape (K,)
        The last round's price, and the target less the power planned at it, MW.
    residuals : list of float
        The largest imbalance of each round, MW.
    """

    def __init__(
        self,
        agents: Sequence[Agent],
        flexibility: Flexibility,
        target: Floats,
        tolerance: float,
        max_rounds: int,
        cut_short: Callable[["Market"], bool] | None = None,
    ) -> None:
        self._agents, self.flexibility, self.target = agents, flexibility, target
        self._tolerance, self._max_rounds, self._cut_short = tolerance, max_rounds, cut_short
        self._last = math.nan, math.nan
        self.balanced, self.imbalance = False, target
        self.residuals: list[float] = []

    def ask(self, price: Floats, curved: bool = False) -> tuple[Floats, Floats]:
        """One round of messages: every unit plans at this price.

        Parameters
        ----------
        price : ndarray, shape (K,)
        curved
            Whether the units also report how their plans would change with the price.

        Returns
        -------
        imbalance : ndarray, shape (K,)
            The target less the planned power, MW.
        slope : ndarray, shape (K, K)
            The planned power's derivative by the price if ``curved``, and else its bound ``flexibility.curvature``.
        """
        self.price = price = np.array(price, float)
        if price.shape != self.target.shape:
            raise ControllerError(
                f"The coordinator gave a price of shape {price.shape}. It must be {self.target.shape}."
            )
        if len(self.residuals) >= self._max_rounds:
            raise ControllerError(
                "The coordinator went on past mpc.max_rounds. Return once market.spent is true."
            )
        imbalance, curvature, unrest = self.target, None, 0.0
        for agent in self._agents:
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
        return imbalance, self.flexibility.curvature if curvature is None else curvature

    def _sharing(self, price: float, imbalance: float, curvature: Floats | None) -> float:
        """The least number of units that respond, from the curvature or else from the last two rounds."""
        (last_price, last_imbalance), self._last = self._last, (price, imbalance)
        if curvature is not None:
            slope = curvature.item()
        else:
            slope = (last_imbalance - imbalance) / (price - last_price) if price != last_price else 0.0
        return (
            min(slope, self.flexibility.curvature.item()) / self.flexibility.steepest
            if slope > self.flexibility.steepest
            else 1.0
        )

    @property
    def spent(self) -> bool:
        """Whether no round is left: ``mpc.max_rounds`` is reached, or a network's deadline."""
        return len(self.residuals) >= self._max_rounds or (
            self._cut_short is not None and self._cut_short(self)
        )


class Coordinator(Protocol):
    """What sets the price in ``dmpc``, for ``mpc.coordinator``.

    One object is made for a run, with no arguments, or with ``settings`` if the class has a parameter of that name.
    It may keep the last step's price as a warm start.

    Attributes
    ----------
    agent : {"plain", "proximal"}
        The kind of agent that it needs. A plain one minimises its cost less price·power. A proximal one also pays
        for leaving the last round's plan, as ADMM needs.
    """

    agent: ClassVar[Literal["plain", "proximal"]]

    def clear(self, market: Market) -> None:
        """Call ``market.ask(price)`` at least once, and go on until ``market.balanced`` or ``market.spent``.

        The plans of the last round become the command. If they are not balanced, they are corrected to meet the
        reference, and the step's status is `Status.CAPPED`.
        """
