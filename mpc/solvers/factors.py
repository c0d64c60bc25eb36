"""What a solver works out once for each family."""

from collections.abc import Sequence

import numpy as np

from mpc.problem import Family
from plant.arrays import Flags, Floats, Integers
from plant.lanes import with_room


class Factors:
    """With no bound active, the rows take the values A·x = g·``response`` + λ·``coupling``[:K].

    ``response`` is −H⁻¹A′ and ``coupling`` is A·H⁻¹·A′, stacked over the families. For kernels, ``padded`` has
    both in whole lanes, and then each family's ``coupling``[0, 0] and the least change of λ[0] that moves a row by 1.
    """

    def __init__(self) -> None:
        self.families: list[Family] = []
        self.response: Floats = np.zeros((0, 0, 0))
        self.coupling: Floats = self.response
        self.padded: tuple[Floats, ...] = (self.response,) * 3

    def extend(self, families: Sequence[Family]) -> None:
        known = len(self.families)
        if known == len(families):
            return
        new = families[known:]
        rows = np.array([family.rows for family in new])
        response = -np.linalg.solve(np.array([family.hessian for family in new]), rows.swapaxes(1, 2))
        coupling = -rows @ response
        added, (variables, height) = slice(known, len(families)), response.shape[1:]
        shapes = (variables, height), (height, height), (2,)
        self.padded = tuple(
            with_room(old, len(families), *shape) for old, shape in zip(self.padded, shapes, strict=True)
        )
        self.response, self.coupling = self.padded[0][..., :height], self.padded[1][..., :height]
        self.response[added], self.coupling[added] = response, (coupling + coupling.swapaxes(1, 2)) / 2
        self.padded[2][added, :2] = np.c_[coupling[:, 0, 0], 1 / np.abs(coupling[:, 0]).max(axis=1)]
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
