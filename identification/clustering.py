"""The clustering method (Zhao 2014, 6.2.4): a PWA map from samples of any static function."""

from collections.abc import Callable
from copy import deepcopy
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from identification.features import ConfidenceKMeans, Features, local_features
from identification.pwa import PwaMap
from identification.separation import RobustLinearProgram
from plant.arrays import Floats, Integers
from plant.errors import InputError

Clusterer = Callable[[Features, int], Integers]
"""Gives each feature vector one of so many labels."""

_MOST_PASSES = 5
_WORTH_A_PASS = 0.5
"""Another pass follows if moving the samples leaves under this share of the squared error."""


def fit_pwa(
    x: ArrayLike,
    y: ArrayLike,
    regions: int,
    *,
    neighbours: int = 20,
    clusterer: Clusterer | None = None,
    classifier: Any = None,
) -> PwaMap:
    """Fit a piecewise-affine map to samples of any static function.

    Parameters
    ----------
    x : shape (samples, inputs)
        The inputs, in any units.
    y : shape (samples,)
        The outputs.
    regions
        How many pieces to look for. One that ends with too few samples for a plane is dropped, so the map's
        ``region_count`` can be lower.
    neighbours
        The size of a local data set: more against noise, fewer for small regions.
    clusterer
        Labels the local fits. By default `ConfidenceKMeans`.
    classifier
        Draws the borders: `RobustLinearProgram` by default, or any linear classifier of scikit-learn.

    Returns
    -------
    PwaMap
        In the units of ``x`` and ``y``.
    """
    inputs, outputs = _checked(x, y, regions, neighbours)
    centre, scale = inputs.mean(axis=0), inputs.std(axis=0)
    level, size = outputs.mean(), outputs.std() or 1.0
    points, values = (inputs - centre) / scale, (outputs - level) / size
    # Threads would change the order of sums, and with it the last bits.
    with threadpool_limits(1):
        features = local_features(points, values, neighbours)
        labels = (clusterer or ConfidenceKMeans())(features, regions)
        separator = RobustLinearProgram() if classifier is None else deepcopy(classifier)
        scores, planes = _refined(points, values, features, labels, separator)

    def unscaled(rows: Floats) -> Floats:
        slopes = rows[:, :-1] / scale
        return np.column_stack([slopes, rows[:, -1] - (slopes * centre).sum(axis=1)])

    coefficients = unscaled(planes) * size
    coefficients[:, -1] += level
    return PwaMap(coefficients, unscaled(scores), inputs.min(axis=0), inputs.max(axis=0))


def _checked(x: ArrayLike, y: ArrayLike, regions: int, neighbours: int) -> tuple[Floats, Floats]:
    inputs, outputs = np.ascontiguousarray(x, float), np.ascontiguousarray(y, float)
    if inputs.ndim == 1:
        inputs = inputs[:, None]
    if inputs.ndim != 2 or outputs.shape != inputs.shape[:1]:
        raise InputError(
            f"x has shape {inputs.shape} and y {outputs.shape}. Give (samples, inputs) and (samples,)."
        )
    broken = np.flatnonzero(~np.isfinite(inputs).all(axis=1) | ~np.isfinite(outputs))
    if broken.size:
        raise InputError(f"Sample {broken[0]} is not finite ({broken.size} in all). Remove such samples.")
    for name, count, least in (("regions", regions, 1), ("neighbours", neighbours, inputs.shape[1] + 2)):
        if not isinstance(count, Integral) or count < least:
            raise InputError(f"{name} is {count!r}. Give a whole number, at least {least}.")
    if len(inputs) < regions * neighbours:
        raise InputError(
            f"{len(inputs)} samples are too few for {regions} regions with {neighbours} neighbours. "
            f"Give at least {regions * neighbours}, or ask for fewer regions."
        )
    constant = np.flatnonzero(np.ptp(inputs, axis=0) == 0)
    if constant.size:
        raise InputError(f"Input {constant[0]} never changes, so its slope is unknown. Leave it out.")
    return inputs, outputs


def _refined(
    points: Floats, values: Floats, features: Features, labels: Integers, classifier: Any
) -> tuple[Floats, Floats]:
    """(scores, planes), drawn again while that pays.

    A local data set across a border misleads the clustering, and beside a jump a few samples on the wrong
    side tilt a whole plane. So each sample moves to the best plane among those of its neighbours.
    """
    design, samples = np.column_stack([points, np.ones(len(points))]), np.arange(len(points))
    fits: list[tuple[float, Floats, Floats]] = []
    for _ in range(_MOST_PASSES):
        scores, planes = _planes(points, values, features.confidence, _borders(points, labels, classifier))
        region, misfit = (design @ scores.T).argmax(axis=1), (design @ planes.T - values[:, None]) ** 2
        fits.append((misfit[samples, region].sum(), scores, planes))
        nearby = np.column_stack([region, region[features.members]])
        labels = nearby[samples, misfit[samples[:, None], nearby].argmin(axis=1)]
        if misfit[samples, labels].sum() >= _WORTH_A_PASS * fits[-1][0]:
            break
    return min(fits, key=lambda fit: fit[0])[1:]


def _borders(points: Floats, labels: Integers, classifier: Any) -> Floats:
    """One affine score for each cluster."""
    if np.unique(labels).size == 1:
        return np.zeros((1, points.shape[1] + 1))
    classifier.fit(points, labels)
    if not hasattr(classifier, "coef_"):
        raise InputError(f"{type(classifier).__name__} is not linear. Use one such as LogisticRegression.")
    if getattr(classifier, "kernel", None) and len(classifier.classes_) > 2:
        raise InputError(
            "SVC votes between pairs of classes, which gives no polyhedra. Use LogisticRegression."
        )
    scores = np.column_stack(
        [classifier.coef_, np.broadcast_to(classifier.intercept_, len(classifier.coef_))]
    )
    # For two classes scikit-learn keeps one score, of the second against the first.
    return np.vstack([np.zeros_like(scores), scores]) if len(scores) == 1 else scores


def _planes(points: Floats, values: Floats, confidence: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """(scores kept, planes): weighted least squares over the samples that each region really holds."""
    design = np.column_stack([points, np.ones(len(points))])
    while True:
        region = (design @ scores.T).argmax(axis=1)
        sizes = np.bincount(region, minlength=len(scores))
        if sizes.min() >= 2 * design.shape[1] or len(scores) == 1:
            break
        scores = np.delete(scores, sizes.argmin(), axis=0)
    root = np.sqrt(confidence)
    planes = [
        np.linalg.lstsq(design[inside] * root[inside, None], (values * root)[inside], rcond=None)[0]
        for inside in region == np.arange(len(scores))[:, None]
    ]
    return scores, np.array(planes)
