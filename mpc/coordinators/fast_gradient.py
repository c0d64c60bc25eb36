"""The generalised fast dual gradient method (Zhao 2014, 6.3.4)."""

import math

import numpy as np

from mpc.coordinators.market import Market
from mpc.settings import Settings


class FastGradient:
    """Steps by L⁻¹ with L = ΣLᵢ, which lands on the optimum at once when no bound is active.

    It starts from the last step's price, and drops its momentum when that points uphill. ``caution``
    multiplies L.
    """

    agent = "plain"

    def __init__(self, caution: float = 1.0, settings: Settings | None = None) -> None:
        self._caution, self._stall_rounds = caution, settings.stall_rounds if settings else None

    def clear(self, market: Market) -> None:
        price = anchor = market.price
        curvature, momentum = market.flexibility.curvature * self._caution, 1.0
        inverse = 1 / curvature if price.size == 1 else np.linalg.inv(curvature)
        while True:
            imbalance, _ = market.ask(price)
            if market.balanced or market.spent or market.stalled(self._stall_rounds):
                return
            stepped = price + inverse @ imbalance
            progress = stepped - anchor
            if imbalance @ progress < 0:
                momentum = 1.0
            following = (1 + math.sqrt(1 + 4 * momentum**2)) / 2
            price = stepped + (momentum - 1) / following * progress
            anchor, momentum = stepped, following
