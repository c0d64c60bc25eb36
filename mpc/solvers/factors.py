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
        known = len(self.families)
        if known == len(families):
            return
        new = families[known:]
        rows = np.array([family.rows for family in new])
        response = -np.linalg.solve(np.array([family.hessian for family in new]), rows.swapaxes(1, 2))
        coupling = -rows @ response
        if len(families) > len(self.response):
            room = len(families) * 5 // 4 + 1
            self.response = np.resize(self.response, (room, *response.shape[1:]))
            self.coupling = np.resize(self.coupling, (room, *coupling.shape[1:]))
        self.response[known : len(families)] = response
        self.coupling[known : len(families)] = (coupling + coupling.swapaxes(1, 2)) / 2
        self.families += new

    def curvature(self, family: Integers, steps: int) -> tuple[Floats, float]:
        """Σ G·H⁻¹·G′ over units of these families, and its largest term."""
        own = self.coupling[family, :steps, :steps]
        return own.sum(axis=0), float(own.max())

    def slope(self, family: int, active: Flags, steps: int) -> Floats:
        """The derivative of one unit's coupled powers by the price, with the ``active`` rows on their bounds."""
        coupling = self.coupling[family]
        held = np.linalg.lstsq(coupling[np.ix_(active, active)], coupling[active, :steps], rcond=1e-10)[0]
        return coupling[:steps, :steps] - coupling[:steps, active] @ held
