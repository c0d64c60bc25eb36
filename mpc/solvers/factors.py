"""What a solver works out once for each family."""

from collections.abc import Sequence

import numpy as np

from mpc.problem import Family
from plant.arrays import Flags, Floats, Integers


class Factors:
    """With no bound active, the rows take the values A·x = g·``response`` + λ·``coupling``[:K].

    ``response`` is −H⁻¹A′ and ``coupling`` is A·H⁻¹·A′, stacked over the families.
    """

    def __init__(self) -> None:
        self.families: list[Family] = []
        self.response = self.coupling = np.zeros((0, 0, 0))

    def extend(self, families: Sequence[Family]) -> None:
        for index in range(len(self.families), len(families)):
            family = families[index]
            response = -np.linalg.solve(family.hessian, family.rows.T)
            coupling = -family.rows @ response
            if index == len(self.response):
                self.response = np.resize(self.response, (2 * index + 1, *response.shape))
                self.coupling = np.resize(self.coupling, (2 * index + 1, *coupling.shape))
            self.response[index], self.coupling[index] = response, (coupling + coupling.T) / 2
            self.families.append(family)

    def curvature(self, family: Integers, steps: int) -> tuple[Floats, float]:
        """Σ G·H⁻¹·G′ over units of these families, and its largest term."""
        own = self.coupling[family, :steps, :steps]
        return own.sum(axis=0), float(own.max())

    def slope(self, family: int, active: Flags, steps: int) -> Floats:
        """The derivative of one unit's coupled powers by the price, with the ``active`` rows on their bounds."""
        coupling = self.coupling[family]
        held = np.linalg.lstsq(coupling[np.ix_(active, active)], coupling[active, :steps], rcond=1e-10)[0]
        return coupling[:steps, :steps] - coupling[:steps, active] @ held
