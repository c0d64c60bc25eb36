"""A piecewise-affine (PWA) static map."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from plant.arrays import Floats, Integers
from plant.errors import InputError, WindMpcError

_INFEASIBLE = 2


@dataclass(frozen=True, eq=False)
class PwaMap:
    """f(x) = [x, 1]·coefficients[i], where region i has the highest score [x, 1]·scores[i].

    So the regions are convex polyhedra that leave no gap. For the look-up alone, x is clipped to the
    identified box from ``lower`` to ``upper``: outside it, the nearest piece is extrapolated.

    Parameters
    ----------
    coefficients, scores : shape (regions, inputs + 1)
        The slopes, and the constant last. Units are those of the fitted samples.
    lower, upper : shape (inputs,)
        The corners of the identified box.
    """

    coefficients: Floats
    scores: Floats
    lower: Floats
    upper: Floats

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            array = np.array(getattr(self, name), float, order="C")
            if not np.isfinite(array).all():
                raise InputError(f"A PWA map's {name} must be finite numbers.")
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        shape = (*self.scores.shape[:1], self.lower.size + 1)
        boxed = self.lower.ndim == 1 and self.lower.shape == self.upper.shape
        if not (boxed and self.scores.size and self.coefficients.shape == self.scores.shape == shape):
            raise InputError(
                "A PWA map needs coefficients and scores of shape (regions, inputs + 1) and bounds of shape "
                f"(inputs,), not {self.coefficients.shape}, {self.scores.shape}, {self.lower.shape} and "
                f"{self.upper.shape}."
            )
        if (self.lower > self.upper).any():
            raise InputError(f"A PWA map's lower bounds {self.lower} exceed its upper bounds {self.upper}.")

    @property
    def region_count(self) -> int:
        return len(self.scores)

    def region(self, x: ArrayLike) -> Integers:
        """The region of each point; ``x`` has shape (..., inputs). A tie goes to the lower index."""
        inside = np.clip(self._points(x), self.lower, self.upper)
        return _affine(self.scores, inside[..., None, :]).argmax(axis=-1)

    def predict(self, x: ArrayLike) -> Floats:
        """The map's value at each point; ``x`` has shape (..., inputs)."""
        return _affine(self.coefficients[self.region(x)], self._points(x))

    def halfspaces(self, region: int) -> Floats:
        """Rows h with [x, 1]·h ≤ 0 for the points of the box that lie in ``region``."""
        return np.delete(self.scores, region, axis=0) - self.scores[region]

    def _points(self, x: ArrayLike) -> Floats:
        points = np.asarray(x, float)
        if points.shape[-1:] != self.lower.shape:
            raise InputError(f"This map takes points of shape (..., {self.lower.size}), not {points.shape}.")
        return points


def extent(halfspaces: Floats, lower: Floats, upper: Floats, axis: int) -> Floats | None:
    """The least and the greatest of one input over a polyhedron in a box, or None if it is empty."""
    from scipy.optimize import linprog

    # On the unit box, because watts and radians in one programme defeat the solver's tolerances.
    span = upper - lower
    rows, limits = halfspaces[:, :-1] * span, -halfspaces[:, -1] - halfspaces[:, :-1] @ lower
    ends = []
    for sign in (1.0, -1.0):
        result = linprog(sign * np.eye(span.size)[axis], A_ub=rows, b_ub=limits, bounds=(0.0, 1.0))
        if result.status == _INFEASIBLE:
            return None
        if not result.success:
            raise WindMpcError(f"The linear programme for a region's extent failed: {result.message}")
        ends.append(lower[axis] + span[axis] * result.x[axis])
    return np.array(ends)


def _affine(rows: Floats, x: Floats) -> Floats:
    # Summed in the order of the compiled look-up and without BLAS, so that both give the same bits.
    total = rows[..., -1]
    for axis in range(x.shape[-1]):
        total = total + rows[..., axis] * x[..., axis]
    return total
