"""A coordinator of your own: plain dual ascent."""

import numpy as np

import windmpc


class DualAscent:
    agent = "plain"
    price = 0.0  # kept from step to step, as a warm start

    def clear(self, market):
        step = 1 / np.linalg.norm(market.flexibility.curvature, 2)
        price = self.price + np.zeros_like(market.target)
        while True:
            imbalance, _ = market.ask(price)
            if market.balanced or market.spent:
                self.price = price
                return
            price = price + step * imbalance


controllers = ["dmpc", {"name": "ascent", "type": "dmpc", "coordinator": DualAscent}]
print(windmpc.compare("high-wind", controllers=controllers, overrides={"duration_s": 60}))
