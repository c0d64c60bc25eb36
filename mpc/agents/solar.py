"""A PV field's local problem."""

import numpy as np

from mpc.agents.power_only import PowerOnly
from mpc.setup import MEGA, Setup
from plant.arrays import Floats
from plant.signals import Measurement


class Solar(PowerOnly):
    """Prefers the same loading of its mean available power as the turbines have of theirs."""

    def __init__(self, setup: Setup, name: str) -> None:
        super().__init__(setup, name, setup.settings.weights.solar)

    def preferred_power(self, measurement: Measurement, loading: Floats) -> Floats:
        return loading * measurement.units[self.field]["mean_available"].item()

    def setpoints(self, moves: Floats, released: bool) -> Floats:
        """Released, it is asked for its rating, so that it follows the sun out of a cloud."""
        free = released and moves.item() * MEGA >= self._available - 1.0
        return np.array([self.source.rated_power]) if free else super().setpoints(moves, released)
