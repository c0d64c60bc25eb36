"""The generalised fast dual gradient method (Zhao 2014, 6.3.4)."""

import math

import numpy as np

from mpc.coordinators.market import Market
from plant.arrays import Floats


class FastGradient:
    """Steps by L⁻¹ with L = ΣLᵢ, which lands on the optimum at once when no bound is active.

    It starts from the last step's price, and drops its momentum when that points uphill. ``caution``
    multiplies L.
    """

    agent = "plain"

    def __init__(self, caution: float = 1.0) -> None:
        self._caution = caution
        self._price: Floats | None = None

    def clear(self, market: Market) -> None:
        price = anchor = np.zeros(market.target.size) if self._price is None else self._price
        curvature, momentum = market.flexibility.curvature * self._caution, 1.0
        inverse = 1 / curvature if price.size == 1 else np.linalg.inv(curvature)
        while True:
            imbalance, _ = market.ask(price)
            if market.balanced or market.spent:
                self._price = price
                return
            stepped = price + inverse @ imbalance
            progress = stepped - anchor
            if imbalance @ progress < 0:
                momentum = 1.0
            following = (1 + math.sqrt(1 + 4 * momentum**2)) / 2
            price = stepped + (momentum - 1) / following * progress
            anchor, momentum = stepped, following
