"""Runs a kernel over a large group in parts, on one thread or several."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from itertools import pairwise
from typing import Any, TypeVar

PART = 5000
"""The most units in a part. The parts do not depend on the number of threads, so neither does any sum."""

T = TypeVar("T")


@lru_cache(maxsize=8)
def _pool(workers: int, process: int) -> ThreadPoolExecutor:
    """``process`` is only part of the key: a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(workers, "windmpc")


def in_parts(function: Callable[..., T], shared: Sequence[Any], each: Sequence[Any], threads: int) -> list[T]:
    """``function(*shared, *each)`` for each part of the arrays in ``each``, whose first axis is the units'.

    The first of them must have every unit. Threads help only if the function releases the interpreter's lock.
    """
    units = len(each[0])
    if units <= PART:
        return [function(*shared, *each)]
    count = 1 << ((units - 1) // PART).bit_length()
    parts = [slice(*ends) for ends in pairwise(k * units // count for k in range(count + 1))]
    threads = min(threads, count)

    def share(thread: int) -> list[T]:
        own = parts[thread * count // threads : (thread + 1) * count // threads]
        return [function(*shared, *(array[part] for array in each)) for part in own]

    others = [_pool(threads - 1, os.getpid()).submit(share, thread) for thread in range(1, threads)]
    try:
        first = share(0)
    finally:  # nothing may still be writing to the arrays once this call is over
        rest = [result for other in others for result in other.result()]
    return first + rest
