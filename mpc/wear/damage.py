"""Miner's sums, counted as the farm runs."""

from collections import deque

import numpy as np

from identification.wear import PARTS
from mpc.setup import Setup
from mpc.wear.keys import PartDamage
from plant.arrays import Floats
from plant.errors import InputError
from plant.fatigue import equivalent_load

YEAR = 365.25 * 86400
TOWER = list(PARTS).index("tower")
_WINDOW = 600.0
"""The tower's cycles are counted over this time, s."""
_TRUST = 1800.0
"""Against a count, the model weighs as much as one of this length, s. A short count is mostly luck."""


class Damage:
    """A tower's damage comes from its sensed motion. Shaft and blades have no sensor, so theirs is the model's.

    Attributes
    ----------
    done : shape (turbines, parts)
        The share of each part's design life that is used up.
    surprise : shape (turbines, parts)
        The factor by which a part's DEL is thought to exceed the model's.
    """

    def __init__(self, setup: Setup, design_loads: Floats) -> None:
        self.done, self.slopes = _initial(setup), np.array(setup.site.slopes)
        self.surprise = np.ones_like(self.done)
        self._step, self._life = setup.settings.sample_time_s, setup.settings.wear.life_years * YEAR
        self._per_metre = (
            setup.mix.each("tower_stiffness") * setup.mix.each("hub_height") / design_loads[:, TOWER]
        )
        self._window: deque[tuple[Floats, Floats]] = deque(maxlen=round(_WINDOW / self._step))
        self._waiting = 0

    def add(self, tower_position: Floats, loads: Floats) -> None:
        """One control step. ``loads`` is the model's DELs over the design loads, shape (turbines, parts)."""
        rates, before = loads**self.slopes, self._window[-1][0] if self._window else 0.0
        moment = np.where(np.isfinite(tower_position), tower_position * self._per_metre, before)
        self._window.append((moment, rates[:, TOWER].copy()))
        rates[:, TOWER] = 0.0
        self.done = self.done + rates * (self._step / self._life)
        self._waiting += 1

    def count(self) -> None:
        """Bring the towers up to date, at the rate of the cycles in the window."""
        moments, expected = np.transpose(self._window, (1, 2, 0))
        time, slope, modelled = len(self._window) * self._step, self.slopes[TOWER], expected.mean(axis=1)
        rates = np.array([equivalent_load(one, time, slope) for one in moments]) ** slope
        rates = rates if rates.any() else modelled  # a plant with no such sensor
        self.done = self.done + np.outer(rates, np.eye(len(PARTS))[TOWER]) * (
            self._waiting * self._step / self._life
        )
        self._waiting = 0
        if rates.any() and modelled.any():
            ratio = np.divide(
                rates / rates.sum(), modelled / modelled.sum(), np.ones(rates.size), where=modelled > 0
            )
            self.surprise[:, TOWER] = np.clip(ratio, 0.1, 10) ** (time / (time + _TRUST) / slope)


def _initial(setup: Setup) -> Floats:
    keys = setup.settings.wear
    if keys.file is not None:
        raise InputError("mpc.wear.file is read only for a scenario. Give mpc.wear.damage.")
    lists = [
        getattr(keys.damage, part) if isinstance(keys.damage, PartDamage) else keys.damage for part in PARTS
    ]
    for values in lists:
        if len(values) not in (0, setup.turbines):
            raise InputError(
                f"mpc.wear.damage lists {len(values)} values for {setup.turbines} turbines. Give one for each."
            )
    return np.column_stack([values or np.zeros(setup.turbines) for values in lists])
