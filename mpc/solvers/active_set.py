"""A dual active-set method for a batch of small QPs, compiled.

It works on the rows' values y = A·x alone. With the multipliers μ of the rows held on their bounds,

    y = y_free − M·μ,   M = A·H⁻¹·A′,

so one unit needs only its family's `Factors` and a Cholesky factor of the held rows of M. A row held on its upper
bound has μ ≥ 0, and on its lower bound μ ≤ 0. ``held`` lists them as ±(row + 1), and is the warm start.
"""

from typing import Any

import numpy as np

from plant.arrays import Floats, Integers
from plant.compiled import compiled

_FEASIBLE = 1e-8
"""MW."""
_DEPENDENT = 1e-11
_FLAT = 1e-30
_LEEWAY = 0.1
"""MW. Most units can move this far freely, which is cheaper to check than to find how far they can."""
_STEPS_PER_ROW = 6
_FAST = {"contract", "reassoc", "nsz", "arcp"}
_VALUES, _FREE, _MULTIPLIERS, _TRIAL, _DIRECTION, _SLOPES = range(6)
"""The rows of the scratch array ``work``."""
LOWEST, HIGHEST, INTERCEPT, SLOPE = range(4)
"""A piece: between these prices the held rows stay the same, so the power is affine in the price."""

_helper = compiled(inline="always", error_model="numpy", fastmath=_FAST)


