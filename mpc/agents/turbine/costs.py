"""The cost seam, and the turbines' five built-in costs."""

import math
from typing import Protocol

from mpc.agents.turbine.prediction import Affine, Prediction
from mpc.setup import MEGA, Setup


class Cost(Protocol):
    """A term of each turbine's cost, for ``mpc.costs``: its weight times the sum of its squared residuals.

    The class is called with its options, and with ``setup`` if it has a parameter of that name. It may have an
    attribute ``weight``: one number, or one for each turbine of the farm. The default is 1.
    """

    def residuals(self, prediction: Prediction) -> Affine:
        """What should be zero. It is called once for each region of the model, and not in each step."""


class Power:
    """The set-point less the proportional share, MW."""

    def residuals(self, prediction: Prediction) -> Affine:
        return prediction.power - prediction.share


class Shaft:
    """The shaft torque less its steady value, MN·m, as a mean square over each step."""

    def residuals(self, prediction: Prediction) -> Affine:
        within = prediction.within
        return (within.shaft_torque - within.steady_shaft_torque) * (1 / math.sqrt(prediction.points))


class Thrust:
    """The change of thrust over each step, MN."""

    def residuals(self, prediction: Prediction) -> Affine:
        return prediction.thrust - prediction.starts.thrust


class Tower:
    """The tower's base moment less its mean, MN·m, as a mean square over each step."""

    def __init__(self, setup: Setup) -> None:
        self._turbine = setup.turbine

    def residuals(self, prediction: Prediction) -> Affine:
        lean = prediction.within.tower_position - prediction.within.mean_tower_position
        moment = lean * self._turbine.tower_stiffness * self._turbine.hub_height / MEGA
        return moment * (1 / math.sqrt(prediction.points))


class Move:
    """The change of set-point in each step, MW."""

    def residuals(self, prediction: Prediction) -> Affine:
        return prediction.power - prediction.starts.power


def built_in_costs(setup: Setup) -> dict[str, Cost]:
    """By the names of their weights, in the order of `TURBINE_WEIGHTS`."""
    return {"power": Power(), "shaft": Shaft(), "thrust": Thrust(), "tower": Tower(setup), "move": Move()}
