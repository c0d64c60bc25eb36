"""What a solver works out once for each family."""

from collections.abc import Sequence

import numpy as np

from mpc.problem import Family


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
