"""The limit seam, and the rows of the turbines' built-in limits. `kernels.formulate` gives those their bounds."""

from typing import Protocol

from numpy.typing import ArrayLike

from mpc.agents.turbine.prediction import Affine, Prediction
from mpc.setup import MEGA, Setup
from plant.arrays import Integers

SPEED_CHECKS = 2
"""Both speed limits are checked early, where a gust's overspeed peaks before the pitch catches it, and the lower
one again at the end of the horizon, where an overloaded rotor is slowest."""
EARLY_CHECK = 2.0
BUILT_IN_LIMITS = ("min_power", "max_power", "rate", "min_speed", "max_speed")


class Limit(Protocol):
    """A limit on each turbine's plan, for ``mpc.limits``: lower ≤ rows ≤ upper.

    The class is called with its options, and with ``setup`` if it has a parameter of that name. A limit outranks
    the costs and the reference. Where no set-points can meet it, the plan passes it by as little as it can, and
    the run gets a note.
    """

    def rows(self, prediction: Prediction) -> Affine:
        """What is limited. It is called when regions of the model are set up, and not in each step."""

    def bounds(self, turbines: Integers, time: float) -> tuple[ArrayLike, ArrayLike]:
        """The lower and the upper bound, in the rows' unit. It is called in each control step.

        Parameters
        ----------
        turbines : ndarray of int, shape (n,)
            The numbers in the farm, from 0, of the turbines that ask. They may be only a group of the farm.
        time
            The measurement's, s.

        Returns
        -------
        lower, upper
            Each is a number, or has the shape (n,) or (n, rows). An infinite bound is no bound.
        """


def speed_unit(setup: Setup) -> float:
    """The speed that the rotor gains from 1 MW in a second. The speed rows are in this unit."""
    turbine = setup.turbine
    return MEGA / (turbine.efficiency * turbine.rated_speed * turbine.inertia)


class PowerRange:
    """Each set-point less the present one, MW."""

    def rows(self, prediction: Prediction) -> Affine:
        return prediction.power - prediction.starts.power[0]


class Rate:
    """The moves after the first, MW. That one is bounded by the first row of `PowerRange`."""

    def rows(self, prediction: Prediction) -> Affine:
        return (prediction.power - prediction.starts.power)[1:]


class SpeedRange:
    """The change of rotor speed up to each of the `SPEED_CHECKS`, in `speed_unit`."""

    def __init__(self, setup: Setup) -> None:
        settings, self._unit = setup.settings, speed_unit(setup)
        self._early = min(max(round(EARLY_CHECK / settings.sample_time_s), 1), settings.horizon)

    def rows(self, prediction: Prediction) -> Affine:
        return (prediction.speed[[self._early - 1, -1]] - prediction.starts.speed[0]) / self._unit
