"""The matrices of the regions that a group of turbines is in, or may enter."""

import numpy as np

from identification.turbine import TurbineModel
from mpc.agents.turbine.matrices import Predictor, RegionMatrices
from mpc.problem import Family
from plant.arrays import Floats, Integers
from plant.lanes import with_room

AHEAD_FROM = 50
"""Turbines. So many enter a new region in most steps, so all regions are made before the run."""
_MOST_AHEAD = 150
"""Sets of weights times the horizon squared. Beyond it, making all regions takes seconds."""
_BATCH = 3200
"""Regions times the horizon squared, so that a batch stays in the processor's cache."""


class Regions:
    """A family is one region with one set of weights. Its key is set·regions + region.

    Attributes
    ----------
    first_key : ndarray of int, shape (turbines,)
        Each turbine's key in region 0.
    table : ndarray of int
        By key, the family's index in the attributes below, or −1 if it is not made yet.
    matrices, families : list
    gains : ndarray, shape (families or more, drivers, outputs in whole lanes)
    """

    def __init__(self, predictor: Predictor, model: TurbineModel, weights: Floats, horizon: int) -> None:
        self._predictor, self._model, self._horizon = predictor, model, horizon
        self._weights, kind = np.unique(weights, axis=0, return_inverse=True)
        self.first_key = kind.ravel() * model.region_count
        self.table = np.full(len(self._weights) * model.region_count, -1, np.int32)
        self.matrices, self.families = list[RegionMatrices](), list[Family]()
        self.gains: Floats = np.zeros((0, 0, 0))

    def make_ahead(self) -> None:
        """Make all regions now, if that pays. Else each is made when a turbine first enters it."""
        if self.first_key.size >= AHEAD_FROM and len(self._weights) * self._horizon**2 <= _MOST_AHEAD:
            self.make(np.add.outer(np.unique(self.first_key), self._model.occupied_regions).ravel())

    def make(self, keys: Integers) -> None:
        """Make the families of these keys, as far as they are missing."""
        missing, size = np.unique(keys[self.table[keys] < 0]), max(_BATCH // self._horizon**2, 1)
        for start in range(0, missing.size, size):
            batch, count = missing[start : start + size], len(self.families)
            kinds, regions = np.divmod(batch, self._model.region_count)
            made = self._predictor.matrices(self._model.stacked(regions), self._weights[kinds])
            drivers, outputs = made[0].gain.shape
            self.gains = with_room(self.gains, count + missing.size - start, drivers, outputs)
            self.gains[count : count + batch.size, :, :outputs] = [region.gain for region in made]
            self.table[batch] = count + np.arange(batch.size)
            self.matrices += made
            self.families += [region.family for region in made]