@_helper
def _free_values(
    work: Floats, gradient: Floats, i: int, response: Floats, coupling: Floats, f: int, price: Floats
) -> None:
    """Four variables at a time, so that the short vector loops are worth entering."""
    variables, rows = response.shape[1:]
    for j in range(rows):
        work[_FREE, j] = price[0] * coupling[f, 0, j]
    for k in range(1, price.size):
        for j in range(rows):
            work[_FREE, j] += price[k] * coupling[f, k, j]
    for block in range(variables // 4):
        k = 4 * block
        a, b, c, d = gradient[i, k], gradient[i, k + 1], gradient[i, k + 2], gradient[i, k + 3]
        for j in range(rows):
            first = a * response[f, k, j] + b * response[f, k + 1, j]
            work[_FREE, j] += first + c * response[f, k + 2, j] + d * response[f, k + 3, j]
    for k in range(variables - variables % 4, variables):
        for j in range(rows):
            work[_FREE, j] += gradient[i, k] * response[f, k, j]


@_helper
def _forward(factor: Floats, work: Floats, vector: int, count: int) -> None:
    """The factor's diagonal is stored inverted."""
    for a in range(count):
        total = work[vector, a]
        for b in range(a):
            total -= factor[a, b] * work[vector, b]
        work[vector, a] = total * factor[a, a]


@_helper
def _backward(factor: Floats, work: Floats, vector: int, count: int) -> None:
    for back in range(count):
        a = np.uint64(count - 1 - back)
        work[vector, a] = value = work[vector, a] * factor[a, a]
        for b in range(a):
            work[vector, b] -= factor[a, b] * value


@_helper
def _row(entry: int) -> Any:
    return np.uint64(abs(entry) - 1)


@_helper
def _project(
    factor: Floats,
    work: Floats,
    vector: int,
    coupling: Floats,
    f: int,
    row: int,
    held: Integers,
    i: int,
    count: int,
) -> float:
    """Leaves L⁻¹·M[held, row] in ``vector``. Returns how far the row can still move: the Schur complement."""
    for a in range(count):
        work[vector, a] = coupling[f, row, _row(held[i, a])]
    _forward(factor, work, vector, count)
    rest = coupling[f, row, row]
    for a in range(count):
        rest -= work[vector, a] ** 2
    return rest


@_helper
def _combine(
    work: Floats, out: int, weights: int, coupling: Floats, f: int, held: Integers, i: int, count: int
) -> None:
    """out −= M[:, held]·weights."""
    for pair in range(count // 2):
        first, second = _row(held[i, 2 * pair]), _row(held[i, 2 * pair + 1])
        a, b = work[weights, 2 * pair], work[weights, 2 * pair + 1]
        for j in range(coupling.shape[2]):
            work[out, j] -= a * coupling[f, first, j] + b * coupling[f, second, j]
    if count % 2:
        last, a = _row(held[i, count - 1]), work[weights, count - 1]
        for j in range(coupling.shape[2]):
            work[out, j] -= a * coupling[f, last, j]


@_helper
def _ratio_test(work: Floats, held: Integers, i: int, count: int, longest: float) -> tuple[int, float]:
    """The held row whose multiplier first reaches zero along the direction, or −1, and the step to it."""
    blocking = -1
    for a in range(count):
        if work[_DIRECTION, a] * held[i, a] < 0.0:
            step = -work[_MULTIPLIERS, a] / work[_DIRECTION, a]
            if step < longest:
                blocking, longest = a, step
    return blocking, longest


@_helper
def _release(work: Floats, held: Integers, i: int, position: int, count: int) -> int:
    for a in range(position, count - 1):
        held[i, a], work[_MULTIPLIERS, a] = held[i, a + 1], work[_MULTIPLIERS, a + 1]
    return count - 1


@_helper
def _most_violated(work: Floats, vector: int, lower: Floats, upper: Floats, i: int) -> int:
    """As ±(row + 1), or 0."""
    entry, worst = 0, _FEASIBLE
    for j in range(lower.shape[1]):
        over, under = work[vector, j] - upper[i, j], lower[i, j] - work[vector, j]
        if max(over, under) > worst:
            entry, worst = (j + 1 if over > under else -j - 1), max(over, under)
    return entry


@_helper
def _settle(
    work: Floats,
    factor: Floats,
    coupling: Floats,
    f: int,
    lower: Floats,
    upper: Floats,
    held: Integers,
    i: int,
    count: int,
) -> int:
    """The number of rows held at the optimum, or −1 if it was not reached. Fills in the values and multipliers."""
    rows, factored, warm = lower.shape[1], 0, True
    for a in range(count):
        work[_MULTIPLIERS, a] = 0.0
    for _ in range(_STEPS_PER_ROW * rows):
        if factored < count:
            row = _row(held[i, factored])
            rest = _project(factor, work, _DIRECTION, coupling, f, row, held, i, factored)
            if rest > _DEPENDENT * coupling[f, row, row] and factored < factor.shape[0]:
                for a in range(factored):
                    factor[factored, a] = work[_DIRECTION, a]
                factor[factored, factored] = 1 / np.sqrt(rest)
                factored += 1
            elif warm:
                count = _release(work, held, i, factored, count)
            else:  # the new row depends on the held ones, so it takes the place of one of them
                _backward(factor, work, _DIRECTION, factored)
                sign = np.sign(held[i, factored])
                for a in range(factored):
                    work[_DIRECTION, a] *= -sign * (abs(work[_DIRECTION, a]) > 1e-9)
                blocking, step = _ratio_test(work, held, i, factored, np.inf)
                if blocking < 0:
                    return -1
                for a in range(factored):
                    work[_MULTIPLIERS, a] += step * work[_DIRECTION, a]
                work[_MULTIPLIERS, factored] += step * sign
                count, factored = _release(work, held, i, blocking, count), blocking
            continue
        for a in range(count):
            row = _row(held[i, a])
            work[_TRIAL, a] = work[_FREE, row] - (upper[i, row] if held[i, a] > 0 else lower[i, row])
        _forward(factor, work, _TRIAL, count)
        _backward(factor, work, _TRIAL, count)
        if warm:  # all multipliers are still zero, so every row of the wrong sign can go at once
            for a in range(count - 1, -1, -1):
                if work[_TRIAL, a] * held[i, a] < 0.0:
                    count, factored, warm = _release(work, held, i, a, count), a, False
            warm = not warm
            if warm:
                continue
        for a in range(count):
            work[_DIRECTION, a] = work[_TRIAL, a] - work[_MULTIPLIERS, a]
        blocking, step = _ratio_test(work, held, i, count, 1.0)
        for a in range(count):
            work[_MULTIPLIERS, a] += step * work[_DIRECTION, a]
        if blocking >= 0:
            count, factored = _release(work, held, i, blocking, count), blocking
            continue
        for j in range(rows):
            work[_VALUES, j] = work[_FREE, j]
        _combine(work, _VALUES, _MULTIPLIERS, coupling, f, held, i, count)
        entry = _most_violated(work, _VALUES, lower, upper, i)
        if entry == 0:
            return count
        held[i, count], work[_MULTIPLIERS, count] = entry, 0.0
        count += 1
    return -1


@_helper
def _reach(work: Floats, values: int, lower: Floats, upper: Floats, i: int) -> tuple[float, float]:
    """How far the price can fall and rise before a row leaves its bounds. They cross if one is outside now."""
    fall, rise = -np.inf, np.inf
    for j in range(lower.shape[1]):
        to_upper = (upper[i, j] + _FEASIBLE - work[values, j]) * work[_SLOPES, j]
        to_lower = (lower[i, j] - _FEASIBLE - work[values, j]) * work[_SLOPES, j]
        fall, rise = max(fall, min(to_upper, to_lower)), min(rise, max(to_upper, to_lower))
    return fall, rise


@_helper
def _held_piece(
    work: Floats,
    factor: Floats,
    coupling: Floats,
    f: int,
    lower: Floats,
    upper: Floats,
    held: Integers,
    i: int,
    count: int,
) -> tuple[float, float, float]:
    """(fall, rise, slope) for one coupled step."""
    slope = _project(factor, work, _DIRECTION, coupling, f, 0, held, i, count)
    _backward(factor, work, _DIRECTION, count)
    for j in range(lower.shape[1]):
        work[_SLOPES, j] = coupling[f, 0, j]
    _combine(work, _SLOPES, _DIRECTION, coupling, f, held, i, count)
    for j in range(lower.shape[1]):
        work[_SLOPES, j] = 1 / (work[_SLOPES, j] + _FLAT)
    fall, rise = _reach(work, _VALUES, lower, upper, i)
    for a in range(count):
        to_zero = -work[_MULTIPLIERS, a] / (work[_DIRECTION, a] + _FLAT)
        if (work[_DIRECTION, a] + _FLAT) * held[i, a] < 0.0:
            rise = min(rise, to_zero)
        else:
            fall = max(fall, to_zero)
    return fall, rise, slope if slope > _DEPENDENT * coupling[f, 0, 0] else 0.0


@_helper
def _well_inside(
    work: Floats, coupling: Floats, f: int, lower: Floats, upper: Floats, i: int, leeway: float
) -> bool:
    """Whether no bound is met for any price within ``leeway``. It has no branch, so it is vectorised."""
    inside = 0
    for j in range(lower.shape[1]):
        swing = leeway * abs(coupling[f, 0, j])
        inside += (work[_FREE, j] - swing >= lower[i, j]) & (work[_FREE, j] + swing <= upper[i, j])
    return inside == lower.shape[1]


@_helper
def _keep_piece(
    pieces: Floats, i: int, price: float, power: float, fall: float, rise: float, slope: float
) -> None:
    pieces[i, LOWEST], pieces[i, HIGHEST] = price + fall, price + rise
    pieces[i, INTERCEPT], pieces[i, SLOPE] = power - slope * price, slope


@compiled(error_model="numpy", fastmath=_FAST, nogil=True)
def solve_batch(
    response: Floats,
    coupling: Floats,
    family: Integers,
    gradient: Floats,
    lower: Floats,
    upper: Floats,
    price: Floats,
    held: Integers,
    counts: Integers,
    pieces: Floats,
    plan: Floats,
    sums: Floats,
    curved: bool,
) -> int:
    """Fills in ``plan``, and adds its curvature to ``sums``[:K] and its total to ``sums``[K].

    Returns the number of units left unsolved. Their ``counts`` are −1.
    """
    (variables, rows), steps = response.shape[1:], price.size
    work, factor = np.empty((_SLOPES + 1 + steps, max(rows, variables) + 2)), np.empty((variables, variables))
    unsolved, total, steepness = 0, 0.0, 0.0
    for i in range(family.size):
        if pieces[i, LOWEST] <= price[0] <= pieces[i, HIGHEST]:
            plan[i, 0] = power = pieces[i, INTERCEPT] + pieces[i, SLOPE] * price[0]
            total, steepness = total + power, steepness + pieces[i, SLOPE]
            continue
        f: Any = np.uint64(family[i])  # unsigned, so that indexing with it needs no test for wrapping round
        _free_values(work, gradient, i, response, coupling, f, price)
        count, values = max(counts[i], 0), _FREE
        leeway = _LEEWAY / coupling[f, 0, 0]
        if steps == 1 and count == 0 and _well_inside(work, coupling, f, lower, upper, i, leeway):
            plan[i, 0], counts[i], slope = work[_FREE, 0], 0, coupling[f, 0, 0]
            _keep_piece(pieces, i, price[0], plan[i, 0], -leeway, leeway, slope)
            total, steepness = total + plan[i, 0], steepness + slope
            continue
        sound = 0.0
        for j in range(rows):
            sound += (lower[i, j] <= upper[i, j]) & (abs(work[_FREE, j]) < np.inf)
        if sound < rows:
            count = -1
        elif count or _most_violated(work, _FREE, lower, upper, i):
            count, values = _settle(work, factor, coupling, f, lower, upper, held, i, count), _VALUES
        counts[i] = count
        if count < 0:
            unsolved += 1
            continue
        for k in range(steps):
            plan[i, k] = work[values, k]
        if steps == 1:
            fall, rise, slope = (
                _held_piece(work, factor, coupling, f, lower, upper, held, i, count)
                if count
                else _free_piece(work, values, coupling, f, lower, upper, i)
            )
            _keep_piece(pieces, i, price[0], plan[i, 0], fall, rise, slope)
            total, steepness = total + plan[i, 0], steepness + slope
        else:
            _add_unit(sums, plan, work, factor, coupling, f, held, i, count, curved)
    sums[0, 0] += steepness
    sums[steps, 0] += total
    return unsolved


@_helper
def _free_piece(
    work: Floats, values: int, coupling: Floats, f: int, lower: Floats, upper: Floats, i: int
) -> tuple[float, float, float]:
    for j in range(lower.shape[1]):
        work[_SLOPES, j] = 1 / (coupling[f, 0, j] + _FLAT)
    fall, rise = _reach(work, values, lower, upper, i)
    return fall, rise, coupling[f, 0, 0]


@_helper
def _add_unit(
    sums: Floats,
    plan: Floats,
    work: Floats,
    factor: Floats,
    coupling: Floats,
    f: int,
    held: Integers,
    i: int,
    count: int,
    curved: bool,
) -> None:
    steps, first = plan.shape[1], _SLOPES + 1
    for k in range(steps):
        sums[steps, k] += plan[i, k]
    for k in range(steps if curved else 0):
        sums[k, k] += _project(factor, work, first + k, coupling, f, k, held, i, count)
        for m in range(k):
            shared = coupling[f, k, m]
            for a in range(count):
                shared -= work[first + k, a] * work[first + m, a]
            sums[k, m] += shared
            sums[m, k] += shared
