"""The agent that ADMM needs."""

from dataclasses import replace

import numpy as np

from mpc.agents.agent import LocalAgent, Reply
from mpc.problem import Family, Formulation
from mpc.solvers import GroupSolver
from mpc.solvers.factors import Factors
from plant.arrays import Floats


class ProximalAgent(LocalAgent):
    """Each unit also pays ½·d′Lᵢ⁻¹d for the distance d of its coupled powers from those of the last round."""

    def __init__(self, formulation: Formulation, solver: GroupSolver) -> None:
        super().__init__(formulation, solver)
        self._factors, self._stiffened = Factors(), list[Family]()

    def respond(self, price: Floats, curved: bool = False) -> Reply:
        before, gradient = self.plan.copy(), self.problems.gradient.copy()
        gradient[:, : price.size] -= np.einsum("ikm,im->ik", self._weights, before)
        self.solver.load(replace(self.problems, families=self._stiffened, gradient=gradient))
        power, curvature, _ = super().respond(price, curved)
        return Reply(power, curvature, float(np.abs(self.plan - before).max()))

    def _curvature(self) -> tuple[Floats, float]:
        families, steps = self.problems.families, self.offset.size
        self._factors.extend(families)
        slopes = self._factors.coupling[: len(families), :steps, :steps]
        weights = np.linalg.inv(slopes)
        for family, weight in list(zip(families, weights, strict=True))[len(self._stiffened) :]:
            hessian = family.hessian.copy()
            hessian[:steps, :steps] += (weight + weight.T) / 2
            self._stiffened.append(Family(hessian, family.rows))
        self._weights, own = weights[self.problems.family], slopes[self.problems.family]
        return own.sum(axis=0), float(own.max())
