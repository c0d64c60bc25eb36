"""A safeguarded Newton method on the dual, with the curvature of the variables that are free."""

import math

import numpy as np

from mpc.coordinators.market import Market
from plant.arrays import Floats

_FLAT = 1e-9
"""A curvature under this share of L is none."""
_GROWTH = 10.0
_MEMORY = 0.9


class _Bracket:
    """Looks for the zero of a falling, piecewise linear function, and never leaves the interval known to hold it."""

    def __init__(self, steepest: float) -> None:
        self._steepest, self._stride, self._chord_next = steepest, 1.0, True
        self._low, self._high, self._at_low, self._at_high = -math.inf, math.inf, 0.0, 0.0

    def following(self, point: float, value: float, slope: float) -> float:
        """``slope`` is the rate of fall at ``point``."""
        if value > 0:
            self._low, self._at_low = point, value
        else:
            self._high, self._at_high = point, value
        if slope > _FLAT * self._steepest and self._low < point + value / slope < self._high:
            return point + value / slope
        if math.isinf(self._high - self._low):  # every unit is on a limit: stride out until one leaves it
            self._stride *= _GROWTH
            return point + self._stride * value / self._steepest
        share = self._at_low / (self._at_low - self._at_high) if self._chord_next else 0.5
        self._chord_next = not self._chord_next
        return self._low + share * (self._high - self._low)


class Newton:
    """Starts from the market's price. A vector of prices is searched along one Newton direction at a time."""

    agent = "plain"

    def clear(self, market: Market) -> None:
        (self._clear_one if market.price.size == 1 else self._clear_many)(market, market.price)

    def _clear_one(self, market: Market, price: Floats) -> None:
        bracket = _Bracket(market.flexibility.curvature.item())
        while True:
            imbalance, curvature = market.ask(price, curved=True)
            if market.balanced or market.spent:
                return
            price = np.array([bracket.following(price.item(), imbalance.item(), curvature.item())])

    def _clear_many(self, market: Market, price: Floats) -> None:
        """A cheap unit is free only in a thin strip of prices, so its curvature is seldom seen, and plain Newton
        steps zigzag across the strip. So the curvature that cut a search short is remembered in ``crossed``.
        """
        most, damping = market.flexibility.curvature, 1e-7
        imbalance, curvature = market.ask(price, curved=True)
        crossed = np.zeros_like(most)
        while not (market.balanced or market.spent):
            direction = np.linalg.solve(curvature + damping * most + crossed, imbalance)
            start, rise, length = price, float(direction @ imbalance), 1.0
            bracket = _Bracket(float(direction @ most @ direction))
            bracket.following(0.0, rise, 0.0)
            before = after = 0.0, imbalance
            while True:
                price = start + length * direction
                imbalance, curvature = market.ask(price, curved=True)
                if market.balanced or market.spent:
                    return
                left = float(direction @ imbalance)
                before, after = ((length, imbalance), after) if left > 0 else (before, (length, imbalance))
                if -0.1 * rise <= left <= (rise if length == 1 else 0.5 * rise):
                    break
                length = bracket.following(length, left, float(direction @ curvature @ direction))
            if length >= 1:
                crossed, damping = crossed / _GROWTH, max(damping / _GROWTH, _FLAT)
            else:
                fall = before[1] - after[1]
                crossed = _MEMORY * crossed + np.outer(fall, fall) / (
                    (after[0] - before[0]) * (direction @ fall)
                )
