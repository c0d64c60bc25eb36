"""The frequency rules of Attya and Vickers (2021), with discharge positive."""

from dataclasses import dataclass

from mpc.baselines.capacity_factor.keys import CapacityFactorKeys
from mpc.reference.droop import Droop
from plant.signals import GridReading


def adjustment_factor(keys: CapacityFactorKeys, drop: float) -> float:
    """The share of its available power that the wind farm gives, ``drop`` Hz below nominal (equation 6).

    The middle branch is 1 − DF·(1 − drop/f_drop). As printed, it lacks the leading "1 −".
    """
    released = min(drop / keys.released_at_hz, 1.0) if drop > keys.release_from_hz else 0.0
    return 1 - keys.deloading * (1 - released)


@dataclass(frozen=True)
class BatterySupport:
    """A fast loop: Table 1's droop and inertia, per unit of the battery's rating, and equation 4's priority."""

    keys: CapacityFactorKeys
    rated_power: float

    def __call__(self, grid: GridReading, planned: float, generation: float) -> float:
        keys = self.keys
        if abs(grid.deviation) <= keys.dead_band_hz:
            return planned
        law = Droop(self.rated_power, keys.droop, keys.dead_band_hz, keys.inertia_time_s / 2)
        most = keys.inertia_limit * self.rated_power
        support = min(max(law.inertial(grid), -most), most) + min(
            max(law.primary(grid), -keys.charge_limit * self.rated_power),
            keys.discharge_limit * self.rated_power,
        )
        return planned + support if planned * support >= 0 else support
