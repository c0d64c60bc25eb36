"""A PI loop on the frequency, whose command a fuzzy map shares between battery and generators (8.17 to 8.21)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mpc.baselines.rules import rule_command
from mpc.setup import Setup
from mpc.shares import dispatched_power, generators, renewable_power
from plant.errors import InputError
from plant.signals import Command, GridReading, Measurement
from plant.storage import Battery

RULES = np.array(
    [
        [-3, -3, -3, -2, -2, -1, 0],
        [-3, -3, -2, -2, -1, 0, 1],
        [-2, -2, -1, 0, 1, 2, 2],
        [-1, 0, 1, 2, 2, 3, 3],
        [0, 1, 2, 2, 3, 3, 3],
    ]
)
"""Table 8.2. Rows go from the least charge to the most, and columns and entries from NB (−3) to PB (3)."""
_OUTPUTS = np.linspace(-1, 1, 601)
_SETS = np.maximum(1 - np.abs(3 * _OUTPUTS - np.arange(-3, 4)[:, None]), 0.0)


def fuzzy_power(target: float, fullness: float) -> float:
    """The battery's power, from even triangles, min–max inference and the centroid. Discharge is positive.

    Parameters
    ----------
    target
        From −1 to 1 of the rating, as is the result.
    fullness
        From 0 at the least charge to 1 at the most.
    """
    column, row = 3 * (min(max(target, -1.0), 1.0) + 1), 4 * min(max(fullness, 0.0), 1.0)
    strengths = np.zeros(7)
    for i in {math.floor(row), math.ceil(row)}:
        for j in {math.floor(column), math.ceil(column)}:
            output = RULES[i, j] + 3
            strengths[output] = max(strengths[output], min(1 - abs(row - i), 1 - abs(column - j)))
    shape = np.minimum(_SETS, strengths[:, None]).max(axis=0)
    shape[[0, -1]] /= 2
    return float(shape @ _OUTPUTS / shape.sum())


@dataclass(frozen=True)
class _BatteryLoop:
    """A fast loop: the proportional part acts at every sample."""

    battery: Battery
    fullness: float
    integral: float
    gain: float

    def __call__(self, grid: GridReading, planned: float = 0.0, generation: float = 0.0) -> float:
        rated = self.battery.rated_power
        return rated * fuzzy_power((self.integral - self.gain * grid.deviation) / rated, self.fullness)


class Fuzzy:
    """The turbines run free. On the grid the generators meet the reference, and the battery idles.

    On the island the generators hold their last power, plus the command less the battery's part, each by its rating.
    """

    own_frequency_support = True

    def __init__(self, setup: Setup) -> None:
        self._setup, self._keys = setup, setup.settings.fuzzy
        self._battery = setup.battery if setup.settings.use_storage else None
        self._integral, self._base = 0.0, math.nan

    def step(self, measurement: Measurement) -> Command:
        sheets, grid, battery = generators(self._setup, measurement), measurement.grid, self._battery
        if not sheets:
            raise InputError(
                "fuzzy shares its command among generators, and there is none. Add `units: [diesel]`."
            )
        least, most = (
            sum(getattr(sheet, end) for sheet in sheets.values()) for end in ("min_power", "rated_power")
        )
        generated = sum(measurement.units[name]["power"].item() for name in sheets)
        others = (
            measurement.power.sum()
            + renewable_power(measurement, "power")
            + dispatched_power(measurement)
            - generated
        )
        loop, stored = None, 0.0
        if not (grid and grid.islanded):
            total = measurement.reference - others
            self._base = min(max(total, least), most)
        else:
            if self._keys.feedforward and grid.load is not None:
                self._base = grid.load - others
            self._base = self._base if math.isfinite(self._base) else generated
            gain, step = self._keys.gain * most / grid.nominal, self._setup.settings.sample_time_s
            reach = battery.rated_power if battery else 0.0
            moved = self._integral - gain * grid.deviation * step / self._keys.integral_time_s
            self._integral = min(max(moved, least - self._base - reach), most - self._base + reach)
            if battery:
                charge = measurement.state_of_charge.item()
                fullness = (charge - battery.min_charge) / (battery.max_charge - battery.min_charge)
                loop = _BatteryLoop(battery, fullness, self._integral, gain)
                stored = float(np.clip(loop(grid), *battery.limits(charge, step)))
            total = self._base + self._integral - gain * grid.deviation - stored
        within = min(max(total, least), most)
        units = {name: np.array([within * sheet.rated_power / most]) for name, sheet in sheets.items()}
        outcome = rule_command(self._setup.mix.rated_power.copy(), total - within)
        return replace(
            outcome, units=units | ({"storage": np.array([stored])} if battery else {}), fast_loop=loop
        )
