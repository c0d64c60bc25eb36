"""A dual active-set method for one small QP, as functions for a compiled kernel to call.

It works on the rows' values y = A·x alone. With the multipliers μ of the rows held on their bounds,

    y = y_free − M·μ,   M = A·H⁻¹·A′,

so one unit needs only its family's `Factors` and a Cholesky factor of the held rows of M. A row held on its upper
bound has μ ≥ 0, and on its lower bound μ ≤ 0. ``held`` lists them as ±(row + 1), and is the warm start.
"""

from typing import Any, NamedTuple

import numpy as np

from plant.arrays import Floats, Integers
from plant.compiled import helper
from plant.lanes import WIDTH, largest, span, spread

FEASIBLE = 1e-8
"""MW."""
DEPENDENT = 1e-11
_STEPS_PER_ROW = 6


class Work(NamedTuple):
    """Scratch space. Five have an entry for each row, in whole lanes, and the next three for each held row."""

    lower: Floats
    upper: Floats
    free: Floats
    values: Floats
    slopes: Floats
    multipliers: Floats
    trial: Floats
    direction: Floats
    factor: Floats
    """L, with its diagonal inverted."""


@helper
def _forward(factor: Floats, vector: Floats, count: int) -> None:
    for a in range(count):
        total = vector[a]
        for b in range(a):
            total -= factor[a, b] * vector[b]
        vector[a] = total * factor[a, a]


@helper
def backward(factor: Floats, vector: Floats, count: int) -> None:
    for back in range(count):
        a = np.uint64(count - 1 - back)
        vector[a] = value = vector[a] * factor[a, a]
        for b in range(a):
            vector[b] -= factor[a, b] * value


@helper
def _row(entry: int) -> Any:
    """Unsigned, so that indexing with it needs no test for wrapping round."""
    return np.uint64(abs(entry) - 1)


@helper
def project(out: Floats, factor: Floats, column: Floats, held: Integers, count: int) -> float:
    """Leaves L⁻¹·column[held] in ``out``, and returns its squared length."""
    for a in range(count):
        out[a] = column[_row(held[a])]
    _forward(factor, out, count)
    length = 0.0
    for a in range(count):
        length += out[a] * out[a]
    return length


@helper
def combine(
    out: Floats, start: Floats, weights: Floats, coupling: Floats, held: Integers, count: int
) -> None:
    """out = start − M[:, held]·weights."""
    for first in range(0, out.size, WIDTH):
        j = span(first, first + WIDTH)
        total = start[j]
        for a in range(count):
            total -= weights[a] * coupling[_row(held[a]), j]
        out[j] = total


@helper
def _ratio_test(work: Work, held: Integers, count: int, longest: float) -> tuple[int, float]:
    """Moves the multipliers by ``longest``, or until one is zero. Returns which one, or −1, and how far."""
    blocking = -1
    for a in range(count):
        if work.direction[a] * held[a] < 0.0:
            step = -work.multipliers[a] / work.direction[a]
            if step < longest:
                blocking, longest = a, step
    for a in range(count):
        work.multipliers[a] += longest * work.direction[a]
    return blocking, longest


@helper
def _release(multipliers: Floats, held: Integers, position: int, count: int) -> int:
    for a in range(position, count - 1):
        held[a], multipliers[a] = held[a + 1], multipliers[a + 1]
    return count - 1


@helper
def _most_violated(values: Floats, lower: Floats, upper: Floats) -> int:
    """As ±(row + 1), or 0."""
    excess = spread(0.0)
    for first in range(0, values.size, WIDTH):
        j = span(first, first + WIDTH)
        excess = max(excess, max(values[j] - upper[j], lower[j] - values[j]))
    worst = largest(excess)
    for row in range(values.size if worst > FEASIBLE else 0):
        if max(values[row] - upper[row], lower[row] - values[row]) >= worst:
            return row + 1 if values[row] > upper[row] else -row - 1
    return 0


@helper
def _exchange(work: Work, held: Integers, new: int) -> int:
    """The row at ``new`` depends on those before it, so it must replace one. Returns which, or −1 if none can go."""
    backward(work.factor, work.direction, new)
    sign = 1.0 if held[new] > 0 else -1.0
    for a in range(new):
        work.direction[a] *= -sign if abs(work.direction[a]) > 1e-9 else 0.0
    blocking, step = _ratio_test(work, held, new, np.inf)
    work.multipliers[new] += step * sign
    return blocking


@helper
def settle(work: Work, coupling: Floats, held: Integers, count: int, additions: int) -> int:
    """From ``work.free`` to the optimum's values and multipliers, with at most ``additions`` new rows.

    Returns the number of rows then held, or −1 if the optimum was not reached.
    """
    factor, multipliers, trial, direction = work.factor, work.multipliers, work.trial, work.direction
    lower, upper, factored, warm = work.lower, work.upper, 0, True
    for a in range(count):
        multipliers[a] = 0.0
    for _ in range(_STEPS_PER_ROW * len(coupling)):
        if factored < count:
            row = _row(held[factored])
            rest = coupling[row, row] - project(direction, factor, coupling[row], held, factored)
            if rest > DEPENDENT * coupling[row, row] and factored < len(factor):
                for a in range(factored):
                    factor[factored, a] = direction[a]
                factor[factored, factored] = 1 / np.sqrt(rest)
                factored += 1
                continue
            factored = factored if warm else _exchange(work, held, factored)
            if factored < 0:
                return -1
            count = _release(multipliers, held, factored, count)
            continue
        for a in range(count):
            row = _row(held[a])
            trial[a] = work.free[row] - (upper[row] if held[a] > 0 else lower[row])
        _forward(factor, trial, count)
        backward(factor, trial, count)
        if warm:  # all multipliers are still zero, so every row of the wrong sign can go at once
            for a in range(count - 1, -1, -1):
                if not trial[a] * held[a] >= 0.0:
                    count, factored = _release(multipliers, held, a, count), a
                    warm = False
            warm = not warm
            if warm:
                continue
        for a in range(count):
            direction[a] = trial[a] - multipliers[a]
        blocking = _ratio_test(work, held, count, 1.0)[0]
        if blocking >= 0:
            count, factored = _release(multipliers, held, blocking, count), blocking
            continue
        combine(work.values, work.free, multipliers, coupling, held, count)
        entry = _most_violated(work.values, lower, upper)
        if entry == 0:
            return count
        if additions == 0:
            return -1
        held[count], multipliers[count] = entry, 0.0
        count, additions = count + 1, additions - 1
    return -1
