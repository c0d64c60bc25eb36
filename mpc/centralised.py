"""Centralised MPC: the very same local QPs, solved as one by OSQP."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from mpc.agents.agent import Agent, Flexibility, Planner
from mpc.predictive import Outcome, PredictiveController, formulations
from mpc.setup import Setup
from mpc.solvers.workspace import Workspace
from mpc.stacking import Stack
from plant.arrays import Floats

SETTINGS = {
    "eps_abs": 1e-5,
    "scaling": 0,
    "alpha": 1.2,
    "rho": 0.02,
    "adaptive_rho_interval": 20,
    "adaptive_rho_tolerance": 2,
}
"""Chosen on the benchmark's cases, for set-points within some tens of watts of the optimum."""


class CentralSolve:
    def __init__(self, planners: Sequence[Planner]) -> None:
        self._planners = planners
        self._stack: Stack | None = None
        self.notes: list[str] = []

    def optimise(self, flexibility: Flexibility, target: Floats) -> Outcome:
        groups = [planner.problems for planner in self._planners]
        self._stack = self._stack or Stack(groups)
        problem = self._stack.problem(groups, target)
        if problem.new_pattern:
            self._workspace = Workspace(problem.hessian.copy(), problem.rows.copy(), **SETTINGS)
        elif problem.new_values:
            self._workspace.set_matrices(problem.hessian.data, problem.rows.data)
        self._workspace.set_bounds(problem.lower, problem.upper)
        result = self._workspace.solve(problem.gradient)
        imbalance = target[0]
        for planner, group, plan in zip(self._planners, groups, self._stack.plans(result.x), strict=True):
            planner.plan[:] = np.clip(plan, group.lower[:, : target.size], group.upper[:, : target.size])
            imbalance -= planner.offset[0] + planner.plan[:, 0].sum()
        return Outcome(float(imbalance), result.info.iter, True, self._stack.price(result.y))


def centralised_mpc(setup: Setup) -> PredictiveController:
    """The controller ``cmpc``."""
    parts = formulations(setup)
    planners = [Planner(part) for part in parts]
    agents = cast(list[Agent], planners)  # nobody asks them for a response
    return PredictiveController(setup, agents, [part.field for part in parts], CentralSolve(planners))
