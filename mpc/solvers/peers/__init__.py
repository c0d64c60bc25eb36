"""The centralised problem in other QP solvers, for benchmarks."""

import sys
import time
from typing import Any, ClassVar, NamedTuple, Protocol

from mpc.stacking import StackedProblem
from plant.arrays import Floats

clock = time.perf_counter if sys.platform == "win32" else time.thread_time
"""Seconds of this thread's processor time, which other programs disturb least. On Windows that is too coarse."""


class Solved(NamedTuple):
    solution: Floats
    """NaN if there is none."""
    iterations: int
    seconds: float
    """In the solver's own calls. Putting the problem into its form does not count."""


class Peer(Protocol):
    """It is set up at the first problem, and then updated, and warm-started if it can be."""

    CHOICES: ClassVar[dict[str, list[Any]]]
    """The settings that a benchmark may choose from, the tolerance first. The first value of each is safe."""

    def __init__(self, **settings: Any) -> None: ...

    def solve(self, problem: StackedProblem) -> Solved: ...
