"""A case as a sequence of centralised problems, with their optima."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from experiments.studies.bench.cases import Case
from mpc.agents.agent import Agent, Flexibility, Planner
from mpc.predictive import Outcome, PredictiveController, formulations
from mpc.solvers.peers.general import CentralPiqp
from mpc.stacking import Stack, StackedProblem
from plant.arrays import Floats
from plant.errors import WindMpcError

_EXACT = {name: values[0] for name, values in CentralPiqp.CHOICES.items()} | {"eps_abs": 1e-9}


@dataclass
class Central:
    """By step. A step whose reference is out of reach has no problem to solve, and is left out."""

    problems: dict[int, StackedProblem] = field(default_factory=dict)
    first_moves: slice = field(default_factory=lambda: slice(0))
    """Where the turbines' first moves stand in a solution."""
    moves: dict[int, Floats] = field(default_factory=dict)
    """Optimal, in MW."""
    setpoints: dict[int, Floats] = field(default_factory=dict)
    """Optimal, in W."""
    bound_shares: list[float] = field(default_factory=list)
    """Of the turbines, those with a bound active at the optimum."""


class _Keeping:
    """An `Optimiser` that keeps each stacked problem, with PIQP's optimum at a tolerance of 1e-9."""

    def __init__(self, planners: Sequence[Planner]) -> None:
        self._planners, self._solver = planners, CentralPiqp(**_EXACT)
        self._stack: Stack | None = None
        self.central, self.step, self.notes = Central(), 0, list[str]()

    def optimise(self, flexibility: Flexibility, target: Floats) -> Outcome:
        groups, central = [planner.problems for planner in self._planners], self.central
        (count, variables), local_rows = groups[0].gradient.shape, groups[0].lower.size
        self._stack = self._stack or Stack(groups)
        shared = self._stack.problem(groups, target)
        problem = replace(shared, hessian=shared.hessian.copy(), rows=shared.rows.copy())
        solution = self._solver.solve(problem).solution
        if not np.isfinite(solution).all():
            raise WindMpcError(f"PIQP found no optimum for {count} turbines at step {self.step}.")
        for planner, plan in zip(self._planners, self._stack.plans(solution), strict=True):
            planner.plan[:] = plan
        central.first_moves = slice(0, count * variables, variables)
        central.problems[self.step], central.moves[self.step] = problem, solution[central.first_moves]
        values = problem.rows @ solution
        room = np.minimum(values - problem.lower, problem.upper - values)[:local_rows].reshape(count, -1)
        central.bound_shares.append(float(np.mean(room.min(axis=1) < 1e-5)))
        return Outcome(0.0, 0, True, np.zeros(target.size))


def solve_centrally(case: Case, steps: int) -> Central:
    """The first ``steps`` steps of a case, through the very control step that the contenders take."""
    setup = case.with_settings()
    parts = formulations(setup)
    planners = [Planner(part) for part in parts]
    keeping = _Keeping(planners)
    controller = PredictiveController(setup, cast(list[Agent], planners), [p.field for p in parts], keeping)
    for keeping.step, measurement in enumerate(case.measurements[:steps]):
        setpoints = controller.step(measurement).power_setpoint
        if keeping.step in keeping.central.problems:
            keeping.central.setpoints[keeping.step] = setpoints
    return keeping.central
