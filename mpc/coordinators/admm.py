"""The alternating direction method of multipliers, in its exchange form."""

import numpy as np

from mpc.coordinators.market import Market
from mpc.settings import Settings
from plant.arrays import Floats


class Admm:
    """Its proximal agents pay Lᵢ⁻¹ for leaving their last plan.

    With that weight the method has no penalty to tune: the multiplier moves by L⁻¹ times the imbalance, and
    the price is the multiplier with that move made once more.
    """

    agent = "proximal"

    def __init__(self, settings: Settings | None = None) -> None:
        self._stall_rounds = settings.stall_rounds if settings else None
        self._multiplier: Floats | None = None

    def clear(self, market: Market) -> None:
        price = multiplier = market.price if self._multiplier is None else self._multiplier
        inverse = np.linalg.inv(market.flexibility.curvature)
        while True:
            move = inverse @ market.ask(price)[0]
            multiplier = multiplier + move
            if market.balanced or market.spent:
                self._multiplier = multiplier
                return
            if market.stalled(self._stall_rounds):
                self._multiplier = None
                return
            price = multiplier + move
