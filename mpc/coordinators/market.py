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
    price : ndarray, shape (K,)
        The last round's. Before the first round it is the price that ended the last step, as a warm start.
    imbalance : ndarray, shape (K,)
        The target less the power planned in the last round, MW.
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
        price: Floats | None = None,
    ) -> None:
        self._agents, self.flexibility, self.target = agents, flexibility, target
        self._tolerance, self._max_rounds, self._cut_short = tolerance, max_rounds, cut_short
        self._last = math.nan, math.nan
        self.balanced, self.imbalance = False, target
        self.price = np.zeros(target.size) if price is None else price
        self.residuals: list[float] = []
        self._errors: list[float] = []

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
        error = max(residual / sharing, unrest)
        self.imbalance, self.balanced = imbalance, error <= self._tolerance
        self._errors.append(min(error, self._errors[-1]) if self._errors else error)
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

    def stalled(self, rounds: int | None) -> bool:
        """Whether the last ``rounds`` rounds have failed to cut the least error so far tenfold. None is never."""
        errors = self._errors
        return rounds is not None and len(errors) > rounds and errors[-1] > errors[-1 - rounds] / 10

    @property
    def spent(self) -> bool:
        """Whether no round is left: ``mpc.max_rounds`` is reached, or a network's deadline."""
        cut_short = self._cut_short is not None and self._cut_short(self)
        return cut_short or len(self.residuals) >= self._max_rounds


class Coordinator(Protocol):
    """What sets the price in ``dmpc``, for ``mpc.coordinator``.

    One object is made for a run, with no arguments, or with ``settings`` if the class has a parameter of that name.

    Attributes
    ----------
    agent : {"plain", "proximal"}
        The kind of agent that it needs. A plain one minimises its cost less price·power. A proximal one also pays
        for leaving the last round's plan, as ADMM needs, except in a round that is ``curved``.
    """

    agent: ClassVar[Literal["plain", "proximal"]]

    def clear(self, market: Market) -> None:
        """Call ``market.ask(price)`` at least once, and go on until ``market.balanced`` or ``market.spent``.

        The plans of the last round become the command. If they are not balanced, they are corrected to meet the
        reference, and the step's status is `Status.CAPPED`.
        """
