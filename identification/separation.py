"""Polyhedral regions from labelled points, by multicategory robust linear programming."""

from typing import Self

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_array

from plant.arrays import Flags, Floats, Integers
from plant.errors import WindMpcError

_FIRST_RIVALS = 2
_TOLERANCE = 1e-6


class RobustLinearProgram:
    """Bennett and Mangasarian's linear classifier, with scikit-learn's interface.

    It finds affine scores sᵢ that minimise Σₖ wₖ Σⱼ max(0, 1 − s_label(k)(xₖ) + sⱼ(xₖ)) over the rival
    classes j. The weights wₖ of each class sum to one.
    """

    classes_: Integers
    coef_: Floats
    intercept_: Floats

    def fit(self, x: Floats, labels: Integers) -> Self:
        self.classes_, own, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        points = np.column_stack([x, np.ones(len(x))])
        weights = sizes.mean() / sizes[own]
        rival = own[:, None] != np.arange(sizes.size)
        # Most pairs of a point and a rival class are far apart and cost nothing. Solving with the near
        # pairs, and adding those that the solution violates, reaches the same optimum much sooner.
        centres = np.array([x[own == label].mean(axis=0) for label in range(sizes.size)])
        distance = np.where(rival, ((x[:, None] - centres) ** 2).sum(axis=-1), np.inf)
        pairs = rival & (distance.argsort(axis=1).argsort(axis=1) < _FIRST_RIVALS)
        while True:
            scores = _solve_dual(points, own, weights, pairs)
            values = points @ scores.T
            shortfall = np.where(rival & ~pairs, 1 + values - values[np.arange(len(x)), own, None], 0.0)
            if shortfall.max() <= _TOLERANCE:
                break
            pairs |= (shortfall > _TOLERANCE) & (shortfall == shortfall.max(axis=1, keepdims=True))
        self.coef_, self.intercept_ = scores[:, :-1], scores[:, -1]
        return self


def _solve_dual(points: Floats, own: Integers, weights: Floats, pairs: Flags) -> Floats:
    """The dual has one row for each score coefficient, however many points there are."""
    point, rival = np.nonzero(pairs)
    classes, width = pairs.shape[1], points.shape[1]
    rows = np.hstack([label[:, None] * width + np.arange(width) for label in (own[point], rival)])
    entries = np.hstack([points[point], -points[point]])
    balance = csc_array(
        (entries.ravel(), (rows.ravel(), np.repeat(np.arange(point.size), 2 * width))),
        shape=(classes * width, point.size),
    )
    # Only differences of scores matter, so the first is held at zero.
    result = linprog(
        -np.ones(point.size),
        A_eq=balance[width:],
        b_eq=np.zeros((classes - 1) * width),
        bounds=np.column_stack([np.zeros(point.size), weights[point]]),
        method="highs-ds",
        options={"presolve": False},
    )
    if not result.success:
        raise WindMpcError(f"The linear programme for the regions failed: {result.message}")
    return np.vstack([np.zeros(width), -result.eqlin.marginals.reshape(-1, width)])
