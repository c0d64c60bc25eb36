"""Replays a case through one contender."""

import ctypes
import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import psutil

from experiments.studies.bench.cases import Case
from experiments.studies.bench.central import Central
from mpc.predictive import PredictiveController
from mpc.solvers.peers import Peer, clock
from plant.signals import TURBINE_SENSORS, Status

ACCURACY_KW = 1.0
UNTIMED = 3
"""The first steps, which set everything up."""
FAR_BEHIND = 2.5
"""A peer this many times slower than the fastest gets no further search and no further turns."""
_FEWEST_STEPS = 5
_TRIAL_STEPS = 8


class Step(NamedTuple):
    seconds: float
    rounds: int = 0
    difference_kw: float | None = None
    """The largest of any set-point from the optimum, where that is known."""
    converged: bool = True
    osqp_share: float = np.nan
    """Calls of OSQP for each turbine."""


def controller_steps(
    make: Callable[[], PredictiveController], case: Case, central: Central, timer: Callable[[], float]
) -> Iterator[Step]:
    controller = make()
    solver = getattr(controller.agents[0], "solver", None)
    for index, measurement in enumerate(case.measurements):
        before, began = getattr(solver, "osqp_solves", np.nan), timer()
        command = controller.step(measurement)
        elapsed, calls = timer() - began, getattr(solver, "osqp_solves", np.nan) - before
        if command.status != Status.UNREACHABLE:
            optimum = central.setpoints.get(index)
            gap = None if optimum is None else float(np.abs(command.power_setpoint - optimum).max() / 1e3)
            yield Step(
                elapsed, command.iterations, gap, command.status == Status.OK, calls / case.setup.turbines
            )


def reading_steps(case: Case, central: Central) -> Iterator[Step]:
    """One pass over as many numbers as a step's sensors and the vectors of its QPs hold."""
    for problem in islice(central.problems.values(), 1):
        data = np.ones(
            len(TURBINE_SENSORS) * case.setup.turbines + problem.gradient.size + 2 * problem.lower.size
        )
        for _ in case.measurements:
            began = clock()
            np.dot(data, data)
            yield Step(clock() - began)


def peer_steps(peer: type[Peer], settings: dict[str, Any], central: Central) -> Iterator[Step]:
    solver = peer(**settings)
    for index, problem in central.problems.items():
        solution, iterations, elapsed = solver.solve(problem)
        gap = float(np.abs(solution[central.first_moves] - central.moves[index]).max() * 1e3)
        yield Step(elapsed, iterations, gap if np.isfinite(gap) else np.inf, bool(np.isfinite(gap)))


def best_settings(peer: type[Peer], central: Central, fastest: float) -> tuple[dict[str, Any], float]:
    """The fastest that stay within `ACCURACY_KW` on the first steps, found one setting at a time, and their time.

    ``fastest`` is the time of the best peer so far. Times drift, so fewer iterations win outright, and any other
    winner must beat the holder timed afresh.
    """
    count = _TRIAL_STEPS * (1 + min(200 // next(iter(central.moves.values())).size, 3))

    def cost(settings: dict[str, Any], to_beat: float) -> tuple[float, float]:
        """The median iterations and seconds. A trial that is plainly slower ends early."""
        steps: list[Step] = []
        for step in islice(peer_steps(peer, settings, central), count):
            steps.append(step)
            if (step.difference_kw or 0.0) > ACCURACY_KW:
                return np.inf, np.inf
            if len(steps) > 1 and min(each.seconds for each in steps) > to_beat * (
                FAR_BEHIND if len(steps) < 4 else 1.3
            ):
                break
        timed = steps[1:] or steps
        return float(np.median([s.rounds for s in timed])), float(np.median([s.seconds for s in timed]))

    best = {name: values[0] for name, values in peer.CHOICES.items()}
    rounds, seconds = cost(best, fastest)
    trials = [[{name: value} for value in values[1:]] for name, values in peer.CHOICES.items()]
    if hasattr(peer, "WHEN_FEW_BOUNDS"):
        trials.insert(1, [peer.WHEN_FEW_BOUNDS | tolerance for tolerance in trials[0]])
    for changes in trials:
        for trial in (best | change for change in changes if best | change != best):
            its_rounds, its_seconds = cost(trial, min(seconds, fastest))
            fewer = its_rounds < 0.9 * rounds and its_seconds < 1.3 * seconds
            if fewer or (its_seconds < seconds and its_seconds < cost(best, min(seconds, fastest))[1]):
                best, rounds, seconds = trial, its_rounds, its_seconds
        if seconds > 2 * FAR_BEHIND * fastest:
            break
    return best, seconds


def first_turn(replay: Callable[[], Iterator[Step]], budget: float) -> tuple[list[Step], int]:
    """The timed steps, and the most that the resident memory rose before them. That counts C allocations too.

    A slow contender stops early, once it has used ``budget`` seconds.
    """
    gc.collect()
    with suppress(OSError, AttributeError):  # glibc would otherwise reuse freed pages unseen
        ctypes.CDLL("libc.so.6").malloc_trim(0)
    process, running, steps, spent = psutil.Process(), replay(), [], 0.0
    before = process.memory_info().rss
    memory = max([0, *(process.memory_info().rss - before for _ in islice(running, UNTIMED))])
    for step in running:
        steps.append(step)
        spent += step.seconds
        if spent > budget and len(steps) >= _FEWEST_STEPS:
            break
    return steps, memory


def another_turn(replay: Callable[[], Iterator[Step]], steps: Sequence[Step]) -> list[Step]:
    """Each step keeps its least time. A step that is slow by its own work stays slow, and a disturbed one does not."""
    return [
        min(pair, key=lambda step: step.seconds)
        for pair in zip(steps, islice(replay(), UNTIMED, None), strict=False)
    ]


def median_time(steps: Sequence[Step]) -> float:
    """Seconds. It is infinite for a contender that solved nothing."""
    return float(np.median([step.seconds for step in steps])) if any(s.converged for s in steps) else np.inf


def summary(steps: Sequence[Step], memory: int) -> dict[str, float]:
    """The figures of one row of bench.json."""
    if not steps:
        return {"steps": 0}
    times, rounds, shares = np.array([(step.seconds * 1e3, step.rounds, step.osqp_share) for step in steps]).T
    return {
        "steps": len(steps),
        "median_ms": float(np.median(times)),
        "p99_ms": float(np.quantile(times, 0.99, method="higher")),
        "rounds_median": float(np.median(rounds)),
        "rounds_p99": float(np.quantile(rounds, 0.99, method="higher")),
        "osqp_percent": float(100 * shares.mean()),
        "memory_mb": memory / 1e6,
        "difference_kw": max((s.difference_kw for s in steps if s.difference_kw is not None), default=np.nan),
        "unconverged_steps": sum(not step.converged for step in steps),
    }
