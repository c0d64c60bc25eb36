"""A case as a sequence of centralised problems, with their optima."""

from dataclasses import dataclass, replace

import numpy as np

from experiments.studies.bench.cases import Case
from mpc.agents.agent import Planner
from mpc.centralised import centralised_mpc
from mpc.solvers.peers import CentralPiqp
from mpc.stacking import Stack, StackedProblem
from plant.arrays import Floats, Integers
from plant.errors import WindMpcError

_EXACT = {name: values[0] for name, values in CentralPiqp.CHOICES.items()} | {"eps_abs": 1e-9}


@dataclass(frozen=True)
class Central:
    """By step. A step whose reference is out of reach has no problem to solve, and is left out."""

    problems: dict[int, StackedProblem]
    first_moves: Integers
    """Where the turbines' first moves stand in a solution."""
    moves: dict[int, Floats]
    """Optimal, in MW."""
    setpoints: dict[int, Floats]
    """Optimal, in W."""
    bound_share: float
    """Of the turbines, those with a bound active at the optimum."""


def time_central(case: Case, steps: int) -> Central:
    """The optimum is PIQP's at a tolerance of 1e-9."""
    controller, solver = centralised_mpc(case.setup), CentralPiqp(**_EXACT)
    planners = [agent for agent in controller.agents if isinstance(agent, Planner)]
    problems, moves, setpoints, shares, stack = {}, {}, {}, [], None
    for step, measurement in enumerate(case.measurements[:steps]):
        offer, target = controller.open(measurement)
        groups = [planner.problems for planner in planners]
        (count, variables), local_rows = groups[0].gradient.shape, groups[0].lower.size
        if not offer.lowest[0] < target[0] < offer.highest[0]:
            continue
        stack = stack or Stack(groups)
        shared = stack.problem(groups, target)
        problems[step] = problem = replace(shared, hessian=shared.hessian.copy(), rows=shared.rows.copy())
        solution = solver.solve(problem)[0]
        if not np.isfinite(solution).all():
            raise WindMpcError(f"PIQP found no optimum for {count} turbines at step {step}.")
        moves[step] = solution[: count * variables : variables]
        setpoints[step] = planners[0].formulation.setpoints(moves[step], False)
        values = problem.rows @ solution
        room = np.minimum(values - problem.lower, problem.upper - values)[:local_rows].reshape(count, -1)
        shares.append(np.mean(room.min(axis=1) < 1e-5))
    return Central(
        problems, np.arange(count) * variables, moves, setpoints, float(np.mean(shares or [np.nan]))
    )
