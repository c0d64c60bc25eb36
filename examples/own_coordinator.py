"""A coordinator of your own: plain dual ascent."""

import numpy as np

import windmpc


class DualAscent:
    agent = "plain"

    def clear(self, market):
        step = 1 / np.linalg.norm(market.flexibility.curvature, 2)
        price = market.price  # the last step's, as a warm start
        while True:
            imbalance, _ = market.ask(price)
            if market.balanced or market.spent:
                return
            price = price + step * imbalance


controllers = ["dmpc", {"name": "ascent", "type": "dmpc", "coordinator": DualAscent}]
print(windmpc.compare("high-wind", controllers=controllers, overrides={"duration_s": 60}))
