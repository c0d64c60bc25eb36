"""One round for a batch of units, compiled. Most units need no solve. The units' axis comes last.

A unit that is inside its bounds has its unconstrained optimum, which is checked for several units at once. And with one
coupled step, a unit keeps its *piece*: an interval of prices in which its held rows stay the same, so that its power is
affine in the price.
"""

from typing import Any

import numpy as np

from mpc.solvers.active_set import DEPENDENT, FEASIBLE, Work, backward, combine, project, settle
from plant.arrays import Floats, Integers
from plant.compiled import LEAN, compiled, helper
from plant.lanes import (
    FITS_CACHE,
    WIDTH,
    Span,
    bits,
    inside,
    largest,
    multiply,
    only,
    padded_zeros,
    pick,
    prefetch,
    put,
    span,
    spread,
    summed,
)

PIECE = _LOWEST, _HIGHEST, _INTERCEPT, _SLOPE = range(4)
"""The rows of ``pieces``."""
_FLAT = 1e-30


@helper
def _room(values: Floats, lower: Floats, upper: Floats, i: Span) -> Any:
    """Which units are inside all their bounds, and by how much."""
    free, room, every = inside(i), spread(np.inf), span(0, WIDTH)
    for j in range(len(lower)):
        below, above = values[j, every] - lower[j, i], upper[j, i] - values[j, every]
        free, room = free & (below > 0.0) & (above > 0.0), min(room, min(below, above))
    return free, room


@helper
def _take(work: Work, values: Floats, lane: int, lower: Floats, upper: Floats, unit: Any) -> bool:
    """Put one unit's problem in ``work``. Returns whether it is sound."""
    sound = True
    for j in range(len(lower)):
        value, low, high = values[j, lane], lower[j, unit], upper[j, unit]
        work.free[j], work.lower[j], work.upper[j] = value, low, high
        sound &= (low <= high) & (abs(value) < np.inf)
    return sound


@helper
def _piece(work: Work, coupling: Floats, held: Integers, count: int) -> tuple[float, float, float]:
    """How far the price can fall and rise before the held rows change, and the power's slope between."""
    slope = coupling[0, 0] - project(work.direction, work.factor, coupling[0], held, count)
    backward(work.factor, work.direction, count)
    combine(work.slopes, coupling[0], work.direction, coupling, held, count)
    falls, rises = spread(-np.inf), spread(np.inf)
    for first in range(0, work.slopes.size, WIDTH):
        j = span(first, first + WIDTH)
        inverse = 1 / (work.slopes[j] + _FLAT)
        to_upper = (work.upper[j] + FEASIBLE - work.values[j]) * inverse
        to_lower = (work.lower[j] - FEASIBLE - work.values[j]) * inverse
        falls, rises = max(falls, min(to_upper, to_lower)), min(rises, max(to_upper, to_lower))
    fall, rise = largest(falls), -largest(-rises)
    for a in range(count):
        rate = work.direction[a] + _FLAT
        if rate * held[a] < 0.0:
            rise = min(rise, -work.multipliers[a] / rate)
        else:
            fall = max(fall, -work.multipliers[a] / rate)
    return fall, rise, slope if slope > DEPENDENT * coupling[0, 0] else 0.0


@helper
def _add_stiffening(
    sums: Floats, projected: Floats, work: Work, coupling: Floats, held: Integers, count: int
) -> None:
    """What the held rows take off the unit's curvature."""
    for k in range(len(projected)):
        project(projected[k], work.factor, coupling[k], held, count)
        for m in range(k + 1):
            for a in range(count):
                sums[k, m] -= projected[k, a] * projected[m, a]
            sums[m, k] = sums[k, m]


def empty_scratch(parts: int, variables: int, rows: int, steps: int) -> tuple[Floats, ...]:
    """For each part, with an entry for each lane, for each row and for each held row."""
    by_row = padded_zeros(parts, 5, rows)
    by_row[:, 0], by_row[:, 1] = -np.inf, np.inf
    by_lane = padded_zeros(parts, variables + by_row.shape[2], WIDTH)
    return by_lane, by_row, padded_zeros(parts, 3 + steps + variables, variables + 1)


