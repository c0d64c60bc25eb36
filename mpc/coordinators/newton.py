"""A safeguarded Newton method on the dual, with the curvature of the variables that are free."""

import math

import numpy as np

from mpc.coordinators.market import Market
from plant.arrays import Floats

_FLAT = 1e-9
"""A curvature under this share of L is none."""
_GROWTH = 10.0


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
    """Starts from the last step's price. A vector of prices is searched along one Newton direction at a time."""

    agent = "plain"

    def __init__(self) -> None:
        self._price: Floats | None = None

    def clear(self, market: Market) -> None:
        price = np.zeros(market.target.size) if self._price is None else self._price
        self._price = self._clear_one(market, price) if price.size == 1 else self._clear_many(market, price)

    def _clear_one(self, market: Market, price: Floats) -> Floats:
        bracket = _Bracket(market.flexibility.curvature.item())
        while True:
            imbalance, curvature = market.ask(price, curved=True)
            if market.balanced or market.spent:
                return price
            price = np.array([bracket.following(price.item(), imbalance.item(), curvature.item())])

    def _clear_many(self, market: Market, price: Floats) -> Floats:
        most, damping = market.flexibility.curvature, 1e-7
        imbalance, curvature = market.ask(price, curved=True)
        while not (market.balanced or market.spent):
            direction = np.linalg.solve(curvature + damping * most, imbalance)
            start, rise, length = price, float(direction @ imbalance), 1.0
            bracket = _Bracket(float(direction @ most @ direction))
            bracket.following(0.0, rise, 0.0)
            while True:
                price = start + length * direction
                imbalance, curvature = market.ask(price, curved=True)
                left = float(direction @ imbalance)
                if (
                    market.balanced
                    or market.spent
                    or -0.1 * rise <= left <= (rise if length == 1 else 0.5 * rise)
                ):
                    break
                length = bracket.following(length, left, float(direction @ curvature @ direction))
            damping = max(damping / _GROWTH, _FLAT) if length >= 1 else min(damping / length, 1e-2)
        return price
