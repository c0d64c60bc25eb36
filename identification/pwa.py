"""A piecewise-affine (PWA) static map."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from plant.arrays import Floats, Integers
from plant.errors import InputError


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


def extents(maps: Sequence[PwaMap], axis: int) -> Floats:
    """The least and the greatest of one input, in each intersection of one region from each map.

    The maps have the same inputs. The shape is (2, *region counts), and an empty intersection has (inf, −inf).
    The intersections are the faces of the sum of the maps' highest scores, so one hull gives all their corners.
    """
    from scipy.spatial import HalfspaceIntersection

    # On the unit box, because watts and radians in one problem defeat the tolerances.
    lower = np.max([pwa.lower for pwa in maps], axis=0)
    span, size = np.min([pwa.upper for pwa in maps], axis=0) - lower, lower.size
    planes = np.zeros(size + 1)
    for pwa in maps:
        scores = np.c_[pwa.scores[:, :-1] * span, _affine(pwa.scores, lower)]
        planes = planes[..., None, :] + scores / (np.abs(scores).sum(axis=1).max() * len(maps) or 1.0)
    counts, planes, unit = planes.shape[:-1], planes.reshape(-1, size + 1), np.eye(size + 1)
    walls = np.r_[np.c_[-unit[:-1], np.zeros(size)], np.c_[unit, [-1.0] * size + [-3.0]]]
    above = np.r_[np.insert(planes, size, -1.0, axis=1), walls]
    corners = HalfspaceIntersection(above, np.r_[[0.5] * size, 2.0]).intersections
    touching = _affine(planes[:, None], corners[:, :-1]) > corners[:, -1] - 1e-11
    along = lower[axis] + span[axis] * corners[:, axis]
    ends = np.where(touching, along, np.inf).min(axis=1), np.where(touching, along, -np.inf).max(axis=1)
    return np.reshape(ends, (2, *counts))


def _affine(rows: Floats, x: Floats) -> Floats:
    # Summed in the order of the compiled look-up and without BLAS, so that both agree.
    total = rows[..., -1]
    for axis in range(x.shape[-1]):
        total = total + rows[..., axis] * x[..., axis]
    return total
