"""Sequential quadratic programming: the turbines' QPs are made anew about each plan, until it stays put."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from mpc.agents.agent import Agent, Flexibility, Planner
from mpc.agents.turbine.formulation import Turbines
from mpc.centralised import SETTINGS
from mpc.nonlinear.rollout import subdivision
from mpc.nonlinear.turbine import NonlinearTurbines
from mpc.predictive import Outcome, PredictiveController, formulations
from mpc.problem import LocalProblems
from mpc.setup import Setup
from mpc.solvers.workspace import Workspace
from mpc.stacking import Stack
from plant.arrays import Floats
from plant.errors import InputError
from plant.signals import Measurement

MAX_SUBSTEPS = 10_000
"""In one prediction of the whole farm: 200 turbines with the default settings."""
MAX_ITERATIONS = 100
_NEAR_A_LIMIT = 0.05
"""A share of the plant's range. The delivered power bends less than this between any plan and a limit."""
_LEAST_DAMPING = 0.02


def _reach(groups: Sequence[LocalProblems]) -> tuple[Floats, Floats]:
    """The least and the most power in each coupled step."""
    offset = np.sum([group.offset.sum(axis=0) for group in groups], axis=0)
    lower = sum(group.lower[:, : offset.size].sum(axis=0) for group in groups)
    upper = sum(group.upper[:, : offset.size].sum(axis=0) for group in groups)
    return offset + lower, offset + upper


def _damping(last: float, last_step: Floats, step: Floats) -> float:
    """Aitken's secant rule. Gauss–Newton overshoots where the curvature that it leaves out is large."""
    change = step - last_step
    best = -last * np.vdot(last_step, change) / max(np.vdot(change, change), 1e-300)
    return float(min(max(best, _LEAST_DAMPING), 1.0)) if best > 0 else 1.0


class SequentialSolve:
    """The first planner holds ``turbines``. The others' problems are QPs as they stand."""

    def __init__(self, setup: Setup, turbines: NonlinearTurbines, planners: Sequence[Planner]) -> None:
        self._settings, self._turbines, self._planners = setup.settings, turbines, planners
        self._workspace: Workspace | None = None
        self._pattern = np.zeros(0, int)
        self.notes: list[str] = []

    def sharpened(self, flexibility: Flexibility, wanted: float) -> Flexibility:
        """The flexibility as it is with the turbines on the limit that ``wanted`` is near, if there is one."""
        lowest, highest, own = flexibility.lowest[0], flexibility.highest[0], self._planners[0].problems
        margin = _NEAR_A_LIMIT * (highest - lowest)
        if lowest + margin < wanted < highest - margin:
            return flexibility
        plan = self._turbines.plan.copy()
        plan[:, 0] = (own.upper if 2 * wanted > lowest + highest else own.lower)[:, 0]
        self._planners[0].problems = self._turbines.about(plan, self._turbines.price)
        least, most = _reach(self._groups())
        return flexibility._replace(lowest=least, highest=most)

    def optimise(self, flexibility: Flexibility, target: Floats) -> Outcome:
        turbines, tolerance = self._turbines, self._settings.tolerance_kw / 1e3
        most = min(self._settings.max_rounds, MAX_ITERATIONS)
        damping, last_step = 1.0, None
        for iteration in range(1, most + 1):
            plan, price = self._solve(target)
            step = plan - turbines.plan
            # The first QPs hold the last step's price, so they prove nothing.
            converged = iteration > 1 and bool(np.abs(step).max() <= tolerance)
            if converged or iteration == most:
                break
            damping, last_step = 1.0 if last_step is None else _damping(damping, last_step, step), step
            price = turbines.price + damping * (price - turbines.price)
            self._planners[0].problems = turbines.about(turbines.plan + damping * step, price)
        planned = sum((each.problems.offset[:, 0] + each.plan[:, 0]).sum() for each in self._planners)
        imbalance = float(target[0] - planned)
        return Outcome(imbalance, iteration, converged and abs(imbalance) <= max(tolerance, 1e-4), price)

    def _groups(self) -> list[LocalProblems]:
        return [planner.problems for planner in self._planners]

    def _solve(self, target: Floats) -> tuple[Floats, Floats]:
        """Leave the QP's optimum with the planners. Returns the turbines' whole plan and the price."""
        groups = self._groups()
        # A target on the very edge of the plant's reach may be outside that of one iteration's QP.
        target = np.clip(target, *_reach(groups))
        stack = Stack(groups)  # a kept one would hold on to every family it has seen
        problem = stack.problem(groups, target)
        hessian, rows = problem.hessian, problem.rows
        pattern = np.concatenate([hessian.indptr, hessian.indices, rows.indptr, rows.indices])
        if self._workspace is None or not np.array_equal(pattern, self._pattern):
            self._workspace, self._pattern = Workspace(hessian.copy(), rows.copy(), **SETTINGS), pattern
        else:
            self._workspace.set_matrices(hessian.data, rows.data)
        self._workspace.set_bounds(problem.lower, problem.upper)
        result = self._workspace.solve(problem.gradient)
        for planner, group, plan in zip(self._planners, groups, stack.plans(result.x), strict=True):
            planner.plan[:] = np.clip(plan, group.lower[:, : target.size], group.upper[:, : target.size])
        own = groups[0].gradient
        plan = result.x[: own.size].reshape(own.shape)[:, : self._settings.horizon]
        return plan, stack.price(result.y)


class NonlinearMpc(PredictiveController):
    def __init__(self, setup: Setup) -> None:
        setup.refuse_mixed("nmpc", "Use dmpc or cmpc.")
        _refuse_if_too_large(setup)
        turbines = NonlinearTurbines(setup)
        parts = [turbines, *(part for part in formulations(setup) if not isinstance(part, Turbines))]
        planners = [Planner(part) for part in parts]
        self._sequence = SequentialSolve(setup, turbines, planners)
        agents = cast(list[Agent], planners)  # nobody asks them for a response
        super().__init__(setup, agents, [part.field for part in parts], self._sequence)

    def open(self, measurement: Measurement) -> tuple[Flexibility, Floats]:
        flexibility, target = super().open(measurement)
        return self._sequence.sharpened(flexibility, target.item(0)), target


def _refuse_if_too_large(setup: Setup) -> None:
    points, inner = subdivision(setup)
    settings = setup.settings
    substeps = setup.turbines * settings.horizon * points * inner
    if substeps > MAX_SUBSTEPS:
        raise InputError(
            f"nmpc: {setup.turbines} turbines, with mpc.horizon {settings.horizon} and mpc.sample_time_s "
            f"{settings.sample_time_s:g}, need {substeps} substeps for each prediction, and the limit is "
            f"{MAX_SUBSTEPS}. Use fewer turbines or a shorter horizon, or use dmpc."
        )
