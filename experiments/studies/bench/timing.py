"""Replays a case through one contender."""

import ctypes
import gc
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from time import perf_counter
from typing import Any

import numpy as np
import psutil

from experiments.studies.bench.cases import Case
from experiments.studies.bench.central import Central
from mpc.solvers.peers import CentralOsqp, CentralPiqp
from plant.signals import Controller, Status

ACCURACY_KW = 1.0
UNTIMED = 3
"""The first steps, which set everything up."""
_FEWEST_STEPS = 12
_TRIAL_STEPS = 10

Peer = type[CentralOsqp] | type[CentralPiqp]


@dataclass(frozen=True)
class Step:
    seconds: float
    rounds: int
    difference_kw: float | None
    """The largest of any set-point from the optimum, where that is known."""
    converged: bool = True


def controller_steps(make: Callable[[], Controller], case: Case, central: Central) -> Iterator[Step]:
    controller = make()
    for index, measurement in enumerate(case.measurements):
        began = perf_counter()
        command = controller.step(measurement)
        elapsed = perf_counter() - began
        if command.status != Status.UNREACHABLE:
            optimum = central.setpoints.get(index)
            gap = None if optimum is None else float(np.abs(command.power_setpoint - optimum).max() / 1e3)
            yield Step(elapsed, command.iterations, gap, command.status == Status.OK)


def peer_steps(peer: Peer, settings: dict[str, Any], central: Central) -> Iterator[Step]:
    solver = peer(**settings)
    for index, problem in central.problems.items():
        solution, iterations, elapsed = solver.solve(problem)
        gap = float(np.abs(solution[central.first_moves] - central.moves[index]).max() * 1e3)
        yield Step(elapsed, iterations, gap if np.isfinite(gap) else np.inf, bool(np.isfinite(gap)))


def best_settings(peer: Peer, central: Central) -> dict[str, Any]:
    """The fastest that stay within `ACCURACY_KW` on the first steps, found one setting at a time.

    Times drift, so fewer iterations win outright, and any other winner must beat the holder timed afresh.
    """
    count = _TRIAL_STEPS * (1 + min(500 // central.first_moves.size, 5))

    def cost(settings: dict[str, Any], most_rounds: float = np.inf) -> tuple[float, float]:
        """The median iterations and seconds."""
        steps: list[Step] = []
        for step in islice(peer_steps(peer, settings, central), count):
            steps.append(step)
            slow = len(steps) > 3 and min(each.rounds for each in steps) > 1.5 * most_rounds
            if slow or (step.difference_kw or 0.0) > ACCURACY_KW:
                return np.inf, np.inf
        return float(np.median([s.rounds for s in steps])), float(np.median([s.seconds for s in steps]))

    best = {name: values[0] for name, values in peer.CHOICES.items()}
    rounds, seconds = cost(best)
    for name, values in peer.CHOICES.items():
        for value in values[1:]:
            trial = best | {name: value}
            its_rounds, its_seconds = cost(trial, rounds)
            if its_rounds < 0.9 * rounds or (its_seconds < seconds and its_seconds < cost(best)[1]):
                best, rounds, seconds = trial, its_rounds, its_seconds
    return best


def measured(replay: Callable[[], Iterator[Step]], budget: float) -> dict[str, Any]:
    """A slow contender stops early, once it has used ``budget`` seconds."""
    memory, steps, spent = _added_memory(replay), [], 0.0
    for step in islice(replay(), UNTIMED, None):
        steps.append(step)
        spent += step.seconds
        if spent > budget and len(steps) >= _FEWEST_STEPS:
            break
    if not steps:
        return {"steps": 0}
    times, rounds = np.array([(step.seconds * 1e3, step.rounds) for step in steps]).T
    return {
        "steps": len(steps),
        "median_ms": float(np.median(times)),
        "p99_ms": float(np.quantile(times, 0.99, method="higher")),
        "rounds_median": float(np.median(rounds)),
        "rounds_p99": float(np.quantile(rounds, 0.99, method="higher")),
        "memory_mb": memory / 1e6,
        "difference_kw": max((s.difference_kw for s in steps if s.difference_kw is not None), default=np.nan),
        "unconverged_steps": sum(not step.converged for step in steps),
    }


def _added_memory(replay: Callable[[], Iterator[Step]]) -> int:
    """The most that the resident memory rises over a few steps. It counts the solvers' C allocations too."""
    gc.collect()
    with suppress(OSError, AttributeError):  # glibc would otherwise reuse freed pages unseen
        ctypes.CDLL("libc.so.6").malloc_trim(0)
    process = psutil.Process()
    before = process.memory_info().rss
    return max([0, *(process.memory_info().rss - before for _ in islice(replay(), UNTIMED))])
