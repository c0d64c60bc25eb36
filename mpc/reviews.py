"""From the agents' reviews of a step to its `Plan`, and to notes on limits that could not be met."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mpc.problem import Review
from mpc.setup import Setup
from plant.arrays import Flags, Floats
from plant.signals import Plan


def build_plan(setup: Setup, price: Floats, reviews: Sequence[Review]) -> Plan | None:
    """A turbine that no review covers, as when its group is cut off, has a plan of NaN. None if all are so."""
    of_turbines = [review for review in reviews if review.turbines.size]
    if not of_turbines:
        return None
    power = np.full((setup.turbines, of_turbines[0].power.shape[1]), np.nan)
    costs: dict[str, float] = {}
    active: dict[str, Flags] = {}
    for review in reviews:
        for name, cost in review.costs.items():
            costs[name] = costs.get(name, 0.0) + cost
    for review in of_turbines:
        power[review.turbines] = review.power
        for name, flags in review.active.items():
            active.setdefault(name, np.zeros(setup.turbines, bool))[review.turbines] = flags
    return Plan(price, power, costs, active)


class SoftenedLimits:
    """Counts the steps whose plan passes a limit of the user's."""

    def __init__(self) -> None:
        self._steps, self._passed = 0, Counter[str]()
        self._worst: dict[str, tuple[float, int]] = {}

    def add(self, reviews: Sequence[Review]) -> None:
        """Take in one control step."""
        passed = set()
        for review in reviews:
            for name, excess in review.excess.items():
                if excess.any():
                    passed.add(name)
                    worst = float(excess.max()), int(review.turbines[excess.argmax()])
                    self._worst[name] = max(worst, self._worst.get(name, worst))
        self._steps += 1
        self._passed.update(passed)

    @property
    def notes(self) -> list[str]:
        """One sentence for each limit that was passed."""
        return [
            f"The limit {name} could not be met in {self._passed[name]} of {self._steps} control steps, and was "
            f"softened. The plan passed it by up to {excess:.3g}, on turbine {turbine}."
            for name, (excess, turbine) in sorted(self._worst.items())
        ]
