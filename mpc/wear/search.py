"""The least of a cost over set-points with a fixed sum."""

from collections.abc import Callable

import numpy as np

from plant.arrays import Flags, Floats

_STEPS = (0.4, 0.2, 0.1, 0.05, 0.02)
"""Of the mean set-point."""
_MOST_TRADES = 12


def trade(cost: Callable[[Floats], Floats], start: Floats, free: Flags) -> tuple[Floats, float]:
    """Move power from the turbines that gain most by shedding it to those that take it most cheaply.

    The cost has kinks and several minima, so there are no gradients, and the long steps come first.
    ``cost`` takes the shape (cases, turbines). Only the ``free`` entries change, and none falls below zero.
    """
    best, least, numbers = start, cost(start[None]).item(), np.flatnonzero(free)
    if numbers.size < 2:
        return best, least
    moves = np.eye(start.size)[numbers]
    for step in np.array(_STEPS) * start[free].mean():
        for _ in range(_MOST_TRADES):
            shed, taken = np.split(
                cost(np.r_[np.maximum(best - step * moves, best * ~free), best + step * moves]), 2
            )
            givers = [k for k in np.argsort(shed) if best[numbers[k]] >= step]
            trials = best + step * _trades(moves, givers, np.argsort(taken).tolist())
            costs = cost(trials)
            if not (costs < least * (1 - 1e-4)).any():
                break
            best, least = trials[costs.argmin()], costs.min()
    return best, least


def _trades(moves: Floats, givers: list[int], takers: list[int]) -> Floats:
    """Single trades among the three best of each side, and many at once down both rankings."""
    trades = [moves[taker] - moves[giver] for giver in givers[:3] for taker in takers[:3]]
    for count in (2, 3, 6, 12, 24, 48):
        if giving := givers[:count]:
            taking = [taker for taker in takers if taker not in giving][:count]
            trades += [len(giving) * moves[taking].mean(axis=0) - moves[giving].sum(axis=0)] if taking else []
    return np.array(trades).reshape(-1, moves.shape[1])
