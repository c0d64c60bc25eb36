"""One round for a batch of units, compiled. Most units need no solve.

A unit that is well inside its bounds has its unconstrained optimum. And with one coupled step, a unit keeps its
*piece*: the interval of prices in which its held rows stay the same, so that its power is affine in the price.
"""

from typing import Any

import numpy as np

from mpc.solvers.active_set import DEPENDENT, FAST, FEASIBLE, Work, backward, combine, helper, project, settle
from plant.arrays import Floats, Integers, Records, record_type
from plant.compiled import compiled

PIECE = record_type("lowest highest intercept slope")
_FLAT = 1e-30
_LEEWAY = 0.1
"""MW. Most units can move this far freely, which is cheaper to check than to find how far they can."""


@helper
def _free_values(out: Floats, gradient: Floats, price: Floats, response: Floats) -> None:
    """Four rows at a time, so that their sums stay in registers. The last row fills up the last block."""
    last = np.uint64(out.size - 1)
    for block in range((out.size + 3) // 4):
        p, q, r = np.uint64(4 * block), np.uint64(4 * block + 1), np.uint64(4 * block + 2)
        q, r, s = min(q, last), min(r, last), min(np.uint64(4 * block + 3), last)
        a = b = c = d = 0.0
        for k in range(gradient.size):
            weight = gradient[k] - price[k]
            a, b = a + weight * response[k, p], b + weight * response[k, q]
            c, d = c + weight * response[k, r], d + weight * response[k, s]
        out[p], out[q], out[r], out[s] = a, b, c, d


@helper
def _inside(values: Floats, slopes: Floats, lower: Floats, upper: Floats, leeway: float) -> bool:
    """Whether no bound is met for any first price within ``leeway``."""
    for j in range(lower.size):
        swing = leeway * abs(slopes[j])
        if not (values[j] - swing >= lower[j] and values[j] + swing <= upper[j]):
            return False
    return True


@helper
def _sound(values: Floats, lower: Floats, upper: Floats) -> bool:
    for j in range(lower.size):  # noqa: SIM110
        if not (lower[j] <= upper[j] and abs(values[j]) < np.inf):
            return False
    return True


@helper
def _piece(
    work: Work, coupling: Floats, lower: Floats, upper: Floats, held: Integers, count: int
) -> tuple[float, float, float]:
    """How far the price can fall and rise before the held rows change, and the power's slope between."""
    slope = coupling[0, 0] - project(work.direction, work.factor, coupling[0], held, count)
    backward(work.factor, work.direction, count)
    combine(work.slopes, coupling[0], work.direction, coupling, held, count)
    fall, rise = -np.inf, np.inf
    for j in range(lower.size):
        inverse = 1 / (work.slopes[j] + _FLAT)
        to_upper = (upper[j] + FEASIBLE - work.values[j]) * inverse
        to_lower = (lower[j] - FEASIBLE - work.values[j]) * inverse
        fall, rise = max(fall, min(to_upper, to_lower)), min(rise, max(to_upper, to_lower))
    for a in range(count):
        rate = work.direction[a] + _FLAT
        if rate * held[a] < 0.0:
            rise = min(rise, -work.multipliers[a] / rate)
        else:
            fall = max(fall, -work.multipliers[a] / rate)
    return fall, rise, slope if slope > DEPENDENT * coupling[0, 0] else 0.0


@helper
def _add_curvature(
    sums: Floats, projected: Floats, factor: Floats, coupling: Floats, held: Integers, count: int
) -> None:
    """To the lower triangle."""
    for k in range(len(projected)):
        project(projected[k], factor, coupling[k], held, count)
        for m in range(k + 1):
            shared = coupling[k, m]
            for a in range(count):
                shared -= projected[k, a] * projected[m, a]
            sums[k, m] += shared


@compiled(error_model="numpy", fastmath=FAST, nogil=True)
def solve_batch(
    response: Floats,
    coupling: Floats,
    price: Floats,
    curved: bool,
    fresh: bool,
    additions: int,
    family: Integers,
    gradient: Floats,
    lower: Floats,
    upper: Floats,
    held: Integers,
    counts: Integers,
    pieces: Records,
    plan: Floats,
) -> tuple[Floats, int]:
    """Fills in ``plan``. If the problems are ``fresh``, the pieces are out of date.

    Returns the curvature with the total power below it, shape (K + 1, K), and the number of units left unsolved.
    Their ``counts`` are −1.
    """
    variables, rows, steps = response.shape[1], response.shape[2], price.size
    by_row, by_held = np.zeros((3, rows)), np.zeros((4 + steps + variables, variables + 1))
    work = Work(by_row[0], by_row[1], by_row[2], by_held[0], by_held[1], by_held[2], by_held[4 + steps :])
    padded, projected, sums = by_held[3], by_held[4 : 4 + steps], np.zeros((steps + 1, steps))
    for k in range(steps):
        padded[k] = price[k]
    state = held, counts, pieces, plan, sums
    problems = response, coupling, family, gradient, lower, upper
    return sums, _solve_each(problems, state, work, projected, padded, curved, fresh, additions)


@helper
def _solve_each(
    problems: Any,
    state: Any,
    work: Work,
    projected: Floats,
    price: Floats,
    curved: bool,
    fresh: bool,
    additions: int,
) -> int:
    (response, couplings, family, gradient, lowers, uppers), (helds, counts, pieces, plan, sums) = (
        problems,
        state,
    )
    steps, first, unsolved, total, steepness = plan.shape[1], price[0], 0, 0.0, 0.0
    for i in range(family.size):
        piece = pieces[i]
        if fresh or not piece.lowest <= first <= piece.highest:
            own, lower, upper, held, count = (
                np.uint64(family[i]),
                lowers[i],
                uppers[i],
                helds[i],
                max(counts[i], 0),
            )
            coupling, values = couplings[own], work.free
            _free_values(values, gradient[i], price, response[own])
            rise = _LEEWAY / coupling[0, 0] if steps == 1 else 0.0
            fall, slope, free = (
                -rise,
                coupling[0, 0],
                count == 0 and _inside(values, coupling[0], lower, upper, rise),
            )
            if not free:
                sound, values = _sound(values, lower, upper), work.values
                count = settle(work, coupling, lower, upper, held, count, additions) if sound else -1
            counts[i], piece.lowest = count, np.inf
            if count < 0:
                unsolved += 1
                continue
            if steps > 1:
                for k in range(steps):
                    plan[i, k] = values[k]
                    sums[steps, k] += values[k]
                if curved:
                    _add_curvature(sums, projected, work.factor, coupling, held, count)
                continue
            if not free:
                fall, rise, slope = _piece(work, coupling, lower, upper, held, count)
            piece.lowest, piece.highest = first + fall, first + rise
            piece.intercept, piece.slope = values[0] - slope * first, slope
        plan[i, 0] = power = piece.intercept + piece.slope * first
        total, steepness = total + power, steepness + piece.slope
    sums[0, 0] += steepness
    sums[steps, 0] += total
    for k in range(steps):
        for m in range(k):
            sums[m, k] = sums[k, m]
    return unsolved


@compiled(nogil=True)
def free_curvature(coupling: Floats, family: Integers, steps: int) -> tuple[Floats, float]:
    """What `GroupSolver.load` returns."""
    curvature, steepest = np.empty((steps, steps)), 0.0
    for k in range(steps):
        for m in range(k + 1):
            total = 0.0
            for i in range(family.size):
                term = coupling[np.uint64(family[i]), k, m]
                total += term
                steepest = term if term > steepest else steepest
            curvature[k, m] = curvature[m, k] = total
    return curvature, steepest
