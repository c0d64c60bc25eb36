"""A unit that does not exist: it takes up what the plant cannot deliver in later steps, at a high cost."""

import numpy as np

from mpc.problem import Family, LocalProblems
from mpc.setup import MEGA, Setup
from plant.arrays import Floats
from plant.signals import Measurement

_STIFFNESS = 100.0
"""Its cost, over that of the same power shared among all turbines."""


class Imbalance:
    """Keeps the balance over the horizon feasible. The first step stays exact."""

    field = ""

    def __init__(self, setup: Setup) -> None:
        steps = setup.settings.coupled_steps
        weight = _STIFFNESS / (1 / setup.turbine_weights().sum(axis=1)).sum()
        self._families = [Family(2 * weight * np.eye(steps), np.eye(steps))]
        self._size = setup.mix.rated_power.sum() / MEGA

    def problems(self, measurement: Measurement, loading: Floats) -> LocalProblems:
        zeros = np.zeros((1, loading.size))
        bound = zeros + 2 * self._size + np.abs(measurement.reference_preview).max(initial=0.0) / MEGA
        bound[0, 0] = 0.0
        return LocalProblems(self._families, np.zeros(1, np.int64), zeros, -bound, bound, zeros)

    def setpoints(self, moves: Floats, released: bool) -> Floats:
        return moves
