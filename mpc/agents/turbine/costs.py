"""The cost seam, and the turbines' built-in costs."""

import math
from functools import lru_cache
from typing import Protocol

import numpy as np

from identification.turbine import AffineSystem
from mpc.agents.turbine.prediction import Affine, Prediction
from mpc.settings import TURBINE_WEIGHTS
from mpc.setup import MEGA, Setup
from plant.arrays import Floats
from plant.turbine import Turbine, trim

BY_DAMAGE = [TURBINE_WEIGHTS.index(name) for name in ("tower", "blade")]
"""The weights that `damage_factor` scales."""
_FACTORS = (0.1, 2.0)


class Cost(Protocol):
    """A term of each turbine's cost, for ``mpc.costs``: its weight times the sum of its squared residuals.

    The class is called with its options, and with ``setup`` if it has a parameter of that name. It may have an
    attribute ``weight``: one number, or one for each turbine of the farm. The default is 1.
    """

    def residuals(self, prediction: Prediction) -> Affine:
        """What should be zero. It is called when regions of the model are set up, and not in each step."""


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


class Blade:
    """A blade's flapwise root moment less its mean, MN·m, as a mean square over each step.

    It is the part that all three blades share: a third of the thrust, at two thirds of the radius.
    """

    def __init__(self, setup: Setup) -> None:
        self._lever = blade_lever(setup.turbine)

    def residuals(self, prediction: Prediction) -> Affine:
        within = prediction.within
        return (within.thrust - within.mean_thrust) * (self._lever / math.sqrt(prediction.points))


def blade_lever(turbine: Turbine) -> float:
    """From the rotor's thrust to one blade's root moment, m."""
    return 2 * turbine.radius / 9


def built_in_costs(setup: Setup) -> dict[str, Cost]:
    """By the names of their weights, in the order of `TURBINE_WEIGHTS`."""
    costs = Power(), Shaft(), Thrust(), Tower(setup), Move(), Blade(setup)
    return dict(zip(TURBINE_WEIGHTS, costs, strict=True))


def damage_factor(turbine: Turbine, systems: AffineSystem) -> Floats:
    """What ``mpc.weighting: damage`` multiplies the tower's and the blade's weight by, in each of a stack of regions.

    Turbulence sets the fatigue that no controller can reach, in proportion to each load's slope by the wind. So
    equal shares of damage need weights in the ratio of those slopes, squared. The factor is 1 in a high wind.
    """
    ratio = np.abs(systems.wind[..., 0] * turbine.inertia) / np.maximum(
        np.abs(systems.output_wind[..., 1]), 1.0
    )
    return np.clip((ratio / _high_wind_ratio(turbine)) ** 2, *_FACTORS)


@lru_cache(maxsize=16)
def _high_wind_ratio(turbine: Turbine) -> float:
    """(∂Ta/∂v)/(∂Ft/∂v) at rated power and one and a half times rated wind, m."""
    wind = 1.5 * turbine.rated_wind
    point = trim(turbine, np.array([wind]), np.array([turbine.rated_power]))
    torque, thrust = np.diff(turbine.aerodynamics(point.rotor_speed, point.pitch, [wind - 0.5, wind + 0.5]))
    return float(torque.item() / thrust.item())
