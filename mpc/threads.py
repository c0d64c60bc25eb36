"""Runs a kernel over a large group in parts, on one thread or several."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from itertools import pairwise
from typing import Any

from plant.lanes import WIDTH

PART = 5000
"""The most units in a part. The parts do not depend on the number of threads, so neither does any sum."""


@lru_cache(maxsize=8)
def _pool(workers: int, process: int) -> ThreadPoolExecutor:
    """``process`` is only part of the key: a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(workers, "windmpc")


class Parts:
    """A group's units in ``count`` parts, of whole lanes."""

    def __init__(self, units: int, threads: int) -> None:
        self.units, self.count = units, 1 << (max(units - 1, 0) // PART).bit_length()
        ends = [*(k * units // self.count // WIDTH * WIDTH for k in range(self.count)), units]
        parts, threads = [(k, *pair) for k, pair in enumerate(pairwise(ends))], min(threads, self.count)
        self._shares = [
            parts[k * self.count // threads : (k + 1) * self.count // threads] for k in range(threads)
        ]

    def run(self, kernel: Callable[..., int], *arguments: Any) -> int:
        """The sum of ``kernel(part, first, end, *arguments)``. Threads need a kernel with ``nogil``."""
        if self.count == 1:
            return kernel(0, 0, self.units, *arguments)

        def share(parts: list[tuple[int, int, int]]) -> int:
            return sum(kernel(*part, *arguments) for part in parts)

        own, *rest = self._shares
        others = [_pool(len(rest), os.getpid()).submit(share, parts) for parts in rest]
        try:
            first = share(own)
        finally:  # nothing may still be writing to the arrays once this call is over
            results = [other.result() for other in others]
        return first + sum(results)