@compiled(**LEAN)
def solve_batch(
    part: int,
    first: int,
    end: int,
    response: Floats,
    couplings: Floats,
    slopes: Floats,
    family: Integers,
    gradient: Floats,
    lower: Floats,
    upper: Floats,
    helds: Integers,
    counts: Integers,
    pieces: Floats,
    by_lane: Floats,
    by_row: Floats,
    by_held: Floats,
    price: Floats,
    curved: bool,
    fresh: bool,
    additions: int,
    plan: Floats,
    totals: Floats,
) -> int:
    """Fill in ``plan`` for the units from ``first`` to ``end``. Problems that are ``fresh`` outdate the pieces.

    ``totals[part]``, shape (K + 1, K), gets their curvature and below it their power. With K > 1, that curvature lacks
    the `free_curvature`. Returns the number of units left unsolved, whose ``counts`` are −1.
    """
    steps, now, every, unsolved, sums = price.size, price[0], span(0, WIDTH), 0, totals[part]
    priced, values = by_lane[part][: len(gradient)], by_lane[part][len(gradient) :]
    rows, kept = by_row[part], by_held[part]
    work = Work(rows[0], rows[1], rows[2], rows[3], rows[4], kept[0], kept[1], kept[2], kept[3 + steps :])
    projected = kept[3 : 3 + steps]
    power = steepness = spread(0.0)
    for start in range(first, end, WIDTH):
        i = span(start, end)
        stale = inside(i)
        if steps == 1 and not fresh:
            stale &= ~((pieces[_LOWEST, i] <= now) & (now <= pieces[_HIGHEST, i]))
        if bits(stale):
            if family.size > FITS_CACHE:
                prefetch((gradient, lower, upper, pieces), start)
            for k in range(len(gradient)):
                priced[k, every] = gradient[k, i] - (price[k] if k < steps else 0.0)
            multiply(values, priced, response, family[i])
            free, room = _room(values, lower, upper, i)
            slope, reach = pick(slopes, family[i] * WIDTH, 2)
            piece = now - room * reach, now + room * reach, values[0, every] - slope * now, slope
            put(pieces, only(i, free), piece)
            counts[only(i, free)] = spread(0.0)
            for k in range(steps if steps > 1 else 0):
                plan[k, i] = values[k, every]
            bound = bits(stale & ~free)
            for lane in range(WIDTH if bound else 0):
                if not bound >> lane & 1:
                    continue
                unit = np.uint64(start + lane)
                coupling, held, count = couplings[np.uint64(family[unit])], helds[unit], max(counts[unit], 0)
                sound = _take(work, values, lane, lower, upper, unit)
                counts[unit] = count = settle(work, coupling, held, count, additions) if sound else -1
                fall, rise, rate = np.inf, np.inf, 0.0
                if count < 0:
                    unsolved += 1
                    for k in range(steps):
                        work.values[k] = 0.0
                elif steps == 1:
                    fall, rise, rate = _piece(work, coupling, held, count)
                elif curved:
                    _add_stiffening(sums, projected, work, coupling, held, count)
                for k in range(steps):
                    plan[k, unit] = work.values[k]
                pieces[_LOWEST, unit], pieces[_HIGHEST, unit] = now + fall, now + rise
                pieces[_INTERCEPT, unit], pieces[_SLOPE, unit] = work.values[0] - rate * now, rate
        if steps == 1:
            plan[0, i] = own = pieces[_INTERCEPT, i] + pieces[_SLOPE, i] * now
            power, steepness = power + own, steepness + pieces[_SLOPE, i]
        else:
            for k in range(steps):
                sums[steps, k] += summed(plan[k, i])
    sums[0, 0] += summed(steepness)
    sums[steps, 0] += summed(power)
    return unsolved


@compiled(**LEAN)
def free_curvature(coupling: Floats, family: Integers, curvature: Floats) -> float:
    """Fill in the ``curvature`` of the units' `Flexibility`, and return its ``steepest``."""
    steps, steepest = len(curvature), spread(0.0)
    for k in range(steps):
        for first in range(0, steps, WIDTH):
            columns, sums = span(first, steps), spread(0.0)
            for own in family:
                term = coupling[np.uint64(own), k, columns]
                sums, steepest = sums + term, max(steepest, term)
            curvature[k, columns] = sums
    return largest(steepest)
