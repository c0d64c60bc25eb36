"""The agent that ADMM needs."""

from dataclasses import replace

import numpy as np

from mpc.agents.agent import LocalAgent, Reply
from mpc.problem import Family, Formulation
from mpc.solvers import GroupSolver
from mpc.solvers.factors import Factors
from plant.arrays import Floats


class ProximalAgent(LocalAgent):
    """Each unit also pays ½·d′Lᵢ⁻¹d for the distance d of its coupled powers from those of the last round.

    In a round that is ``curved`` it does not, since Newton's method needs the plain answer. So the solver is given
    each family twice: plain, and then stiffened.
    """

    def __init__(self, formulation: Formulation, solver: GroupSolver) -> None:
        super().__init__(formulation, solver)
        self._factors, self._families = Factors(), list[Family]()

    def respond(self, price: Floats, curved: bool = False) -> Reply:
        problems = replace(self.problems, families=self._families, family=2 * self.problems.family)
        if curved:
            self.solver.load(problems)
            return super().respond(price, curved)
        before, gradient = self.plan.copy(), problems.gradient.copy()
        gradient[:, : price.size] -= np.einsum("ikm,im->ik", self._weights, before)
        self.solver.load(replace(problems, family=problems.family + 1, gradient=gradient))
        power = super().respond(price).power
        return Reply(power, None, float(np.abs(self.plan - before).max()))

    def _curvature(self) -> tuple[Floats, float]:
        families, steps = self.problems.families, self.offset.size
        self._factors.extend(families)
        for index in range(len(self._families) // 2, len(families)):
            family, weight = families[index], np.linalg.inv(self._factors.coupling[index, :steps, :steps])
            hessian = family.hessian.copy()
            hessian[:steps, :steps] += (weight + weight.T) / 2
            self._families += family, Family(hessian, family.rows)
        own = self._factors.coupling[self.problems.family, :steps, :steps]
        self._weights = np.linalg.inv(own) if steps > 1 else 1 / own
        return own.sum(axis=0), float(own.max())
